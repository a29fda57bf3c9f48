import random
from collections import Counter

import pyoxigraph
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from rdflib import RDFS, Literal, URIRef, Variable

import kgqa
from kgqa import EndpointError, InputError
from kgqa.endpoint import QueryRefused, open_endpoint, time_limit, watch_completeness
from kgqa.endpoint.federation import bridges
from kgqa.sparql import Ask, Select, Triple, parse

QUERIES = [
    "SELECT * { ?a :p ?b . ?b :q ?c }",
    "SELECT ?c { :e1 :p ?b . ?b :q ?c . ?c :r ?d }",
    "SELECT DISTINCT ?d { :e1 :p ?b . ?c :q ?b . ?c :r ?d FILTER(?d != :e1) }",
    "SELECT DISTINCT ?a { ?a :p ?b . ?b :q ?c . ?c :r ?a }",
    "SELECT * { ?a :p ?b . ?a :q ?c FILTER(?b != ?c) }",
    "SELECT DISTINCT ?p { VALUES ?a { :e1 :e2 } ?a :p ?b . ?b ?p ?c }",
    "SELECT ?a ?p ?b { ?a ?p ?b FILTER(?a IN (:e1, :e3)) }",
    "SELECT * { VALUES (?a ?b) { (:e1 UNDEF) (:e2 :e3) } ?a :p ?b }",
    "SELECT * { { ?a :p ?b } UNION { ?a :q ?c } ?a :n ?n }",
    "SELECT * { ?a :p ?b OPTIONAL { ?b :q ?c OPTIONAL { ?c :r ?a } } }",
    "SELECT * { ?a :n ?n OPTIONAL { ?a :p ?b . ?b :n ?m FILTER(?m > ?n) } }",
    "SELECT ?a { ?a :n ?n OPTIONAL { ?a :q ?c } FILTER(!BOUND(?c)) }",
    "SELECT * { ?a :p ?b MINUS { ?b :q ?c } MINUS { ?x :r ?y } }",
    "SELECT * { ?a :n ?n FILTER NOT EXISTS { ?a :p ?b . ?b :n ?m FILTER(?m > ?n) } }",
    "SELECT * { ?a :n ?n FILTER(?n > 5 || EXISTS { ?a :r ?b }) BIND(?n * 2 AS ?twice) }",
    "SELECT ?a (COUNT(?c) AS ?k) { ?a :p ?b . ?b :q ?c } GROUP BY ?a HAVING (COUNT(*) > 1)",
    "SELECT (COUNT(DISTINCT ?c) AS ?k) { ?a :p ?b . ?b :q ?c }",
    "SELECT (COUNT(*) AS ?k) { ?a :p ?b }",
    "SELECT (COUNT(*) AS ?k) { :e1 ?p ?b }",
    "SELECT (COUNT(*) AS ?k) { ?a :p ?b . ?b :absent ?c }",
    "SELECT ?p (COUNT(DISTINCT ?a) AS ?k) { ?a ?p ?b } GROUP BY ?p",
    "SELECT (SUM(?n) AS ?s) (AVG(?n) AS ?m) (MAX(?n) AS ?x) { ?a :p ?b . ?b :n ?n }",
    "SELECT ?b { ?a :q ?b . ?b :n ?n } ORDER BY DESC(?n) LIMIT 3 OFFSET 1",
    "SELECT ?a { ?a :n ?n } ORDER BY ?n LIMIT 2",
    "SELECT ?c { { SELECT ?a { ?a :n ?n } ORDER BY DESC(?n) LIMIT 2 } ?a :q ?c }",
    "SELECT * { ?a :n ?n { SELECT ?a (COUNT(?b) AS ?k) { ?a :p ?b } GROUP BY ?a } }",
    "SELECT ?a { { SELECT (MAX(?m) AS ?top) { ?x :p ?y . ?y :n ?m } } ?a :n ?n FILTER(?n = ?top) }",
    "SELECT (COUNT(*) AS ?k) { { SELECT DISTINCT ?b { ?a :p ?b . ?a :n ?n } LIMIT 3 } }",
    "SELECT DISTINCT ?b { :e1 :p+ ?b }",
    "SELECT DISTINCT ?a ?c { ?a :n 3 . ?a :q ?b . ?c :r* ?b }",
    "SELECT DISTINCT ?a { ?a :p+ ?a }",
    "SELECT DISTINCT * { ?a :r* ?b }",
    "ASK { :e1 :p ?b . ?b :q :e2 }",
    "ASK { :e1 :p :e2 }",
    "SELECT ?a (COUNT(DISTINCT ?c) AS ?k) { ?a :p ?b OPTIONAL { ?b :q ?c } } GROUP BY ?a",
]
QUERIES = [parse("PREFIX : <http://a.test/> " + text) for text in QUERIES]
SAME_AS = "<http://www.w3.org/2002/07/owl#sameAs>"
NODES = 8


