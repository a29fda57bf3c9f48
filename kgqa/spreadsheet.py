"""Dates as a spreadsheet rewrites them when it saves a table."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date

from kgqa.errors import InputError

_YEAR_FIRST = re.compile(r"(\d{4})/(\d\d?)/(\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?)([/.])(\d\d?)\2(\d{4})")


def date_reader(cells: Iterable[str]) -> Callable[[str, str], str]:
    """A function from a cell and its place to the cell, with a date in ISO form.

    Whether the day or the month comes first is told from all the table's ``cells``.

    >>> read = date_reader(["25/05/1979", "01/02/2024"])
    >>> read("01/02/2024", "line 3"), read("Alien", "line 4")
    ('2024-02-01', 'Alien')
    """
    found = [match for cell in cells if (match := _YEAR_LAST.fullmatch(cell))]
    is_day_first = any(match[2] == "." or int(match[1]) > 12 for match in found)
    is_month_first = any(int(match[3]) > 12 for match in found)

    def read(cell: str, place: str) -> str:
        if match := _YEAR_FIRST.fullmatch(cell):
            year, month, day = map(int, match.groups())
        elif match := _YEAR_LAST.fullmatch(cell):
            first, second, year = map(int, match.group(1, 3, 4))
            if is_day_first == is_month_first and first != second and max(first, second) <= 12:
                raise InputError(
                    f"{place}: {cell} may have the day or the month first. Write it as YYYY-MM-DD."
                )
            day, month = (second, first) if first <= 12 and is_month_first else (first, second)
        else:
            return cell
        with suppress(ValueError):
            return date(year, month, day).isoformat()
        return cell

    return read
