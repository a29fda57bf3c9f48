"""Small rewrites that make a generated query plainer. None changes its rows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rdflib import Literal, URIRef, Variable

from kgqa.compiler import workarounds
from kgqa.compiler.names import NOTHING
from kgqa.compiler.operands import FALSE
from kgqa.compiler.ordering import order_joins
from kgqa.sparql import (
    Aggregate,
    Ask,
    Bind,
    Call,
    Exists,
    Filter,
    Query,
    Select,
    Triple,
    Values,
    descendants,
    rewrite,
    substitute,
    variables_in,
)


def optimise(query: Query) -> Query:
    for each in PASSES:
        query = rewrite(query, each)
    return order_joins(workarounds.divide_without_branching(query))


def drop_contradictions(query: object) -> object:
    """Patterns beside a test that always fails are not worth matching, and Virtuoso may refuse them.

    Before: ``?ship :builder ?yard . FILTER(1 = 0)``
    After: ``FILTER(1 = 0)``
    """
    if isinstance(query, Ask) or (isinstance(query, Select) and not _is_grouped(query)):
        return replace(query, where=(Filter(FALSE),)) if Filter(FALSE) in query.where else query
    return query


def inline_constants(query: object) -> object:
    """A variable that must be one term, and is only used in triples, becomes that term.

    Before: ``?ship :name ?name . FILTER(?name IN ("Puffin"@en))``
    After: ``?ship :name "Puffin"@en``
    """
    if not isinstance(query, Select | Ask):
        return query
    for test in query.where:
        match test:
            case Values((variable,), ((Literal() | URIRef() as term,),)) | Filter(
                Call("IN", (Variable() as variable, Literal() | URIRef() as term))
            ):
                rest = tuple(each for each in query.where if each != test)
                triples = tuple(each for each in rest if isinstance(each, Triple))
                uses = list(descendants(triples)).count(variable)
                if uses and uses == list(descendants(replace(query, where=rest))).count(variable):
                    return inline_constants(replace(query, where=substitute(rest, {variable: term})))
    return query


def merge_groups(query: object) -> object:
    """Tests of a subquery's groups become its HAVING.

    Before: ``SELECT ?yard { {SELECT ?yard (COUNT(?ship) AS ?n) {...} GROUP BY ?yard} FILTER(?n > 2) }``
    After: ``SELECT ?yard {...} GROUP BY ?yard HAVING(COUNT(?ship) > 2)``
    """
    if not isinstance(query, Select):
        return query
    inner, tests = _only_subquery(query)
    if not inner or not _is_grouped(inner) or _is_grouped(query) or _is_cut(inner):
        return query
    if tests and not inner.group_by:  # Virtuoso has no HAVING without GROUP BY.
        return query
    if any(isinstance(each, Exists) for each in descendants(tests)) or NOTHING in variables_in(
        (query.columns, query.order_by)
    ):
        return query
    figures: dict[Any, Any] = {
        each.variable: each.expression for each in inner.columns if isinstance(each, Bind)
    }
    columns = tuple(
        Bind(substitute(each.expression, figures), each.variable)
        if isinstance(each, Bind)
        else Bind(figures[each], each)
        if each in figures
        else each
        for each in query.columns
    )
    hidden = {variable: figure for variable, figure in figures.items() if variable not in query.columns}
    return replace(
        query,
        columns=columns,
        where=inner.where,
        distinct=query.distinct and not set(inner.group_by) <= set(columns),
        group_by=inner.group_by,
        having=(*inner.having, *(substitute(test.condition, figures) for test in tests)),
        order_by=substitute(query.order_by, hidden),
    )


def merge_projection(query: object) -> object:
    """A query that only picks some of a subquery's columns becomes that subquery.

    Before: ``SELECT DISTINCT ?ship { {SELECT DISTINCT ?ship ?length {...} ORDER BY ?length LIMIT 1} }``
    After: ``SELECT ?ship {...} ORDER BY ?length LIMIT 1``
    """
    if not isinstance(query, Select):
        return query
    inner, tests = _only_subquery(query)
    if not inner or tests or _is_grouped(query) or _is_cut(query):
        return query
    given = dict(zip(inner.variables, inner.columns, strict=True))
    if not all(each in given for each in query.columns) or query.order_by not in ((), inner.order_by):
        return query
    hidden: dict[Any, Any] = {
        v: c.expression for v, c in given.items() if isinstance(c, Bind) and v not in query.columns
    }
    is_first = inner.limit == 1 and not inner.offset
    dropped = set(given) - set(query.variables)
    # The other columns may tell rows apart that LIMIT counts, unless they are figures of a group.
    is_by_group = _is_grouped(inner) and not inner.distinct and set(inner.group_by) <= set(query.variables)
    if _is_cut(inner) and dropped and not is_first and not is_by_group:
        return query
    return replace(
        inner,
        columns=tuple(given[each] for each in query.variables),
        distinct=not (is_first or is_by_group) and (query.distinct or inner.distinct),
        order_by=substitute(inner.order_by, hidden),
    )


PASSES: tuple[Callable[[object], object], ...] = (
    merge_groups,
    merge_projection,
    drop_contradictions,
    inline_constants,
    workarounds.enclose_values,
    workarounds.start_optional_paths,
    workarounds.give_filters_a_row,
)


def _only_subquery(query: Select) -> tuple[Select | None, tuple[Filter, ...]]:
    """The subquery that is all of a query's patterns but for its filters, and those."""
    tests = tuple(each for each in query.where if isinstance(each, Filter))
    match [each for each in query.where if not isinstance(each, Filter)]:
        case [Select() as inner]:
            return inner, tests
    return None, tests


def _is_grouped(query: Select) -> bool:
    figures = descendants((query.columns, query.having))
    return bool(query.group_by) or any(isinstance(each, Aggregate) for each in figures)


def _is_cut(query: Select) -> bool:
    return query.limit is not None or query.offset > 0