def facts(seed):
    rng = random.Random(seed)
    links = [(rng.randrange(NODES), name, rng.randrange(NODES)) for name in "pqr" for _ in range(12)]
    return [*links, *((node, "n", None) for node in range(NODES))]


def turtle(some, host="a.test"):
    def term(node):
        return f"<http://{host}/e{node}>"

    return "".join(
        f"{term(start)} <http://a.test/{name}> {start if end is None else term(end)} .\n"
        for start, name, end in some
    )


def split(seed, how):
    """Two members' Turtle. At random, a third of the facts is in both."""
    rng = random.Random(seed)
    sides = [
        (fact, 2 * (fact[1] in "qn") if "predicate" in how else rng.randrange(3)) for fact in facts(seed)
    ]
    first, second = ([fact for fact, side in sides if side != other] for other in (2, 0))
    if "aliases" not in how:
        return turtle(first), turtle(second)
    links = "".join(f"<http://b.test/e{n}> {SAME_AS} <http://a.test/e{n}> .\n" for n in range(NODES))
    return turtle(first), turtle(second, "b.test") + links


def open_files(folder, *texts):
    paths = [folder / f"{abs(hash(text))}.ttl" for text in texts]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    return open_endpoint(paths)


def result(endpoint, query):
    if isinstance(query, Ask):
        return endpoint.ask(query)
    table = endpoint.select(query)
    assert table.complete
    rows = [tuple(round(float(t), 6) if isinstance(t, Literal) else t for t in row) for row in table]
    return rows if query.order_by else Counter(rows)


@pytest.mark.parametrize("how", ["predicate", "random", "predicate aliases", "random aliases"])
@settings(max_examples=4, phases=[Phase.generate])
@given(seed=st.integers(0, 1000))
def test_any_split_gives_the_rows_of_one_store(tmp_path_factory, how, seed):
    tmp_path = tmp_path_factory.mktemp("members")
    whole, federation = open_files(tmp_path, turtle(facts(seed))), open_files(tmp_path, *split(seed, how))
    for number, query in enumerate(QUERIES):
        assert result(federation, query) == result(whole, query), number


@pytest.mark.parametrize("how", ["predicate", "random aliases"])
def test_virtuoso_beside_another_server(virtuoso, serve, tmp_path, how):
    first, second = split(1, how)
    graph = "urn:test:federation:" + how.replace(" ", "-")
    (tmp_path / "first.ttl").write_text(first)
    virtuoso.load(tmp_path / "first.ttl", graph=graph)
    whole = open_files(tmp_path, turtle(facts(1)))
    federation = open_endpoint([virtuoso.url, serve(second).url], graph=graph)
    for number, query in enumerate(QUERIES):
        assert result(federation, query) == result(whole, query), number


@pytest.mark.parametrize("how", ["predicate", "random", "predicate aliases"])
def test_the_standalone_query_returns_the_same_rows(serve, how):
    federation = open_endpoint([serve(text).url for text in split(2, how)])
    for query in (QUERIES[number] for number in (0, 1, 2, 4, 8, 15, 16, 17, 21, 22)):
        text = federation.standalone(query)
        replayed = Counter(
            tuple(term and term.value for term in row) for row in pyoxigraph.Store().query(text)
        )
        assert "SERVICE" in text
        assert replayed == Counter(
            tuple(t if t is None else str(t) for t in row) for row in federation.select(query)
        )


def test_a_query_with_service_runs_at_the_members(serve):
    federation = open_endpoint([serve(text).url for text in split(2, "predicate")])
    assert result(federation, parse(federation.standalone(QUERIES[1]))) == result(federation, QUERIES[1])
    with pytest.raises(QueryRefused, match="not a member"):
        federation.ask(parse("ASK { SERVICE <urn:elsewhere> { ?s ?p ?o } }"))


def test_what_one_member_holds_is_sent_to_it_whole(serve):
    first, second = (serve(text) for text in split(3, "predicate"))
    federation = open_endpoint([first.url, second.url])
    query = "SELECT (COUNT(*) AS ?n) {{ ?a <http://a.test/p> ?b . ?b <http://a.test/r> {} }}"
    federation.select(parse(query.format("?c")))
    first.requests.clear(), second.requests.clear()
    federation.select(parse(query.format("?a")))
    assert (len(first.requests), len(second.requests)) == (1, 0)


def test_a_survey_is_counted_by_the_members(serve):
    first, second = (serve(text) for text in split(3, "predicate"))
    table = open_endpoint([first.url, second.url]).select(parse("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"))
    assert int(table.rows[0][0]) == len(set(facts(3)))
    assert "COUNT" in first.requests[-1].form["query"]


def test_links_too_many_to_load_are_looked_up(tmp_path, monkeypatch):
    monkeypatch.setattr(bridges, "MAX_LOADED_LINKS", 2)
    monkeypatch.setattr(bridges, "_SAMPLED_LINKS", 2)
    whole = open_files(tmp_path, turtle(facts(4)))
    federation = open_files(tmp_path, *split(4, "predicate aliases"))
    for query in QUERIES[1:5]:
        assert result(federation, query) == result(whole, query)


