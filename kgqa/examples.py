"""Questions with their answers or their SPARQL, from files or from Python."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import Any, TypeAlias

from kgqa.errors import InputError
from kgqa.files import (
    MAX_LINES_ABOVE_HEADER,
    FilePath,
    is_remark,
    read_json_lines,
    read_lines,
    read_table,
    read_text,
)
from kgqa.spreadsheet import date_reader, listed_items, number_reader

Examples: TypeAlias = "FilePath | Iterable[Example | tuple[str, Any] | Mapping[str, Any]]"

_FIELDS = {
    "question": ("questions", "corrected_question", "utterance", "text"),
    "answers": ("answer", "gold", "expected", "expected answer", "expected answers"),
    "sparql": ("query", "sparql_query", "sparql query"),
    "id": ("_id", "uid"),
}
_ANSWER_SEPARATOR = re.compile(r"[|\n]")
_SPARQL = re.compile(r"(?is)(\s|#[^\n]*\n)*(PREFIX|BASE|SELECT|ASK)\b.*\{.*\}")
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_JSON_START = re.compile(r'\s*(\{|\[\s*([\]{["]|$))')


@dataclass(frozen=True)
class Example:
    """A question with its answers, its SPARQL, or both.

    Answers are terms, or IRIs, labels and values as strings; yes and no are ``"true"`` and ``"false"``.
    `None` means that they are not given, and an empty tuple that the right answer is none at all.
    """

    question: str
    answers: tuple[str, ...] | None = None
    sparql: str | None = None
    id: str = ""


def read_examples(source: Examples) -> list[Example]:
    """Read a file of QALD JSON, JSON Lines or CSV, or pairs of a question and its answers or its SPARQL.

    >>> read_examples([("When was Alien released?", 1979)])
    [Example(question='When was Alien released?', answers=('1979',), sparql=None, id='1')]
    """
    examples = list(_examples(source))
    if not any(example.answers is not None or example.sparql for example in examples):
        name = source if isinstance(source, str | os.PathLike) else "The list of examples"
        raise InputError(f"{name} has no question with answers or SPARQL.")
    return examples


def read_questions(path: FilePath) -> list[str]:
    """The questions of a file of examples, or of a text file that has one a line."""
    lines = [line.strip() for line in read_lines(path) if line.strip()]
    if not lines:
        raise InputError(f"{path} has no questions.")
    if _JSON_START.match(lines[0]) or any(map(_is_header, lines[:MAX_LINES_ABOVE_HEADER])):
        return [example.question for example in _examples(path)]
    # A spreadsheet's lone column has no header, and quotes round the cells that hold a comma.
    return [quoted[1].replace('""', '"') if (quoted := _QUOTED.fullmatch(line)) else line for line in lines]


def _is_header(line: str) -> bool:
    return any(cell.strip('" ').lower() in ("question", "questions") for cell in re.split(r"[,;\t|]", line))


def _examples(source: Examples) -> Iterator[Example]:
    if isinstance(source, str | os.PathLike):
        records = _file_records(source)
    elif isinstance(source, Iterable):
        items = source.items() if isinstance(source, Mapping) else source
        records = ((item, f"Example {number}") for number, item in enumerate(items, start=1))
    else:
        raise InputError(f"Examples are a file or a list of pairs, not {type(source).__name__}.")
    for number, (record, place) in enumerate(records, start=1):
        try:
            example = _example(record)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        yield replace(example, id=example.id or str(number))


def _file_records(path: FilePath) -> Iterator[tuple[object, str]]:
    lines = (line for line in read_lines(path) if line.strip() and not is_remark(line))
    opening = "\n".join(islice(lines, 2))
    if not _JSON_START.match(opening):
        yield from _table_records(path)
    elif re.match(r"\s*\{.*\}\s*\n\s*\{", opening):
        yield from ((row, row.place) for row in read_json_lines(path))
    else:
        try:
            document = json.loads(read_text(path))
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path} is not valid JSON: {error}.") from None
        items = document.get("questions", [document]) if isinstance(document, dict) else document
        if not isinstance(items, list):
            raise InputError(f'{path}: "questions" should be a list.')
        yield from ((item, f"{path}, question {number}") for number, item in enumerate(items, start=1))


def _table_records(path: FilePath) -> Iterator[tuple[object, str]]:
    """Answers may fill several columns, or a cell as a list. Rows that repeat a question add to them."""
    rows = list(read_table(path, _FIELDS, optional=("answers", "sparql", "id"), repeated=("answers",)))
    typed = [
        text for row in rows for cell in row["answers"] if listed_items(cell) is None for text in _split(cell)
    ]
    read_date = date_reader(typed)
    read_number = number_reader(typed, separator=rows[0].separator if rows else "")

    def read(cell: str, place: str) -> list[str]:
        items = listed_items(cell)
        return (
            [read_number(read_date(text, place), place) for text in _split(cell)] if items is None else items
        )

    records: list[tuple[dict[str, Any], str]] = []
    latest: dict[str, dict[str, Any]] = {}
    for row in rows:
        record = latest.get(row["question"])
        if record is None or len({record["sparql"], row["sparql"]} - {""}) > 1:
            record = latest[row["question"]] = {**row, "answers": None}
            records.append((record, row.place))
        record["sparql"] = record["sparql"] or row["sparql"]
        for cell in row["answers"]:
            record["answers"] = [*(record["answers"] or ()), *read(cell, row.place)]
    yield from records


def _split(cell: str) -> list[str]:
    return list(filter(None, map(str.strip, _ANSWER_SEPARATOR.split(cell))))


def _example(record: object) -> Example:
    if isinstance(record, Example):
        return record
    if isinstance(record, tuple | list) and len(record) == 2:
        question, gold = record
        is_query = type(gold) is str and _SPARQL.match(gold)
        record = {"question": question, "sparql" if is_query else "answers": gold}
    if not isinstance(record, Mapping):
        raise InputError("an example is a question paired with its answers or its SPARQL.")
    lowered = {str(key).strip().lower(): value for key, value in record.items()}
    fields = {
        name: next((lowered[key] for key in (name, *others) if lowered.get(key) is not None), None)
        for name, others in _FIELDS.items()
    }
    sparql = fields["sparql"].get("sparql") if isinstance(fields["sparql"], Mapping) else fields["sparql"]
    if not isinstance(sparql, str | None):
        raise InputError("the SPARQL should be text.")
    try:
        answers = None if fields["answers"] is None else tuple(dict.fromkeys(_answers(fields["answers"])))
    except (KeyError, TypeError, AttributeError, RecursionError):
        raise InputError("the answers should be a list of values, or SPARQL results.") from None
    if sparql and "sparql" not in lowered and fields["answers"] == []:
        answers = None  # QALD files leave the list empty where they give the query alone.
    return Example(
        _english(fields["question"]),
        answers,
        sparql or None,
        "" if fields["id"] is None else str(fields["id"]),
    )


def _english(question: object) -> str:
    if isinstance(question, list):  # QALD gives each question in several languages.
        versions = [each for each in question if isinstance(each, Mapping)]
        question = {
            str(each.get("language", "en")).strip().lower()[:2]: each.get("string") for each in versions
        }
    if isinstance(question, Mapping):
        question = question.get("en")
    if not isinstance(question, str) or not question.strip():
        raise InputError("there is no question in English.")
    return question.strip()


def _answers(gold: Any) -> Iterator[str]:
    if isinstance(gold, bool):
        yield str(gold).lower()
    elif isinstance(gold, str):
        yield gold
    elif isinstance(gold, int | float | Decimal | date):
        yield gold.isoformat() if isinstance(gold, date) else str(gold)
    elif isinstance(gold, Mapping) and "boolean" in gold:
        yield str(gold["boolean"]).lower()
    elif isinstance(gold, Mapping) and "value" in gold:
        yield from _answers(gold["value"])
    elif isinstance(gold, Mapping):
        yield from _answers([list(binding.values()) for binding in gold["results"].get("bindings", ())])
    elif gold is not None:
        for item in gold:
            yield from _answers(item)
