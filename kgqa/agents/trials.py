"""Changes to a query, and finding out whether it has matches with them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from rdflib import Literal, Variable

from kgqa.agents.replies import Reply, spell
from kgqa.endpoint import Endpoint, Row
from kgqa.schema.requests import Requests
from kgqa.sparql import (
    Aggregate,
    Ask,
    Bind,
    Group,
    Query,
    Repeat,
    Select,
    Slot,
    Triple,
    Union,
    descendants,
    rewrite,
)

Node = TypeVar("Node")

_ONE = Variable("kgqa_one")


@dataclass(frozen=True)
class Change:
    """``swaps`` are parts of a query, each with what replaces it. ``report`` tells the agent of it."""

    swaps: Mapping[Any, Any]
    report: Reply

    def apply(self, node: Node) -> Node:
        return rewrite(node, lambda part: self.swaps.get(part, part))


def have_matches(endpoint: Endpoint, queries: Sequence[Query]) -> list[bool]:
    """A query that is refused or too slow counts as having none, so that it is never recommended."""
    replies = Requests(endpoint).each([first_row(query) for query in queries])
    return [not is_nothing(rows, query) for rows, query in zip(replies, queries, strict=True)]


def first_row(query: Query) -> Select:
    if isinstance(query, Ask):
        return Select((Bind(Literal(1), _ONE),), query.where, limit=1, graphs=query.graphs)
    return replace(query, order_by=(), limit=1)


def is_nothing(rows: Sequence[Row], query: Query) -> bool:
    """Whether these are no rows, a "no", or the zeros and blanks that aggregates make of no rows."""
    functions = {each.function for each in descendants(query) if isinstance(each, Aggregate)}
    if len(rows) != 1 or (isinstance(query, Select) and not functions):
        return not rows
    gives_zero = isinstance(query, Ask) or not functions.isdisjoint({"COUNT", "SUM", "AVG"})
    return all(
        cell is None or (gives_zero and isinstance(cell, Literal) and cell.value == 0) for cell in rows[0]
    )


def needed_triples(patterns: Group) -> Iterator[Triple]:
    """Those that can give a query its matches, unlike those that are optional or negated."""
    for pattern in patterns:
        if isinstance(pattern, Triple):
            yield pattern
        elif isinstance(pattern, Select):
            yield from needed_triples(pattern.where)
        elif isinstance(pattern, Union):
            yield from needed_triples(sum(pattern.branches, ()))


def spell_triple(triple: Triple) -> str:
    return " ".join(map(_spell_slot, (triple.subject, triple.predicate, triple.object)))


def _spell_slot(slot: Slot | Repeat) -> str:
    if isinstance(slot, Repeat):
        return spell(slot.predicate) + "*+"[slot.at_least_once]
    return f"?{slot}" if isinstance(slot, Variable) else spell(slot)
