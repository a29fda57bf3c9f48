"""`KnowledgeGraph.query`: any standard SELECT or ASK, and nothing that leaves the connection's graphs."""

import pyoxigraph
import pytest

import kgqa
from kgqa.endpoint import EndpointTimeout, open_endpoint
from kgqa.endpoint.written import read_written

PREFIX = "PREFIX : <http://e.test/> "
DATA = """@prefix : <http://e.test/> .
:open { :a :p :b ; :n 1 ; :name "Ann", "service # 'from'" . :b :p :c ; :q :d ; :n 2 . :c :n 3 . :a.b :n 4 }
:other { :x :n 5 }
:secret { :key :n 42 }
"""
GRAPHS = ["http://e.test/open", "http://e.test/other"]


@pytest.fixture(scope="module")
def source(serve_rdf, tmp_path_factory):
    path = tmp_path_factory.mktemp("query") / "graphs.trig"
    path.write_text(DATA)
    return serve_rdf(path)["source"]


@pytest.fixture(scope="module")
def kg(source):
    with kgqa.connect(source, graph=GRAPHS) as graph:
        yield graph


def cells(rows):
    return sorted(tuple(None if cell is None else str(cell) for cell in row) for row in rows)


def reference(query):
    store = pyoxigraph.Store()
    store.load(DATA, pyoxigraph.RdfFormat.TRIG)
    graphs = list(map(pyoxigraph.NamedNode, GRAPHS))
    options = {} if "FROM" in query else {"default_graph": graphs, "named_graphs": graphs}
    found = store.query(query, **options)
    if isinstance(found, pyoxigraph.QueryBoolean):
        return [(str(bool(found)).lower(),)]
    return cells([cell and cell.value for cell in row] for row in found)


@pytest.mark.parametrize(
    "query",
    [
        "SELECT ?s ?n { ?s :n ?n FILTER(?n<3) } ORDER BY DESC(?n) LIMIT 1 OFFSET 1",
        "select?n{:a.b :n?n.}",
        "ASK { :a :p :b }",
        "ASK { :key ?p ?o }",
        "SELECT ?o { :a (:p|:q)+ ?o }",
        "SELECT ?o { :a :p? ?o }",
        "SELECT ?o { :b !(:p|:n) ?o }",
        "ASK { :a !:n :c }",
        'SELECT (GROUP_CONCAT(STR(?n); SEPARATOR="; ") AS ?all) { :a :n ?n }',
        """SELECT ?service { ?service :name "service # 'from'" } # SERVICE <urn:x> {}""",
        "SELECT ?s { ?s :name '''A\\u006en''' }",
        "SELECT ?g ?n { GRAPH ?g { ?s :n ?n } }",
        "SELECT ?n { GRAPH :other { ?s :n ?n } }",
        "SELECT ?n FROM :other { ?s :n ?n }",
        "SELECT ?n FROM NAMED :other { GRAPH ?g { ?s :n ?n } }",
        "SELECT ?n FROM NAMED :other { ?s :n ?n }",
        "SELECT ?n FROM :other { GRAPH ?g { ?s :n ?n } }",
        "BASE <http://e.test/x/> SELECT ?n { <../a> <../n> ?n }",
        "SELECT ?s ?n { ?s :n ?n } VALUES ?s { :a :b }",
        "SELECT ?s { ?s :n -1, +1.5e0 }",
        "SELECT ?s { " + "?s :p [ :p [ :n 3 ] ] . " * 2 + "FILTER" + "(" * 18 + "1 = 1" + ")" * 18 + " }",
    ],
)
def test_a_standard_query_gets_the_standard_result(kg, query):
    answer = kg.query(PREFIX + query)
    assert cells(answer.rows) == reference(PREFIX + query)
    assert (answer.complete, answer.confidence) == (True, 1)
    assert cells(kg.query(answer.sparql).rows) == cells(answer.rows)
    assert all([str(answer), answer.explain(), answer.to_dict(), answer._repr_html_()])


