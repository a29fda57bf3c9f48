"""Users' files, read as people really save them.

Every reader undoes gzip, bzip2 and xz, and takes UTF-8, UTF-16, UTF-32 and Windows-1252, with or without a
byte-order mark and with any line ends. Whatever cannot be read raises `InputError`.
"""

from __future__ import annotations

import bz2
import codecs
import csv
import gzip
import io
import json
import lzma
import os
import re
import secrets
import shutil
import string
import warnings
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any, TypeAlias

from kgqa.errors import InputError

FilePath: TypeAlias = str | os.PathLike[str]

MAX_TEXT = 256_000_000
MAX_LINE = 16_000_000
MAX_LINES_ABOVE_HEADER = 50

_COMPRESSIONS: tuple[tuple[bytes, Callable[..., Any]], ...] = (
    (rb"\x1f\x8b", gzip.open),
    (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    (rb"\xfd7zXZ\x00", lzma.open),
)
_NOT_TEXT = (
    (b"PK\x03\x04", "a ZIP archive or an Office document"),
    (b"\xd0\xcf\x11\xe0", "an Office document"),
    (b"%PDF-", "a PDF document"),
)
_UNDECODED = re.compile("[\udc80-\udcff]+")
_CONTROL_BYTES = re.compile(rb"[\x01-\x08\x0e-\x19]")
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)""")
_SEPARATORS = ",\t;|"
_NO_SEPARATOR = "\x1f"


class Row(dict[str, Any]):
    """One record of a file. ``place`` names the file and the line, for messages."""

    def __init__(self, fields: Mapping[str, Any], place: str, separator: str = "") -> None:
        super().__init__(fields)
        self.place = place
        self.separator = separator


@contextmanager
def open_bytes(path: FilePath) -> Iterator[io.BufferedReader]:
    """Open a file, compressed or not, for its uncompressed bytes."""
    try:
        with ExitStack() as stack:
            stream = stack.enter_context(open(os.path.expanduser(path), "rb"))
            head = stream.peek(16)
            for signature, decompress in _COMPRESSIONS:
                if re.match(signature, head):
                    stream = stack.enter_context(decompress(stream))
            yield stream
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"Cannot read {path}: {_cause(error)}.") from error


def read_lines(path: FilePath, *, max_line: int = MAX_LINE) -> Iterator[str]:
    """Stream a file's lines, without their ends."""
    with open_bytes(path) as stream:
        source, encoding = _as_declared(stream, path) or (stream, _encoding(stream.peek(1024)[:1024], path))
        has_warned = has_nulls = False
        with io.TextIOWrapper(source, encoding, errors="surrogateescape") as text:
            try:
                for number, line in enumerate(iter(lambda: text.readline(max_line + 1), ""), start=1):
                    line = line.removesuffix("\n")
                    if len(line) > max_line:
                        raise InputError(f"{path}, line {number}: longer than {max_line:,} characters.")
                    if not (has_warned or line.isascii()) and _UNDECODED.search(line):
                        has_warned = True
                        warnings.warn(
                            f"{path} is not UTF-8, so it is read as Windows-1252.", UnicodeWarning, 2
                        )
                    if not has_nulls and "\0" in line:
                        has_nulls = True
                        warnings.warn(
                            f"{path}, line {number}: null characters are left out.", UnicodeWarning, 2
                        )
                    yield (line if line.isascii() else _repaired(line)).replace("\0", "")
            except UnicodeError as error:
                raise InputError(f"Cannot read {path}: it is not valid {encoding.upper()}.") from error


def read_text(path: FilePath, *, limit: int = MAX_TEXT) -> str:
    """A whole file of at most ``limit`` characters, its lines joined by ``\\n``."""
    text = io.StringIO()
    for number, line in enumerate(read_lines(path, max_line=limit)):
        text.write("\n" + line if number else line)
        if text.tell() > limit:
            raise InputError(f"{path} is longer than {limit:,} characters.")
    return text.getvalue()


def read_json_lines(path: FilePath, *, on_error: Callable[[InputError], None] | None = None) -> Iterator[Row]:
    """Stream a file with a JSON object on each line. A bad line raises, or goes to ``on_error``."""
    for number, line in enumerate(read_lines(path), start=1):
        if not line.strip() or is_remark(line):
            continue
        place = f"{path}, line {number}"
        try:
            fields = json.loads(line)
            problem = None if isinstance(fields, dict) else "expected a JSON object"
        except json.JSONDecodeError as error:
            problem = f"not valid JSON at column {error.colno} ({error.msg}); each line must be one object"
        except (RecursionError, ValueError):
            problem = "the JSON is nested too deeply or has too long a number"
        if problem is None:
            yield Row(fields, place)
        else:
            _report(InputError(f"{place}: {problem}."), on_error)


