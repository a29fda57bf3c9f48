"""One query that a store refuses costs that reading alone."""

from dataclasses import replace

import pytest
from rdflib import URIRef, Variable

import kgqa
from kgqa import matching
from kgqa.endpoint import QueryRefused, open_endpoint
from kgqa.graph import DEMO_FILE
from kgqa.matching import Reading
from kgqa.sparql import Call, Filter, Select, Triple, parse

DEMO = "PREFIX : <http://example.org/demo/> "
X = Variable("x")
DIRECTOR = parse(DEMO + "SELECT ?x { :Alien :director ?x }")
NOBODY = parse(DEMO + "SELECT ?x { :Paris :director ?x }")
REFUSED = replace(DIRECTOR, where=(*DIRECTOR.where, Filter(Call(URIRef("bif:no_such_function"), (X,)))))
UNWRITABLE = Select((X,), (Triple(URIRef("no-scheme"), X, X),))


@pytest.fixture
def reading_as(serve_rdf, monkeypatch):
    def connect(*queries):
        readings = tuple(Reading(query, 0.5) for query in queries)
        monkeypatch.setattr(
            "kgqa.graph.interpret", lambda _, text, *__: matching.Interpretation(text, readings)
        )
        return kgqa.connect(**serve_rdf(DEMO_FILE))

    return connect


@pytest.mark.parametrize("bad", [[REFUSED], [UNWRITABLE], [UNWRITABLE, REFUSED]], ids=range(3))
def test_the_next_reading_answers_and_the_explanation_says_so(reading_as, bad):
    kg = reading_as(*bad, DIRECTOR)
    answer = kg.ask("Who directed Alien?")
    assert (answer.labels, answer.complete, len(answer.readings)) == (["Ridley Scott"], True, 1)
    assert "refused" in answer.explain()
    assert kg.query(answer.sparql).rows == answer.rows


def test_a_translation_passes_over_what_cannot_be_written(reading_as):
    assert "demo/director" in reading_as(UNWRITABLE, DIRECTOR).translate("Who directed Alien?")


def test_a_refusal_is_never_passed_off_as_no_answer(reading_as):
    answer = reading_as(REFUSED, NOBODY).ask("Who directed Alien?")
    assert not answer.complete
    assert "refused" in answer.reason
    with pytest.raises(QueryRefused):
        reading_as(REFUSED).ask("Who directed Alien?")


def test_a_candidate_that_cannot_be_verified_is_mentioned(serve_rdf, monkeypatch):
    endpoint = open_endpoint(**serve_rdf(DEMO_FILE))
    select, refused = endpoint.select, []

    def refuse_one_candidate(query):
        if Variable("key") in query.variables and Variable("found") in query.variables:
            branches = [branch[0].where for branch in query.where[0].branches]
            if len(branches) > 1 or not refused:
                refused.extend(branches * (len(branches) == 1))
                raise QueryRefused("The optimiser failed.")
        return select(query)

    monkeypatch.setattr(endpoint, "select", refuse_one_candidate)
    answer = kgqa.connect(endpoint).ask("Which films did Ridley Scott direct?")
    assert refused
    assert "The optimiser failed." in answer.explain()
