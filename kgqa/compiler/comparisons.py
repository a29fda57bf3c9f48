"""Tests of operands. Each is true or false for every row, never an error, so that it can be negated."""

from __future__ import annotations

from datetime import date, timedelta

from rdflib import XSD, Literal, URIRef

from kgqa.compiler.operands import (
    FALSE,
    TRUE,
    Operand,
    as_number,
    comparable,
    conjunction,
    constant,
    disjunction,
)
from kgqa.errors import InputError
from kgqa.logic.meaning import Period
from kgqa.logic.relations import Datatype
from kgqa.sparql import Call, Exists, Expression, Term, call

MIRRORED = {"=": "=", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
_TEXT_TESTS = {"equals": "=", "contains": "CONTAINS", "starts": "STRSTARTS", "ends": "STRENDS"}


def negation(condition: Expression) -> Expression:
    match condition:
        case Exists(patterns, negated):
            return Exists(patterns, not negated)
        case Call("!", (inner,)):
            return inner
        case Call("IN", arguments):
            return Call("NOT IN", arguments)
    return FALSE if condition == TRUE else TRUE if condition == FALSE else call("!", condition)


def compare(sign: str, left: Operand | Period, right: Operand | Period) -> Expression:
    if isinstance(left, Period) or (isinstance(left.expression, Literal) and isinstance(right, Operand)):
        sign, left, right = MIRRORED[sign], right, left
    if isinstance(left, Period):
        raise InputError("Two periods cannot be compared.")
    if isinstance(right, Operand) and left.datatype is Datatype.DATE:
        right = _day_of(right) or right
    if isinstance(right, Period):
        return _compare_with_period(sign, left, right)
    if left.is_numeric or right.is_numeric:
        left, right = as_number(left), as_number(right)
    elif sign not in ("=", "!=") or not left.datatype is right.datatype is Datatype.THING:
        left, right = comparable(left), comparable(right)
    return conjunction([*left.guards, *right.guards, call(sign, left.expression, right.expression)])


def is_among(operand: Operand, terms: tuple[Term, ...]) -> Expression:
    """Whether a value is one of the terms. Numbers, dates and truth values may be spelt another way.

    Among things, a literal is matched exactly as it is given.
    """
    listed = [term for term in terms if is_matched_as_term(operand, term)]
    tests = [compare("=", operand, constant(term)) for term in terms if term not in listed]
    if isinstance(operand.expression, URIRef):
        tests.append(TRUE if operand.expression in listed else FALSE)
    elif listed:
        spelt = listed if operand.datatype is Datatype.THING else spellings(listed)
        tests.append(conjunction([*operand.guards, call("IN", operand.expression, *spelt)]))
    return disjunction(tests)


def is_matched_as_term(operand: Operand, term: Term) -> bool:
    if not isinstance(term, Literal):
        return not operand.is_cast
    if operand.is_cast or operand.is_numeric:
        return operand.datatype is Datatype.NUMBER and not operand.is_cast and _is_text(term)
    return _is_text(term) or (operand.datatype is Datatype.THING)


def spellings(terms: list[Term] | tuple[Term, ...]) -> tuple[Term, ...]:
    """The terms, each string both with its datatype and without: Virtuoso keeps the two apart."""
    spelt: list[Term] = []
    for term in terms:
        is_string = isinstance(term, Literal) and not term.language and _is_text(term)
        spelt += (Literal(str(term)), Literal(str(term), datatype=XSD.string)) if is_string else (term,)
    return tuple(dict.fromkeys(spelt))


def text_test(test: str, operand: Operand, text: str) -> Expression:
    """The text of an IRI is its last segment."""
    spelt = call("STR", operand.expression)
    if operand.datatype is Datatype.THING:
        spelt = call("REPLACE", spelt, Literal("^.*[/#]"), Literal(""))
    return conjunction(
        [*operand.guards, call(_TEXT_TESTS[test], call("LCASE", spelt), Literal(text.lower()))]
    )


def _is_text(term: Literal) -> bool:
    return term.datatype in (None, XSD.string)


def _day_of(operand: Operand) -> Period | None:
    """A constant date stands for its whole day."""
    if not isinstance(operand.expression, Literal) or len(operand.expression) != len("2000-01-01"):
        return None
    try:
        day = date.fromisoformat(operand.expression)
        return Period(day, day + timedelta(days=1))
    except (ValueError, OverflowError):
        return None


def _compare_with_period(sign: str, operand: Operand, period: Period) -> Expression:
    if operand.is_numeric:  # A year is in a period that it overlaps.
        is_whole = (period.end.month, period.end.day) == (1, 1)
        start, end = Literal(period.start.year), Literal(period.end.year + (not is_whole))
    elif operand.datatype in (Datatype.DATE, Datatype.TEXT):
        # Short enough for a bare year or month to count as its first day.
        days = (day.isoformat().removesuffix("-01") for day in (period.start, period.end))
        start, end = (Literal(day.removesuffix("-01") if len(day) == len("2000-01") else day) for day in days)
    else:
        raise InputError(f"A {operand.datatype.value} cannot be compared with a period.")
    operand = comparable(operand)
    before, since = (call(each, operand.expression, start) for each in ("<", ">="))
    until, after = (call(each, operand.expression, end) for each in ("<", ">="))
    tests = {
        "=": conjunction([since, until]),
        "!=": disjunction([before, after]),
        "<": before,
        "<=": until,
        ">": after,
        ">=": since,
    }
    return conjunction([*operand.guards, tests[sign]])
