"""SPARQL expressions as values and truths."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any, get_args

from rdflib import XSD, Literal, URIRef, Variable

from kgqa.errors import InputError
from kgqa.logic import meaning as m
from kgqa.sparql import Aggregate, Call, Exists, Expression

# A meaning casts and compares by datatype, so these say nothing.
_CASTS = frozenset(
    {"STR", XSD.integer, XSD.decimal, XSD.double, XSD.float, XSD.date, XSD.dateTime, XSD.string}
)
_OPERATORS: dict[str, Any] = {sign: sign for sign in "+-*/"}
_DATE_PARTS: dict[str, Any] = {"YEAR": "year", "MONTH": "month", "DAY": "day"}
_TEXT_TESTS: dict[str, m.TextRelation] = {"CONTAINS": "contains", "STRSTARTS": "starts", "STRENDS": "ends"}
_ANCHORED: dict[tuple[str, str], m.TextRelation] = {
    ("", ""): "contains",
    ("^", ""): "starts",
    ("", "$"): "ends",
    ("^", "$"): "equals",
}
_PLAIN_PATTERN = re.compile(r"(\^?)([\w \-']*)(\$?)")


def unsupported(feature: str) -> InputError:
    return InputError(f"The query uses {feature}, which a meaning cannot hold.")


class Expressions:
    """``place`` gives the value of a variable, and ``exists`` the truth of a pattern."""

    def __init__(self, place: Callable[[Variable], m.Value], exists: Callable[[Exists], m.Truth]) -> None:
        self._place = place
        self._exists = exists

    def value(self, expression: Expression) -> m.Value:
        match expression:
            case Variable():
                return self._place(expression)
            case URIRef() | Literal():
                return m.Constant(expression)
            case Aggregate(function, argument) if function != "SAMPLE":
                name: Any = function.lower()
                return m.Aggregate(name, m.This() if argument is None else self.value(argument))
            case Call(function, (inner,)) if function in _CASTS:
                return self.value(inner)
            case Call(function, (inner,)) if function in _DATE_PARTS:
                return m.DatePart(_DATE_PARTS[function], self.value(inner))
            case Call("ABS", (Call("-", (left, right)),)):
                return m.Arithmetic("gap", self.value(left), self.value(right))
            case Call(operator, (left, right)) if operator in _OPERATORS:
                return m.Arithmetic(_OPERATORS[operator], self.value(left), self.value(right))
        raise unsupported(str(getattr(expression, "function", "a test as a value")))

    def truth(self, expression: Expression) -> m.Truth:
        match expression:
            case Exists():
                return self._exists(expression)
            case Call("&&" | "||" as joint, parts):
                return (m.And if joint == "&&" else m.Or)(tuple(map(self.truth, parts)))
            case Call("!", (inner,)):
                return m.Not(self.truth(inner))
            case Call("BOUND", (inner,)):
                return m.Known(self.value(inner))
            case Call("IN" | "NOT IN" as sign, (inner, *listed)):
                terms = tuple(each for each in listed if isinstance(each, URIRef | Literal))
                if len(terms) == len(listed):
                    member = m.Member(self.value(inner), m.Things(terms))
                    return member if sign == "IN" else m.And((m.Known(member.value), m.Not(member)))
            case Call("=", (Call("LCASE" | "UCASE", (inner,)), Literal() as text)):
                return m.TextTest("equals", self.value(inner), str(text))
            case Call(sign, (left, right)) if sign in get_args(m.Sign):
                return m.Comparison(sign, self.value(left), self.value(right))  # type: ignore[arg-type]
            case Call(function, (inner, Literal() as text)) if function in _TEXT_TESTS:
                return m.TextTest(_TEXT_TESTS[function], self._text(inner), str(text))
            case Call("REGEX", (inner, Literal() as shape, *_)) if found := _PLAIN_PATTERN.fullmatch(shape):
                return m.TextTest(_ANCHORED[found[1], found[3]], self._text(inner), found[2])
        raise unsupported(str(getattr(expression, "function", "a value as a test")))

    def _text(self, expression: Expression) -> m.Value:
        match expression:
            case Call("LCASE" | "UCASE", (inner,)):
                return self.value(inner)
        return self.value(expression)