def is_remark(line: str) -> bool:
    """Whether a line among JSON Lines is a comment, or the fence of a pasted block of code."""
    return line.lstrip().startswith(("#", "//", "```"))


def read_table(
    path: FilePath,
    columns: Mapping[str, Iterable[str]] | Iterable[str],
    *,
    optional: Collection[str] = (),
    repeated: Collection[str] = (),
    on_error: Callable[[InputError], None] | None = None,
) -> Iterator[Row]:
    """Stream the named columns of a CSV or TSV file as a spreadsheet saves it.

    ``columns`` lists names, or maps each to its synonyms. Headings match whatever their case, spacing and
    punctuation. Cells are stripped text, empty for an ``optional`` column that the file lacks. A ``repeated``
    column may occur several times, perhaps numbered, and gives a list. A bad row raises, or goes to
    ``on_error``.
    """
    synonyms = columns if isinstance(columns, Mapping) else dict.fromkeys(columns, ())
    headings = {name: [_heading(word) for word in (name, *words)] for name, words in synonyms.items()}
    lines = read_lines(path)
    top = list(islice(lines, MAX_LINES_ABOVE_HEADER + 1))
    start, separator, header, positions = _find_header(top, headings, optional, path)
    twins = {name: _twins(header, index, headings[name]) for name, index in positions.items()}
    # A first column with no heading is a data frame's index.
    unread = {index for index, heading in enumerate(header) if index and not heading}
    unread.update(index for name in twins if name not in repeated for index in twins[name])
    unread -= set(positions.values())
    for number, cells in _records(chain(top[start:], lines), separator, start):
        place = f"{path}, line {number}"
        if isinstance(cells, csv.Error):
            _report(InputError(f"{place}: {cells}; is a quotation mark left open?"), on_error)
        elif any(cells[len(header) :]):
            problem = f"more cells than headings; quote any cell that holds {separator!r}"
            _report(InputError(f"{place}: {problem}."), on_error)
        elif cells != header and cells != ["```"]:
            cells += [""] * (len(header) - len(cells))
            for index in sorted(index for index in unread if cells[index]):
                unread.remove(index)
                why = f"repeats the heading {header[index]!r}" if header[index] else "has no heading"
                warnings.warn(f"{place}: column {index + 1} {why}, and is left out.", stacklevel=2)
            found: dict[str, Any] = {
                name: cells[positions[name]] if name in positions else "" for name in headings
            }
            found |= {name: [cells[at] for at in twins.get(name, ()) if cells[at]] for name in repeated}
            if any(found.values()):
                yield Row(found, place, separator)


@contextmanager
def write_atomically(path: FilePath, *, binary: bool = False, private: bool = False) -> Iterator[IO[Any]]:
    """Open a file that replaces ``path`` when the block ends well, and leaves no trace when it does not.

    Text is UTF-8. Only its owner can read a ``private`` file.
    """
    target = Path(os.path.realpath(os.path.expanduser(path)))
    if target.exists() and not target.is_file():
        raise InputError(f"Cannot write {path}: it is not a regular file.")
    draft = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.touch(0o600 if private else 0o666, exist_ok=False)
        try:
            with open(draft, "wb") if binary else open(draft, "w", encoding="utf-8", newline="") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists() and not private:
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {_cause(error)}.") from error


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error)


def _report(error: InputError, on_error: Callable[[InputError], None] | None) -> None:
    if on_error is None:
        raise error
    on_error(error)