def test_a_join_passes_through_blank_nodes(tmp_path):
    federation = open_files(
        tmp_path, "<urn:a> <urn:p> [ <urn:q> 1 ] . [] <urn:q> 2 .", "_:x <urn:q> 3 ; <urn:r> 4 ."
    )
    query = parse("SELECT ?n { <urn:a> <urn:p> ?b . ?b <urn:q> ?n FILTER(isBlank(?b) || ?n < 0) }")
    assert federation.select(query).rows == [(Literal(1),)]


def test_text_search_covers_members_with_and_without_an_index(virtuoso, serve, tmp_path):
    label = f"<{RDFS.label}>"
    (tmp_path / "a.ttl").write_text(
        f'<urn:a> {label} "Blue River"^^<http://www.w3.org/2001/XMLSchema#string> .'
    )
    virtuoso.load(tmp_path / "a.ttl", graph="urn:test:rivers")
    other = serve(f'<urn:b> {label} "Red river" . <urn:c> {label} "Driver" . <urn:d> <urn:p> "Blue River" .')
    federation = open_endpoint([open_endpoint(virtuoso.url, graph="urn:test:rivers"), other.url])
    thing, text = Variable("thing"), Variable("text")
    found = Select((thing,), (Triple(thing, RDFS.label, text), *federation.text_match(text, [["river"]])))
    assert sorted(federation.select(found)) == [(URIRef("urn:a"),), (URIRef("urn:b"),)]
    by_name = parse("SELECT ?a { <urn:d> <urn:p> ?name . ?a rdfs:label ?name }")
    assert federation.select(by_name).rows == [(URIRef("urn:a"),)]


def test_each_fact_names_its_sources(serve):
    first, second = serve("<urn:a> <urn:p> 1, 2 ."), serve(f"<urn:b> <urn:p> 2 ; {SAME_AS} <urn:a> .")
    federation = open_endpoint([first.url, second.url])
    fact = URIRef("urn:a"), URIRef("urn:p")
    assert federation.source_of(Triple(*fact, Literal(1))) == (first.url,)
    assert federation.source_of(Triple(*fact, Literal(2))) == (first.url, second.url)


def test_an_explanation_names_each_facts_source(serve):
    names = f'<urn:fizz> <{RDFS.label}> "Fizz" . <urn:ann> <{RDFS.label}> "Ann" .'
    first, second = serve(f"{names} <urn:fizz> <urn:maker> <urn:ann> ."), serve("<urn:ann> <urn:age> 31 .")
    with kgqa.connect([first.url, second.url]) as kg:
        query = "SELECT ?age { <urn:fizz> <urn:maker> ?who . ?who <urn:age> ?age }"
        explanation = kg.refine(query, right=[31]).explain()
    assert f"Fizz | maker | Ann (from {first.url})" in explanation
    assert f"Ann | age | 31 (from {second.url})" in explanation


@pytest.mark.parametrize("fault", ["stopped", "stalled"])
def test_a_member_that_is_down_is_named_and_comes_back(serve, fault):
    first, second = serve("<urn:a> <urn:p> 1 ."), serve("<urn:b> <urn:p> 2 .")
    federation = open_endpoint([first.url, second.url])
    federation.ask(parse("ASK { ?s <urn:p> 0 }"))
    query = parse("SELECT ?n { ?s <urn:p> ?n }")
    if fault == "stopped":
        second.close()
    else:
        second.respond = lambda request: second.stopping.wait() and None
    with time_limit(3), watch_completeness() as seen:
        table = federation.select(query)
    assert (table.rows, table.complete) == ([(Literal(1),)], False)
    assert second.url in seen.reasons[0]

    second.close()
    serve("<urn:b> <urn:p> 2 .", port=second.port)
    assert any(len(federation.select(query)) == 2 or first.stopping.wait(0.1) for _ in range(100))


def test_with_every_member_down_it_is_an_error(serve):
    servers = [serve(), serve()]
    for server in servers:
        server.close()
    with pytest.raises(EndpointError, match="Every member"):
        open_endpoint([server.url for server in servers]).select(QUERIES[0])


def test_one_secret_is_not_sent_to_every_member(serve):
    with pytest.raises(InputError, match="every server"):
        open_endpoint([serve().url, serve().url], auth="token")


def test_a_member_by_itself_keeps_the_federations_graphs_and_names(serve):
    first = serve("<urn:g> { <urn:a:x> <urn:p> 1 } <urn:h> { <urn:a:y> <urn:p> 2 }")
    second = serve(f"<urn:b:x> <urn:p> 3 ; {SAME_AS} <urn:a:x> .")
    members = open_endpoint([first.url, second.url], graph="urn:g").members
    found = [member.select(parse("SELECT * { ?s <urn:p> ?n }")).rows for member in members]
    assert found == [[(URIRef("urn:a:x"), Literal(1))], [(URIRef("urn:a:x"), Literal(3))]]
    assert members[1].ask(parse("ASK { <urn:a:x> <urn:p> 3 }"))
