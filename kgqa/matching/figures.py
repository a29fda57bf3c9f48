"""Stored values as relations of a meaning, and a question's comparisons as tests of them."""

from __future__ import annotations

from datetime import MAXYEAR, MINYEAR, date, timedelta
from decimal import Decimal

from rdflib import Literal

from kgqa.language import Quantity, convert, unit_named
from kgqa.language.scales import Scale
from kgqa.linking import PredicateInfo, ValueKind
from kgqa.linking.kinds import DATATYPE_KINDS
from kgqa.logic import meaning as m
from kgqa.logic.relations import Datatype, Hop, Relation
from kgqa.logic.structure import datatype_of
from kgqa.understanding import Comparison

TEMPORAL = frozenset({ValueKind.DATE, ValueKind.YEAR})
ORDERED = TEMPORAL | {ValueKind.NUMBER}

_DAYS_A_YEAR = 365.25
_OLDEST = 1_000
_UNITS_ONLY_AS_SUFFIX = frozenset({"in", "a", "s", "t", "h", "d", "second", "min"})
_SIGNS: dict[str, m.Sign] = {sign: sign for sign in ("=", "!=", "<", "<=", ">", ">=")}
# Years compare as text, as dates do, which needs no cast.
_DATATYPES = {
    ValueKind.RESOURCE: Datatype.THING,
    ValueKind.NUMBER: Datatype.NUMBER,
    ValueKind.DATE: Datatype.DATE,
    ValueKind.YEAR: Datatype.DATE,
}


def relation_of(predicate: PredicateInfo) -> Relation:
    """From a predicate's subjects to its objects. The profile knows how most of those are stored, not all."""
    is_typed = predicate.datatype is not None and DATATYPE_KINDS.get(predicate.datatype) is predicate.kind
    return Relation(
        ((Hop(predicate.iri),),),
        _DATATYPES.get(predicate.kind, Datatype.TEXT),
        unit=_unit_of(predicate) if predicate.kind is ValueKind.NUMBER else None,
        is_typed=is_typed,
    )


def rises_with(figure: m.Value, scale: Scale) -> bool:
    return scale.later if _is_date(figure) and scale.later is not None else scale.rising


def sign_of(comparison: Comparison, figure: m.Value) -> m.Sign:
    return _SIGNS.get(comparison.sign) or (">" if rises_with(figure, comparison.scale) else "<")


def is_age(comparison: Comparison) -> bool:
    """Whether it is like "older than 40", which a date of birth can answer too."""
    value = comparison.quantities[0].value
    return "age" in comparison.scale.measures and isinstance(value, Decimal) and 0 <= value < _OLDEST


def test(figure: m.Value, comparison: Comparison) -> m.Truth:
    """The condition that a comparison with quantities puts on a figure."""
    sign, quantities = sign_of(comparison, figure), comparison.quantities
    if _is_date(figure) and is_age(comparison):
        born = date.today() - timedelta(days=round(float(str(quantities[0].value)) * _DAYS_A_YEAR))
        return m.Comparison("<" if sign == "<" else ">=", figure, m.Period(born, born + timedelta(days=1)))
    first, last = (_limit(figure, quantity) for quantity in (quantities[0], quantities[-1]))
    if comparison.sign == "between":
        return m.And((m.Comparison(">=", figure, first), m.Comparison("<=", figure, last)))
    return m.Comparison(sign, figure, first)


def _is_date(figure: m.Value) -> bool:
    return datatype_of(figure) is Datatype.DATE


def _limit(figure: m.Value, quantity: Quantity) -> m.Value:
    if _is_date(figure):
        return _period(quantity)
    value = Decimal(quantity.value.year) if isinstance(quantity.value, date) else quantity.value
    if quantity.unit and isinstance(figure, m.Attribute) and figure.relation.unit:
        value = convert(value, quantity.unit, figure.relation.unit) or value
    return m.Constant(Literal(int(value) if value == int(value) else value))


def _period(quantity: Quantity) -> m.Period:
    if not isinstance(quantity.value, date):
        year = min(max(int(quantity.value), MINYEAR), MAXYEAR - 1)
        return m.Period(date(year, 1, 1), date(year + 1, 1, 1))
    day = min(quantity.value, date.max - timedelta(days=1))
    return m.Period(day, quantity.until or day + timedelta(days=1))


def _unit_of(predicate: PredicateInfo) -> str | None:
    """The unit that a predicate's name or comment states, as in "weight (g)" or "duration min"."""
    for text in (*predicate.names, predicate.comment.lower()):
        words = text.replace("(", " ").replace(")", " ").replace(".", " ").split()[1:]
        for word in reversed(words):
            is_suffix = text in predicate.names and word == words[-1]
            if (is_suffix or word not in _UNITS_ONLY_AS_SUFFIX) and (unit := unit_named(word)):
                return unit
    return None
