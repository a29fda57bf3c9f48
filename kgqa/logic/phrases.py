"""The small phrases of a meaning's English: lists, periods, comparisons and the steps of a relation."""

from __future__ import annotations

import calendar
import re
from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import NamedTuple

from kgqa.logic.meaning import Period
from kgqa.logic.relations import Datatype, Having, Hop, Relation, Repetition
from kgqa.sparql import Term

SIGNS = {"=": "", "!=": "other than", "<": "less than", "<=": "at most", ">": "more than", ">=": "at least"}
TIME_SIGNS = {
    "=": "in",
    "!=": "outside",
    "<": "before",
    "<=": "in or before",
    ">": "after",
    ">=": "in or after",
}
OPERATORS = {"+": "plus", "-": "minus", "*": "times", "/": "divided by"}
TEXT_TESTS = {"equals": "reads", "contains": "contains", "starts": "starts with", "ends": "ends with"}
TIMES = (Datatype.DATE, Datatype.YEAR)

_VERB = re.compile(r"(?:is |was )?(.+ (?:by|in|of|to|at|on|with|from|for|through|as))")
_DEPTHS = {"": "", "+": " (at any remove)", "*": " (itself or at any remove)"}


class Step(NamedTuple):
    """A relation by the name that it has from subject to object."""

    name: str
    forward: bool
    repeat: Repetition = ""
    noun: str = "thing"

    @property
    def depth(self) -> str:
        return _DEPTHS[self.repeat]

    def verb(self, *, plural: bool = False, negated: bool = False) -> str | None:
        """As in "is located in" or "calls at", if the name reads as a verb and not as a noun."""
        found = _VERB.fullmatch(self.name)
        if not found:
            return None
        first, _, rest = found[1].partition(" ")
        if not re.search("[^su]s$", first) or rest.endswith("of"):
            return f"{be(plural, negated)} {found[1]}"
        if negated:
            return f"{'do' if plural else 'does'} not {first[:-1]} {rest}"
        return f"{first[:-1]} {rest}" if plural else found[1]


def steps_of(relation: Relation, name: Callable[[Term], str]) -> list[Step]:
    """A named relation is one step, however long its routes. Any other goes by its predicates."""
    if relation.name:
        return [Step(_words(relation.name), not relation.is_inverse, relation.repeat)]
    hops = [part for route in relation.routes[:1] for part in route if isinstance(part, Hop)]
    steps = [Step(_words(name(hop.predicate)), hop.forward, hop.repeat or relation.repeat) for hop in hops]
    match relation.routes:
        case ((*_, Hop(), Having(_, (kind, *_))),):
            steps[-1] = steps[-1]._replace(noun=name(kind).lower())
    return steps


def be(plural: bool, negated: bool = False) -> str:
    return ("are" if plural else "is") + " not" * negated


def listed(items: Sequence[str], conjunction: str = "and") -> str:
    """
    >>> listed(["red", "green", "blue"], "or")
    'red, green or blue'
    """
    return f"{', '.join(items[:-1])} {conjunction} {items[-1]}" if len(items) > 1 else "".join(items)


def ordinal(number: int) -> str:
    """
    >>> [ordinal(number) for number in (1, 2, 11, 23, 90)]
    ['1st', '2nd', '11th', '23rd', '90th']
    """
    endings = {} if 10 <= number % 100 <= 20 else {1: "st", 2: "nd", 3: "rd"}
    return f"{number}{endings.get(number % 10, 'th')}"


def period_text(period: Period) -> str:
    start, last = period.start, max(period.start, period.end - timedelta(days=1))
    if (start.month, start.day, last.month, last.day) == (1, 1, 12, 31):
        ends = [str(start.year), str(last.year)]
    elif start.day == period.end.day == 1:
        ends = [f"{calendar.month_name[day.month]} {day.year}" for day in (start, last)]
    else:
        ends = [f"{day.day} {calendar.month_name[day.month]} {day.year}" for day in (start, last)]
    return " to ".join(dict.fromkeys(ends))


def regular_plural(noun: str) -> str:
    if re.search("[^aeiou]y$", noun):
        return f"{noun[:-1]}ies"
    return f"{noun}es" if re.search("(ss|us|x|[cs]h)$", noun) else noun.removesuffix("s") + "s"


def _words(name: str) -> str:
    return name.replace("_", " ").removeprefix("has ")