@pytest.mark.parametrize(
    "query",
    [
        "SELECT ?n { GRAPH ?g { :key :n ?n } }",
        "SELECT ?n { VALUES ?g { :secret } GRAPH ?g { ?s :n ?n } }",
        "SELECT ?n { BIND(:secret AS ?g) GRAPH ?g { ?s :n ?n } }",
        "SELECT ?n { GRAPH ?g { ?s :n ?n } FILTER(?g = :secret) }",
        "SELECT ?n { GRAPH ?g { ?s :n ?n } FILTER(?g IN (:secret)) }",
        "SELECT ?n { { SELECT ?n { GRAPH ?g { :key :n ?n } } } }",
        "SELECT ?n { :a :n ?n FILTER EXISTS { GRAPH ?g { :key :n 42 } } }",
    ],
)
def test_a_variable_reaches_no_other_graph(kg, query):
    assert kg.query(PREFIX + query).rows == []


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("INSERT DATA { :a :n 9 }", "update"),
        ("# SELECT\nclear all", "update"),
        ("WITH :open DELETE { ?s ?p ?o } WHERE { ?s ?p ?o }", "update"),
        ("SELECT * { ?s ?p ?o } ; DROP GRAPH :open", "update"),
        ("\\u0044ROP GRAPH :open", "update"),
        ("CONSTRUCT { ?s ?p ?o } { ?s ?p ?o }", "CONSTRUCT"),
        ("DESCRIBE :a", "DESCRIBE"),
        ("SELECT * { sErViCe <urn:x> { ?s ?p ?o } }", "SERVICE"),
        ("SELECT*{SERVICESILENT?x{}}", "SERVICE"),
        ("SELECT * { ?s ?p 1SERVICE<urn:x>{} }", "SERVICE"),
        ("SELECT * { \\u0053ERVICE <urn:x> {} }", "SERVICE"),
        ("SELECT * { ?s ?p :a\\#b SERVICE <urn:x> {} }", "SERVICE"),
        ("SELECT * { SERVICE:x {} }", "prefix"),
        ("SELECT * { FILTER(1<'>') SERVICE <urn:x> {} FILTER(''>'') }", "syntax error|absolute"),
        ("SELECT * FROM :secret { ?s ?p ?o }", "secret"),
        ("SELECT*from named<http://e.test/secret>{ ?s ?p ?o }", "secret"),
        ("SELECT * { GRAPH # :open\n :secret { ?s ?p ?o } }", "secret"),
        ("ASK { FILTER EXISTS { GRAPH <http://e.test/\\u0073ecret> { ?s ?p ?o } } }", "secret"),
        ("BASE <http://e.test/open/> ASK { GRAPH <../secret> { ?s ?p ?o } }", "secret"),
        ("PREFIX : <urn:> ASK FROM :open { ?s ?p ?o }", "urn:open"),
        ("SELECT * { { SELECT * FROM :secret { ?s ?p ?o } } }", "FROM"),
        ("DEFINE input:default-graph-uri :secret SELECT * { ?s ?p ?o }", "not standard"),
        ("SELECT (bif:length('a') AS ?x) {}", "procedure"),
        ("PREFIX q: <sq> SELECT (<sql:version>() AS ?x) {}", "absolute|procedure"),
        ("PREFIX q: <sql:> SELECT (q:version() AS ?x) {}", "procedure"),
        ("SELECT * { ?s ?p ?o", "bracket"),
        ("SELECT * { ?s ?p }", "syntax error"),
        ("SELECT * { ?s ?p ?o } LIMIT ten", "syntax error"),
        ("", "empty"),
    ],
)
def test_what_is_not_allowed_is_named(kg, query, cause):
    with pytest.raises(kgqa.InputError, match=cause):
        kg.query(PREFIX + query)


def test_a_query_must_be_text(kg):
    with pytest.raises(kgqa.InputError, match="NoneType"):
        kg.query(None)


@pytest.mark.parametrize("graph", ["urn:absent", "http://www.openlinksw.com/schemas/virtrdf#"])
def test_a_connection_to_all_graphs_has_those_of_the_users_data(source, graph):
    with kgqa.connect(source) as kg:
        assert kg.query(PREFIX + "SELECT ?n FROM :secret { ?s :n ?n }").labels == ["42"]
        assert kg.query(PREFIX + "SELECT ?n { GRAPH :secret { ?s :n ?n } }").labels == ["42"]
        assert not kg.query(f"ASK {{ GRAPH ?g {{ ?s ?p ?o }} FILTER(STR(?g) = '{graph}') }}")
        with pytest.raises(kgqa.InputError, match="not among"):
            kg.query(f"ASK FROM <{graph}> {{ ?s ?p ?o }}")


@pytest.fixture(scope="module")
def numbers(serve_rdf):
    return serve_rdf("".join(f"<urn:n{n}> <urn:p> {n} .\n" for n in range(10_500)))


def test_text_is_paged_past_the_stores_row_limit_and_cut_at_our_own(numbers):
    with open_endpoint(**numbers) as endpoint:
        query = endpoint.confine(read_written("SELECT ?n { ?s !<urn:q> ?n }"))
        whole, cut = endpoint.run_written(query), endpoint.run_written(query, max_rows=70)
    assert (sorted(int(row[0]) for row in whole), whole.complete) == (list(range(10_500)), True)
    assert (len(cut), cut.complete) == (70, False)


@pytest.mark.parametrize("count", ["COUNT(*)", "GROUP_CONCAT(DISTINCT ?b)"])
def test_a_cross_join_on_a_file_times_out_and_the_next_question_is_answered(count):
    with kgqa.demo() as kg:
        kg.connection.timeout = 0.5
        with pytest.raises(EndpointTimeout):
            kg.query(f"SELECT ({count} AS ?n) {{ ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l }}")
        kg.connection.timeout = 30
        assert kg.ask("Who directed Alien?").labels == ["Ridley Scott"]


def test_a_federation_takes_queries_too(serve_rdf):
    members = [open_endpoint(**serve_rdf(f"<urn:{a}> <urn:p> <urn:{b}> .\n")) for a, b in ("ab", "bc")]
    with kgqa.connect(members) as kg:
        assert cells(kg.query("SELECT ?x { <urn:a> <urn:p>/<urn:p> ?x }")) == [("urn:c",)]
        assert cells(kg.query("SELECT ?x { <urn:a> (<urn:p>/<urn:p>)? ?x }")) == [("urn:a",), ("urn:c",)]
        with pytest.raises(kgqa.InputError, match="GRAPH"):
            kg.query("ASK { GRAPH ?g { ?s ?p ?o } }")
