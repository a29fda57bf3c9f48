"""A lexicon as text for people to edit and keep in git: one entry a line.

prefix ex: <http://example.org/>
relation boss = ex:reportsTo
relation "grandchild" = ^ex:parent/^ex:parent weight 0.8
name "the big apple" = ex:NewYork
condition major = ex:population above 150000
set "active customer" = ex:Customer where ex:status = "active"
formula revenue = ex:price * ex:quantity
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields
from functools import partial
from typing import Any

from kgqa.errors import InputError
from kgqa.lexicon.entries import (
    KINDS,
    Condition,
    Definition,
    Entry,
    Name,
    PropertyPath,
    Relation,
    Weight,
    kind_of,
)
from kgqa.lexicon.expressions import plain_steps, read_definition, read_route, write_definition
from kgqa.lexicon.scanner import QUOTES, Scanner, write_json, write_term
from kgqa.sparql import Path
from kgqa.sparql.prefixes import ALIASES, PREFIXES

VERSION = 2
HEADER = "# A kgqa lexicon. Add lines like: relation boss = <http://example.org/boss>\nversion {}\n"


def write_entries(entries: Iterable[Entry]) -> str:
    groups: dict[str, list[str]] = {kind: [] for kind in KINDS}
    version = 1  # Older releases can read a file that has nothing new.
    for entry in entries:
        version = VERSION if isinstance(entry, Definition) else version
        groups[kind_of(entry)].append(write_entry(entry) + "\n")
    return "\n".join(
        [HEADER.format(version), *("".join(sorted(lines)) for lines in groups.values() if lines)]
    )


def write_entry(entry: Entry) -> str:
    if isinstance(entry, Definition):
        return f"{kind_of(entry)} {write_json(entry.phrase)} = {write_definition(entry)}"
    left, right, *options = fields(entry)
    if isinstance(entry, Name):
        meaning = write_term(entry.term)
    elif isinstance(entry, Relation | Condition):
        meaning = "/".join(f"{'' if step.forward else '^'}<{step.predicate}>" for step in entry.path)
    else:
        meaning = write_json(getattr(entry, right.name))
    words = [kind_of(entry), write_json(getattr(entry, left.name)), "=", meaning]
    for option in options:
        if (value := getattr(entry, option.name)) not in (option.default, {}):
            words += [option.name, write_json(value)]
    return " ".join(words)


def read_entries(lines: Iterable[str], source: str) -> Iterator[Entry]:
    prefixes = {**PREFIXES, **ALIASES}
    seen: dict[object, tuple[Entry, int]] = {}
    for number, text in enumerate(lines, start=1):
        line = _Line(text, prefixes)
        try:
            entry = line.statement()
        except InputError as error:
            raise InputError(f"{source}, line {number}: {error}") from error
        if entry is not None:
            earlier, place = seen.get(entry.key, (entry, number))
            line.doubts += [f"This line replaces line {place}."] * (earlier != entry)
            seen[entry.key] = entry, number
            yield entry
        for doubt in line.doubts:
            warnings.warn(f"{source}, line {number}: {doubt}", stacklevel=2)


class _Line(Scanner):
    def statement(self) -> Entry | None:
        if self.at_end():
            return None
        keywords = [*KINDS, "prefix", "version"]
        keyword = self.expect(rf"(?i)@?({'|'.join(keywords)})\b", f"one of {', '.join(keywords)}")[1].lower()
        entry = None
        if keyword == "prefix":
            prefix = self.expect(r"([\w.-]*):", "a prefix such as ex:")[1]
            self.prefixes[prefix] = str(self.iri())
        elif keyword == "version":
            if int(self.expect(r"\d{1,9}", "a number")[0]) > VERSION:
                raise InputError("This file has a newer format. Upgrade kgqa.")
        else:
            entry = self._entry(KINDS[keyword])
        self.take("[.,;]")
        if not self.at_end():
            raise self.unexpected("the end of the line")
        return entry

    def _entry(self, kind: type[Entry]) -> Entry:
        left = self.string() if self.rest.startswith(QUOTES) else self.expect(r"[^=]+", "a phrase")[0].strip()
        self.expect("=", "'='")
        if issubclass(kind, Definition):
            return read_definition(kind, left, self)
        readers: dict[type, Callable[[], object]] = {
            Name: self.term,
            Relation: partial(read_route, self),
            Condition: self._steps,
            Weight: self.weight,
        }
        values: list[Any] = [left, readers.get(kind, self.string)()]
        names = [option.name for option in fields(kind)[2:]]
        options = {}
        while names and (match := self.take(rf"(?i)({'|'.join(names)})\b")):
            name = match[1].lower()
            if name in options:
                raise InputError(f"The line gives {name} twice.")
            options[name] = {"origin": self.string, "details": self.json, "weight": self.weight}.get(
                name, self.number
            )()
        if kind is Relation:
            if steps := plain_steps(values[1]):
                return Relation(left, steps, **options)
            if options:
                raise InputError("A path with +, * or a class takes no weight.")
            return PropertyPath(left, values[1])
        return kind(*values, **options)

    def _steps(self) -> Path:
        if steps := plain_steps(read_route(self)):
            return steps
        raise InputError("A condition's path cannot have +, * or a class. Define a set instead.")
