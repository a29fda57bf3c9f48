import pytest
from rdflib import Namespace

import kgqa
from kgqa import InputError
from kgqa.matching import Interpretation, Reading
from kgqa.sparql import Union, parse, walk

EX = Namespace("http://example.org/")
LARGEST = """SELECT ?c { ?c :country :Sudia ; :population ?n .
    { SELECT (MAX(?m) AS ?top) { ?d :country :Sudia ; :population ?m } } FILTER (?n = ?top) }"""


def refine(kg, query, **feedback):
    return kg.refine(f"PREFIX : <{EX}> {query}", **feedback)


def names(answer):
    return " ".join(sorted(answer.labels))


def has_union(answer):
    return any(isinstance(pattern, Union) for pattern in walk(parse(answer.sparql)))


def test_a_wrong_relation_is_replaced_and_the_rest_kept(kg):
    refined = refine(
        kg, "SELECT ?x { ?x a :Actor ; :deathPlace :Aston }", right="Dot", wrong="Cyd", missing="Ada"
    )
    assert names(refined) == "Ada Bea Dot"
    assert refined.edits == ['Replaced the relation "death place" with "birth place".']
    assert "Ada" not in refined.sparql
    assert refined.edits[0] in refined.explain()


@pytest.mark.parametrize(
    ("query", "feedback", "expected", "edit"),
    [
        (
            "SELECT ?x { ?x :birthPlace :Aston }",
            {"right": ["Ada", "Bea"], "wrong": ["Gus"]},
            "Ada Bea Dot",
            "is a",
        ),
        (
            "SELECT ?x { ?x a :Writer ; :birthPlace :Aston }",
            {"wrong": "Gus", "missing": "Bea"},
            "Ada Bea Dot",
            "class",
        ),
        (
            "SELECT ?x { ?x :reportsTo :Gus }",
            {"wrong": "Ada", "missing": ["Cyd"]},
            "Cyd Dot",
            '"Gus" with "Hal"',
        ),
        ("SELECT ?x { :Gus :reportsTo ?x }", {"missing": [EX.Ada]}, "Ada Bea", "Reversed"),
        ("SELECT ?x { ?x :birthPlace :Sudia }", {"missing": [str(EX.Cyd)]}, "Cyd Ivo", "Added"),
        ("SELECT ?x { :Dawn :writer ?x }", {"wrong": "Gus", "missing": "Aston"}, "Aston", "Added the step"),
        ("SELECT ?x { :Dawn :shot ?x }", {"wrong": 1950, "missing": "1951"}, "1951", '"shot" with "year"'),
        (
            "SELECT ?x { ?f :starring :Ada, ?x }",
            {"right": "Bea", "wrong": "Ada"},
            "Bea Cyd Dot Eve",
            "come back",
        ),
        ("SELECT ?x { ?x :birthPlace :Aston }", {"wrong": "Gus"}, "Ada Bea Dot", "is a"),
        (
            "SELECT ?l { :Dawn :starring ?x . ?x rdfs:label ?l }",
            {"wrong": "Ada", "missing": "Gus"},
            "Gus",
            '"starring" with "writer"',
        ),
    ],
)
def test_each_kind_of_edit(kg, query, feedback, expected, edit):
    refined = refine(kg, query, **feedback)
    assert names(refined) == expected, refined.edits
    assert edit in " ".join(refined.edits)
    assert not has_union(refined)


def test_a_union_is_made_where_one_pattern_is_not_enough(kg):
    query = "SELECT ?x { ?x a :Actor ; :birthPlace :Norland }"
    refined = refine(kg, query, right=["Eve"], missing=["Ada"], wrong=["Cyd"])
    assert names(refined) == "Ada Bea Dot Eve Fay"
    assert has_union(refined)
    assert refined.edits[0].startswith("Added the alternative")


def test_a_second_round_remembers_the_first(kg):
    first = refine(kg, "SELECT ?x { ?x :deathPlace :Aston }", wrong=["Cyd"], missing=["Ada", "Bea"])
    assert names(first) == "Ada Bea Dot Gus"
    assert names(kg.refine(first, wrong=["Gus"])) == "Ada Bea Dot"


def test_query_by_example(kg):
    assert names(kg.refine(None, right=["Aston", "Brill"], wrong=["Faro"])) == "Aston Brill Crewe Dover Exton"


def test_feedback_that_the_query_already_fits_changes_nothing(kg):
    refined = refine(kg, "SELECT ?x { ?x :reportsTo :Gus }", right=["Ada"])
    assert (names(refined), refined.edits) == ("Ada Bea", [])


