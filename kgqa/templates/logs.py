"""Logs of questions and of queries, as lists or as the files that people and servers write."""

from __future__ import annotations

import csv
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias
from urllib.parse import unquote_plus

from kgqa.errors import InputError
from kgqa.examples import read_questions
from kgqa.files import FilePath, read_lines, read_table, read_text

#: A file, a folder of files, or a list of texts, mappings and `pathlib.Path`s.
Log: TypeAlias = "FilePath | Iterable[str | os.PathLike[str] | Mapping[str, Any]]"

_QUERY_FIELDS = ("sparql", "query", "sparql_query", "sparql query", "query text", "queries")
_QUESTION_FIELDS = ("question", "corrected_question", "utterance", "text")
_REQUEST_FIELDS = ("request", "request_uri", "url", "uri", "path", "args")
_QUERY_SUFFIXES = frozenset({".rq", ".sparql"})
_SNIFFED_LINES = 60
_REMARKS = ("#", "//", "```")

_FORM = r"(?:select|ask|construct|describe|insert|delete)\b"
_OPENING = re.compile(rf"\s*(?:prefix\s|base\s|{_FORM})", re.IGNORECASE)
_HAS_FORM = re.compile(rf"(?<![\w/:#?]){_FORM}", re.IGNORECASE)
_PARAMETER = re.compile(r'(?:^|[?&"\s])query=([^&\s"]*)')
_REQUEST = re.compile(r"\b(?:GET|POST|HEAD|PUT|OPTIONS) /\S*")
_ENCODED = re.compile(r"\S*%7B\S*", re.IGNORECASE)
_JSON = re.compile(r'\s*(?:\{\s*(?:"|$)|\[\s*(?:[{"\]]|$))')
_NOT_SYNTAX = re.compile(r"""<[^<>\s]*>|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|#.*""")


class Unusable(NamedTuple):
    """An entry of a log that holds no text. It keeps its place, so that later entries keep their indexes."""

    reason: str


Entry: TypeAlias = str | Unusable


def question_entries(log: Log) -> Iterator[Entry]:
    for item in _items(log, "questions"):
        if isinstance(item, Path):
            yield from _questions_in_file(item)
        else:
            yield _text_of(item, _QUESTION_FIELDS, "question")


def query_entries(log: Log) -> Iterator[Entry]:
    """Each query's text, decoded. Blank lines, comments and a table's header are no entries."""
    for item in _items(log, "queries"):
        if isinstance(item, Path):
            yield from _queries_in_file(item)
        else:
            yield _query_of(item)


def _items(log: Log, name: str) -> Iterator[object]:
    if isinstance(log, bytes | Mapping) or not isinstance(log, os.PathLike | Iterable):
        raise InputError(f"The {name} are a file or a list of texts, not {type(log).__name__}.")
    if isinstance(log, str) and (
        not log.strip() or "\0" in log or not os.path.exists(os.path.expanduser(log))
    ):
        raise InputError(f"There is no file {log[:200]!r}. The {name} are a file or a list of texts.")
    for item in [Path(log)] if isinstance(log, str | os.PathLike) else log:
        if not isinstance(item, os.PathLike):
            yield item
        elif (path := Path(item).expanduser()).is_dir():
            files = (file for file in path.rglob("*") if file.is_file())
            yield from sorted(
                file for file in files if f"{os.sep}." not in f"{os.sep}{file.relative_to(path)}"
            )
        else:
            yield path


def _questions_in_file(path: Path) -> Iterator[Entry]:
    top = _top(path)
    if _is_json_lines(top):
        yield from (_text_of(_loaded(line), _QUESTION_FIELDS, "question") for line in _filled_lines(path))
    elif _has_header(top, ("question", "questions")):
        yield from _column(path, ("questions", *_QUESTION_FIELDS), "question")
    elif top:
        yield from read_questions(path)


def _queries_in_file(path: Path) -> Iterator[Entry]:
    top = _top(path)
    if _is_json_lines(top):
        yield from (_query_of(_loaded(line)) for line in _filled_lines(path))
    elif top and _JSON.match(top[0]):
        yield from map(_query_of, _json_records(path))
    elif _has_header(top, _QUERY_FIELDS):
        yield from map(_query_of, _column(path, _QUERY_FIELDS, "query"))
    elif _spans_lines(top, path):
        yield from _statements(read_lines(path))
    else:
        yield from (_query_of(_unquoted(line)) for line in _filled_lines(path))


def _filled_lines(path: Path) -> Iterator[str]:
    return (line for line in map(str.strip, read_lines(path)) if line and not line.startswith(_REMARKS))


