"""Answers whose reading has a meaning."""

import pytest
from rdflib import Namespace

import kgqa
from benchmarks.meanings.generator import Generator
from benchmarks.meanings.harbour import n_triple, random_triples
from kgqa.compiler import compile_meaning
from kgqa.logic import meaning as m
from kgqa.logic.relations import Datatype, Hop, Relation
from kgqa.matching import Interpretation, Reading

EX = Namespace("http://example.org/")
GRAPH = """
@prefix : <http://example.org/> .
:Puffin a :Ship ; :builder :Clyde ; :weight "10" .
:Gannet a :Ship ; :builder :Clyde ; :weight 30 .
:Tern a :Ship ; :builder :Clyde ; :weight "n/a" .
:Skua a :Ship ; :builder :Fram ; :weight "1,900" .
"""
SHIPS = m.Rows(m.Instances((EX.Ship,)))
BUILDER = m.Attribute(m.This(), Relation(((Hop(EX.builder),),)))
WEIGHT = m.Attribute(m.This(), Relation(((Hop(EX.weight),),), Datatype.NUMBER))


@pytest.fixture(scope="module")
def answer_to(serve_rdf):
    with kgqa.connect(**serve_rdf(GRAPH)) as kg:

        def answer(meaning):
            reading = Reading(compile_meaning(meaning), meaning=meaning)
            return kgqa.Answer(kg.connection, Interpretation("A question", (reading,)))

        yield answer


def test_a_figure_says_what_it_skipped(answer_to):
    answer = answer_to(m.Project(SHIPS, (m.Aggregate("avg", WEIGHT),)))
    assert answer.labels == ["20"]
    assert answer.description == "the average weight of the ships"
    assert answer.skipped == {"weight": 2}
    assert "Skipped: the weight of 2 things is not a number." in answer.explain()


def test_a_column_that_is_only_shown_skips_nothing(answer_to):
    answer = answer_to(m.Project(SHIPS, (WEIGHT,)))
    assert "n/a" in answer.labels
    assert answer.skipped == {}


def test_the_support_of_a_group_is_its_own_rows(answer_to):
    by_count = m.Sort(m.Group(SHIPS, (BUILDER,)), (m.Order(m.Aggregate("count", m.This()), descending=True),))
    answer = answer_to(m.Project(m.Take(by_count), (BUILDER,)))
    assert answer.values == [EX.Clyde]
    assert {ship for ship, link, _ in answer.triples if link == EX.builder} == {EX.Puffin, EX.Gannet, EX.Tern}
    assert "builder" in answer.picture


def test_every_compiled_query_can_be_explained(tmp_path):
    triples, path = random_triples(0), tmp_path / "harbour.nt"
    path.write_text("".join(map(n_triple, triples)))
    with kgqa.connect(path) as kg:
        for seed in range(30):
            meaning = Generator(seed).meaning(depth=1)
            reading = Reading(compile_meaning(meaning), meaning=meaning)
            answer = kgqa.Answer(kg.connection, Interpretation("A question", (reading,)))
            assert answer.picture.startswith("<svg")
            assert "could not be fetched" not in answer.explain()
            assert {fact[:2] for fact in answer.triples} <= {fact[:2] for fact in triples}
