import pytest
from rdflib import Literal, Namespace

import kgqa
from kgqa.linking.surroundings import Origin
from kgqa.sparql import Step

EX = Namespace("http://example.org/")
GRAPH = """
@prefix : <http://example.org/> .
:ann a :Person ; :owns :rex, :tom, :bike ; :age 30 .
:bob a :Person ; :owns :tom ; :knows :ann .
:rex a :Dog ; :age 3 .
:tom a :Cat ; :age 5 .
"""


@pytest.fixture(scope="module")
def explore(serve_rdf):
    with kgqa.connect(**serve_rdf(GRAPH)) as kg:
        yield lambda origin: kg.connection.explorer.explore([origin])[origin]


def test_around_a_name(explore):
    around = explore(Origin((EX.ann,)))
    assert set(around.steps) == {Step(EX.owns), Step(EX.age), Step(EX.knows, forward=False)}
    assert (around.facts, set(around.classes)) == (5, {EX.Person})


def test_one_name_towards_one_class(explore):
    """Grouping by two keys that are each fixed to one IRI would crash Virtuoso."""
    around = explore(Origin((EX.ann,), towards=(EX.Dog,)))
    assert (set(around.steps), around.facts) == ({Step(EX.owns)}, 1)


def test_around_the_ends_of_a_step(explore):
    around = explore(Origin((), (Step(EX.owns),)))
    assert around.steps == {Step(EX.owns, forward=False): 1, Step(EX.age): pytest.approx(2 / 3)}
    assert around.single == {Step(EX.age)}


def test_things_and_texts_explored_together_are_seen_as_each_is_alone(serve_rdf):
    towns = [f"town{number}" for number in range(6)]
    facts = "".join(
        f':{town} a :Town . :{town}_{n} a :Person ; :bornIn :{town} ; :address "{town}"@en .\n'
        for town in towns
        for n in range(30)
    )
    terms = [term for town in towns for term in (EX[town], Literal(town, lang="en"))]
    with kgqa.connect(**serve_rdf(f"@prefix : <{EX}> .\n{facts}")) as kg:
        for towards in ((), (EX.Person,)):
            found = kg.connection.explorer.explore([Origin((term,), towards=towards) for term in terms])
            assert len(found) == len(terms)
            for origin, around in found.items():
                predicate = EX.address if isinstance(origin.terms[0], Literal) else EX.bornIn
                assert (set(around.steps), around.facts) == ({Step(predicate, forward=False)}, 30)
