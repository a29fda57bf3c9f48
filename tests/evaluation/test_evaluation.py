import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import kgqa
from kgqa.evaluation.grading import normal
from kgqa.evaluation.stages import failed_stage
from kgqa.graph import DEMO_FILE
from kgqa.matching import Interpretation, Reading
from kgqa.sparql import parse

PREFIX = "PREFIX : <http://example.org/demo/> "


@pytest.fixture(scope="module")
def kg(serve_rdf):
    with kgqa.connect(**serve_rdf(DEMO_FILE)) as graph:
        yield graph


def test_gold_may_be_an_iri_a_label_a_value_or_a_query(kg):
    examples = [
        ("Who directed Alien?", ["http://example.org/demo/Ridley_Scott"]),
        ("Who directed Alien?", "ridley scott"),
        ("What is the budget of Alien?", "1.1e7"),
        ("Who directed Alien?", PREFIX + "SELECT ?who { :Alien :director ?who }"),
    ]
    report = kgqa.evaluate(kg, examples, threads=2)
    assert (len(report.outcomes), report.f1, report.qald_f1, report.exact) == (4, 1, 1, 1)


def test_scores(kg):
    examples = [
        ("Who directed Alien?", ["Ridley Scott", "David Lean"]),
        ("Xylophone quartz zebras?", ["Ridley Scott"]),
        ("Xylophone quartz zebras?", []),
        ("Who? " * 300, ["Ridley Scott"]),
        ("Who directed Alien?", "SELECT ?who { broken }"),
    ]
    report = kgqa.evaluate(kg, examples)
    assert (report.precision, report.recall) == (2 / 4, 1.5 / 4)
    assert report.f1 == pytest.approx((2 / 3 + 1) / 4)
    assert report.qald_f1 == pytest.approx(2 * 0.75 * 0.375 / (0.75 + 0.375))
    assert [outcome.id for stage in ("linking", "error") for outcome in report.misses[stage]] == ["2", "4"]
    assert [reason[:10] for reason in report.skipped] == ["Question 5"]
    assert json.loads(json.dumps(report.to_dict()))["misses"]["error"] == 1


@pytest.mark.parametrize(
    ("stage", "queries"),
    [
        ("linking", ["SELECT ?x { :Inception :director ?x }"]),
        ("relation", ["SELECT ?x { :Alien :starring ?x }"]),
        ("structure", ["SELECT ?y { :Alien :director ?x . ?x :birthDate ?y }"]),
        ("operator", ["SELECT (COUNT(?x) AS ?n) { :Alien :director ?x }"]),
        ("ranking", ["SELECT ?x { :Alien :starring ?x }", "SELECT ?x { :Alien :director ?x }"]),
    ],
)
def test_the_stage_of_a_miss(kg, stage, queries):
    readings = tuple(Reading(parse(PREFIX + query)) for query in queries)
    answer = kgqa.Answer(kg.connection, Interpretation("Who directed Alien?", readings))
    gold = parse(PREFIX + "SELECT ?who { :Alien :director ?who }")
    assert failed_stage(answer, ["Ridley Scott"], gold, kg.connection.profile) == stage


@given(st.integers(-(10**18), 10**18))
def test_a_whole_number_matches_its_spellings_and_not_its_neighbour(number):
    assert normal(f"{number}") == normal(f"{number:,}") == normal(f"{number}.0") != normal(f"{number + 1}")
