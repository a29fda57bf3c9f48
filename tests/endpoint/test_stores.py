"""What must hold on each real store."""

from dataclasses import replace

import pytest
import requests
from hypothesis import given
from hypothesis import strategies as st
from rdflib import RDFS, Literal, URIRef, Variable

from kgqa import EndpointError
from kgqa.endpoint import QueryRefused, open_endpoint
from kgqa.endpoint.dialects.virtuoso import Virtuoso
from kgqa.sparql import Bind, Select, Triple, parse

DATA = """@prefix : <urn:> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:a rdfs:label "Café O'Brien"@en ; :age 21 ; :mass 123456789.125e0 ; :open true .
:b rdfs:label "U.S. Route 66" ; :age 22 ; :mass 2.5e0 ; :open false .
:c rdfs:label "Cafeteria" .
"""
THING, TEXT = Variable("thing"), Variable("text")


@pytest.fixture(scope="module")
def endpoint(serve_rdf):
    return open_endpoint(**serve_rdf(DATA))


@pytest.fixture(scope="module")
def indexed(virtuoso, tmp_path_factory):
    path = tmp_path_factory.mktemp("stores") / "data.ttl"
    path.write_text(DATA + "".join(f":n :n {number} .\n" for number in range(10_500)), encoding="utf-8")
    virtuoso.load(path, graph="urn:test:endpoint")
    return open_endpoint(virtuoso.url, graph="urn:test:endpoint")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("SELECT (AVG(?n) AS ?x) { ?s <urn:age> ?n }", 21.5),
        ("SELECT (?n / 4 AS ?x) { <urn:a> <urn:age> ?n }", 5.25),
        ("SELECT ?n { <urn:a> <urn:mass> ?n }", 123456789.125),
        ("SELECT (SUM(?n) AS ?x) { ?s <urn:mass> ?n }", 123456791.625),
    ],
)
def test_numbers_are_exact(endpoint, text, expected):
    assert [float(row[0]) for row in endpoint.select(parse(text))] == [expected]


def test_booleans(endpoint):
    assert endpoint.select(parse("SELECT ?b { <urn:a> <urn:open> ?b }")).rows == [(Literal(True),)]
    assert [endpoint.ask(parse(f"ASK {{ <urn:a> <urn:age> {age} }}")) for age in (21, 22)] == [True, False]


def test_replies_are_cached_until_cleared_and_closed(serve_rdf):
    query = parse("SELECT ?s ?none { ?s <urn:age> 21 }")
    with open_endpoint(**serve_rdf(DATA)) as endpoint:
        endpoint.select(query).rows.clear()
        count = endpoint.request_count
        assert (endpoint.select(query).rows, endpoint.request_count) == ([(URIRef("urn:a"), None)], count)
        endpoint.clear_cache()
        assert (len(endpoint.select(query)), endpoint.request_count) == (1, count + 1)
    with pytest.raises(EndpointError, match="closed"):
        endpoint.select(query)


@given(st.lists(st.sampled_from([*"\"'\\\n\t\x01{}#<>é😀", "u0022", "^{", "?:"]), max_size=8).map("".join))
def test_any_text_comes_back_as_it_went(endpoint, text):
    assert [str(row[0]) for row in endpoint.select(Select((TEXT,), (Bind(Literal(text), TEXT),)))] == [text]


def search(endpoint, alternatives):
    query = Select((THING,), (Triple(THING, RDFS.label, TEXT), *endpoint.text_match(TEXT, alternatives)))
    return sorted(row[0].removeprefix("urn:") for row in endpoint.select(query))


@pytest.mark.parametrize(
    ("alternatives", "found"),
    [
        ([["café", "O'Brien"]], ["a"]),
        ([["u.s.", "66"], ["cafet*"]], ["b", "c"]),
        ([["route", "café"]], []),
        ([["66*", "ª"]], ["b"]),
        ([["?"]], []),
    ],
)
def test_virtuoso_text_search(indexed, alternatives, found):
    assert search(indexed, alternatives) == found


@given(st.lists(st.lists(st.text(max_size=6) | st.text("ab.*\"'", max_size=7), max_size=3), max_size=3))
def test_any_word_is_safe_to_search_for(indexed, alternatives):
    assert "c" in search(indexed, [*alternatives, ["cafeteria"]])


