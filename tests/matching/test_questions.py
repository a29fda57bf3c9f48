import random
from datetime import date
from pathlib import Path

import pytest
import requests

import kgqa
from kgqa.sparql import parse

LINES = Path(__file__).with_name("questions.txt").read_text(encoding="utf-8").splitlines()
CASES = [line.split(" => ") for line in LINES if line and not line.startswith("#")]
WORDS = sorted({word for question, _ in CASES for word in question.split()})


def shuffled_words(seed):
    rng = random.Random(seed)
    return " ".join(rng.choices(WORDS, k=rng.randint(1, 10)))


def plain(cell):
    try:
        return f"{float(cell):g}"
    except ValueError:
        return cell.strip()


def rows_of(cells):
    return sorted(tuple(map(plain, row)) for row in cells)


@pytest.mark.parametrize(("question", "expected"), CASES, ids=[question for question, _ in CASES])
def test_answer(harbour, question, expected):
    answer = harbour.ask(question)
    assert rows_of(answer.text_rows()) == rows_of(row.split(",") for row in expected.split(";")), (
        answer.sparql
    )


def test_an_age_is_worked_out_from_a_date_of_birth(harbour):
    age = date.today().year - 1977
    assert sorted(harbour.ask(f"Who is older than {age}?").labels) == ["Ingrid Dahl", "Solveig Haugen"]


def test_a_period_is_counted_from_today(harbour):
    years = date.today().year - 2015
    assert harbour.ask(f"Which ships were launched in the last {years} years?").labels == ["Gannet"]


@pytest.mark.parametrize(
    "question",
    ["Show the two most populous ports.", "Who earns more than the average salary?", "the 3 newest ships"],
)
def test_the_sparql_runs_as_it_is_on_virtuoso(virtuoso, question):
    virtuoso.load(Path(__file__).with_name("harbour.ttl"), graph="urn:test:replay")
    with kgqa.connect(virtuoso.url, graph="urn:test:replay") as kg:
        answer = kg.ask(question)
    reply = requests.post(virtuoso.url, {"query": answer.sparql, "format": "json"}, timeout=30)
    rows = reply.json()["results"]["bindings"]
    assert {cell["value"] for row in rows for cell in row.values()} == set(map(str, answer.values)) != set()


def test_sorting(harbour):
    answer = harbour.ask("List the ferries sorted by length in descending order.")
    assert answer.labels == ["Gannet", "Storm Petrel", "Puffin"]


@pytest.mark.parametrize("strategy", ["node-first", "relation-first"])
def test_each_framework_alone(harbour, strategy):
    answer = harbour.ask("Who manages the captain of the Gannet?", strategy=strategy)
    assert answer.labels == ["Solveig Haugen"]


def test_a_missing_fact_is_not_replaced_by_another(harbour):
    answer = harbour.ask("Who is the captain of the Kraken?")
    assert answer.rows == []
    assert "harbour/captain" in answer.sparql or ":captain" in answer.sparql


def test_a_plain_question_is_answered_with_confidence(harbour):
    assert harbour.ask("What is the population of Bergen?").confidence >= 0.8


@pytest.mark.parametrize(
    ("question", "word"),
    [
        ("Who composed the Moonlight Sonata?", "Sonata"),
        ("What is the favourite colour of Ingrid Dahl?", "colour"),
        ("Which ferries serve Lisbon?", "Lisbon"),
        ("Which haunted ferries serve Aberdeen?", "haunted"),
    ],
)
def test_words_that_fit_nothing_are_named_and_lower_the_confidence(harbour, question, word):
    answer = harbour.ask(question)
    assert answer.confidence < 0.5
    assert word in answer.explain()


@pytest.mark.parametrize("question", ["maximum maximum number", *map(shuffled_words, range(50))])
def test_any_words_give_a_probability_and_standard_sparql(harbour, question):
    answer = harbour.ask(question)
    assert 0 <= answer.confidence <= 1
    assert answer.sparql is None or parse(answer.sparql).where