def _top(path: Path) -> list[str]:
    return list(islice(_filled_lines(path), _SNIFFED_LINES))


def _is_json_lines(top: list[str]) -> bool:
    """Most lines are whole objects. The first may have been cut off when the log was rotated."""
    records = [_loaded(line) for line in top]
    is_document = len(top) == 1 and isinstance(records[0], dict) and "questions" in records[0]
    whole = sum(isinstance(record, dict) for record in records)
    return (
        bool(top) and 2 * whole >= len(top) and not is_document and not re.fullmatch(r"\[\s*(\{.*)?", top[0])
    )


def _has_header(top: list[str], names: Iterable[str]) -> bool:
    cells = {
        cell.strip('" ').lower() for line in top[:5] if "{" not in line for cell in re.split("[,;\t|]", line)
    }
    return not cells.isdisjoint(names)


def _spans_lines(top: list[str], path: Path) -> bool:
    """Whether the file has queries as people write them, rather than an entry on each line."""
    whole = [
        line
        for line in top
        if _PARAMETER.search(line) or _REQUEST.search(line) or _ENCODED.fullmatch(line) or _is_whole(line)
    ]
    if _QUERY_SUFFIXES.intersection(map(str.lower, path.suffixes)):
        return len(whole) < len(top)
    opens_alone = any(re.fullmatch(r"(?i)(prefix|base)\s[^<]*<[^>]*>", line) for line in top[:1])
    return opens_alone or (2 * len(whole) < len(top) and any(map(_OPENING.match, top)))


def _is_whole(line: str) -> bool:
    return bool(_HAS_FORM.search(line)) and 0 < line.count("{") == line.count("}")


def _statements(lines: Iterable[str]) -> Iterator[str]:
    """Queries that follow one another. After one with a brace left open, a blank line parts them."""
    taken: list[str] = []
    depth, has_body, follows_blank = 0, False, False
    for line in lines:
        starts_afresh = depth <= 0 or (follows_blank and not line[:1].isspace())
        if has_body and starts_afresh and _OPENING.match(line):
            yield "\n".join(taken)
            taken, depth, has_body = [], 0, False
        syntax = _NOT_SYNTAX.sub("", line)
        depth += syntax.count("{") - syntax.count("}")
        has_body = has_body or "{" in syntax or syntax.lstrip().lower().startswith("describe")
        follows_blank = not line.strip()
        if not re.fullmatch(r"\s*[-=;]+\s*", line) or depth > 0:
            taken.append(line)
    if any(line.strip() for line in taken):
        yield "\n".join(taken)


def _column(path: Path, names: tuple[str, ...], what: str) -> Iterator[Entry]:
    broken: list[Entry] = []
    rows = read_table(path, {what: names}, on_error=lambda _: broken.append(Unusable("a broken row")))
    for row in rows:
        yield from broken
        broken.clear()
        yield row[what]
    yield from broken


def _json_records(path: Path) -> list[object]:
    document = _loaded(read_text(path))
    if isinstance(document, Unusable):
        raise InputError(f"{path} is neither valid JSON nor JSON Lines.")
    if isinstance(document, dict):
        document = document.get("questions", document.get("queries", [document]))
    return document if isinstance(document, list) else [document]


def _loaded(text: str) -> object:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return Unusable("not valid JSON")


def _unquoted(line: str) -> str:
    """A line as it is, or its content if it is a JSON string or a spreadsheet's quoted cell."""
    if not (line.startswith('"') and line.endswith('"')):
        return line
    if isinstance(text := _loaded(line), str):
        return text
    try:
        return max(next(csv.reader([line])), key=len)
    except csv.Error:
        return line


def _query_of(item: object) -> Entry:
    text = _text_of(item, _QUERY_FIELDS + _REQUEST_FIELDS, "query")
    if isinstance(text, Unusable):
        return text
    if _ENCODED.fullmatch(text) and "query=" not in text:
        return unquote_plus(text)
    if _OPENING.match(text) or text.startswith("#"):
        return text
    if parameter := _PARAMETER.search(text):
        return unquote_plus(parameter[1])
    return Unusable("a request without a query") if _REQUEST.search(text) else text


def _text_of(item: object, fields: tuple[str, ...], what: str) -> Entry:
    for _ in range(2):  # QALD files nest the query one level down.
        if isinstance(item, Mapping):
            lowered = {str(key).lower(): value for key, value in item.items()}
            item = next((lowered[field] for field in fields if lowered.get(field)), None)
    if isinstance(item, Unusable):
        return item
    return item.strip() if isinstance(item, str) and item.strip() else Unusable(f"no {what}")
