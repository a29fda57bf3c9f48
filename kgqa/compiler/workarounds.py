"""Passes that steer round the faults of stores. Each gives standard SPARQL with the same distinct rows."""

from __future__ import annotations

from dataclasses import replace

from rdflib import Literal, Variable

from kgqa.compiler.names import ROW
from kgqa.sparql import (
    Ask,
    Bind,
    Call,
    Filter,
    Optional,
    Pattern,
    Query,
    Repeat,
    Select,
    Triple,
    Union,
    Values,
    call,
    descendants,
    rewrite,
    values,
    variables_in,
    walk,
)

_NEXT_TO_NOTHING = Literal(1e-30)


def enclose_values(node: object) -> object:
    """Virtuoso loses the rows of a UNION that has VALUES in a branch, unless they are in a subquery.

    Before: ``{ VALUES ?port { :Oslo } } UNION {...}``
    After: ``{ SELECT ?port { VALUES ?port { :Oslo } } } UNION {...}``
    """

    def enclosed(pattern: Pattern) -> Pattern:
        return Select(pattern.variables, (pattern,)) if isinstance(pattern, Values) else pattern

    if isinstance(node, Union):
        return Union(tuple(tuple(map(enclosed, branch)) for branch in node.branches))
    return node


def give_filters_a_row(query: object) -> object:
    """Virtuoso ignores filters that have no pattern beside them.

    Before: ``ASK { FILTER NOT EXISTS {...} }``
    After: ``ASK { VALUES ?row { 1 } FILTER NOT EXISTS {...} }``
    """
    if isinstance(query, Select | Ask) and all(isinstance(each, Filter) for each in query.where):
        return replace(query, where=(values(ROW, [Literal(1)]), *query.where))
    return query


def divide_without_branching(query: Query) -> Query:
    """Virtuoso cannot compile a filter in which IF tests a subquery's figure. No double notices the addend.

    Before: ``FILTER(?sum / IF(?count = 0, 1, ?count) > 5)``
    After: ``FILTER(?sum / (?count + 1e-30) > 5)``
    """

    def nudged(part: object) -> object:
        match part:
            case Call("/", (dividend, Call("IF", (_, Literal(value=1), divisor)))):
                return call("/", dividend, call("+", divisor, _NEXT_TO_NOTHING))
        return part

    # All or none, for a ranking compares two copies of a quotient.
    subqueries = (each for each in walk(query) if isinstance(each, Select))
    figures = {column.variable for each in subqueries for column in each.columns if isinstance(column, Bind)}
    tests = tuple(e for e in walk(query) if isinstance(e, Filter))
    branches = (part for part in descendants(tests) if nudged(part) is not part and isinstance(part, Call))
    is_refused = any(figures.intersection(variables_in(part.arguments[1])) for part in branches)
    return rewrite(query, nudged) if is_refused else query


def start_optional_paths(node: object) -> object:
    """Virtuoso treats a repeated predicate as required, even in OPTIONAL, unless it may be left out.

    Before: ``OPTIONAL { ?port :partOf+ ?region }``
    After: ``OPTIONAL { ?port :partOf ?region_via . ?region_via :partOf* ?region }``
    """
    match node:
        case Optional((Triple(start, Repeat(predicate, True), end), *rest)):
            via = Variable(f"{end if isinstance(end, Variable) else start}_via")
            return Optional((Triple(start, predicate, via), Triple(via, Repeat(predicate), end), *rest))
    return node
