"""An answer as HTML for notebooks: no script, and colours that suit light and dark themes."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING

from rdflib import URIRef

from kgqa.answer.chart import draw_chart
from kgqa.answer.explanation import sections
from kgqa.answer.guesses import caution
from kgqa.drawing import notebook_block
from kgqa.errors import EndpointError
from kgqa.sparql import Term
from kgqa.text import printable_lines

if TYPE_CHECKING:
    from kgqa.answer.answer import Answer

_ROWS_SHOWN = 25
_READINGS_SHOWN = 5
_CELL = "text-align:left;padding:4px 14px 4px 8px;border-bottom:1px solid #8884"
_QUIET = "opacity:.75;margin:6px 0"
_CAUTION = "margin:6px 0;padding:4px 8px;border-left:3px solid #d99a1c;background:#d99a1c22"


def answer_html(answer: Answer) -> str:
    try:
        below = _guesses(answer) if answer.reading is None else _details(answer)
        parts = [_caution(answer), _result(answer), *below]
    except EndpointError as error:
        parts = [_paragraph(f"The answer cannot be shown. {error}")]
    return notebook_block("".join(parts))


def _caution(answer: Answer) -> str:
    text = caution(answer)
    return f'<p style="{_CAUTION}">{_safe(text)}</p>' if text else ""


def _result(answer: Answer) -> str:
    if answer.reason:
        return _paragraph(answer.reason)
    header = list(map(_safe, answer.columns))
    rows = [
        list(map(_linked, row, texts))
        for row, texts in zip(answer, answer.text_rows(_ROWS_SHOWN), strict=False)
    ]
    if answer.scores:
        header.append("score")
        rows = [[*row, f"{score:.3g}"] for row, score in zip(rows, answer.scores, strict=False)]
    notes = [f"Rows may be missing. {gap}" for gap in answer.gaps]
    if len(answer) > len(rows):
        notes.insert(0, f"The first {len(rows)} of {len(answer):,} rows.")
    chart = draw_chart(answer)
    figure = f'<div style="max-width:560px;margin:10px 0">{chart}</div>' if chart else ""
    return _table(header, rows) + "".join(map(_paragraph, notes)) + figure


def _guesses(answer: Answer) -> list[str]:
    return [_paragraph("Its guesses:"), _reading_table(answer, first=0)] if answer.readings else []


def _details(answer: Answer) -> list[str]:
    why = "".join(
        f'<div style="margin-top:6px"><b>{heading}</b></div>'
        + "".join(f"<div>{_safe(item)}</div>" for item in items)
        for heading, items in sections(answer)
        if heading
    )
    return [
        f'<p style="margin:8px 0 2px">Read as <b>{_safe(answer.description)}</b> '
        f'<span style="opacity:.75;white-space:nowrap">· confidence {answer.confidence:.0%}</span></p>',
        *map(_paragraph, answer.reading.notes if answer.reading else ()),
        f'<div style="overflow-x:auto">{answer.picture}</div>',
        _folded("SPARQL", f'<pre style="white-space:pre-wrap">{_safe(answer.sparql or "")}</pre>'),
        _folded("Why", why) if why else "",
        _folded("Other readings", _reading_table(answer, first=1)) if answer.readings[1:] else "",
    ]


def _reading_table(answer: Answer, first: int) -> str:
    rows = [
        [f"{rank}", _safe(reading.description), f"{reading.confidence:.0%}"]
        for rank, reading in enumerate(answer.readings[first:_READINGS_SHOWN], start=first)
    ]
    return _table([".readings", "meaning", "confidence"], rows)


def _table(header: list[str], rows: list[list[str]]) -> str:
    head = "".join(f'<th style="{_CELL}">{cell}</th>' for cell in header)
    body = "".join(
        "<tr>" + "".join(f'<td style="{_CELL}">{cell}</td>' for cell in row) + "</tr>" for row in rows
    )
    return (
        '<table style="border-collapse:collapse;margin:0;font-size:inherit">'
        f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    )


def _linked(term: Term | None, text: str) -> str:
    if isinstance(term, URIRef) and term.lower().startswith(("http://", "https://")):
        return f'<a href="{_safe(str(term))}" target="_blank" rel="noopener noreferrer">{_safe(text)}</a>'
    return _safe(text)


def _folded(title: str, content: str) -> str:
    return (
        f'<details><summary style="cursor:pointer;display:list-item">{title}</summary>'
        f'<div style="margin:4px 0 8px 16px">{content}</div></details>'
    )


def _paragraph(text: str) -> str:
    return f'<p style="{_QUIET}">{_safe(text)}</p>'


def _safe(text: str) -> str:
    return escape(printable_lines(text))
