"""Parts that the queries of this package share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TypeVar

from rdflib import Literal, URIRef, Variable

from kgqa.endpoint import Endpoint, Table
from kgqa.endpoint.context import map_concurrently
from kgqa.errors import EndpointError
from kgqa.sparql import (
    Aggregate,
    Bind,
    Expression,
    Filter,
    Group,
    Pattern,
    Select,
    Term,
    Triple,
    any_of,
    call,
    is_writable,
)

Item = TypeVar("Item")

SUBJECT, PREDICATE, OBJECT, COUNT = Variable("s"), Variable("p"), Variable("o"), Variable("n")
FACT = Triple(SUBJECT, PREDICATE, OBJECT)
COUNTED = Bind(Aggregate("COUNT"), COUNT)


def among(variable: Variable, terms: Iterable[Term]) -> Filter:
    return Filter(call("IN", variable, *terms))


def without(predicates: Sequence[URIRef]) -> Group:
    """Keeps `FACT` from matching these predicates."""
    return (Filter(call("NOT IN", PREDICATE, *predicates)),) if predicates else ()


def look_up(endpoint: Endpoint, variable: Variable, terms: Iterable[Term], *patterns: Pattern) -> Group:
    """The patterns with ``variable`` bound to each term, in the way that the store finds by index."""
    writable = [term for term in terms if is_writable(term)]
    if endpoint.dialect.name == "virtuoso" and len(writable) > 1:
        # Its VALUES is three times as slow. The dialect avoids it for IRIs alone, but texts are safe too.
        return (*patterns, among(variable, writable))
    return endpoint.dialect.look_up(variable, writable, patterns)


def whole(table: Table) -> Table:
    """The table, provided that it is fit to be cached."""
    if not table.complete:
        raise EndpointError("The endpoint sent only part of a result that describes the graph.")
    return table


def batches(items: Sequence[Item], size: int) -> list[Sequence[Item]]:
    return [items[start : start + size] for start in range(0, len(items), size)]


def is_english(variable: Variable) -> Expression:
    """True of English literals, of those with no language, and of those for all languages."""
    language = call("LANG", variable)
    return any_of(
        [
            call("=", language, Literal("")),
            call("=", language, Literal("mul")),
            call("LANGMATCHES", language, Literal("en")),
        ]
    )


def select_all_of(endpoint: Endpoint, queries: Sequence[Select]) -> list[Table]:
    """Run queries that have limits of their own together, paging each past the store's row limit."""

    def select(query: Select) -> Table:
        return endpoint.select_all(query, max_rows=query.limit or 100_000)

    return map_concurrently(select, queries, endpoint.preset.max_connections)
