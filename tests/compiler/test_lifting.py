import pytest

from benchmarks.meanings.harbour import EX, n_triple, random_triples
from benchmarks.meanings.round_trip import datatypes_at, outcome, rows_of
from kgqa import InputError
from kgqa.compiler import lift
from kgqa.endpoint import open_endpoint
from kgqa.logic.relations import Datatype
from kgqa.sparql import parse

PREFIX = f"PREFIX : <{EX}> "


@pytest.fixture(scope="module")
def endpoint(serve_rdf):
    with open_endpoint(**serve_rdf("".join(map(n_triple, random_triples(0))))) as opened:
        yield opened


@pytest.mark.parametrize(
    "query",
    [
        "SELECT ?s ?l { ?s a :Ship OPTIONAL { ?s :length ?l } }",
        "SELECT ?s { ?s :builder/:staff ?n FILTER(?n > 20) }",
        "SELECT ?y (COUNT(DISTINCT ?s) AS ?n) { ?s :builder ?y } GROUP BY ?y HAVING(COUNT(DISTINCT ?s) > 1)",
        "SELECT ?s { ?s :length ?l } ORDER BY DESC(?l) LIMIT 1",
        "SELECT ?s { ?s :length ?l { SELECT (AVG(?m) AS ?mean) { ?t :length ?m } } FILTER(?l > ?mean) }",
        "SELECT ?y { ?y a :Yard FILTER NOT EXISTS { ?s :builder ?y } }",
        "SELECT ?y ?p { { ?y :base ?p } UNION { ?p :hosts ?y } }",
        "SELECT ?n { ?p :name ?n FILTER(LANG(?n) = 'en') }",
        "SELECT ?p { ?p :part_of+ :port0 }",
        "ASK { :ship1 a :Ship }",
    ],
)
def test_a_query_comes_back_with_its_rows(endpoint, query):
    assert rows_of(endpoint, parse(PREFIX + query))
    assert outcome(endpoint, datatypes_at(endpoint), PREFIX + query)[0] == "same"


def test_what_a_meaning_cannot_hold_is_named():
    with pytest.raises(InputError, match="a variable for a predicate"):
        lift(parse("SELECT ?p { ?s ?p ?o }"), lambda _: Datatype.THING)
