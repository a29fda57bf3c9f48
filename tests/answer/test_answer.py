import datetime
import json

import pytest
from rdflib import Literal, Namespace

import kgqa
from kgqa.endpoint import Table
from kgqa.matching import Alignment, Interpretation
from kgqa.sparql import Step

DEMO = Namespace("http://example.org/demo/")
DIRECTOR = "SELECT ?who WHERE { :Alien :director ?who }"
CAST = "SELECT ?who WHERE { :Alien :starring ?who }"


def test_fields(answer_of, reading):
    answer = answer_of(reading(DIRECTOR, confidence=0.9))
    assert answer.rows == [(DEMO.Ridley_Scott,)]
    assert (answer.columns, answer.values, answer.labels) == (("who",), [DEMO.Ridley_Scott], ["Ridley Scott"])
    assert (answer.confidence, answer.complete, answer.reason) == (0.9, True, None)
    assert (str(answer), len(answer), bool(answer)) == ("Ridley Scott", 1, True)


@pytest.mark.parametrize(
    ("person", "truth", "label"), [("Ridley_Scott", True, "yes"), ("David_Lean", False, "no")]
)
def test_yes_or_no_is_one_boolean(answer_of, person, truth, label):
    answer = answer_of(f"ASK {{ :Alien :director :{person} }}")
    assert (answer.rows, answer.labels, bool(answer)) == ([(Literal(truth),)], [label], truth)
    assert len(answer.triples) == truth


def test_a_computed_boolean_is_a_boolean(answer_of):
    answer = answer_of("SELECT ((?minutes > 100) AS ?long) WHERE { :Alien :runtime ?minutes }")
    assert answer.values[0].value is True


def test_a_double_keeps_its_digits(answer_of):
    answer = answer_of("SELECT (xsd:double(?budget) + 1.25e0 AS ?sum) WHERE { :Alien :budget ?budget }")
    assert answer.labels == ["11000001.25"]


def test_only_the_best_readings_rows_are_fetched_at_first(kg, answer_of):
    kg.connection.profile, kg.connection.endpoint.clear_cache()
    before = kg.connection.endpoint.request_count
    answer = answer_of(DIRECTOR, CAST)
    assert answer.readings[0] is answer
    assert "starring" in answer.readings[1].sparql
    assert kg.connection.endpoint.request_count == before + 1
    assert answer.readings[1].labels == ["Sigourney Weaver"]


def test_no_reading_says_why(kg):
    answer = kgqa.Answer(kg.connection, Interpretation("Why?", reason="Nothing here is called Mars."))
    assert (answer.rows, answer.labels, answer.readings, answer.sparql, answer.confidence) == (
        [],
        [],
        [],
        None,
        0,
    )
    assert "Nothing here is called Mars." in answer.explain()


def test_no_rows_is_none_recorded_unless_a_reply_was_cut(answer_of):
    query = "SELECT ?who WHERE { :David_Lean :spouse ?who }"
    assert "none recorded" in answer_of(query).explain()
    cut = answer_of(query, table=Table(("who",), [], complete=False))
    assert not cut.complete
    assert "none recorded" not in cut.explain()


def test_explanation(answer_of, reading):
    alignments = (
        Alignment("name", "alien", terms=(DEMO.Alien,)),
        Alignment("relation", "made", path=(Step(DEMO.director),)),
    )
    text = answer_of(reading(DIRECTOR, alignments=alignments, unused=("really",))).explain()
    assert f'"alien" -> name: Alien <{DEMO.Alien}>' in text
    assert f'"made" -> relation: director <{DEMO.director}>' in text
    assert "Alien | director | Ridley Scott" in text
    assert "really" in text


def test_data_frame_and_json(answer_of):
    answer = answer_of(
        "SELECT ?who ?born ?wife WHERE { :Alien :director ?who . ?who :birthDate ?born "
        "OPTIONAL { ?who :spouse ?wife } }"
    )
    assert answer.to_pandas().to_dict("records") == [
        {"who": "Ridley Scott", "born": datetime.date(1937, 11, 30), "wife": None}
    ]
    assert answer.to_pandas(labels=False)["who"][0] == str(DEMO.Ridley_Scott)
    who, born, wife = json.loads(json.dumps(answer.to_dict()))["rows"][0]
    assert who == {"type": "uri", "value": str(DEMO.Ridley_Scott), "label": "Ridley Scott"}
    assert (born["value"], wife) == ("1937-11-30", None)


