"""Numbers in digits and in words."""

import re
from collections.abc import Sequence
from decimal import Decimal


def _numbered(words: str, start: int, step: int = 1) -> dict[str, int]:
    return {word: start + step * place for place, word in enumerate(words.split())}


_SMALL = _numbered(
    "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen"
    " seventeen eighteen nineteen",
    0,
)
_TENS = _numbered("twenty thirty forty fifty sixty seventy eighty ninety", 20, 10)
_ORDINALS = (
    _numbered(
        "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth thirteenth"
        " fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth",
        1,
    )
    | {tens[:-1] + "ieth": value for tens, value in _TENS.items()}
    | {"hundredth": 100, "thousandth": 1000}
)
_SCALES = {
    "dozen": 12,
    "hundred": 100,
    "thousand": 10**3,
    "million": 10**6,
    "billion": 10**9,
    "trillion": 10**12,
}
_SCALES |= {f"{word}s": value for word, value in _SCALES.items()}
_SCALES |= {"k": 10**3, "mn": 10**6, "mio": 10**6, "bn": 10**9}
_DIGITS = re.compile(r"-?(?:(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?|\.\d+)(?:e-?\d{1,2})?")
_HALF = Decimal("0.5")


def ordinal(word: str) -> int | None:
    """The rank that a word names.

    >>> ordinal("second"), ordinal("3rd"), ordinal("twenty-first"), ordinal("two")
    (2, 3, 21, None)
    """
    word = word.lower()
    if digits := re.fullmatch(r"(\d{1,9})(?:st|nd|rd|th)", word):
        return int(digits[1])
    tens, _, ones = word.partition("-")
    if tens in _TENS and _ORDINALS.get(ones, 10) < 10:
        return _TENS[tens] + _ORDINALS[ones]
    return _ORDINALS.get(word)


def read_number(words: Sequence[str]) -> tuple[Decimal, int] | None:
    """The number that these lower-case words begin with, and how many of them it takes."""
    if words and words[0] in ("minus", "negative"):
        rest = _read_sum(words[1:])
        return (-rest[0], rest[1] + 1) if rest else None
    return _read_sum(words)


def _read_sum(words: Sequence[str]) -> tuple[Decimal, int] | None:
    """Scaled parts of falling size: "two million | five hundred thousand | and six"."""
    first = _read_coefficient(words)
    if not first:
        return None
    parts, used = [first[0]], first[1]
    while used < len(words) and (scale := _SCALES.get(words[used])):
        # A scale takes in the smaller parts before it: "(five hundred and six) thousand".
        coefficient = parts.pop()
        while parts and parts[-1] < scale:
            coefficient += parts.pop()
        scaled = coefficient * scale
        parts.append(scaled.to_integral_value() if scaled == scaled.to_integral_value() else scaled)
        used += 1
        if addition := _read_addition(words[used:], scale):
            parts.append(addition[0])
            used += addition[1]
    return sum(parts[1:], parts[0]), used


def _read_addition(words: Sequence[str], scale: int) -> tuple[Decimal, int] | None:
    skipped = int(list(words[:1]) == ["and"])
    found = _read_below_hundred(words[skipped:])
    if not found:
        return None
    used = skipped + found[1]
    following = _SCALES.get(words[used], 0) if used < len(words) else 0
    # "Between one million and two million" is two numbers, but "one hundred and two million" is one.
    if following == scale or (skipped and following and scale > 100):
        return None
    return found[0], used


def _read_coefficient(words: Sequence[str]) -> tuple[Decimal, int] | None:
    if not words:
        return None
    for lead, value in (
        (["a"], Decimal(1)),
        (["half", "a"], _HALF),
        (["a", "quarter", "of", "a"], _HALF / 2),
    ):
        if list(words[: len(lead)]) == lead and len(words) > len(lead) and words[len(lead)] in _SCALES:
            return value, len(lead)
    found = (
        (Decimal(words[0].replace(",", "")), 1) if _DIGITS.fullmatch(words[0]) else _read_below_hundred(words)
    )
    if found and list(words[found[1] : found[1] + 3]) == ["and", "a", "half"]:
        return found[0] + _HALF, found[1] + 3
    return found


def _read_below_hundred(words: Sequence[str]) -> tuple[Decimal, int] | None:
    first, second = [*words[:2], "", ""][:2]
    tens, hyphen, ones = first.partition("-")
    if tens in _TENS and 0 < _SMALL.get(ones if hyphen else second, 0) < 10:
        return Decimal(_TENS[tens] + _SMALL[ones or second]), 1 if hyphen else 2
    value = _TENS.get(first, _SMALL.get(first))
    return None if value is None else (Decimal(value), 1)
