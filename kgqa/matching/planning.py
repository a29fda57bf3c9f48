"""Put a query's patterns in an order that is cheap to follow as written.

Virtuoso's own plans run a subquery again for each row of the patterns around it, so that a superlative over
a few hundred things can take minutes.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from rdflib import RDF, Variable

from kgqa.sparql import Bind, Filter, Group, Optional, Pattern, Select, Triple, Union, Values, variables_in


def planned(query: Select) -> Select:
    """The query as it is, or if it has subqueries, in order and with advice to keep that order."""
    if not any(isinstance(pattern, Select) for pattern in query.where):
        return query
    return replace(query, where=in_join_order(query.where), in_order=True)


def in_join_order(patterns: Group, known: frozenset[Variable] = frozenset()) -> Group:
    """Subqueries first, then the patterns from the names outwards, each joined to those before it."""
    waiting = [pattern for pattern in patterns if not isinstance(pattern, Filter | Optional)]
    ordered: list[Pattern] = []
    bound = known
    while waiting:
        pattern = waiting.pop(min(range(len(waiting)), key=lambda at: _cost(waiting[at], bound)))
        ordered.append(_with_inside_ordered(pattern, bound))
        bound |= _binds(pattern)
    ordered += [_with_inside_ordered(each, bound) for each in patterns if isinstance(each, Optional)]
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


def _binds(pattern: Pattern) -> frozenset[Variable]:
    return frozenset(pattern.variables if isinstance(pattern, Select) else variables_in(pattern))


def _cost(pattern: Pattern, bound: frozenset[Variable]) -> int:
    variables = _binds(pattern)
    if isinstance(pattern, Select):
        return -1 if pattern.group_by else -2
    if isinstance(pattern, Values):
        return 2 if variables & bound else 3
    if isinstance(pattern, Bind):
        return 9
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
            # Every aggregate here is over distinct values or distinct rows.
            kept = variables_in((pattern.columns, pattern.group_by))
            return replace(pattern, where=narrowed(pattern.where, kept))
        case Optional(inside):
            return Optional(in_join_order(inside, bound))
        case Union(branches):
            return Union(tuple(in_join_order(branch, bound) for branch in branches))
    return pattern
