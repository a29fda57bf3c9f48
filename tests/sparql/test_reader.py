from concurrent.futures import ThreadPoolExecutor

import pyoxigraph
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rdflib import URIRef, Variable

from kgqa import InputError
from kgqa.sparql import Aggregate, Bind, Triple, parse, render

DATA = r"""@prefix : <http://e/> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
:a :p :b, :c ; :n 1 ; :s "x\ty", "café"@fr ; a :T . :b :p :d ; :q :e ; :n -2.5 . :c :q :e ; :n 30 .
:d :p :f ; :d "1999-01-02"^^xsd:date ; :s "," . :g { :a :p :z }"""

STANDARD = [
    "SELECT * { ?s :p ?o ; :n ?n , ?m . }",
    "SELECT * { ?s :p [ :q ?e ; :n ?n ] ; a :T }",
    "SELECT ?e { [] :q ?e . _:x :p ?y . _:x :n 1 }",
    "SELECT * { :a :p/(:q|:p) ?o }",
    "SELECT * { ?o ^:q/^:p :a }",
    "SELECT ?o { :a :p+ ?o } ORDER BY DESC(?o) LIMIT 2 OFFSET 1",
    "SELECT ?o { :f (^:p)* ?o } LIMIT 0",
    "SELECT ?s (COUNT(DISTINCT ?o) AS ?n) { ?s :p ?o } GROUP BY ?s HAVING (COUNT(*) > 1) (1 < 2)",
    "SELECT ?k (SUM(?n) AS ?t) { ?s :n ?n } GROUP BY (?n > 0 AS ?k)",
    "SELECT ?s { ?s :n ?n FILTER(?n*2-1 >= 1 && !(?n = 30) || ?n<-2) }",
    "SELECT ?s { ?s :n -2.5 }",
    "SELECT (10 - (4 - 1) AS ?a) (-?n AS ?b) (12/2/3 AS ?c) (1.5e1 AS ?d) { :a :n ?n }",
    "SELECT ?s { ?s :n ?n FILTER(?n IN (1, 30)) FILTER(?s NOT IN (:c)) FILTER(?n NOT IN ()) }",
    "SELECT * { ?s :p ?o OPTIONAL { ?o :q ?e } FILTER(!BOUND(?e)) }",
    "SELECT * { ?s :p ?o MINUS { ?o :q ?e } FILTER NOT EXISTS { ?o :p ?x } }",
    "SELECT * { { ?s :q ?o } UNION { ?s a ?o } { SELECT ?s { ?s :n ?n } ORDER BY ?n LIMIT 2 } }",
    "SELECT * { VALUES (?s ?n) { (:a UNDEF) (:c 30) } ?s :n ?n } VALUES ?z { 'x' true }",
    "SELECT * { VALUES (?s) { (:a) (:b) } ?s :n ?n }",
    'SELECT ?s { { ?s :s "x\ty" , """caf\\u00e9"""@fr } UNION { ?s :s "," } } # comment }',
    "SELECT ?s { ?s :s ?t FILTER regex(str(?t), 'CAF', 'i') BIND(CONCAT(?t, '#') AS ?u) }",
    "SELECT ?s { ?s :d ?d FILTER(YEAR(?d) = xsd:integer(SUBSTR('x1999', 2, 4)) && COALESCE(?d) = ?d) }",
    "SELECT * { GRAPH ?g { ?s :p ?o } }",
    "SELECT * FROM :g { ?s :p ?o }",
    "ASK { :a :p :b. :b :p :d. }",
    "BASE <http://e/> ask where { <a> <p> <b> }",
]
PROLOGUE = "PREFIX : <http://e/> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> "


def run(text):
    store = pyoxigraph.Store()
    store.load(DATA, pyoxigraph.RdfFormat.TRIG)
    result = store.query(text)
    if isinstance(result, pyoxigraph.QueryBoolean):
        return bool(result)
    names = sorted(variable.value for variable in result.variables)
    return names, sorted([str(row[name]) for name in names] for row in result)


@pytest.mark.parametrize("text", STANDARD)
def test_a_query_means_the_same_after_a_round_trip(text):
    assert run(render(parse(PROLOGUE + text))) == run(PROLOGUE + text)


@pytest.mark.parametrize(
    ("columns", "distinct", "name"),
    [
        ("DISTINCT COUNT(?x)", False, "count"),
        ("COUNT(DISTINCT ?x) AS ?n", True, "n"),
        ("COUNT(DISTINCT ?x AS ?n)", True, "n"),
        ("(COUNT(?x))", False, "value"),
    ],
)
def test_virtuoso_columns(columns, distinct, name):
    query = parse(f"SELECT {columns} WHERE {{ ?x ?p ?o }}")
    assert query.columns == (Bind(Aggregate("COUNT", Variable("x"), distinct), Variable(name)),)


def test_grouping_is_implied_as_in_virtuoso():
    query = parse("SELECT ?x, ?p { ?x ?p ?o } ORDER BY DESC(COUNT(?o))")
    assert query.group_by == (Variable("x"), Variable("p"))


def test_common_prefixes_need_no_declaration_and_can_be_redeclared():
    query = parse(r"PREFIX dbo: <urn:mine:> ASK { res:A_\(b\) dbo:p ?x }")
    assert query.where == (
        Triple(URIRef("http://dbpedia.org/resource/A_(b)"), URIRef("urn:mine:p"), Variable("x")),
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no SELECT or ASK"),
        (None, "must be text"),
        ("DELETE { ?s ?p ?o } WHERE { { SELECT * { ?s ?p ?o } } }", "update"),
        ("ASK { ?s ?p ?o } ; DROP ALL", "syntax error"),
        ("CONSTRUCT WHERE { ?s ?p ?o }", "CONSTRUCT"),
        ("ASK { ?s nope:p ?o }", "prefix nope:"),
        ("ASK { ?s !<urn:p> ?o }", "property path"),
        ("ASK { ?s <p> ?o }", "cannot name"),
        ("ASK { ?s ?p 'open }", "not closed"),
        ("ASK { ?s ?p }", "syntax error"),
        ("ASK { VALUES (?a ?b) { (1) } }", "one value for each"),
        pytest.param("ASK " + "{" * 50 + "}" * 50, "deep", id="deep"),
        pytest.param("ASK {}" + " " * 200_000, "limit", id="long"),
    ],
)
def test_what_cannot_be_read_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text)


def test_threads_read_alike():
    texts = [PROLOGUE + text for text in STANDARD]
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(parse, texts)) == [parse(text) for text in texts]


PIECES = sorted(
    {piece for text in STANDARD for piece in text.split()} | {"\\", "\\u0022", "()", "\x00", "<", "''"}
)


@settings(max_examples=300, deadline=None, derandomize=True)
@given(st.sampled_from(STANDARD), st.data())
def test_a_mangled_query_is_read_stably_or_refused(text, data):
    pieces = text.split()
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(pieces)))
        new = data.draw(st.lists(st.sampled_from(PIECES) | st.text(max_size=3), max_size=2))
        pieces[at : at + data.draw(st.integers(0, 1))] = new
    try:
        written = render(parse(PROLOGUE + " ".join(pieces)))
    except InputError:
        return
    again = render(parse(written))
    assert render(parse(again)) == again
