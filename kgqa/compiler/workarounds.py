"""Passes that steer round the faults of stores. Each gives standard SPARQL with the same distinct rows."""

from __future__ import annotations

from dataclasses import replace

from rdflib import Literal, Variable

from kgqa.compiler.names import ROW
from kgqa.sparql import Ask, Filter, Optional, Pattern, Repeat, Select, Triple, Union, Values, values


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


def repeat_lone_values(node: object) -> object:
    """Virtuoso takes a variable with one value for a constant, and then finds a group where there is none.

    Before: ``VALUES ?ship { :Puffin }``
    After: ``VALUES ?ship { :Puffin :Puffin }``
    """
    return replace(node, rows=node.rows * 2) if isinstance(node, Values) and len(node.rows) == 1 else node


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
