import pyoxigraph
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from rdflib import RDF, BNode, Literal, URIRef, Variable
from rdflib.plugins.sparql.parser import parseQuery

from kgqa import InputError
from kgqa.sparql import (
    Aggregate,
    Ask,
    Bind,
    Exists,
    Filter,
    Optional,
    Select,
    Triple,
    Union,
    call,
    in_scope,
    is_writable,
    make_iri,
    make_literal,
    parse,
    render,
    substitute,
    values,
    walk,
)

X, Y, Z = map(Variable, "xyz")
P = URIRef("urn:p")
AWKWARD = [
    '"',
    "'",
    "\\",
    "u0022",
    "U00000022",
    "u005C",
    "\n",
    "}",
    "{",
    ">",
    "<",
    "#",
    " ",
    ".",
    "?x",
    "\x01",
]
TEXTS = st.lists(st.sampled_from(AWKWARD) | st.text(max_size=3), max_size=8).map("".join)
quick = settings(max_examples=150, deadline=None, derandomize=True)


@quick
@given(TEXTS)
@example("\\u0022 } #")
def test_a_literal_reads_the_same_in_both_kinds_of_parser(text):
    query = Select((X,), (Bind(Literal(text), X),))
    if "\x00" in text:
        assert not is_writable(Literal(text))
        return
    assert [row["x"].value for row in pyoxigraph.Store().query(render(query))] == [text]
    assert len(parseQuery(render(query))[1].where.part) == 1  # rdflib expands \u escapes first.
    assert parse(render(query)) == query


@quick
@given(TEXTS, st.sampled_from(["iri", "prefixed", "variable", "language", "datatype"]))
def test_any_term_is_one_token_or_refused(text, kind):
    term = {
        "iri": lambda: make_iri("urn:" + text),
        "prefixed": lambda: make_iri("http://dbpedia.org/resource/" + text),
        "variable": lambda: Variable("v" + text),
        "language": lambda: make_literal("a", "en" + text),
        "datatype": lambda: make_literal("a", None, "urn:" + text),
    }[kind]()
    query = Ask((Triple(X, P, term),))
    if is_writable(term):
        assert parse(render(query)) == query
    else:
        with pytest.raises(InputError):
            render(query)


@pytest.mark.parametrize("expression", [BNode(), call("1) } #", X), call("=", X), Aggregate("DROP", X)])
def test_what_is_no_expression_is_refused(expression):
    with pytest.raises(InputError):
        render(Ask((Filter(expression),)))


def test_layout():
    query = Select(
        (X,),
        (
            values(Y, [P]),
            Triple(X, RDF.type, Y),
            Optional((Triple(X, RDF.value, Z),)),
            Filter(call("<", Z, Literal(3))),
        ),
        distinct=True,
        graphs=(URIRef("urn:g"),),
    )
    assert render(query).splitlines() == [
        "PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>",
        "SELECT DISTINCT ?x",
        "FROM <urn:g>",
        "WHERE {",
        "  VALUES ?y { <urn:p> }",
        "  ?x a ?y .",
        "  OPTIONAL {",
        "    ?x rdf:value ?z .",
        "  }",
        "  FILTER (?z < 3)",
        "}",
    ]


def test_walk_substitute_and_scope_reach_every_depth():
    hidden, inner = Triple(X, P, Z), Triple(X, P, Y)
    query = Select((X,), (Union(((Select((X,), (inner,)),), ())), Filter(call("!", Exists((hidden,))))))
    assert [each for each in walk(query) if isinstance(each, Triple)] == [inner, hidden]
    assert Triple(X, P, P) in walk(substitute(query, {Z: P}))
    assert in_scope(query.where) == (X,)


@pytest.mark.parametrize(
    ("text", "datatype"), [("1", "integer"), ("true", "boolean"), ("2001-02-03", "date")]
)
def test_a_verbatim_literal_is_like_one_of_rdflibs(text, datatype):
    iri = f"http://www.w3.org/2001/XMLSchema#{datatype}"
    ours, theirs = make_literal(text, None, iri), Literal(text, datatype=iri)
    assert (ours, hash(ours), ours.value, ours.ill_typed) == (theirs, hash(theirs), theirs.value, False)


def test_a_verbatim_literal_keeps_its_form_and_logs_nothing(caplog):
    integer = "http://www.w3.org/2001/XMLSchema#integer"
    assert str(make_literal("007", None, integer)) == "007"
    assert make_literal("seven", None, integer).ill_typed
    assert not caplog.records
