"""A table of groups or dates with a figure, as a bar or line chart in SVG.

Horizontal positions are percentages, so a chart fits any width while its text keeps its size.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from html import escape
from itertools import pairwise
from typing import TYPE_CHECKING

from rdflib import XSD, Literal

from kgqa.answer.cells import cell_value
from kgqa.sparql import Term
from kgqa.text import printable

if TYPE_CHECKING:
    from kgqa.answer.answer import Answer

_MOST_BARS = 15
_MOST_POINTS = 500
_LONGEST_LABEL = 28
_COLOUR = "#6479e6"
_AXIS = "#8b91a1"
_BAR_ROW = 30
_PLOT_TOP, _PLOT_BOTTOM = 24, 170
_PLOT_MARGIN = 2  # per cent on each side, for the outermost dots
_TEXT_LINE = 18


@dataclass(frozen=True)
class _Point:
    label: str
    figure: float
    time: float | None

    def __str__(self) -> str:
        return f"{self.label}: {_written(self.figure)}"


def draw_chart(answer: Answer) -> str:
    """Empty unless the answer has two columns, and one of them has a figure for each value of the other."""
    columns = _key_and_figure(answer)
    if columns is None:
        return ""
    key, figure = columns
    rows = [(row[key], number) for row in answer if (number := _number(row[figure])) is not None]
    if len(rows) < 2 or len({term for term, _ in rows}) < len(rows):
        return ""
    times = [_time(term, answer.columns[key]) for term, _ in rows]
    is_series = None not in times and len(set(times)) > 1 and len(rows) <= _MOST_POINTS
    shown = rows if is_series else rows[:_MOST_BARS]
    labels = answer.texts([term for term, _ in shown])
    points = list(map(_Point, labels, (number for _, number in shown), times))
    title = f"{answer.columns[figure]} by {answer.columns[key]}".replace("_", " ")
    return _line_chart(points, title) if is_series else _bar_chart(points, title, len(rows))


def _key_and_figure(answer: Answer) -> tuple[int, int] | None:
    if len(answer.columns) != 2 or answer.scores:
        return None
    for key, figure in ((0, 1), (1, 0)):
        terms = [row[figure] for row in answer if row[figure] is not None]
        if all(_number(term) is not None and _time(term, answer.columns[figure]) is None for term in terms):
            return key, figure
    return None


def _number(term: Term | None) -> float | None:
    value = term.value if isinstance(term, Literal) else None
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal):
        return None
    number = float(Decimal(value))  # An integer too big for a float becomes infinite, without an error.
    return number if math.isfinite(number) else None


def _time(term: Term | None, column: str) -> float | None:
    """A date or a year, in years. Many graphs keep a year as a plain integer, which its column gives away."""
    if not isinstance(term, Literal):
        return None
    value = cell_value(term, {})
    if isinstance(value, date):
        hours = value.hour + value.minute / 60 if isinstance(value, datetime) else 0
        return value.year + (value.timetuple().tm_yday - 1 + hours / 24) / 366
    is_year = term.datatype == XSD.gYear or "year" in column.lower()
    return value if is_year and isinstance(value, int) and abs(value) <= date.max.year else None


def _bar_chart(points: Sequence[_Point], title: str, total: int) -> str:
    low, span = _scale(points)
    parts = []
    for index, point in enumerate(points):
        y = index * _BAR_ROW + 14
        start, width = 100 * (min(point.figure, 0) - low) / span, 100 * abs(point.figure) / span
        parts += [
            _text(point.label, y),
            _text(_written(point.figure), y, at_end=True),
            f'<rect x="{start:.2f}%" y="{y + 4}" width="{width:.2f}%" height="8" rx="2" fill="{_COLOUR}">'
            f"<title>{_safe(str(point))}</title></rect>",
        ]
    height = len(points) * _BAR_ROW
    if total > len(points):
        height += _TEXT_LINE
        parts.append(_text(f"The first {len(points)} of {total:,}", height - 4))
    return _svg(parts, f"Bar chart of {title}", height)


def _line_chart(points: Sequence[_Point], title: str) -> str:
    points = sorted(points, key=lambda point: point.time or 0)
    times = [point.time or 0 for point in points]
    low, span = _scale(points)
    places = [
        (
            _PLOT_MARGIN + (100 - 2 * _PLOT_MARGIN) * (time - times[0]) / (times[-1] - times[0]),
            _PLOT_BOTTOM - (_PLOT_BOTTOM - _PLOT_TOP) * (point.figure - low) / span,
        )
        for time, point in zip(times, points, strict=True)
    ]
    parts = [
        *(_line((0, y), (100, y), _AXIS, 0.5) for y in (_PLOT_TOP, _PLOT_BOTTOM)),
        _text(_written(low + span), _PLOT_TOP - 6),
        _text(_written(low), _PLOT_BOTTOM - 6),
        _text(points[0].label, _PLOT_BOTTOM + _TEXT_LINE),
        _text(points[-1].label, _PLOT_BOTTOM + _TEXT_LINE, at_end=True),
        *(_line(start, end, _COLOUR, 2) for start, end in pairwise(places)),
        *(
            f'<circle cx="{x:.2f}%" cy="{y:.1f}" r="3.5" fill="{_COLOUR}">'
            f"<title>{_safe(str(point))}</title></circle>"
            for (x, y), point in zip(places, points, strict=True)
        ),
    ]
    return _svg(parts, f"Line chart of {title}", _PLOT_BOTTOM + _TEXT_LINE + 6)


def _scale(points: Sequence[_Point]) -> tuple[float, float]:
    """Where the axis starts, and its length. It includes zero, so that lengths can be compared."""
    figures = [0, *(point.figure for point in points)]
    return min(figures), (max(figures) - min(figures)) or 1


def _svg(parts: Sequence[str], title: str, height: int) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="{_safe(title)}" width="100%" '
        f'height="{height}" font-family="system-ui,sans-serif" font-size="13">{"".join(parts)}</svg>'
    )


def _line(start: tuple[float, float], end: tuple[float, float], colour: str, width: float) -> str:
    return (
        f'<line x1="{start[0]:.2f}%" y1="{start[1]:.1f}" x2="{end[0]:.2f}%" y2="{end[1]:.1f}" '
        f'stroke="{colour}" stroke-width="{width}"/>'
    )


def _text(text: str, y: int, *, at_end: bool = False) -> str:
    short = text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"
    place = 'x="100%" text-anchor="end"' if at_end else 'x="0"'
    return f'<text {place} y="{y}" fill="currentColor">{_safe(short)}</text>'


def _written(figure: float) -> str:
    return f"{figure:,.0f}" if 1_000 <= abs(figure) < 1e15 else f"{figure:.4g}"


def _safe(text: str) -> str:
    return escape(printable(text))
