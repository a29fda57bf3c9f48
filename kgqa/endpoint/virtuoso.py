"""OpenLink Virtuoso, which also serves DBpedia."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from rdflib import XSD, Literal, URIRef, Variable

from kgqa.endpoint.dialect import AnyQuery, Dialect, Reply, searchable
from kgqa.sparql import Aggregate, Ask, Call, Filter, Group, Select, Triple, call, render, rewrite

SYSTEM_GRAPHS = (
    URIRef("http://www.openlinksw.com/schemas/virtrdf#"),
    URIRef("http://www.w3.org/ns/ldp#"),
    URIRef("http://www.w3.org/2002/07/owl#"),
    URIRef("http://localuriqaserver/sparql"),
    URIRef("http://localhost:8890/sparql"),
    URIRef("http://localhost:8890/DAV/"),
    URIRef("urn:activitystreams-owl:map"),
    URIRef("urn:core:services:sparql"),
)

_CONTAINS = URIRef("bif:contains")
_ONE = Literal("1.0", datatype=XSD.decimal)
_MAX_SORTED_ROWS = 10_000
_SHORTEST_PREFIX = 4


class Virtuoso(Dialect):
    name = "virtuoso"
    timeout_sign = re.compile(r"Virtuoso S1T|Error SR171|estimated execution time")
    # States 40001 (deadlock) and 08... (connection) can pass; the others are about the query.
    refusal_sign = re.compile(r"Virtuoso (?!40001|08)\w{5} Error")

    def recognises(self, reply: Reply) -> bool:
        # A reverse proxy may replace the header, but it leaves these members of the JSON alone.
        return "Virtuoso" in reply.headers.get("Server", "") or b'"distinct": false, "ordered"' in reply.body

    def adapt(self, query: AnyQuery) -> AnyQuery:
        return rewrite(query, _avoid_faults)

    def write(self, query: Select | Ask) -> str:
        return render(query, without_graphs=() if query.graphs else SYSTEM_GRAPHS)

    def timeout_parameters(self, seconds: float) -> Mapping[str, str]:
        return {"timeout": str(max(1000, int(seconds * 1000)))}  # Anything lower is ignored.

    def is_partial(self, reply: Reply) -> bool:
        return reply.status == 206 or reply.headers.get("X-SQL-State") == "S1TAT"

    def hit_row_limit(self, reply: Reply) -> bool:
        return "X-SPARQL-MaxRows" in reply.headers

    def text_match(self, variable: Variable, alternatives: Sequence[Sequence[str]]) -> Group | None:
        # The index keeps "U.S" and "3.14" as single words.
        phrases = [" AND ".join(map(_quoted, words)) for words in searchable(alternatives, joiners=".")]
        if not phrases:
            return (Filter(call("=", Literal(1), Literal(0))),)
        return (Triple(variable, _CONTAINS, Literal(" OR ".join(f"({phrase})" for phrase in phrases))),)


def _quoted(word: str) -> str:
    return f'"{word if len(word) > _SHORTEST_PREFIX else word.rstrip("*")}"'


def _avoid_faults(node: object) -> object:
    match node:
        case Aggregate("AVG", argument) if argument is not None:  # The mean of integers would be rounded.
            return replace(node, argument=call("*", argument, _ONE))
        case Call("/", (dividend, *divisors)):
            return call("/", call("*", dividend, _ONE), *divisors)
        case Select(order_by=(_, *_), limit=int(limit)) if limit + node.offset > _MAX_SORTED_ROWS:
            inner = replace(node, limit=None, offset=0, graphs=())
            return Select(node.variables, (inner,), limit=limit, offset=node.offset, graphs=node.graphs)
    return node
