"""Dates, numbers and lists as spreadsheets and data frames write them in a cell."""

from __future__ import annotations

import ast
import json
import re
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date

from kgqa.errors import InputError

_YEAR_FIRST = re.compile(r"(\d{4})/(\d\d?)/(\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?)([/.])(\d\d?)\2(\d{4})")
_SPACES = " \u00a0\u202f\u2009'\u2019"
# Each reads a number with its own decimal mark. A number that fits both is ambiguous.
_NUMBERS = {
    mark: re.compile(
        rf"([-+]?(?:[1-9]\d{{0,2}}(?:[{other}{_SPACES}]\d{{3}})+|\d+))(?:[{mark}](\d+(?:[eE][-+]?\d+)?))?"
    )
    for mark, other in (".,", ",.")
}
_ADDRESS = re.compile(r"[12]?\d?\d(\.[12]\d\d){3}")
_ITEM = re.compile(
    r"""'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*"|[-+]?\d[\d.]*(?:[eE][-+]?\d+)?|[Tt]rue|[Ff]alse"""
)
_BETWEEN_ITEMS = re.compile(r"\[[\s,]*\]|\(\s*,[\s,]*\)|\{[\s,]*\}")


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


def number_readings(text: str) -> dict[str, str]:
    """The text as a plain number, for each decimal mark with which it is one.

    >>> number_readings("1.234"), number_readings("8,5")
    ({'.': '1.234', ',': '1234'}, {',': '8.5'})
    """
    matches = {mark: number.fullmatch(text) for mark, number in _NUMBERS.items()}
    return {
        mark: re.sub(r"[^-+\d]", "", match[1]) + (f".{match[2]}" if match[2] else "")
        for mark, match in matches.items()
        if match and not _ADDRESS.fullmatch(text)
    }


def number_reader(cells: Iterable[str], *, separator: str) -> Callable[[str, str], str]:
    """A function from a cell and its place to the cell, with a number in plain form.

    The decimal mark is told from all the table's ``cells``. Semicolons between cells hint at a comma.

    >>> read = number_reader(["8,5", "1.200"], separator=";")
    >>> read("8,5", "line 2"), read("1.200", "line 3")
    ('8.5', '1200')
    """
    marks = {mark for found in map(number_readings, cells) if len(found) == 1 for mark in found}
    is_in_doubt = len(marks) == 2 or (not marks and separator == ";")

    def read(cell: str, place: str) -> str:
        found = number_readings(cell)
        if len(set(found.values())) < 2:
            plain = next(iter(found.values()), cell)
            if separator != ";" and "," not in marks and " " in cell and plain != cell:
                warnings.warn(f"{place}: {cell} is read as the number {plain}.", stacklevel=2)
            return plain
        if is_in_doubt:
            warnings.warn(f"{place}: {cell} is read as {found['.']}, but may be {found[',']}.", stacklevel=2)
        return found["," if marks == {","} else "."]

    return read


def listed_items(cell: str) -> list[str] | None:
    """The items of a list as Python, NumPy or JSON writes it; `None` for any other cell.

    >>> listed_items("['Alien' 'Heat']"), listed_items("[REC]")
    (['Alien', 'Heat'], None)
    """
    if not _BETWEEN_ITEMS.fullmatch(_ITEM.sub("", cell)):
        return None
    try:
        return list(map(_item, _ITEM.findall(cell)))
    except (SyntaxError, ValueError):
        return None


def _item(text: str) -> str:
    if text[0] not in "'\"":
        return text.lower()
    with suppress(ValueError):  # JSON escapes slashes and rare characters in its own way.
        return str(json.loads(text))
    return str(ast.literal_eval(text))