@pytest.mark.parametrize(
    ("query", "feedback", "expected", "kept"),
    [
        (LARGEST, {"wrong": "Faro", "missing": "Aston"}, "Aston", "MAX"),
        (LARGEST.replace("Sudia", "Norland"), {"wrong": "Aston", "missing": "Brill"}, "Brill", "area"),
        (LARGEST.replace("Sudia", "Norland"), {"wrong": "Aston", "missing": "Dover"}, "Dover", "MIN"),
        (
            "SELECT ?c { ?c :country :Norland ; :area ?n } ORDER BY DESC(?n) LIMIT 1",
            {"wrong": "Brill", "missing": "Aston"},
            "Aston",
            "LIMIT 1",
        ),
        (
            "SELECT ?c { ?c :country :Sudia ; :population ?n FILTER (?n > 500000) }",
            {"wrong": "Faro", "missing": "Aston"},
            "Aston Exton",
            "500000",
        ),
        (
            "SELECT ?x ?d { ?x :reportsTo :Gus OPTIONAL { ?x :deathPlace ?d } }",
            {"wrong": "Ada", "missing": "Eve"},
            "Eve Fay",
            "OPTIONAL",
        ),
    ],
)
def test_operators_are_kept(kg, query, feedback, expected, kept):
    refined = refine(kg, query, **feedback)
    assert names(refined) == expected, refined.edits
    assert kept in refined.sparql


def test_a_threshold_separates_what_no_pattern_does(kg):
    refined = refine(kg, "SELECT ?c { ?c :country :Norland }", right=["Exton", "Brill"], wrong=["Crewe"])
    assert names(refined) == "Aston Brill Exton"


def test_a_corrected_count_picks_the_nearest_query_that_gives_it(kg):
    refined = refine(kg, "SELECT (COUNT(?x) AS ?n) { ?x a :Actor ; :deathPlace :Aston }", missing=[3])
    assert refined.labels == ["3"]
    assert "COUNT" in refined.sparql
    assert "birthPlace" in refined.sparql


def test_a_count_may_be_a_stored_number(kg):
    assert refine(kg, "SELECT (COUNT(?x) AS ?n) { ?x :birthPlace :Aston }", missing="900,000").labels == [
        "900000"
    ]


@pytest.mark.parametrize("feedback", [{"missing": [True]}, {"wrong": ["no"]}, {"right": "yes"}])
def test_a_corrected_no(kg, feedback):
    refined = refine(kg, "ASK { :Bea :deathPlace :Aston }", **feedback)
    assert refined
    assert refined.edits == ['Replaced the relation "death place" with "birth place".']


def test_a_no_is_not_mended_by_dropping_who_was_asked_about():
    question = "Did Ridley Scott direct Inception?"
    with kgqa.demo() as kg:
        query = "PREFIX : <http://example.org/demo/> ASK { :Inception :director :Ridley_Scott }"
        answer = kgqa.Answer(kg.connection, Interpretation(question, (Reading(parse(query)),)))
        with pytest.raises(InputError, match="No query can satisfy"):
            kg.refine(answer, missing=[True])


def test_a_corrected_yes(kg):
    refined = refine(kg, "ASK { :Ada :reportsTo :Gus }", missing=[False])
    assert not refined
    assert len(refined.edits) == 1


@pytest.mark.parametrize(
    ("query", "feedback", "message"),
    [
        ("SELECT ?x { ?x a :Actor }", {}, "no feedback"),
        ("SELECT ?x { ?x a :Actor }", {"right": ["Ada"], "wrong": [EX.Ada]}, "contradicts"),
        ("SELECT ?x { ?x a :Actor }", {"missing": ["Gus"], "wrong": ["gus"]}, "contradicts"),
        ("SELECT (COUNT(?x) AS ?n) { ?x a :Actor }", {"missing": [3, 4]}, "contradicts"),
        ("SELECT ?x { ?x a :Actor }", {"missing": [EX.Nobody]}, "no fact about"),
        (
            "SELECT ?x { ?x :livesOn :Island }",
            {"right": [EX.Twin1], "wrong": [EX.Twin2]},
            "No query can satisfy",
        ),
        ("SELECT ?x { ?x a :Actor }", {"missing": [object()]}, "Expected a term"),
        ("SELECT ?x { ?x a :Actor }", {"missing": ['" } DROP ALL #']}, "no fact about"),
        ("DELETE WHERE { ?x a :Actor }", {"missing": ["Ada"]}, "update"),
    ],
)
def test_bad_feedback_is_reported(kg, query, feedback, message):
    with pytest.raises(InputError, match=message):
        refine(kg, query, **feedback)


def test_only_an_answer_a_query_or_none_can_be_refined(kg):
    with pytest.raises(InputError, match="not int"):
        kg.refine(3, right=["Ada"])
    with pytest.raises(InputError, match="at least one answer"):
        kg.refine(None, wrong=["Ada"])
