"""The order in which a group's patterns are joined, and which of them travel together."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from rdflib import RDF, Variable

from kgqa.endpoint.dialects.search import is_mark
from kgqa.endpoint.errors import QueryRefused
from kgqa.endpoint.federation.member import Member
from kgqa.endpoint.federation.sources import Sources
from kgqa.sparql import (
    Bind,
    Call,
    Exists,
    Filter,
    Graph,
    Group,
    Minus,
    Optional,
    Pattern,
    Repeat,
    Select,
    Service,
    Triple,
    Union,
    Values,
    descendants,
    in_scope,
    variables_in,
)

Names: TypeAlias = frozenset[str]

_TYPE = RDF.type
_UNANCHORED = 9


@dataclass(frozen=True)
class Fetch:
    """Patterns that each of `members` is sent whole. Their solutions are pooled."""

    patterns: Group
    members: tuple[Member, ...]


Stage: TypeAlias = Fetch | Pattern


def names(node: object) -> Names:
    return frozenset(map(str, variables_in(node.patterns if isinstance(node, Fetch) else node)))


def scope(patterns: Group) -> Names:
    return frozenset(map(str, in_scope(patterns)))


def anchors(patterns: Group) -> Names:
    """The variables that may be given values beforehand without changing what the group means."""
    found: Names = frozenset()
    for pattern in patterns:
        match pattern:
            case Optional() | Minus() | Bind():
                break
            case Triple():
                found |= names(pattern)
            case Values(variables, rows):
                found |= {
                    str(each) for at, each in enumerate(variables) if all(row[at] is not None for row in rows)
                }
            case Graph(_, inner) | Service(_, inner):
                found |= anchors(inner)
            case Union(branches) if branches:
                found |= frozenset.intersection(*map(anchors, branches))
            case Select(limit=None, offset=0):
                found |= anchors(pattern.where) & scope((pattern,))
    return found


def plan(patterns: Group, bound: Names, sources: Sources) -> list[Stage]:
    """Stages to run from left to right, given that `bound` have values."""
    conditions = [each for each in patterns if isinstance(each, Filter) or is_mark(each)]
    stages: list[Stage] = []
    for block, barrier in _blocks(tuple(each for each in patterns if each not in conditions)):
        while block:
            narrowed = bound.union(*map(_narrowed_by, conditions))
            first = min(block, key=lambda pattern: _cost(pattern, bound, narrowed))
            block.remove(first)
            stages.append(_stage(first, block, conditions, sources))
            bound |= anchors(stages[-1].patterns if isinstance(stages[-1], Fetch) else (first,))
            ready = [each for each in conditions if _is_simple(each) and names(each) <= bound]
            stages += ready
            conditions = [each for each in conditions if each not in ready]
        stages += [barrier] if barrier else []
    return [*stages, *conditions]


def _blocks(patterns: Group) -> Iterator[tuple[list[Pattern], Pattern | None]]:
    """Runs of patterns whose order is free, each with the pattern that ends it."""
    block: list[Pattern] = []
    for pattern in patterns:
        if isinstance(pattern, (Optional, Minus, Bind)):
            yield block, pattern
            block = []
        else:
            block.append(pattern)
    yield block, None


def _stage(first: Pattern, block: list[Pattern], conditions: list[Pattern], sources: Sources) -> Stage:
    """Takes the patterns that can go along with `first` out of `block` and `conditions`."""
    if isinstance(first, Service):
        members = tuple(each for each in sources.members if each.store.address == first.endpoint)
        if not members:
            raise QueryRefused(f"The SERVICE {first.endpoint} is not a member of the federation.")
        return Fetch(first.patterns, members)
    if isinstance(first, Graph):
        return Fetch((first,), tuple(sources.members))
    if not _is_fact(first):
        return first
    members = sources.involved((first,))
    together: list[Pattern] = [first]
    while len(members) == 1 and (joined := _next_exclusive(tuple(together), block, members, sources)):
        block.remove(joined)
        together.append(joined)
    variables = names(tuple(together))
    for condition in list(conditions):
        is_decidable = is_mark(condition) or (_is_simple(condition) and sources.can_decide(condition))
        if is_decidable and names(condition) <= variables:
            conditions.remove(condition)
            together.append(condition)
    return Fetch(tuple(together), members)


def _next_exclusive(
    together: Group, block: list[Pattern], members: tuple[Member, ...], sources: Sources
) -> Pattern | None:
    variables = names(together)
    facts = (each for each in block if _is_fact(each) and names(each) & variables)
    return next((each for each in facts if sources.involved((each,)) == members), None)


def _is_fact(pattern: Pattern) -> bool:
    return isinstance(pattern, Triple) and not isinstance(pattern.predicate, Repeat)


def _is_simple(condition: Pattern) -> bool:
    return isinstance(condition, Filter) and not any(
        isinstance(part, Exists) for part in descendants(condition)
    )


def _narrowed_by(condition: Pattern) -> Names:
    match condition:
        case Triple(variable) | Filter(Call("IN" | "=", (Variable() as variable, *_))):
            return names(variable)
    return frozenset()


def _cost(pattern: Pattern, bound: Names, narrowed: Names) -> int:
    """A guess at how many rows a pattern adds, from the places in it that have values."""
    match pattern:
        case Values():
            return 0
        case Triple(subject, predicate, object_):
            start, end = (names(slot) <= narrowed for slot in (subject, object_))
            if start and end:
                return 1
            is_broad = isinstance(predicate, Repeat) or (predicate == _TYPE and end)
            if start or end:
                return 5 if is_broad else 3 if names(pattern) & bound else 2
            return _UNANCHORED + (isinstance(predicate, Repeat) or not names(predicate) <= narrowed)
        case Union(branches):
            return max((_group_cost(branch, bound) for branch in branches), default=0)
        case Select(limit=int()):
            return 1
        case Select():
            return _group_cost(pattern.where, bound & anchors((pattern,)))
        case Graph(_, inner) | Service(_, inner):
            return _group_cost(inner, bound)
    return _UNANCHORED


def _group_cost(patterns: Group, bound: Names) -> int:
    narrowed = bound.union(*(_narrowed_by(each) for each in patterns if isinstance(each, Filter)))
    return min((_cost(pattern, bound, narrowed) for pattern in patterns), default=0)
