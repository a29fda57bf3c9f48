"""Stores that cannot run here, imitated from their documentation on top of Oxigraph."""

import json
import re
from dataclasses import replace

import pytest
from rdflib import RDF, RDFS, Literal, URIRef, Variable

from benchmarks.proxy import JSON, Response
from kgqa.endpoint import Dialect, EndpointTimeout, QueryRefused, open_endpoint
from kgqa.endpoint.presets import DBPEDIA
from kgqa.sparql import Filter, Select, Service, Triple, call, parse, render, rewrite, values

LABELS = {"urn:a": "Blue River", "urn:b": "Red River", "urn:c": "Blue Mountain", "urn:d": "Green Lake"}
DATA = "".join(f'<{iri}> <{RDFS.label}> "{label}" .' for iri, label in LABELS.items())
THING, TEXT = Variable("thing"), Variable("text")


def having(words):
    """The things whose labels have all the words."""
    patterns = [re.compile(rf"\b{word.replace('*', '[a-z]*')}\b", re.IGNORECASE) for word in words]
    return [iri for iri, label in LABELS.items() if all(pattern.search(label) for pattern in patterns)]


def lucene(query):
    return [iri for part in query.split(" OR ") for iri in having(part.strip("()").split(" AND "))]


def things(variable, iris):
    return values(variable, map(URIRef, iris))


def texts(variable, iris):
    return values(variable, (Literal(LABELS[iri]) for iri in iris))


def with_magic(group):
    """Replace each store's magic predicates by what they would find."""
    if isinstance(group, Service):
        given = {re.split("[/#]", each.predicate)[-1]: each for each in group.patterns}
        assert given["api"].object == Literal("EntitySearch")
        name = given["search"].object.lower()
        found = [iri for iri, label in LABELS.items() if label.lower().startswith(name)]
        return things(given["apiOutputItem"].subject, found)
    if not (isinstance(group, tuple) and all(isinstance(each, (Triple, Filter)) for each in group)):
        return group
    triples = {str(each.predicate): each for each in reversed(group) if isinstance(each, Triple)}
    plain = tuple(each for each in group if isinstance(each, Filter) or each.predicate == RDFS.label)
    if search := triples.get("http://www.bigdata.com/rdf/search#search"):
        words = search.object.split()
        is_strict = "http://www.bigdata.com/rdf/search#matchAllTerms" in triples
        found = having(words) if is_strict else [iri for word in words for iri in having([word])]
        return (texts(search.subject, found), *plain)
    if search := triples.get("http://jena.apache.org/text#query"):
        return (things(search.subject, lucene(search.object)), *plain)
    if search := triples.get("http://www.ontotext.com/fts"):
        return (texts(search.subject, lucene(triples[str(RDF.first)].object)), *plain)
    if search := triples.get("http://qlever.cs.uni-freiburg.de/builtin-functions/contains-word"):
        entity = triples["http://qlever.cs.uni-freiburg.de/builtin-functions/contains-entity"]
        return (texts(entity.object, having(search.object.split())),)
    return group


def imitate(server, name, *, has_index=True):
    def respond(request):
        if "queryHints#" in request.form["query"] and name == "blazegraph":
            return Response(200, b'{"head": {}, "boolean": true}', JSON)
        if has_index:
            request.form["query"] = render(rewrite(parse(request.form["query"]), with_magic))
        response = server.answer(request)
        if name == "qlever":
            response.body = json.dumps(json.loads(response.body) | {"meta": {"query-time-ms": 1}}).encode()
        signs = {"fuseki": {"Fuseki-Request-Id": "1"}, "graphdb": {"Server": "GraphDB/10.1.0 RDF4J/4.2.0"}}
        response.headers.update(signs.get(name, {}))
        return response

    server.respond = respond


def search(endpoint, alternatives):
    query = Select((THING,), (Triple(THING, RDFS.label, TEXT), *endpoint.text_match(TEXT, alternatives)))
    return sorted(str(row[0]) for row in endpoint.select(query))


