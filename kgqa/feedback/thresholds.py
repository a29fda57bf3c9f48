"""Conditions on a number, for answers that no pattern tells apart: the "long" of "long films"."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from rdflib import XSD, Literal, URIRef, Variable

from kgqa.connection import Connection
from kgqa.feedback.frames import fresh_variable
from kgqa.feedback.marks import Feedback
from kgqa.linking import ValueKind
from kgqa.linking.patterns import look_up
from kgqa.mining.values import Key, is_value, key_of, number_in
from kgqa.sparql import Filter, Group, Order, Select, Term, Triple, call, variables_in

_MOST_MEASURED = 600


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

    def patterns(self, thing: Variable, taken: set[Variable]) -> Group:
        amount = fresh_variable("amount", taken)
        limit = Literal(int(self.threshold) if self.threshold.is_integer() else self.threshold)
        condition = call(">" if self.above else "<", call(XSD.double, amount), limit)
        return Triple(thing, self.predicate, amount), Filter(condition)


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
    triple, condition = gap.patterns(query.variables[0], set(variables_in(query)))
    if not gap.is_extreme:
        return replace(query, where=(*query.where, triple, condition))
    assert isinstance(triple, Triple)
    order = Order(call(XSD.double, triple.object), descending=gap.above)
    return replace(query, where=(*query.where, triple), order_by=(order,), limit=1)


def _amounts(connection: Connection, things: list[Term]) -> dict[URIRef, dict[Key, float]]:
    measured = [term for term in things if not is_value(key_of(term))]
    amounts: dict[URIRef, dict[Key, float]] = defaultdict(dict)
    if not 1 < len(measured) <= _MOST_MEASURED:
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
