"""Printing answers as a table, JSON or CSV."""

from __future__ import annotations

import argparse
import csv
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from kgqa.cli.common import Exit, show, show_json, tell
from kgqa.errors import InputError
from kgqa.text import printable, spreadsheet_cell, text_table

if TYPE_CHECKING:
    from kgqa.answer import Answer

_READINGS_LISTED = 5


def add_output_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--format", choices=("table", "json", "csv"), default="table")
    for name in ("json", "csv"):
        group.add_argument(
            f"--{name}", dest="format", action="store_const", const=name, help=f"short for --format {name}"
        )
    group.add_argument("--sparql", action="store_true", help="also show the query")
    group.add_argument("--explain", action="store_true", help="also show the reason for the answer")
    group.add_argument("--readings", action="store_true", help="also show the other readings")


def show_answer(answer: Answer, options: argparse.Namespace) -> Exit:
    """Print an answer as the options of `add_output_options` say, and return the exit code that it earns."""
    if options.format == "json":
        show_json(_as_json(answer, options))
    elif options.format == "csv":
        _write_csv([answer.columns, *answer.text_rows()] if answer.columns else [])
        tell(summary(answer))
    else:
        _show_table(answer, options)
    return _exit_code(answer)


def show_answers(batches: Iterable[Sequence[Answer]], options: argparse.Namespace) -> Exit:
    """Print answers as they come: JSON has an object a line, and CSV a line for each row of each answer."""
    from kgqa.answer.guesses import caution

    worst = Exit.DONE
    if options.format == "csv":
        _write_csv([["question", "answer", "confidence", "note"]])
    for answer in (answer for batch in batches for answer in batch):
        if options.format == "json":
            show_json(_as_json(answer, options), indent=None)
        elif options.format == "csv":
            note = answer.reason or " ".join([caution(answer), *answer.gaps]).strip()
            rows = [[""]] if answer.reason else answer.text_rows()
            _write_csv([answer.question, " | ".join(row), f"{answer.confidence:.2f}", note] for row in rows)
        else:
            show(f"> {printable(answer.question)}")
            _show_table(answer, options)
            show("")
        worst = max(worst, _exit_code(answer))
    return worst


def summary(answer: Answer) -> str:
    """How the question was read and how sure that is, with any warning."""
    from kgqa.answer.guesses import caution

    lines = [answer.reason] if answer.reason else [f"Rows may be missing. {gap}" for gap in answer.gaps]
    if answer.reading is not None:
        lines.append(caution(answer))
        lines.append(f"Read as: {answer.description}. Confidence {answer.confidence:.2f}.")
        lines += answer.reading.notes
    return "\n".join(printable(line) for line in lines if line)


def guess_list(answer: Answer) -> str:
    """The readings of a declined question; empty for any other."""
    return f"Its guesses:\n{reading_list(answer)}" if answer.reading is None and answer.readings else ""


def reading_list(answer: Answer) -> str:
    rows = [
        [str(number), f"{reading.confidence:.2f}", reading.description]
        for number, reading in enumerate(answer.readings[:_READINGS_LISTED], start=1)
    ]
    return text_table(rows, header=["reading", "confidence", "meaning"])


def _show_table(answer: Answer, options: argparse.Namespace) -> None:
    from kgqa.answer.guesses import caution

    if not answer.reason:
        header, rows = list(answer.columns), answer.text_rows()
        if answer.scores:
            header.append("score")
            rows = [[*row, f"{score:.3g}"] for row, score in zip(rows, answer.scores, strict=True)]
        show(text_table(rows, header if len(header) > 1 else ()))
    if remarks := printable(caution(answer)) if options.explain else summary(answer):
        tell(remarks)
    if options.explain:
        show(f"\n{answer.explain()}")
    if options.sparql and answer.sparql:
        show(f"\n{answer.sparql}")
    if options.readings and answer.readings:
        show(f"\n{reading_list(answer)}")
    elif guesses := guess_list(answer):
        tell(guesses)


def _as_json(answer: Answer, options: argparse.Namespace) -> dict[str, object]:
    data = answer.to_dict()
    if options.explain:
        data["explanation"] = answer.explain()
    if options.readings:
        data["readings"] = [
            {"description": reading.description, "confidence": reading.confidence, "sparql": reading.sparql}
            for reading in answer.readings[:_READINGS_LISTED]
        ]
    return data


def _write_csv(rows: Iterable[Sequence[str]]) -> None:
    csv.writer(sys.stdout, lineterminator="\n").writerows(map(spreadsheet_cell, row) for row in rows)


def _exit_code(answer: Answer) -> Exit:
    if answer.error is not None:
        return Exit.BAD_INPUT if isinstance(answer.error, InputError) else Exit.ENDPOINT_FAILED
    if answer.rows:
        return Exit.DONE
    return Exit.NO_ANSWER if answer.complete else Exit.ENDPOINT_FAILED