def test_virtuoso_text_search_is_written_as_every_release_reads_it():
    label = Triple(THING, RDFS.comment, Literal("<bif:contains>"))
    text = Virtuoso().write(Select((THING,), (label, *Virtuoso().text_match(TEXT, [["route"]]))))
    assert '"<bif:contains>"' in text
    assert "?text bif:contains " in text


def test_virtuoso_row_limit(indexed):
    query = parse("SELECT ?n { <urn:n> <urn:n> ?n } ORDER BY DESC(?n)")
    assert not indexed.select(query).complete
    table = indexed.select_all(query)
    assert table.complete
    assert [int(row[0]) for row in table] == list(range(10_499, -1, -1))


@pytest.mark.parametrize(
    "inner", ["SELECT DISTINCT ?n { ?s <urn:n> ?n }", "SELECT ?n { ?s <urn:n> ?n } GROUP BY ?n"]
)
def test_virtuoso_pages_around_a_subquery(indexed, inner):
    table = indexed.select_all(parse(f"SELECT ?n {{ {{ {inner} }} }}"))
    assert table.complete
    assert sorted(int(row[0]) for row in table) == list(range(10_500))


@pytest.mark.parametrize("facts", ["{}", "{{ SELECT ?s ?p {{ {} }} LIMIT 100 }}"])
def test_grouping_by_two_fixed_keys(endpoint, facts):
    where = facts.format("VALUES ?s { <urn:a> } ?s ?p ?o .") + " FILTER (?p IN (<urn:age>))"
    query = parse(f"SELECT ?s ?p (COUNT(*) AS ?n) {{ {where} }} GROUP BY ?s ?p")
    assert list(endpoint.select(query)) == [(URIRef("urn:a"), URIRef("urn:age"), Literal(1))]
    # The crash comes only now and then, so check that neither key is sent fixed.
    assert Virtuoso().write(Virtuoso().adapt(query)).count("urn:kgqa:unused") == 2


@pytest.mark.parametrize(
    "text",
    [
        """SELECT DISTINCT ?name {
            { SELECT (MAX(?sum2) AS ?best) {
                { SELECT ?t (SUM(?m) AS ?sum2) { SELECT DISTINCT ?t ?m { ?t <urn:age> ?m } } GROUP BY ?t }
                ?t <urn:open> ?o } }
            { SELECT ?s (SUM(?n) AS ?sum) { SELECT DISTINCT ?s ?n { ?s <urn:age> ?n } } GROUP BY ?s }
            ?s <urn:open> ?p OPTIONAL { ?s rdfs:label ?name } FILTER (?sum = ?best) }""",
        """SELECT DISTINCT ?name { ?s <urn:open> ?o OPTIONAL { ?s rdfs:label ?name }
            { { SELECT ?s (COUNT(DISTINCT ?n) AS ?count) { ?s <urn:age> ?n } GROUP BY ?s }
              FILTER (?count = 2) }
            UNION { ?s <urn:age> ?age FILTER (?age = 22) } }""",
    ],
    ids=["the best", "a number"],
)
def test_a_groups_total_may_be_equated(endpoint, text):
    assert endpoint.select(replace(parse(text), in_order=True)).rows == [(Literal("U.S. Route 66"),)]


def test_virtuoso_refusal_is_not_retried(indexed):
    assert indexed.dialect.name == "virtuoso"
    count = indexed.request_count
    with pytest.raises(QueryRefused, match="transitive"):
        indexed.select(parse("SELECT * { ?a <urn:age>* ?b }"))
    assert indexed.request_count == count + 1


def test_virtuoso_system_graphs_are_hidden(virtuoso, indexed):
    system = parse('ASK { ?s ?p ?o FILTER(CONTAINS(STR(?s), "openlinksw") || CONTAINS(STR(?s), "/ldp#")) }')
    assert open_endpoint(virtuoso.url, dialect="sparql").ask(system)
    assert not open_endpoint(virtuoso.url).ask(system)


def test_the_standalone_text_needs_nothing_else(virtuoso, indexed):
    text = indexed.standalone(parse("SELECT (AVG(?n) AS ?x) { ?s <urn:age> ?n }"))
    reply = requests.post(virtuoso.url, {"query": text}, headers={"Accept": "text/csv"}, timeout=30)
    assert reply.text.split() == ['"x"', "21.5"]
