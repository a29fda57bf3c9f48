import json

import pyoxigraph
import pytest

import kgqa
from benchmarks.proxy import JSON, LocalServer, Response
from kgqa.agents import Tools

NAMESPACE = "http://example.org/"
TURTLE = f"""
@prefix : <{NAMESPACE}> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
:Tern a :Ship ; rdfs:label "Tern"@en, "Sterne"@fr ; :captain :p1 ; :ship :p1 ; :homePort :Oban ; :crew 12 ;
    :length "90" ; :launched "1990-05-01"^^xsd:date .
:Puffin a :Ship ; rdfs:label "Puffin"@en ; :captain :p2 ; :crew 7 ; :length "110" .
:p1 rdfs:label "Ada Reid"@en .
:p2 rdfs:label "Ben Orr"@en .
:Oban rdfs:label "Oban"@en .
"""


@pytest.fixture(scope="module")
def query(serve_rdf):
    with kgqa.connect(**serve_rdf(TURTLE)) as kg:
        yield lambda sparql: json.loads(Tools(kg).query(f"PREFIX : <{NAMESPACE}> {sparql}"))


def uses(reply):
    return [each.get("use", "").replace(NAMESPACE, "") for each in reply.get("problems", ())]


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("?x :homeport :Oban", ["<homePort>"]),
        ("?x <http://example.com/captain> :p1", ["<captain>"]),
        ("?x :captain :Ada_Reid", ["<p1>"]),
        ("?x a :Ships ; :crew 12", ["<Ship>"]),
        ("?x :Ship ?y ; :crew 12", ["<ship>"]),
        ("?x a :ship ; :crew 12", ["<Ship>"]),
        (":Oban :homePort ?x", ["?x <homePort> <Oban>"]),
        ("?who :captain ?x . ?who rdfs:label 'Ada Reid'@en", ["?x <captain> ?who"]),
        ("?x rdfs:label 'Sterne'@en", ['"Sterne"@fr']),
        ("?x :crew '12'", ["12"]),
        ("?x :launched '1990-05-01'", ['"1990-05-01"^^xsd:date']),
        ("?x :crew ?n FILTER(?n > '10') FILTER(?n < '20')", ["10"]),
        ("?x :crew ?n FILTER(?n * 2 > '20')", ["20"]),
        ("?x :captain 'Ada Reid'", ["<p1>"]),
        ("?x :crew 12 ; rdfs:label ?name FILTER(?name = 'Tern'@de)", ['"Tern"@en']),
        (":Obam :homePort ?x . ?x rdfs:label 'Tern'", ["<Oban>", '"Tern"@en', "?x <homePort> <Oban>"]),
    ],
)
def test_the_repair_is_named_and_works(query, where, expected):
    reply = query(f"SELECT ?x {{ {where} }}")
    assert uses(reply) == expected
    assert query(reply["repaired"]["sparql"])["rows"] == [[f"Tern <{NAMESPACE}Tern>"]]


@pytest.mark.parametrize("head", ["ASK", "SELECT (COUNT(*) AS ?n)"])
def test_a_no_and_a_zero_are_diagnosed(query, head):
    assert uses(query(f"{head} {{ :Oban :homePort :Tern }}")) == ["<Tern> <homePort> <Oban>"]


def test_a_least_value_of_zero_is_an_answer(query):
    reply = query("SELECT (MIN(?n - 7) AS ?least) { ?n :crew ?x . ?x a :Ship }")
    assert uses(reply) == ["?x <crew> ?n"]


def test_numbers_stored_as_text_get_a_cast(query):
    reply = query("SELECT ?x { ?x :length ?length FILTER(?length > 80 && ?length < 100) }")
    assert "xsd:decimal" in uses(reply)[0]
    assert query(reply["repaired"]["sparql"])["rows"] == [[f"Tern <{NAMESPACE}Tern>"]]


def test_a_missing_iri_is_reported_beside_rows(query):
    reply = query("SELECT ?x { ?x a :Ship FILTER NOT EXISTS { ?x :homePorts ?port } }")
    assert (reply["row_count"], uses(reply)) == (2, ["<homePort>"])


def test_a_query_beyond_the_model_has_its_iris_checked(query):
    assert uses(query("SELECT (GROUP_CONCAT(?n) AS ?all) { ?x :crews ?n }")) == ["<crew>"]


def test_an_iri_like_no_other_gets_no_repair(query):
    reply = query("SELECT ?x { ?x :zzqqy ?y }")
    assert uses(reply) == [""]
    assert "repaired" not in reply


def test_a_sound_query_is_not_repaired(query):
    assert set(query("SELECT ?x { ?x :crew 12 }")) == {"columns", "rows", "row_count"}
    reply = query("SELECT ?port { :Puffin :homePort ?port }")
    assert not {"problems", "repaired"} & set(reply)
    assert f"<{NAMESPACE}captain>" in reply["predicates_there"]


def test_a_query_that_the_store_refuses_is_diagnosed(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    store = pyoxigraph.Store()
    store.load(TURTLE, pyoxigraph.RdfFormat.TURTLE)

    def respond(request):
        if '> "10"' in request.form["query"] or "?refused" in request.form["query"]:
            return Response(400, b"Type mismatch")
        results = store.query(request.form["query"])
        return Response(200, results.serialize(format=pyoxigraph.QueryResultsFormat.JSON), dict(JSON))

    with LocalServer(respond) as server, kgqa.connect(server.url) as kg:
        reply = json.loads(Tools(kg).query(f"SELECT ?x {{ ?x <{NAMESPACE}crew> ?n FILTER(?n > '10') }}"))
        assert "Type mismatch" in reply["refused"]
        assert uses(reply) == ["10"]
        with pytest.raises(kgqa.EndpointError, match="Type mismatch"):
            Tools(kg).query("SELECT ?refused { ?refused ?p ?o }")
