"""Conditions on a number, for answers that no pattern tells apart: the "long" of "long films"."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from rdflib import XSD, Literal, URIRef, Variable

from kgqa.connection import Connection
from kgqa.feedback.clues import Clues
from kgqa.feedback.frames import fresh_variable
from kgqa.feedback.marks import Feedback
from kgqa.language import find_quantities
from kgqa.lexicon import Condition
from kgqa.linking import ValueKind
from kgqa.linking.patterns import look_up
from kgqa.mining.values import Key, is_value, key_of, number_in
from kgqa.sparql import (
    Call,
    Expression,
    Filter,
    Order,
    Query,
    Select,
    Step,
    Term,
    Triple,
    call,
    descendants,
    rewrite,
    variables_in,
)

_MOST_MEASURED = 600
# With no wrong answer beyond it, a limit is moved at most this far past the last wanted one.
_LEEWAY = 0.2
_NUDGES = ((0.7, 1.0), (1.0, 1.4), (0.45, 0.7), (1.4, 2.2))


class Limit(NamedTuple):
    """A query's ``test`` that the value of a ``predicate`` is above or below a ``number``."""

    test: Call
    predicate: URIRef
    above: bool
    number: float

    def named(self, phrase: str) -> Condition:
        above, below = (self.number, None) if self.above else (None, self.number)
        return Condition(phrase, (Step(self.predicate),), above, below)


@dataclass(frozen=True)
class Gap:
    """Wanted things have a ``predicate`` of ``high`` or more, and unwanted ones of ``low`` or less.

    Unless ``above``, it is the other way round. ``is_extreme`` is true if just one thing is beyond the gap.
    """

    predicate: URIRef
    above: bool
    low: float
    high: float
    is_extreme: bool = False

    @property
    def threshold(self) -> float:
        """The roundest number in the gap, and of those the nearest to its middle."""
        middle = (self.low + self.high) / 2
        start = math.ceil(math.log10(max(abs(self.low), abs(self.high))))
        for exponent in range(start, start - 12, -1):
            for unit in (10.0**exponent, 10.0**exponent / 2):
                rounded = float(f"{round(middle / unit) * unit:.12g}")
                if self.low < rounded < self.high:
                    return rounded
        return middle

    def test(self, amount: Expression) -> Call:
        limit = Literal(int(self.threshold) if self.threshold.is_integer() else self.threshold)
        return call(">" if self.above else "<", amount, limit)


def find_gaps(connection: Connection, things: list[Term], feedback: Feedback) -> Iterator[Gap]:
    """The numeric predicates on which the wanted things all lie to one side of the unwanted."""
    wanted = [mark.keys for mark in feedback.positives]
    unwanted = {key for mark in feedback.wrong for key in mark.keys}
    for predicate, amounts in _amounts(connection, things).items():
        inside = [[amounts[key] for key in keys if key in amounts] for keys in wanted]
        outside = [amounts[key] for key in unwanted if key in amounts]
        if not inside or not all(inside) or not outside:
            continue
        least, most = min(map(max, inside)), max(map(min, inside))
        if least > max(outside):
            yield Gap(predicate, True, max(outside), least, sum(x >= least for x in amounts.values()) == 1)
        elif most < min(outside):
            yield Gap(predicate, False, most, min(outside), sum(x <= most for x in amounts.values()) == 1)


def narrowed(query: Select, gap: Gap) -> Select:
    """The query's answers beyond a gap, or its one most extreme answer."""
    triple = Triple(query.variables[0], gap.predicate, fresh_variable("amount", set(variables_in(query))))
    amount = call(XSD.double, triple.object)
    if not gap.is_extreme:
        return replace(query, where=(*query.where, triple, Filter(gap.test(amount))))
    return replace(query, where=(*query.where, triple), order_by=(Order(amount, gap.above),), limit=1)


def unstated_limits(query: Query, clues: Clues) -> Iterator[Limit]:
    """The limits that no number of the question accounts for."""
    if find_quantities(clues.tokens):
        return
    parts = list(descendants(query))
    predicates = {part.object: part.predicate for part in parts if isinstance(part, Triple)}
    for part in parts:
        match part:
            case Call("<" | "<=" | ">" | ">=" as sign, (amount, Literal() as bound)):
                number = number_in(key_of(bound))
                for predicate in map(predicates.get, variables_in((amount,))):
                    if number is not None and isinstance(predicate, URIRef):
                        yield Limit(part, predicate, ">" in sign, number)


def moved(connection: Connection, query: Query, limit: Limit, feedback: Feedback) -> Query | None:
    """The query with a limit that lets the wanted answers through, and not the wrong ones."""
    marked = [term for mark in (*feedback.positives, *feedback.wrong) for term in mark.terms]
    amounts = _amounts(connection, marked).get(limit.predicate, {})
    sign = 1 if limit.above else -1  # Negated, a limit from above is one from below.
    inside, outside = (
        [sign * amounts[key] for mark in marks for key in mark.keys & amounts.keys()]
        for marks in (feedback.positives, feedback.wrong)
    )
    if not inside:
        return None
    last = min(inside)
    beyond = max(outside, default=last - _LEEWAY * (abs(last) or 1))
    if beyond >= last:
        return None
    low, high = sorted((sign * beyond, sign * last))
    return _with_limit_between(query, limit, low, high)


def nudged(query: Query, limit: Limit) -> Iterator[Query]:
    """The query with round limits ever further from its own, for feedback that names no things."""
    for low, high in _NUDGES if limit.number > 0 else ():
        yield _with_limit_between(query, limit, low * limit.number, high * limit.number)


def _with_limit_between(query: Query, limit: Limit, low: float, high: float) -> Query:
    test = Gap(limit.predicate, limit.above, low, high).test(limit.test.arguments[0])
    return rewrite(query, lambda part: test if part == limit.test else part)


def _amounts(connection: Connection, things: list[Term]) -> dict[URIRef, dict[Key, float]]:
    measured = [term for term in things if not is_value(key_of(term))]
    amounts: dict[URIRef, dict[Key, float]] = defaultdict(dict)
    if not 0 < len(measured) <= _MOST_MEASURED:
        return amounts
    thing, predicate, value = Variable("thing"), Variable("predicate"), Variable("value")
    facts = (Triple(thing, predicate, value), Filter(call("ISLITERAL", value)))
    query = Select(
        (thing, predicate, value), look_up(connection.endpoint, thing, measured, *facts), limit=10_000
    )
    for subject, iri, literal in connection.endpoint.select(query):
        number = number_in(key_of(literal))
        if number is not None and connection.profile.predicate(iri).kind in (
            ValueKind.NUMBER,
            ValueKind.YEAR,
        ):
            amounts[iri][key_of(subject)] = number
    return dict(sorted(amounts.items()))
