import pytest
from rdflib import Namespace

import kgqa
from kgqa.lexicon import Condition, Name, Relation, Structure
from kgqa.sparql import Step

EX = Namespace("http://example.org/")


def correct(kg, question, *answers, user=None):
    answer = kg.ask(question)
    wrong = [label for label in answer.labels if label not in answers]
    return kg.learn(kg.refine(answer, wrong=wrong, missing=answers), user=user)


def names(kg, question):
    return " ".join(sorted(kg.ask(question).labels))


def test_a_correction_holds_for_other_names_and_wordings(pupil):
    amendments = correct(pupil, "Who is the zorp of Ada?", "Gus")
    entries = {amendment.entry.key for amendment in amendments}
    assert Relation("zorp", (Step(EX.reportsTo),)).key in entries
    assert all("zorp of Ada" in amendment.origin and "Gus" in amendment.origin for amendment in amendments)
    assert names(pupil, "Who is the zorp of Ada?") == "Gus"
    assert names(pupil, "who is the zorp of Cyd") == "Hal"
    assert names(pupil, "Who is Eve's zorp?") == "Ivo"


def test_a_correction_overrules_a_confident_reading(pupil):
    assert names(pupil, "What is the birth place of Ada?") == "Aston"
    correct(pupil, "What is the birth place of Ada?", "Norland")
    assert names(pupil, "What is the birth place of Cyd?") == "Sudia"
    assert names(pupil, "What was the birth place of Cyd?") == "Sudia"
    assert "learned structure" in pupil.ask("What is the birth place of Cyd?").explain()


def test_a_later_correction_replaces_an_earlier(pupil):
    correct(pupil, "What is the zorp of Ada?", "Gus")
    correct(pupil, "What is the zorp of Bea?", "Faro")
    assert names(pupil, "What is the zorp of Ada?") == "Brill"


def test_a_name_is_learned(pupil):
    amendments = correct(pupil, "Which cities are in Zorpia?", "Faro", "Gela", "Hale")
    assert Name("zorpia", EX.Sudia).key in {amendment.entry.key for amendment in amendments}
    assert names(pupil, "How many cities are in Zorpia?") == "3"


def test_lessons_outlast_the_connection_and_can_be_undone(pupil, people):
    before = names(pupil, "Who is the zorp of Cyd?")
    amendments = correct(pupil, "Who is the zorp of Ada?", "Gus")
    with kgqa.connect(**people, lexicon=pupil.lexicon.path) as other:
        assert names(other, "Who is the zorp of Cyd?") == "Hal"
        pupil.lexicon.undo(*amendments)
        assert names(other, "Who is the zorp of Cyd?") == before


def test_a_shared_lexicon_waits_for_its_quorum(pupil):
    pupil.lexicon.quorum = 2
    for _ in range(2):
        amendments = correct(pupil, "What is the birth place of Ada?", "Norland", user="ann")
    assert {amendment.status for amendment in amendments} == {"pending"}
    assert names(pupil, "What is the birth place of Cyd?") == "Faro"
    correct(pupil, "What is the birth place of Ada?", "Norland", user="bob")
    assert names(pupil, "What is the birth place of Cyd?") == "Sudia"


def test_a_picked_reading_is_learned(pupil):
    first, second, *_ = pupil.ask("What is the place of Bea?").readings
    assert first.values != second.values
    pupil.learn(second)
    assert pupil.ask("What is the place of Bea?").values == second.values


def test_a_number_is_a_slot_too(pupil):
    query = f"SELECT ?c {{ ?c <{EX.area}> ?a FILTER (?a > $name1) }}"
    pupil.lexicon.add([Structure("Zorps beyond $name1?", query)])
    assert names(pupil, "zorps beyond 100") == "Faro Gela"


@pytest.mark.parametrize(
    ("question", "expected"),
    [("zorp the area of Faro", "300 400 30"), ("zorp the population of Faro", "2000000 10000 700000")],
)
def test_a_structure_takes_another_predicate(pupil, question, expected):
    query = f"PREFIX : <{EX}> SELECT ?v {{ $name1 :country ?c . ?other :country ?c ; :area ?v }}"
    pupil.lexicon.add([Structure("zorp the area of $name1", query)])
    assert sorted(pupil.ask(question).labels) == sorted(expected.split())


@pytest.mark.parametrize(
    "question", ["Who is not the zorp of Ada?", "Where is the zorp of Ada?", "Who is the first zorp of Ada?"]
)
def test_a_structure_leaves_other_questions_alone(pupil, question):
    pupil.lexicon.add([Structure("who is the zorp of $name1", f"SELECT ?x {{ $name1 <{EX.reportsTo}> ?x }}")])
    assert all(each.reading.method != "learned" for each in pupil.ask(question).readings)


def test_a_query_without_a_question_teaches_nothing(pupil):
    assert pupil.learn(pupil.refine(None, right=["Aston", "Brill"])) == []
    with pytest.raises(kgqa.InputError, match="takes an Answer"):
        pupil.learn("SELECT * { ?s ?p ?o }")


def test_a_vague_adjective_is_learned_as_a_condition(pupil):
    correct(pupil, "Which major cities are in Norland?", "Aston", "Brill", "Exton")
    (condition,) = pupil.lexicon.snapshot().conditions["major"]
    assert condition.path == (Step(EX.population),)
    assert 30_000 <= condition.above < 400_000
    assert names(pupil, "How many major cities are there?") == "5"
    assert names(pupil, "What is the area of the major cities of Sudia?") == "30 300"


def test_a_correction_moves_the_limit_of_a_condition(pupil):
    pupil.lexicon.add([Condition("major", (Step(EX.population),), above=100_000)])
    correct(pupil, "Which major cities are in Sudia?", "Faro")
    assert names(pupil, "Which major cities are in Sudia?") == "Faro"
    assert "Hale" not in names(pupil, "List the major cities")


def test_a_stated_condition_may_be_a_range(pupil):
    pupil.lexicon.add([Condition("middling", (Step(EX.population),), above=25_000, below=500_000)])
    answer = pupil.ask("List the middling cities")
    assert sorted(answer.labels) == ["Brill", "Crewe"]
    assert "population above 25,000 and below 500,000" in answer.explain()


def test_what_a_superlative_measures_is_learned(pupil):
    assert names(pupil, "Which city is the smallest?") == "Exton"
    correct(pupil, "What is the smallest city in Norland?", "Dover")
    assert names(pupil, "Which city is the smallest?") == "Gela"


def test_a_misleading_phrase_is_withdrawn(pupil):
    correct(pupil, "What is the zorp of Ada?", "Gus")
    correct(pupil, "Tell me Bea's zorp", "Faro")
    weights = {entry.path: entry.weight for entry in pupil.lexicon.snapshot().relations["zorp"]}
    assert weights[(Step(EX.reportsTo),)] == 0