def _as_declared(stream: io.BufferedReader, path: FilePath) -> tuple[IO[bytes], str] | None:
    """The bytes and the encoding of XML that declares a legacy one. Editors leave stale declarations."""
    declared = _XML_ENCODING.match(stream.peek(1024))
    if declared is None or (name := declared[1].decode()).lower().startswith(("utf", "ucs", "unicode")):
        return None
    data = stream.read(MAX_TEXT + 1)
    if len(data) > MAX_TEXT:
        raise InputError(f"{path} is longer than {MAX_TEXT:,} characters.")
    with suppress(UnicodeError):
        if not data.decode().isascii():
            warnings.warn(f"{path} declares {name}, but is valid UTF-8 and read as that.", UnicodeWarning, 3)
            return io.BytesIO(data), "utf-8"
    try:
        # Files that claim these two hold Windows' quotation marks and dashes.
        codec = "cp1252" if codecs.lookup(name).name in ("ascii", "iso8859-1") else name
        return io.BytesIO(data.decode(codec).encode()), "utf-8"
    except (LookupError, UnicodeError):
        if data.isascii():
            return io.BytesIO(data), "utf-8"
        raise InputError(f"{path} declares {name}, but cannot be read as that. Save it as UTF-8.") from None


def _encoding(head: bytes, path: FilePath) -> str:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for signature, kind in _NOT_TEXT:
        if head.startswith(signature):
            raise InputError(f"{path} is {kind}. Save it as text or CSV.")
    # With no byte-order mark, UTF-16 shows by the zero half of each Latin letter.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 4, 10 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    if 0 in head and (_CONTROL_BYTES.search(head) or not head.strip(b"\0")):
        raise InputError(f"{path} is not a text file.")
    # Western text has an accent here and there. Whole words of such bytes are in another script.
    words = [run for run in _UNDECODED.findall(head.decode(errors="surrogateescape")) if len(run) > 3]
    if sum(map(len, words)) > len(head) / 20:
        raise InputError(f"{path} is in an encoding that kgqa cannot tell. Save it as UTF-8.")
    return "utf-8"


def _repaired(line: str) -> str:
    # Piece by piece, because logs and joined files mix encodings and carry marks in their middle.
    line = _UNDECODED.sub(
        lambda run: run[0].encode(errors="surrogateescape").decode("cp1252", "replace"), line
    )
    return line.lstrip("\ufeff")


def _heading(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.casefold())


def _twins(header: list[str], position: int, words: list[str]) -> list[int]:
    """The columns headed as this one is, or as a numbered one of its kind: "answer", "answer 2"."""
    found = [_heading(cell) for cell in header]
    return [
        index
        for index, heading in enumerate(found)
        if heading == found[position] or (heading[-1:].isdigit() and heading.rstrip(string.digits) in words)
    ]


def _find_header(
    lines: list[str], headings: Mapping[str, list[str]], optional: Collection[str], path: FilePath
) -> tuple[int, str, list[str], dict[str, int]]:
    """The header's line number, its separator, its cells, and the position of each wanted column."""
    required = [name for name in headings if name not in optional]
    candidates = []
    for number, line in enumerate(lines, start=1):
        for separator in [mark for mark in _SEPARATORS if mark in line] or [_NO_SEPARATOR]:
            ((_, cells),) = _records([line], separator, 0)
            if isinstance(cells, csv.Error):
                continue
            found = [_heading(cell) for cell in cells]
            positions = {
                name: found.index(word)
                for name, words in headings.items()
                for word in reversed([*words, *(f"{word}1" for word in words)])
                if word in found
            }
            if positions and all(name in positions for name in required):
                candidates.append((number, separator, cells, positions))
    if not candidates:
        wanted = " and ".join(map(repr, required)) or " or ".join(map(repr, headings))
        first = next((line for line in lines if line.strip()), None)
        seen = "it is empty" if first is None else f"it starts with {first[:80]!r}"
        raise InputError(f"{path} needs a header row that names {wanted}, but {seen}.")
    # A title may be a column's name too; the true header names more of them.
    return max(candidates, key=lambda candidate: len(candidate[3]))


def _records(
    lines: Iterable[str], separator: str, offset: int
) -> Iterator[tuple[int, list[str] | csv.Error]]:
    """Each record's first line number, with its cells or with what is wrong with it."""
    taken: list[str] = []

    def feed() -> Iterator[str]:
        for line in lines:
            taken.append(line)
            yield line.replace("\xa0", " ") + "\n"

    reader = csv.reader(feed(), delimiter=separator, skipinitialspace=True, strict=True)
    while True:
        number = offset + reader.line_num + 1
        taken.clear()
        try:
            yield number, [cell.strip() for cell in next(reader)]
        except StopIteration:
            return
        except csv.Error as error:
            # In a file typed by hand, a cell may merely begin with a quotation: "Heat" stars whom?
            if len(taken) == 1 and "expected after" in str(error):
                yield number, [cell.strip() for cell in taken[0].split(separator)]
            else:
                yield number, error
