"""Values as expressions that compute alike on every store, however the values are stored.

Stores disagree on what an error in an expression does, so none may arise: each operand carries the guards
under which it has a value.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal

from rdflib import XSD, Literal, Variable

from kgqa.compiler.names import NOTHING
from kgqa.errors import InputError
from kgqa.logic.relations import Datatype
from kgqa.sparql import Call, Expression, Term, all_of, any_of, call

TRUE, FALSE = call("=", Literal(1), Literal(1)), call("=", Literal(1), Literal(0))
#: Virtuoso divides and averages integers as integers, so one side is multiplied by this.
ONE = Literal("1.0", datatype=XSD.decimal)
NUMERAL = Literal("^[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][+-]?[0-9]+)?$")
# A year starts a literal, or ends an IRI.
_YEAR = Literal("^([a-z].*[^0-9]|)(-?[0-9]{1,4})([^0-9].*|)$")
_DATE_PARTS = {
    "year": (1, 4, Literal("^-?[0-9]{4}")),
    "month": (6, 2, Literal("^[0-9]{4}-[0-9]{2}")),
    "day": (9, 2, Literal("^[0-9]{4}-[0-9]{2}-[0-9]{2}")),
}
_ZERO = Literal("0")
_DATES = (XSD.date, XSD.dateTime, XSD.dateTimeStamp, XSD.gYearMonth)


@dataclass(frozen=True)
class Operand:
    """``is_cast`` says that the expression is a number or a plain string, and so fit to compare.

    A quotient may have all the digits that a store's decimals can hold.
    """

    expression: Expression
    datatype: Datatype = Datatype.THING
    guards: tuple[Expression, ...] = ()
    is_native: bool = False
    is_cast: bool = False
    is_quotient: bool = False
    is_typed: bool = False

    @property
    def is_numeric(self) -> bool:
        return self.datatype in (Datatype.NUMBER, Datatype.YEAR)

    @property
    def or_nothing(self) -> Expression:
        """The expression, unbound where there is no value."""
        if not self.guards or self.guards == (call("BOUND", self.expression),):
            return self.expression
        return call("IF", conjunction(self.guards), self.expression, NOTHING)

    def held_in(self, variable: Variable, *, is_optional: bool = False) -> Operand:
        """The same value once a variable has been bound to `or_nothing`."""
        guards = (call("BOUND", variable),) if self.guards or is_optional else ()
        return replace(self, expression=variable, guards=guards)


def conjunction(conditions: Iterable[Expression]) -> Expression:
    kept = [each for each in _flattened("&&", conditions) if each != TRUE]
    return FALSE if FALSE in kept else all_of(kept or [TRUE])


def disjunction(conditions: Iterable[Expression]) -> Expression:
    kept = [each for each in _flattened("||", conditions) if each != FALSE]
    return TRUE if TRUE in kept else any_of(kept or [FALSE])


def constant(term: Term) -> Operand:
    if not isinstance(term, Literal):
        return Operand(term)
    if isinstance(term.value, bool):
        return Operand(Literal(str(term.value).lower()), Datatype.BOOLEAN, is_cast=True)
    if term.datatype == XSD.gYear and term[:4].isdigit():
        return Operand(Literal(int(term[:4])), Datatype.YEAR, is_cast=True)
    if isinstance(term.value, int | float | Decimal):
        return number(term)
    return Operand(
        Literal(str(term)), Datatype.DATE if term.datatype in _DATES else Datatype.TEXT, is_cast=True
    )


def number(expression: Expression, *guards: Expression, is_quotient: bool = False) -> Operand:
    return Operand(expression, Datatype.NUMBER, tuple(dict.fromkeys(guards)), True, True, is_quotient)


def comparable(operand: Operand) -> Operand:
    """Numbers and years as numbers, and the rest as text, which orders dates of any datatype."""
    if operand.is_cast or (operand.datatype is Datatype.NUMBER and operand.is_native):
        return replace(operand, is_cast=True)
    text = call("STR", operand.expression)
    if operand.datatype is Datatype.NUMBER and operand.is_typed:
        is_number = call("isNumeric", operand.expression), call("!=", text, Literal("NaN"))
        return number(operand.expression, *operand.guards, *is_number)
    cast: Expression = text
    shape = None
    match operand.datatype:
        case Datatype.NUMBER:
            cast, shape = call(XSD.double, _if_like(NUMERAL, text)), NUMERAL
        case Datatype.YEAR:
            year = call("REPLACE", text if operand.is_native else _if_like(_YEAR, text), _YEAR, Literal("$2"))
            cast, shape = call(XSD.integer, year), _YEAR
        case Datatype.DATE if not operand.is_typed:
            shape = _DATE_PARTS["year"][2]
        case Datatype.BOOLEAN:  # Virtuoso's booleans read "1" and "0".
            is_true = call("IN", call("LCASE", text), Literal("true"), Literal("1"))
            cast = call("IF", is_true, Literal("true"), Literal("false"))
    checks = () if shape is None or operand.is_native else (call("REGEX", text, shape),)
    is_sure = operand.is_native or bool(checks)
    return Operand(cast, operand.datatype, (*operand.guards, *checks), is_native=is_sure, is_cast=True)


def as_number(operand: Operand) -> Operand:
    """A date counts as its year, and text as the number that it spells."""
    if operand.datatype is Datatype.DATE:
        return date_part("year", operand)
    if operand.datatype is Datatype.TEXT:
        return comparable(Operand(operand.expression, Datatype.NUMBER, operand.guards))
    if not operand.is_numeric:
        raise InputError(f"A {operand.datatype.value} is not a number.")
    return comparable(operand)


def date_part(part: str, operand: Operand) -> Operand:
    if operand.is_numeric and part == "year":
        return comparable(operand)
    if operand.datatype not in (Datatype.DATE, Datatype.TEXT):
        raise InputError(f"A {operand.datatype.value} has no {part}.")
    text = operand.expression if operand.is_cast else call("STR", operand.expression)
    if part == "year and month":
        month = call("SUBSTR", text, Literal(1), Literal(len("2000-01")))
        return Operand(month, Datatype.DATE, date_part("month", operand).guards, is_cast=True)
    start, length, shape = _DATE_PARTS[part]
    is_sure = operand.is_native and operand.datatype is Datatype.DATE
    digits = call("SUBSTR", text, Literal(start), Literal(length))
    found = number(call(XSD.integer, digits), *operand.guards)
    if not is_sure:
        is_like = call("REGEX", text, shape)
        found = number(call(XSD.integer, call("IF", is_like, digits, _ZERO)), *operand.guards, is_like)
    return replace(found, datatype=Datatype.YEAR) if part == "year" else found


def arithmetic(operator: str, left: Operand, right: Operand) -> Operand:
    """The difference of two dates is in days."""
    if operator in ("-", "gap") and left.datatype is right.datatype is Datatype.DATE:
        left, right = _day_number(left), _day_number(right)
    left, right = _computable(left), _computable(right)
    guards = (*left.guards, *right.guards)
    is_quotient = left.is_quotient or right.is_quotient
    if operator == "gap":
        return number(
            call("ABS", call("-", left.expression, right.expression)), *guards, is_quotient=is_quotient
        )
    if operator in "+-":
        return number(call(operator, left.expression, right.expression), *guards, is_quotient=is_quotient)
    # Oxigraph has no product for decimals whose digits do not all fit.
    first, second = (call(XSD.double, e.expression) if e.is_quotient else e.expression for e in (left, right))
    if operator == "*":
        return number(call("*", first, second), *guards)
    if not (isinstance(second, Literal) and second.value):
        # Virtuoso may divide before it tests a guard, and then fails the whole query.
        guards = (*guards, call("!=", second, Literal(0)))
        second = call("IF", call("=", second, Literal(0)), Literal(1), second)
    return number(call("/", call("*", ONE, first), second), *guards, is_quotient=True)


def _computable(operand: Operand) -> Operand:
    """Virtuoso may compute before it tests a guard, and one stray string then fails the whole query."""
    if operand.is_cast or operand.datatype is not Datatype.NUMBER or not operand.is_native:
        return as_number(replace(operand, is_typed=False))
    is_number = call("isNumeric", operand.expression)
    return number(call("IF", is_number, operand.expression, Literal(0)), *operand.guards, is_number)


def _if_like(shape: Literal, text: Expression) -> Expression:
    """Virtuoso may cast before it tests a guard, and a cast that fails can fail the whole query."""
    return call("IF", call("REGEX", text, shape), text, _ZERO)


def _day_number(day: Operand) -> Operand:
    """Days since a fixed one. Leap days are counted by years that start in March."""
    year, month, date = (date_part(part, day) for part in _DATE_PARTS)
    text = day.expression if day.is_cast else call("STR", day.expression)
    is_early = call("REGEX", text, Literal("^.{5}0[12]"))
    years = call("-", year.expression, call("IF", is_early, Literal(1), Literal(0)))

    def whole(factor: str, count: Expression) -> Expression:
        return call("FLOOR", call("*", Literal(Decimal(factor)), count))

    ahead = call(
        "+", call("*", Literal(367), year.expression), whole("30.556", month.expression), date.expression
    )
    by_fours = whole("1.75", call("+", years, Literal(1)))
    by_centuries = whole("0.75", call("+", whole("0.01", years), Literal(1)))
    return number(call("-", ahead, by_fours, by_centuries), *date.guards)


def _flattened(operator: str, conditions: Iterable[Expression]) -> list[Expression]:
    nested = (c.arguments if isinstance(c, Call) and c.function == operator else (c,) for c in conditions)
    return list(dict.fromkeys(condition for each in nested for condition in each))
