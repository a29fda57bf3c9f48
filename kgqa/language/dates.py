"""Dates, and periods such as a month, a decade or a century."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from kgqa.language.numbers import ordinal, read_number

# Not from the `calendar` module, whose names follow the locale.
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), start=1)
    for spelling in (name, name[:3], name[:4] if name == "september" else name)
}
_DECADE_NAMES = "twenties thirties forties fifties sixties seventies eighties nineties"
_DECADES = {name: 1920 + 10 * place for place, name in enumerate(_DECADE_NAMES.split())}
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})(?: \.)?"
_DAY = r"(?P<day>\d\d?(?:st|nd|rd|th)?|[a-z-]+(?:st|nd|rd|th))"
_YEAR = r"(?P<year>\d{4})"
# The first that gives a real date wins, so 5/3/2020 is in May and 25/3/2020 in March.
_CALENDAR_FORMS = [
    re.compile(form + "(?= |$)")
    for form in (
        rf"{_YEAR}[-/](?P<month>\d\d?)[-/](?P<day>\d\d?)",
        rf"(?P<month>\d\d?)/(?P<day>\d\d?)/{_YEAR}",
        rf"(?P<day>\d\d?)[-/.](?P<month>\d\d?)[-/.]{_YEAR}",
        rf"{_DAY}[ -](?:of )?{_MONTH}(?: ,)?[ -]{_YEAR}",
        rf"{_MONTH} (?:the )?{_DAY}(?: ,)? {_YEAR}",
        rf"{_MONTH}(?: ,| of)? {_YEAR}",
        rf"{_YEAR}-(?P<month>\d\d)",
    )
]


_SHIFTS = {"last": -1, "this": 0, "next": 1}
_DAYS = {"day": 1, "week": 7, "month": 30.44, "year": 365.25}
_MOST_UNITS = 1_000


class DateSpan(NamedTuple):
    """A day, or the period from it to just before `until`, which took `length` words to say."""

    value: date
    until: date | None
    length: int


def read_date(words: Sequence[str]) -> DateSpan | None:
    """The date or period that these lower-case words begin with."""
    text = " ".join(words)
    for form in _CALENDAR_FORMS:
        if (match := form.match(text)) and (span := _calendar_span(match)):
            return span
    return _read_decade(text) or _read_century(text)


def read_recent(words: Sequence[str], before: str, today: date) -> DateSpan | None:
    """A period that is named from today: "last year", "the past 3 months".

    >>> span = read_recent(["last", "month"], "", date(2020, 1, 15))
    >>> str(span.value), str(span.until)
    ('2019-12-01', '2020-01-01')
    """
    if len(words) > 2 and words[0] in ("last", "past") and (number := read_number(words[1:2])):
        if (unit := words[2].removesuffix("s")) in _DAYS and number[0] <= _MOST_UNITS:
            first = today - timedelta(days=round(float(number[0]) * _DAYS[unit]))
            return DateSpan(value=first, until=today + timedelta(days=1), length=3)
    elif (
        len(words) > 1
        and words[0] in _SHIFTS
        and words[1] in ("year", "month")
        and before not in ("the", "'s")
    ):
        months = 12 if words[1] == "year" else 1
        start = ((12 * today.year + today.month - 1) // months + _SHIFTS[words[0]]) * months
        first, until = (date(month // 12, month % 12 + 1, 1) for month in (start, start + months))
        return DateSpan(value=first, until=until, length=2)
    return None


def _calendar_span(match: re.Match[str]) -> DateSpan | None:
    year, month = int(match["year"]), _MONTHS.get(match["month"]) or int(match["month"])
    day = match.groupdict().get("day")
    try:
        if day is None:
            return DateSpan(date(year, month, 1), date(year + month // 12, month % 12 + 1, 1), _length(match))
        return DateSpan(date(year, month, ordinal(day) or int(day)), None, _length(match))
    except ValueError:
        return None


def _read_decade(text: str) -> DateSpan | None:
    match = re.match(rf"(?:(1\d\d0|20\d0|[1-9]0)(?:s| 's)|({'|'.join(_DECADES)}))(?= |$)", text)
    if not match:
        return None
    start = int(match[1]) if match[1] else _DECADES[match[2]]
    if start < 100:
        start += 1900 if start >= 20 else 2000
    years = 100 if start % 100 == 0 and start < 2000 else 10  # The 1800s are a century, the 2000s a decade.
    return DateSpan(date(start, 1, 1), date(start + years, 1, 1), _length(match))


def _read_century(text: str) -> DateSpan | None:
    match = re.match(r"(\S+)[ -]century(?= |$)", text)
    century = ordinal(match[1]) if match else None
    if not match or not century or century > 99:
        return None
    return DateSpan(date(100 * century - 99, 1, 1), date(100 * century + 1, 1, 1), _length(match))


def _length(match: re.Match[str]) -> int:
    return len(match.group().split())
