"""Filters, ordering and aggregates over solutions from several members.

An empty Oxigraph gets the solutions as VALUES, so every operator means what the standard says.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import Any

import pyoxigraph
from rdflib import XSD, BNode, Literal, URIRef, Variable

from kgqa.endpoint.context import remaining_time
from kgqa.endpoint.errors import EndpointTimeout, QueryRefused
from kgqa.endpoint.federation.planning import names
from kgqa.endpoint.federation.sources import Solution
from kgqa.endpoint.results import from_oxigraph
from kgqa.sparql import (
    Aggregate,
    Bind,
    Call,
    Expression,
    Order,
    Select,
    Values,
    call,
    descendants,
    in_scope,
    is_writable,
    make_iri,
    make_literal,
    render,
    rewrite,
)

_ROW, _VALUE, _FIRST = Variable("kgqa_row"), Variable("kgqa_value"), Variable("kgqa_first")
_BLANK, _ODD = "urn:kgqa:blank:", "urn:kgqa:odd:"
_INTEGER = str(XSD.integer)


def aggregates_in(query: Select) -> list[Aggregate]:
    parts = descendants((query.columns, query.having, query.order_by))
    return list(dict.fromkeys(part for part in parts if isinstance(part, Aggregate)))


def compute(expression: Expression, solutions: list[Solution]) -> list[Any]:
    """The expression's value in each solution; `None` where it is an error."""
    variables = tuple(names(expression))
    keys = [tuple(map(each.get, variables)) for each in solutions]
    cases = dict(zip(keys, solutions, strict=True))
    rows = _run(Select((_ROW, Bind(expression, _VALUE)), ()), list(cases.values()))
    by_number = {int(number): value for number, value in rows}
    by_key = {key: by_number[number] for number, key in enumerate(cases)}
    return [by_key[key] for key in keys]


def holds(condition: Expression, solutions: list[Solution]) -> list[bool]:
    truths = compute(call("IF", condition, Literal(True), Literal(False)), solutions)
    return [truth is not None and truth.value for truth in truths]


def ordered(order: tuple[Order, ...], solutions: list[Solution]) -> list[Solution]:
    return [solutions[int(row[0])] for row in _run(Select((_ROW,), (), order_by=order), solutions)]


def aggregated(query: Select, solutions: list[Solution]) -> list[Solution]:
    """The groups of a query, in its order, with its columns."""
    computed = tuple(column for column in query.columns if isinstance(column, Bind))
    match computed, query:
        case (Bind(Aggregate("COUNT", Variable() as counted, True), total),), Select(
            group_by=(_, *_), having=(), order_by=()
        ):
            return _distinct_counts(tuple(map(str, query.group_by)), str(counted), str(total), solutions)
    # Oxigraph respells numbers, so the keys are taken from a solution of the group.
    grouping = Select(
        (Bind(Aggregate("MIN", _ROW), _FIRST), *computed),
        (),
        group_by=query.group_by,
        having=query.having,
        order_by=query.order_by,
    )
    groups = []
    for first, *results in _run(grouping, solutions):
        group = {} if first is None else solutions[int(first)]
        keys = {name: group[name] for name in map(str, query.group_by) if name in group}
        pairs = zip(computed, results, strict=True)
        groups.append(keys | {str(column.variable): value for column, value in pairs if value is not None})
    return groups


def _distinct_counts(
    keys: tuple[str, ...], counted: str, total: str, solutions: list[Solution]
) -> list[Solution]:
    """The commonest aggregate by far. Writing its solutions out for Oxigraph would be slow."""
    groups = defaultdict(set)
    for each in solutions:
        groups[tuple(map(each.get, keys))].add(each.get(counted))
    return [
        {name: term for name, term in zip(keys, key, strict=True) if term is not None}
        | {total: make_literal(str(len(terms - {None})), None, _INTEGER)}
        for key, terms in groups.items()
    ]


def _run(query: Select, solutions: list[Solution]) -> list[tuple[Any, ...]]:
    variables = tuple(names(query) & frozenset().union(*solutions))
    stand_ins = _stand_ins({each.get(name) for each in solutions for name in variables} - {None})
    rows = tuple(
        (make_literal(str(number), None, _INTEGER), *(stand_ins.get(t, t) for t in map(each.get, variables)))
        for number, each in enumerate(solutions)
    )
    if stand_ins:
        query = rewrite(query, _see_through_stand_ins)
    query = replace(query, where=(Values((_ROW, *map(Variable, variables)), rows),))
    originals = {stand_in: term for term, stand_in in stand_ins.items()}
    table = _evaluate(query)
    return [tuple(originals.get(term, term) for term in row) for row in table] if originals else table


def _evaluate(query: Select) -> list[tuple[Any, ...]]:
    """In this process: it joins nothing, so its work is bounded by the rows that are here already."""
    if remaining_time() == 0:
        raise EndpointTimeout("The time limit passed in a computation across members.")
    text, columns = render(query), tuple(map(str, query.variables or in_scope(query.where)))
    try:
        solutions: Any = pyoxigraph.Store().query(text)
        return [tuple([from_oxigraph(solution[name]) for name in columns]) for solution in solutions]
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in Rust is no Exception.
        problem = str(error)
    finally:
        solutions = None  # Only the thread that made it may drop it, and a traceback would carry it off.
    raise QueryRefused(f"Oxigraph could not compute an expression across members: {problem}")


def _stand_ins(terms: set[Any]) -> dict[Any, URIRef]:
    """IRIs for the terms that VALUES cannot hold."""
    unfit = (term for term in terms if not (is_writable(term) and _is_valid(term)))
    return {
        term: make_iri(f"{_BLANK if isinstance(term, BNode) else _ODD}{number}")
        for number, term in enumerate(unfit)
    }


def _is_valid(term: Any) -> bool:
    """Oxigraph checks IRIs and language tags more strictly than other stores do."""
    try:
        if type(term) is URIRef:
            pyoxigraph.NamedNode(term)
        elif term.language:
            pyoxigraph.Literal("", language=term.language)
    except ValueError:
        return False
    return True


def _see_through_stand_ins(part: object) -> object:
    if isinstance(part, Call) and part.function.upper() in ("ISBLANK", "ISIRI", "ISURI"):
        is_blank = call("STRSTARTS", call("STR", *part.arguments), Literal(_BLANK))
        wanted = is_blank if part.function.upper() == "ISBLANK" else call("!", is_blank)
        return call("&&", call("isIRI", *part.arguments), wanted)
    return part
