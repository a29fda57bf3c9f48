import pytest
from rdflib import Literal

import kgqa
from kgqa.lexicon import Rule
from kgqa.sparql import parse


def test_the_text_supplies_a_missing_fact_and_says_so(extended):
    answer = extended.ask("Who directed Dune?")
    unrelaxed = extended.ask("Who directed Dune?", relax=False)
    assert (answer.labels, unrelaxed.rows) == (["Ed Pike"], [])
    assert 0 < answer.confidence < unrelaxed.confidence
    assert "extracted from text" in answer.explain()
    assert "Dune is a film directed by Ed Pike" in answer.explain()
    assert extended.connection.endpoint.select(parse(answer.sparql)).rows == answer.rows
    assert answer.description == unrelaxed.description
    assert ["Dune", "directed by", "Ed Pike"] in map(answer.texts, answer.triples)


def test_a_phrase_known_by_overlap_alone_is_a_guess(extended):
    answer = extended.ask("Who directed Flint?")
    assert answer.labels == ["Di Moss"]
    assert answer.confidence < 0.5


def test_a_question_of_two_hops_joins_the_text_with_the_graph(extended):
    assert extended.ask("Who is the writer of the film directed by Ed Pike?").labels == ["Cy Fox"]


def test_neither_the_writer_nor_the_producer_is_the_director(extended, curated):
    extended.search('?film "director" ?who')
    assert extended.ask("Who directed Ember?").rows == curated.ask("Who directed Ember?").rows == []


def test_an_answer_of_the_graph_is_left_alone(extended):
    answer, unrelaxed = (extended.ask("Who directed Amber?", relax=relax) for relax in (True, False))
    assert (answer.labels, answer.sparql, answer.confidence) == (
        ["Ann Lee"],
        unrelaxed.sparql,
        unrelaxed.confidence,
    )


@pytest.mark.parametrize(
    ("question", "value"), [("Did Ed Pike direct Dune?", False), ("How many films did Ed Pike direct?", 0)]
)
def test_a_no_and_a_count_stay_but_with_a_warning(extended, question, value):
    answer = extended.ask(question)
    assert answer.values == [Literal(value)]
    assert answer.confidence < 0.5
    assert "would be different" in answer.explain()


@pytest.mark.parametrize(
    ("question", "expected"),
    [
        ("Where was Birch shot?", ["Oslo"]),
        ("When was Birch shot?", ["1959"]),
        ("What was shot in Oslo?", ["Birch", "Dune"]),
    ],
)
def test_a_relation_that_only_the_text_has(extended, question, expected):
    assert sorted(extended.ask(question).labels) == expected


def test_the_connection_can_turn_it_off(extended_source):
    with kgqa.connect(**extended_source, relax=False) as kg:
        assert kg.ask("Who directed Dune?").rows == []


def test_without_text_it_costs_one_request_at_most(curated):
    curated.ask("Who directed Dune?", relax=False)
    before = curated.connection.endpoint.request_count
    assert curated.ask("Who directed Dune?").rows == []
    assert curated.connection.endpoint.request_count <= before + 1


def test_the_users_rules_apply(extended_source):
    with kgqa.connect(**extended_source) as kg:
        kg.lexicon.add([Rule("<http://example.org/director>", '"produced by"', 0.5)])
        answer = kg.ask("Who directed Ember?")
        assert answer.labels == ["Bo Ray"]
        assert "user rule" in answer.explain()