@pytest.mark.parametrize(
    ("query", "facts"),
    [
        (
            "SELECT ?b WHERE { ?f :director :David_Lean ; :budget ?b }",
            {"Lawrence of Arabia|director|David Lean", "Lawrence of Arabia|budget|15000000"},
        ),
        (
            "SELECT (COUNT(?f) AS ?n) WHERE { ?f :director :Ridley_Scott }",
            {"Alien|director|Ridley Scott", "Blade Runner|director|Ridley Scott"},
        ),
        (
            "SELECT ?f WHERE { { ?f :director :David_Lean } UNION { ?f :director :Rob_Marshall } }",
            {"Lawrence of Arabia|director|David Lean", "Chicago|director|Rob Marshall"},
        ),
        ("SELECT ?f WHERE { ?f :runtime ?r } ORDER BY DESC(?r) LIMIT 1", {"Interstellar|runtime|169"}),
        (
            "SELECT ?f { ?f :runtime ?r { SELECT (MAX(?x) AS ?m) { ?g :runtime ?x } } FILTER(?r = ?m) }",
            {"Interstellar|runtime|169"},
        ),
        (
            "SELECT ?f WHERE { ?f :director :David_Lean FILTER NOT EXISTS { ?f :runtime ?r } "
            "FILTER EXISTS { ?f :starring ?a } OPTIONAL { ?f :spouse ?s ; :budget 15000000 } }",
            {"Lawrence of Arabia|director|David Lean", "Lawrence of Arabia|starring|Peter O'Toole"},
        ),
        (
            "SELECT ?f WHERE { ?f :starring ?a } GROUP BY ?f HAVING (COUNT(?a) = 3)",
            {f"The Revenant|starring|{name}" for name in ("Tom Hardy", "Paul Anderson", "Leonardo DiCaprio")},
        ),
    ],
)
def test_supporting_triples(answer_of, query, facts):
    answer = answer_of(query)
    assert {"|".join(answer.texts(triple)) for triple in answer.triples} == facts


@pytest.mark.parametrize(
    ("query", "description"),
    [
        (DIRECTOR, "the director of Alien"),
        (
            "SELECT ?b WHERE { ?f a :Film ; :director :David_Lean ; :budget ?b }",
            "the budget of the film whose director is David Lean",
        ),
        (
            "SELECT (COUNT(?f) AS ?n) WHERE { ?f a :Film ; :starring :Tom_Hardy }",
            "the number of films starring Tom Hardy",
        ),
        ("SELECT ?f WHERE { ?f a :Film FILTER NOT EXISTS { ?f :runtime ?r } }", "the film with no runtime"),
        (
            "SELECT ?c ?p ?a WHERE { ?c a :City ; :population ?p OPTIONAL { ?c :area ?a } }",
            "the city, with population and area",
        ),
        (
            "SELECT ?f { ?f a :Film ; :runtime ?r . :Alien :runtime ?a FILTER (?r > ?a && 150 >= ?r) }",
            "the film whose runtime is more than the runtime of Alien and at most 150",
        ),
        (
            "SELECT ?c { ?c a :City ; :area ?a } ORDER BY ?a LIMIT 3",
            "the city whose area is among the 3 lowest",
        ),
        (
            "SELECT ?c { { SELECT (MAX(?x) AS ?m) { ?y :area ?x } } ?c a :City ; :area ?a FILTER (?a = ?m) }",
            "the city whose area is the highest",
        ),
        (
            "SELECT ?d { ?f a :Film ; :director ?d } GROUP BY ?d HAVING (COUNT(?f) > 1)",
            "the director of the film, where the number of films is more than 1",
        ),
        ("ASK { :Alien :director :David_Lean }", "whether the director of Alien is David Lean"),
    ],
)
def test_description(answer_of, query, description):
    assert answer_of(query).description == description


def test_namesakes_are_told_apart(answer_of, reading):
    def about(person):
        named = (Alignment("name", "Paul Anderson", terms=(person,)),)
        return reading(f"SELECT ?place WHERE {{ <{person}> :birthPlace ?place }}", alignments=named)

    answer = answer_of(about(DEMO.Paul_Anderson), about(DEMO.Paul_W_S_Anderson))
    assert [each.description for each in answer.readings] == [
        "the birth place of Paul Anderson, the actor",
        "the birth place of Paul W. S. Anderson, the director",
    ]