@pytest.mark.parametrize("name", ["blazegraph", "fuseki", "graphdb", "qlever"])
def test_a_store_is_recognised_and_searched(serve, name):
    server = serve(DATA)
    imitate(server, name)
    endpoint = open_endpoint(server.url)
    assert endpoint.dialect.name == name
    assert search(endpoint, [["blue", '"river'], ["Gree*"]]) == ["urn:a", "urn:d"]


@pytest.mark.parametrize("name", ["blazegraph", "fuseki", "graphdb", "qlever", "sparql"])
def test_a_missing_index_is_noticed(serve, name):
    server = serve(DATA)
    imitate(server, name, has_index=False)
    endpoint = open_endpoint(server.url)
    assert (endpoint.dialect.name, endpoint.text_match(TEXT, [["blue"]])) == (name, None)


@pytest.mark.parametrize("has_index", [True, False])
def test_a_public_graphs_index_is_probed_too(serve, has_index, recwarn):
    server = serve(DATA)
    imitate(server, "blazegraph", has_index=has_index)
    preset = replace(DBPEDIA, url=server.url, known_name="Lake")
    assert open_endpoint(server.url, preset=preset).has_text_index == has_index
    assert any("finds nothing" in str(each.message) for each in recwarn) != has_index
    assert not any("REGEX" in request.form["query"] for request in server.requests)


def test_wikidata_searches_with_its_service(serve):
    server = serve(DATA)
    imitate(server, "blazegraph")
    endpoint = open_endpoint(server.url, preset="wikidata", dialect="wikidata")
    assert search(endpoint, [["blue", "river"], ["gree*"]]) == ["urn:a", "urn:d"]
    assert server.requests[-1].headers["User-Agent"].startswith("kgqa/")


@pytest.mark.parametrize(
    ("name", "response", "error"),
    [
        (
            "blazegraph",
            Response(200, b'{"head": {"vars": [java.util.concurrent.TimeoutException'),
            EndpointTimeout,
        ),
        ("blazegraph", Response(500, b"at com.bigdata.rdf.sail.webapp.BigdataRDFServlet"), QueryRefused),
        ("fuseki", Response(503, b"Query timed out"), EndpointTimeout),
        ("graphdb", Response(503, b"Query evaluation took too long"), EndpointTimeout),
        ("qlever", Response(429, b'{"exception": "Operation timed out."}'), EndpointTimeout),
        ("virtuoso", Response(500, b"Virtuoso S1TAT Error Query did not complete"), EndpointTimeout),
    ],
)
def test_each_stores_errors_are_understood_at_once(server, name, response, error):
    server.respond = lambda request: response
    endpoint = open_endpoint(server.url, dialect=name)
    with pytest.raises(error):
        endpoint.ask(parse("ASK {}"))
    assert endpoint.request_count == 1


@pytest.mark.parametrize(("name", "low", "high"), [("blazegraph", 50, 100), ("virtuoso", 50_000, 100_000)])
def test_the_store_is_told_the_time_limit_in_its_own_unit(server, name, low, high):
    open_endpoint(server.url, dialect=name, graph="urn:g", timeout=100).ask(parse("ASK {}"))
    assert low < int(server.requests[0].form["timeout"]) <= high


def test_a_user_can_add_a_dialect(serve):
    class Scanning(Dialect):
        def text_match(self, variable, alternatives):
            return (Filter(call("REGEX", variable, Literal("|".join(words[0] for words in alternatives)))),)

    assert search(open_endpoint(serve(DATA).url, dialect=Scanning()), [["Lake"]]) == ["urn:d"]


@pytest.mark.parametrize("source", ["dbpedia", "DBpedia", "http://dbpedia.org/sparql/"])
def test_a_preset_is_known_by_name_or_address_without_a_request(source):
    endpoint = open_endpoint(source)
    assert (endpoint.preset.name, endpoint.dialect.name, endpoint.request_count) == ("dbpedia", "virtuoso", 0)
    assert "FROM <http://dbpedia.org>" in endpoint.standalone(parse("ASK {}"))
