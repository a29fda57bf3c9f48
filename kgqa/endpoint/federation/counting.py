"""Aggregates that each member can work out for itself, so that statistics do not copy the graph."""

from __future__ import annotations

from dataclasses import replace

from rdflib import Variable

from kgqa.endpoint.federation.expressions import aggregated, aggregates_in
from kgqa.endpoint.federation.fetching import without_links
from kgqa.endpoint.federation.member import gather
from kgqa.endpoint.federation.planning import names
from kgqa.endpoint.federation.relations import unique
from kgqa.endpoint.federation.sources import Solution, Sources
from kgqa.sparql import (
    Aggregate,
    Bind,
    Exists,
    Filter,
    Group,
    Repeat,
    Select,
    Triple,
    Union,
    Values,
    descendants,
    rewrite,
    walk,
)

_SMALLEST_SAMPLE = 10_000
_ADDED_UP_BY = {"COUNT": "SUM", "SAMPLE": "SAMPLE"}


def aggregated_by_members(query: Select, sources: Sources) -> list[Solution] | None:
    """The query's groups, or `None` if they can only be had from the solutions themselves.

    That is so unless each solution rests on one triple. Groups that several members have are added
    up only in a survey of all predicates, where a triple that two members hold counts twice.
    """
    if _triples_per_solution(query.where) != 1 or not sources.can_decide(query.where):
        return None
    if any(isinstance(part, (Exists, Repeat)) for part in descendants(query)):
        return None
    aggregates = aggregates_in(query)
    triples = [each for each in walk(query) if isinstance(each, Triple)]
    can_add_up = all(len(names(triple)) == 3 for triple in triples) and all(
        each.function in _ADDED_UP_BY and not each.distinct for each in aggregates
    )
    members = sources.involved(query)
    if not members or not (can_add_up or query.group_by or len(members) == 1):
        return None

    parts = {each: Variable(f"kgqa_part{number}") for number, each in enumerate(aggregates)}
    columns: tuple[Variable | Bind, ...] = (*query.group_by, *(Bind(*pair) for pair in parts.items()))
    partial = Select(columns, _unlinked(query.where, sources), group_by=query.group_by)
    tables = gather(members, lambda member: member.select(sources.localise(partial, member)))
    groups = [group for member, table in tables.items() for group in sources.solutions(table, member)]
    overlap = len(unique(groups, names(query.group_by))) < len(groups)
    if not groups or (overlap and not can_add_up):
        return None

    def combine(part: object) -> object:
        if not isinstance(part, Aggregate):
            return part
        return Aggregate(_ADDED_UP_BY[part.function] if overlap else "SAMPLE", parts[part])

    return aggregated(rewrite(replace(query, where=()), combine), groups)


def _triples_per_solution(patterns: Group) -> int | None:
    """`None` when it varies, or when the group does more than pool its solutions."""
    counts: list[int | None] = []
    for pattern in patterns:
        match pattern:
            case Triple():
                counts.append(1)
            case Union(branches):
                kinds = set(map(_triples_per_solution, branches))
                counts.append(kinds.pop() if len(kinds) == 1 else None)
            case Select(distinct=False, group_by=(), order_by=(), offset=0) if not aggregates_in(pattern):
                is_sample = pattern.limit is None or pattern.limit >= _SMALLEST_SAMPLE
                counts.append(_triples_per_solution(pattern.where) if is_sample else None)
            case _:
                counts.append(0 if isinstance(pattern, (Filter, Bind, Values)) else None)
    return None if None in counts else sum(filter(None, counts))


def _unlinked(patterns: Group, sources: Sources) -> Group:
    def add_filters(part: object) -> object:
        if not isinstance(part, tuple):
            return part
        predicates = names(tuple(each.predicate for each in part if isinstance(each, Triple)))
        return (*part, *without_links(predicates, sources))

    return rewrite(patterns, add_filters)
