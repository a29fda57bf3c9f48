"""The text of paths, sets and formulas."""

from __future__ import annotations

from decimal import Decimal
from typing import TypeAlias, cast

from rdflib import RDF

from kgqa.errors import InputError
from kgqa.lexicon.entries import Criterion, Definition, Formula, NamedSet, PropertyPath
from kgqa.lexicon.scanner import Scanner, write_term
from kgqa.logic.meaning import Sign
from kgqa.logic.relations import Calculation, Having, Hop, Operator, Part, Repetition, Route
from kgqa.sparql import Path, Step

_Operand: TypeAlias = Calculation | Route | Decimal

_STOPS = "/+*[]|"
_DEEPEST = 20
_SIGNS = {"above": ">", "below": "<"}


def read_definition(kind: type, phrase: str, line: Scanner) -> Definition:
    if kind is PropertyPath:
        return PropertyPath(phrase, read_route(line))
    if kind is NamedSet:
        class_ = line.iri()
        criteria: list[Criterion] = []
        while line.take(r"(?i)and\b" if criteria else r"(?i)where\b"):
            criteria.append(_criterion(line))
        return NamedSet(phrase, class_, tuple(criteria))
    calculation = _sum(line, 0)
    if not isinstance(calculation, Calculation) or not calculation.routes:
        raise InputError("A formula needs a path and an operator, as in: ex:price * ex:quantity")
    return Formula(phrase, calculation)


def read_route(line: Scanner, *, in_formula: bool = False) -> Route:
    """In a formula ``+`` and ``*`` are arithmetic, and so is a ``/`` with a space after it."""
    parts: list[Part] = []
    while not parts or line.take(r"/(?=[\^<A-Za-z:])" if in_formula else "/"):
        forward = not line.take(r"\^")
        predicate = line.iri(stops=_STOPS + "()" * in_formula)
        repeat = None if in_formula else line.take("[+*]")
        parts.append(Hop(predicate, forward, cast(Repetition, repeat[0] if repeat else "")))
        while line.take(r"\["):
            first = line.iri(stops="]")
            if line.take("]"):
                parts.append(Having(RDF.type, (first,)))
            else:
                parts.append(Having(first, (line.term(stops="]"),)))
                line.expect("]", "']'")
    return tuple(parts)


def plain_steps(route: Route) -> Path:
    """The route as steps, or none if it has more than those."""
    steps = tuple(
        Step(part.predicate, part.forward) for part in route if isinstance(part, Hop) and not part.repeat
    )
    return steps if len(steps) == len(route) else ()


def _criterion(line: Scanner) -> Criterion:
    negated = bool(line.take(r"(?i)not\s"))
    route = read_route(line)
    if sign := line.take(r"(?i)[<>!]=|[<>=]|(above|below)\b"):
        return Criterion(route, cast(Sign, _SIGNS.get(sign[0].lower(), sign[0])), line.term(), negated)
    return Criterion(route, negated=negated)


def _sum(line: Scanner, depth: int) -> _Operand:
    total = _product(line, depth)
    while sign := line.take("[-+]"):
        total = Calculation(cast(Operator, sign[0]), total, _product(line, depth))
    return total


def _product(line: Scanner, depth: int) -> _Operand:
    product = _factor(line, depth)
    while sign := line.take("[*/]"):
        product = Calculation(cast(Operator, sign[0]), product, _factor(line, depth))
    return product


def _factor(line: Scanner, depth: int) -> _Operand:
    if number := line.take(r"-?\d+(\.\d+)?"):
        return Decimal(number[0])
    if not line.take(r"\("):
        return read_route(line, in_formula=True)
    if depth >= _DEEPEST:
        raise InputError(f"A formula can have {_DEEPEST} levels of parentheses.")
    inner = _sum(line, depth + 1)
    line.expect(r"\)", "')'")
    return inner


def write_definition(entry: Definition) -> str:
    if isinstance(entry, PropertyPath):
        return write_route(entry.route)
    if isinstance(entry, Formula):
        return _write_operand(entry.calculation, 0)
    criteria = " and ".join(map(_write_criterion, entry.criteria))
    return f"<{entry.class_}> where {criteria}" if criteria else f"<{entry.class_}>"


def write_route(route: Route) -> str:
    """Tests of a value's language or form have no notation, and are left out."""
    text = ""
    for part in route:
        if isinstance(part, Hop):
            text += f"{'/' * bool(text)}{'' if part.forward else '^'}<{part.predicate}>{part.repeat}"
        elif isinstance(part, Having):
            predicate = "" if part.predicate == RDF.type else f"<{part.predicate}> "
            text += f"[{predicate}{write_term(part.objects[0])}]"
    return text


def _write_criterion(criterion: Criterion) -> str:
    test = "" if criterion.term is None else f" {criterion.sign} {write_term(criterion.term)}"
    return "not " * criterion.negated + write_route(criterion.route) + test


def _write_operand(operand: _Operand, binding: int) -> str:
    """``binding`` is how tightly the operator around it binds."""
    if not isinstance(operand, Calculation):
        return f"{operand:f}" if isinstance(operand, Decimal) else write_route(operand)
    own = 1 if operand.operator in "+-" else 2
    text = f"{_write_operand(operand.left, own)} {operand.operator} {_write_operand(operand.right, own + 1)}"
    return f"({text})" if own < binding else text
