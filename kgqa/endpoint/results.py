"""Reading the SPARQL results formats."""

from __future__ import annotations

import json
from typing import Any

import pyoxigraph
from rdflib import XSD, BNode

from kgqa.endpoint.table import Table
from kgqa.sparql import Term, make_iri, make_literal

_STRING = str(XSD.string)
_VIRTUOSO_ASK = ("__ASK_RETVAL",)


def truth_table(truth: bool) -> Table:
    """The reply to an ASK: no columns, and one row for yes or none for no."""
    return Table((), [()] if truth else [])


def read_results(body: bytes) -> Table | None:
    """The table in a reply's body, or `None` if it holds no whole SPARQL result."""
    try:
        if body[:20].lstrip(b"\xef\xbb\xbf \r\n\t").startswith(b"<"):
            return _read_xml(body)
        return _read_json(json.loads(body.decode("utf-8-sig", errors="replace"), strict=False))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, SyntaxError):
        return None


def _read_xml(body: bytes) -> Table | None:
    if not body.rstrip().endswith(b"</sparql>"):
        return None
    results = pyoxigraph.parse_query_results(body, pyoxigraph.QueryResultsFormat.XML)
    if isinstance(results, pyoxigraph.QueryBoolean):
        return truth_table(bool(results))
    columns = tuple(variable.value for variable in results.variables)
    return Table(columns, [tuple(from_oxigraph(row[name]) for name in columns) for row in results])


def _read_json(document: Any) -> Table:
    if isinstance(document.get("boolean"), bool):
        return truth_table(document["boolean"])
    columns = tuple(document["head"]["vars"])
    rows = [
        tuple([_term(binding[name]) if name in binding else None for name in columns])
        for binding in document["results"]["bindings"]
    ]
    if columns == _VIRTUOSO_ASK:
        return truth_table(any(str(row[0]) == "1" for row in rows))
    return Table(columns, rows)


def _term(cell: dict[str, str]) -> Term | None:
    kind = cell["type"]
    if kind == "uri":
        return make_iri(cell["value"])
    if kind == "bnode":
        return BNode(cell["value"])
    if kind == "triple":  # rdflib has no term for an RDF 1.2 triple.
        return None
    return make_literal(cell["value"], cell.get("xml:lang"), cell.get("datatype"))


def from_oxigraph(term: Any) -> Term | None:
    kind = type(term)
    if kind is pyoxigraph.NamedNode:
        return make_iri(term.value)
    if kind is pyoxigraph.Literal:
        datatype = term.datatype.value
        return make_literal(term.value, term.language, None if datatype == _STRING else datatype)
    return BNode(term.value) if kind is pyoxigraph.BlankNode else None
