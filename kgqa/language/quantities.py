"""Find the numbers, measures, dates and periods in a sentence."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from kgqa.language.dates import read_date, read_recent
from kgqa.language.numbers import read_number
from kgqa.language.tokens import Token
from kgqa.language.units import dimension, unit_named

_MOST_WORDS = 24
_MOST_WORDS_IN_A_UNIT = 3
_BEFORE_THE_PRONOUN_ONE = frozenset({"which", "the", "this", "each", "every", "any", "no"})


@dataclass(frozen=True)
class Quantity:
    """A number or a date. `start` and the exclusive `end` are token indexes, and take in the unit.

    A period runs from `value` to just before `until`. `is_year` marks four bare digits from 1000 to 2100.
    """

    start: int
    end: int
    value: Decimal | date
    unit: str | None = None
    until: date | None = None
    is_year: bool = False


def find_quantities(tokens: Sequence[Token]) -> list[Quantity]:
    """The quantities among the tokens, in order and without overlap.

    >>> from kgqa.language import tokenize
    >>> price, month = find_quantities(tokenize("orders over $1.5 million in March 2020"))
    >>> price.value, price.unit, str(month.value), str(month.until)
    (Decimal('1500000'), 'USD', '2020-03-01', '2020-04-01')
    """
    words = [token.folded for token in tokens]
    found: list[Quantity] = []
    for start, word in enumerate(words):
        if found and start < found[-1].end:
            continue
        if word == "one" and _is_pronoun(words, start):
            continue
        ahead = words[start : start + _MOST_WORDS]
        if span := read_date(ahead) or read_recent(ahead, words[start - 1] if start else "", date.today()):
            found.append(Quantity(start, start + span.length, span.value, until=span.until))
        elif quantity := _read_money(ahead, start) or _read_measure(ahead, start):
            found.append(quantity)
    return found


def _is_pronoun(words: list[str], at: int) -> bool:
    is_partitive = words[at + 1 : at + 2] == ["of"] and words[at - 1] not in ("than", "least", "exactly")
    return is_partitive or (at > 0 and words[at - 1] in _BEFORE_THE_PRONOUN_ONE)


def _read_money(words: list[str], start: int) -> Quantity | None:
    """An amount after its currency's sign or code, where "m" is a million rather than a metre."""
    if len(words[0]) > 3 or "price" not in dimension(words[0]):
        return None
    number = read_number(["million" if word == "m" else word for word in words[1:]])
    return Quantity(start, start + 1 + number[1], number[0], unit_named(words[0])) if number else None


def _read_measure(words: list[str], start: int) -> Quantity | None:
    number = read_number(words)
    if not number:
        return None
    value, used = number
    if words[used : used + 1] == ["m"] and "price" in dimension("".join(words[used + 1 : used + 2])):
        value, used = value * 10**6, used + 1
    for end in range(min(len(words), used + _MOST_WORDS_IN_A_UNIT), used, -1):
        if unit := unit_named(" ".join(words[used:end])):
            return Quantity(start, start + end, value, unit)
    is_year = used == 1 and re.fullmatch(r"\d{4}", words[0]) is not None and 1000 <= value <= 2100
    return Quantity(start, start + used, value, is_year=is_year)
