"""Put a query's patterns in an order that is cheap to follow as written.

Virtuoso's own plans run a subquery again for each row of the patterns around it, so that a superlative over
a few hundred things can take minutes.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from rdflib import RDF, Variable

from kgqa.sparql import (
    Aggregate,
    Bind,
    Filter,
    Group,
    Optional,
    Pattern,
    Query,
    Select,
    Triple,
    Union,
    Values,
    descendants,
    variables_in,
    walk,
)


def order_joins(query: Query) -> Query:
    """A query with subqueries in join order, with advice to keep that order if doing so is safe.

    It is safe if no pattern is joined to rows with which it shares no variable, for then nothing multiplies.
    """
    if not isinstance(query, Select) or not any(isinstance(pattern, Select) for pattern in query.where):
        return query
    groups = (query.where, *(each.where for each in walk(query) if isinstance(each, Select)))
    if any(map(_joins_on_a_bind, groups)):
        return query
    where = in_join_order(query.where)
    return replace(query, where=where, in_order=True) if _is_connected(where, frozenset()) else query


def in_join_order(patterns: Group, known: frozenset[Variable] = frozenset()) -> Group:
    """Subqueries first, then the patterns from the names outwards, each joined to those before it."""
    waiting = [pattern for pattern in patterns if not isinstance(pattern, Filter | Optional | Bind)]
    ordered: list[Pattern] = []
    bound = known
    while waiting:
        pattern = waiting.pop(min(range(len(waiting)), key=lambda at: _cost(waiting[at], bound)))
        ordered.append(_with_inside_ordered(pattern, bound))
        bound |= frozenset() if _is_one_row(pattern) else _binds(pattern)
    ordered += [_with_inside_ordered(each, bound) for each in patterns if isinstance(each, Optional | Bind)]
    return (*ordered, *(pattern for pattern in patterns if isinstance(pattern, Filter)))


def narrowed(patterns: Group, kept: Iterable[Variable]) -> Group:
    """The patterns in order, forgetting what is no longer needed before each join that may fan out.

    Rows that meet in a hub and leave it again would otherwise multiply. Only distinct results stay the same.
    """
    waiting = list(in_join_order(patterns))
    outer = frozenset().union(*map(_binds, (each for each in waiting if not isinstance(each, Filter))))
    done: list[Pattern] = []
    bound: frozenset[Variable] = frozenset()
    while waiting:
        pattern = waiting[0]
        if (
            isinstance(pattern, Triple)
            and isinstance(pattern.subject, Variable)
            and pattern.subject not in bound
        ):
            ready = [each for each in waiting if isinstance(each, Filter) and _binds(each) & outer <= bound]
            rest = [each for each in waiting if each not in ready]
            live = bound & {*kept, *variables_in(tuple(rest))}
            if live and live != bound:
                done, waiting, bound = (
                    [Select(tuple(sorted(live)), (*done, *ready), distinct=True)],
                    rest,
                    live,
                )
        done.append(waiting.pop(0))
        bound |= _binds(pattern) & outer
    return tuple(done)


def _is_connected(patterns: Group, known: frozenset[Variable]) -> bool:
    bound = known
    for pattern in patterns:
        match pattern:
            case Select(where=inside):
                is_sound = _is_connected(inside, frozenset())
            case Optional(inside):
                is_sound = _is_connected(inside, bound)
            case Union(branches):
                is_sound = all(_is_connected(branch, bound) for branch in branches)
            case _:
                is_sound = True
        own = frozenset() if _is_one_row(pattern) or isinstance(pattern, Filter) else _binds(pattern)
        if not is_sound or (own and bound and not own & bound and not isinstance(pattern, Optional)):
            return False
        bound |= own
    return True


def _is_one_row(pattern: Pattern) -> bool:
    """Whether it is a subquery for overall figures, such as the score to beat."""
    if not isinstance(pattern, Select) or pattern.group_by:
        return False
    is_figure = any(isinstance(each, Aggregate) for each in descendants(pattern.columns))
    inner = [each for each in pattern.where if not isinstance(each, Filter)]
    return is_figure or all(map(_is_one_row, inner))


def _joins_on_a_bind(patterns: Group) -> bool:
    """Then the BIND cannot move behind the other patterns."""
    joined = variables_in(tuple(each for each in patterns if not isinstance(each, Bind | Filter | Optional)))
    return any(isinstance(each, Bind) and each.variable in joined for each in patterns)


def _binds(pattern: Pattern) -> frozenset[Variable]:
    return frozenset(pattern.variables if isinstance(pattern, Select) else variables_in(pattern))


def _cost(pattern: Pattern, bound: frozenset[Variable]) -> int:
    variables = _binds(pattern)
    if isinstance(pattern, Select):
        return -2 if _is_one_row(pattern) else -1 if not bound or variables & bound else 9
    if isinstance(pattern, Values):
        return 2 if variables & bound else 3
    if not isinstance(pattern, Triple):
        return 4 if variables & bound else 6
    if variables <= bound:
        return 0
    if variables & bound:
        return 2
    return 8 if len(variables) > 1 else 7 if pattern.predicate == RDF.type else 5


def _with_inside_ordered(pattern: Pattern, bound: frozenset[Variable]) -> Pattern:
    match pattern:
        case Select():
            return replace(pattern, where=in_join_order(pattern.where))
        case Optional(inside):
            return Optional(in_join_order(inside, bound))
        case Union(branches):
            return Union(tuple(in_join_order(branch, bound) for branch in branches))
    return pattern
