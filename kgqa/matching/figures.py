"""Compare and order stored values, whatever datatype they were stored with."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from rdflib import XSD, Literal

from kgqa.language import Quantity, convert, unit_named
from kgqa.language.scales import Scale
from kgqa.linking import PredicateInfo, ValueKind
from kgqa.linking.kinds import DATATYPE_KINDS
from kgqa.sparql import Expression, Slot, all_of, call
from kgqa.understanding import Comparison

TEMPORAL = frozenset({ValueKind.DATE, ValueKind.YEAR})
ORDERED = TEMPORAL | {ValueKind.NUMBER}

_DAYS_A_YEAR = 365.25
_OLDEST = 1_000
_UNITS_ONLY_AS_SUFFIX = frozenset({"in", "a", "s", "t", "h", "d", "second", "min"})


@dataclass(frozen=True)
class Figure:
    """An expression that orders things. Dates order as text, which works across all their datatypes."""

    expression: Expression
    is_date: bool = False
    unit: str | None = None
    guard: Expression | None = None

    def rises_with(self, scale: Scale) -> bool:
        return scale.later if self.is_date and scale.later is not None else scale.rising


def figure_of(value: Slot, predicate: PredicateInfo | None, *, as_number: bool = False) -> Figure:
    """The figure for a value of a predicate. Years are numbers only ``as_number``, for arithmetic."""
    kind = predicate.kind if predicate else ValueKind.NUMBER
    if kind not in ORDERED or (kind in TEMPORAL and not as_number):
        return Figure(call("STR", value), is_date=kind in TEMPORAL)
    unit = _unit_of(predicate) if predicate else None
    if predicate and predicate.datatype and DATATYPE_KINDS.get(predicate.datatype) is ValueKind.NUMBER:
        return Figure(value, unit=unit, guard=call("isNumeric", value))
    return Figure(call(XSD.double, call("STR", value)), unit=unit)


def sign_of(comparison: Comparison, figure: Figure) -> str:
    if comparison.sign != "than":
        return comparison.sign
    return ">" if figure.rises_with(comparison.scale) else "<"


def is_age(comparison: Comparison) -> bool:
    """Whether it is like "older than 40", which a date of birth can answer too."""
    value = comparison.quantities[0].value
    return "age" in comparison.scale.measures and isinstance(value, Decimal) and 0 <= value < _OLDEST


def test(figure: Figure, comparison: Comparison) -> Expression:
    """The condition that a comparison with quantities puts on a figure."""
    sign, quantities = sign_of(comparison, figure), comparison.quantities
    if figure.is_date and is_age(comparison):
        born = date.today() - timedelta(days=round(float(str(quantities[0].value)) * _DAYS_A_YEAR))
        return call("<=" if sign == "<" else ">", figure.expression, Literal(born.isoformat()))
    if sign == "between":
        return all_of([_bound(figure, ">=", quantities[0]), _bound(figure, "<=", quantities[-1])])
    if figure.is_date and sign == "=":
        return all_of([_bound(figure, ">=", quantities[0]), _bound(figure, "<=", quantities[0])])
    return _bound(figure, sign, quantities[0])


def _bound(figure: Figure, sign: str, quantity: Quantity) -> Expression:
    if figure.is_date:
        # "After 1990" begins where that year ends.
        first, following = _period(quantity)
        return call(
            "<" if "<" in sign else ">=",
            figure.expression,
            Literal(first if sign in ("<", ">=") else following),
        )
    value = Decimal(quantity.value.year) if isinstance(quantity.value, date) else quantity.value
    if quantity.unit and figure.unit:
        value = convert(value, quantity.unit, figure.unit) or value
    return call(sign, figure.expression, Literal(int(value) if value == int(value) else value))


def _period(quantity: Quantity) -> tuple[str, str]:
    """The start of a period and that of the next, short enough to compare with a bare year too."""
    if not isinstance(quantity.value, date):
        return f"{int(quantity.value):04}", f"{int(quantity.value) + 1:04}"
    until = quantity.until or min(quantity.value, date.max - timedelta(days=1)) + timedelta(days=1)
    first, following = (day.isoformat().removesuffix("-01-01") for day in (quantity.value, until))
    return first, following


def _unit_of(predicate: PredicateInfo) -> str | None:
    """The unit that a predicate's name or comment states, as in "weight (g)" or "duration min"."""
    for text in (*predicate.names, predicate.comment.lower()):
        words = text.replace("(", " ").replace(")", " ").replace(".", " ").split()[1:]
        for word in reversed(words):
            is_suffix = text in predicate.names and word == words[-1]
            if (is_suffix or word not in _UNITS_ONLY_AS_SUFFIX) and (unit := unit_named(word)):
                return unit
    return None
