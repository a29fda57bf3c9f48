"""Text from a graph or a user, made fit for a terminal or a spreadsheet."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

# Control characters, the marks that reorder a line, and what UTF-8 or XML cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def printable(text: str) -> str:
    r"""One line that a terminal shows as it is: whatever it would obey is spelled out.

    >>> print(printable("\x1b[2JHeat"))
    \x1b[2JHeat
    """
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def spreadsheet_cell(text: str) -> str:
    """A cell that a spreadsheet will not run as a formula. Numbers stay numbers.

    >>> spreadsheet_cell("=1+1"), spreadsheet_cell("-5")
    ("'=1+1", '-5')
    """
    text = printable_lines(text)
    is_formula = text.lstrip().startswith(tuple("=+-@\uff1d\uff0b\uff0d\uff20")) and not _NUMBER.fullmatch(
        text
    )
    return f"'{text}" if is_formula else text


def text_table(rows: Sequence[Sequence[str]], header: Sequence[str] = ()) -> str:
    """Rows in aligned, printable columns.

    >>> print(text_table([["Alien", "1979"]], header=["film", "year"]))
    film   year
    -----  ----
    Alien  1979
    """
    lines = [[printable(cell) for cell in row] for row in ([header, *rows] if header else rows)]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    if header:
        lines.insert(1, ["-" * width for width in widths])
    return "\n".join(
        "  ".join(
            cell + " " * (width - _width(cell)) for cell, width in zip(line, widths, strict=True)
        ).rstrip()
        for line in lines
    )


def _width(text: str) -> int:
    return sum(
        1 + (unicodedata.east_asian_width(char) in "WF") for char in text if not unicodedata.combining(char)
    )
