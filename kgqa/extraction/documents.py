"""Documents from mappings, text files, JSON Lines and folders, as a stream."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from kgqa.errors import InputError
from kgqa.files import MAX_TEXT, FilePath, read_json_lines, read_lines, read_text

Documents: TypeAlias = FilePath | Mapping[str, Any] | Iterable[FilePath | Mapping[str, Any]]
OnError: TypeAlias = Callable[[InputError], None]

MAX_DOCUMENT = 10_000_000  # characters

_LONGEST_TITLE = 300
_LONGEST_URL = 4_000
_JSON_LINES = (".jsonl", ".ndjson", ".json")
_PLAIN_TEXT = (".txt", ".text", ".md", ".markdown", ".rst")
_COMPRESSED = re.compile(r"\.(gz|bz2|xz)$", re.IGNORECASE)
_HEADING = re.compile(r"\s*#\s+(.+)\n")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Document(NamedTuple):
    text: str
    title: str = ""
    url: str = ""


def read_documents(documents: Documents, on_error: OnError) -> Iterator[Document]:
    """Stream documents. One that cannot be read goes to ``on_error``; a path that does not exist raises."""
    items = [documents] if isinstance(documents, str | os.PathLike | Mapping) else documents
    if not isinstance(items, Iterable) or isinstance(items, bytes):
        raise InputError(f"Documents are mappings or paths, not {type(documents).__name__}.")
    for number, item in enumerate(items, start=1):
        if isinstance(item, Mapping):
            yield from _from_mapping(item, f"Document {number}", on_error)
        elif isinstance(item, str | os.PathLike):
            yield from _from_path(Path(item).expanduser(), on_error)
        else:
            raise InputError(f"Document {number} is a {type(item).__name__}, not a mapping with a 'text'.")


def _from_path(path: Path, on_error: OnError) -> Iterator[Document]:
    if not os.path.exists(path):
        raise InputError(f"There is no file or folder {str(path)!r:.200}. Give a text as {{'text': ...}}.")
    if not path.is_dir():
        yield from _from_file(path, on_error)
        return
    for file in sorted(path.rglob("*")):
        is_hidden = any(part.startswith(".") for part in file.relative_to(path).parts)
        if file.is_file() and not is_hidden:
            try:
                if _plain_name(file).suffix.lower() not in _JSON_LINES + _PLAIN_TEXT:
                    raise InputError(f"{file} is neither a text file nor JSON Lines, by its name.")
                yield from _from_file(file, on_error)
            except InputError as error:
                on_error(error)


def _from_file(path: Path, on_error: OnError) -> Iterator[Document]:
    name = _plain_name(path)
    if name.suffix.lower() in _JSON_LINES and _opens_a_list(path):
        yield from _from_json_list(path, on_error)
        return
    if name.suffix.lower() in _JSON_LINES:
        for row in read_json_lines(path, on_error=on_error):
            yield from _from_mapping(row, row.place, on_error)
        return
    text, title = read_text(path, limit=MAX_DOCUMENT), name.stem.replace("_", " ")
    if heading := _HEADING.match(text):
        text, title = text[heading.end() :], heading[1]
    yield from _from_mapping({"text": text, "title": title}, str(path), on_error)


def _opens_a_list(path: Path) -> bool:
    return next(filter(str.strip, read_lines(path, max_line=MAX_TEXT)), "").lstrip().startswith("[")


def _from_json_list(path: Path, on_error: OnError) -> Iterator[Document]:
    try:
        items = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}.") from None
    for number, item in enumerate(items, start=1):
        yield from _from_mapping(item if isinstance(item, dict) else {}, f"{path}, item {number}", on_error)


def _from_mapping(mapping: Mapping[str, Any], place: str, on_error: OnError) -> Iterator[Document]:
    fields = {str(key).strip().lower(): value for key, value in mapping.items()}
    text = fields.get("text")
    if not isinstance(text, str):
        on_error(InputError(f"{place} has no 'text' that is a string."))
    elif len(text) > MAX_DOCUMENT:
        on_error(InputError(f"{place} is longer than {MAX_DOCUMENT:,} characters. Split it."))
    else:
        title, url = _field(fields.get("title"))[:_LONGEST_TITLE], _field(fields.get("url"))[:_LONGEST_URL]
        yield Document(_NOT_IN_XML.sub(" ", text), title, url)


def _field(value: object) -> str:
    is_missing = value is None or value != value  # A data frame has NaN there.
    return "" if is_missing else " ".join(_NOT_IN_XML.sub(" ", str(value)).split())


def _plain_name(path: Path) -> Path:
    return Path(_COMPRESSED.sub("", path.name))
