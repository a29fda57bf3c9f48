"""A lexicon as text for people to edit and keep in git: one entry a line.

prefix ex: <http://example.org/>
relation boss = ex:reportsTo
relation "grandchild" = ^ex:parent/^ex:parent weight 0.8
name "the big apple" = ex:NewYork
condition major = ex:population above 150000
"""

from __future__ import annotations

import json
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import fields
from typing import Any

from rdflib import XSD, Literal, URIRef

from kgqa.errors import InputError
from kgqa.lexicon.entries import KINDS, Condition, Entry, Name, Relation, Weight, kind_of
from kgqa.sparql import Path, Step, Term
from kgqa.sparql.prefixes import ALIASES, PREFIXES
from kgqa.spreadsheet import number_readings

VERSION = 1
HEADER = f"# A kgqa lexicon. Add lines like: relation boss = <http://example.org/boss>\nversion {VERSION}\n"

QUOTES = ('"', "“")
# A statement may end as one in Turtle or in a list does.
_END = r"[.,;]?\s*(?:$|(?<=\s)#)"
_NUMBER = rf"[-+]?[.,]?\d(?:[\d.,_'\u2019]|\s(?=\d{{3}}\b))*?(?:[eE][-+]?\d+)?(?={_END}|\.?\s(?!\d{{3}}\b))"


def write_entries(entries: Iterable[Entry]) -> str:
    groups: dict[str, list[str]] = {kind: [] for kind in KINDS}
    for entry in entries:
        groups[kind_of(entry)].append(write_entry(entry) + "\n")
    return "\n".join([HEADER, *("".join(sorted(lines)) for lines in groups.values() if lines)])


def write_entry(entry: Entry) -> str:
    left, right, *options = fields(entry)
    if isinstance(entry, Name):
        meaning = _write_term(entry.term)
    elif isinstance(entry, Relation | Condition):
        meaning = "/".join(f"{'' if step.forward else '^'}<{step.predicate}>" for step in entry.path)
    else:
        meaning = _json(getattr(entry, right.name))
    words = [kind_of(entry), _json(getattr(entry, left.name)), "=", meaning]
    for option in options:
        if (value := getattr(entry, option.name)) not in (option.default, {}):
            words += [option.name, _json(value)]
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


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, sort_keys=True)


def _write_term(term: Term) -> str:
    if not isinstance(term, Literal):
        return f"<{term}>"
    suffix = f"@{term.language}" if term.language else f"^^<{term.datatype}>" if term.datatype else ""
    return _json(str(term)) + suffix


class _Line:
    """A reader of one line, from left to right."""

    def __init__(self, text: str, prefixes: dict[str, str]) -> None:
        self._rest = text.lstrip()
        self._prefixes = prefixes
        self.doubts: list[str] = []

    def statement(self) -> Entry | None:
        if self._at_end():
            return None
        keywords = [*KINDS, "prefix", "version"]
        keyword = self._expect(rf"(?i)@?({'|'.join(keywords)})\b", f"one of {', '.join(keywords)}")[1].lower()
        entry = None
        if keyword == "prefix":
            prefix = self._expect(r"([\w.-]*):", "a prefix such as ex:")[1]
            self._prefixes[prefix] = str(self._iri())
        elif keyword == "version":
            if int(self._expect(r"\d{1,9}", "a number")[0]) > VERSION:
                raise InputError("This file has a newer format. Upgrade kgqa.")
        else:
            entry = self._entry(KINDS[keyword])
        self._take("[.,;]")
        if not self._at_end():
            raise self._unexpected("the end of the line")
        return entry

    def _entry(self, kind: type[Entry]) -> Entry:
        left = (
            self._string() if self._rest.startswith(QUOTES) else self._expect(r"[^=]+", "a phrase")[0].strip()
        )
        self._expect("=", "'='")
        readers = {Name: self._term, Relation: self._path, Condition: self._path, Weight: self._weight}
        values: list[Any] = [left, readers.get(kind, self._string)()]
        names = [option.name for option in fields(kind)[2:]]
        options = {}
        while names and (match := self._take(rf"(?i)({'|'.join(names)})\b")):
            name = match[1].lower()
            if name in options:
                raise InputError(f"The line gives {name} twice.")
            options[name] = {"origin": self._string, "details": self._json, "weight": self._weight}.get(
                name, self._number
            )()
        return kind(*values, **options)

    def _path(self) -> Path:
        steps: list[Step] = []
        while not steps or self._take("/"):
            forward = not self._take(r"\^")
            steps.append(Step(self._iri(in_path=True), forward))
        return tuple(steps)

    def _term(self) -> Term:
        if match := self._take(rf"-?\d+(\.\d+)?(?=\s|{_END})"):
            return Literal(match[0], datatype=XSD.decimal if match[1] else XSD.integer, normalize=False)
        if not self._rest.startswith(QUOTES):
            return self._iri()
        text = self._string()
        if match := self._take(r"@([A-Za-z]+(-[A-Za-z0-9]+)*)"):
            return Literal(text, lang=match[1])
        return Literal(text, datatype=self._iri() if self._take(r"\^\^") else None, normalize=False)

    def _iri(self, *, in_path: bool = False) -> URIRef:
        if match := self._take(r'<([^<>"{}|^`\\ ]*)>'):
            return URIRef(match[1])
        if match := self._take(r"(https?://|urn:)\S+"):
            return self._unpunctuated(match[0])
        local_name = r"[^\s/]*" if in_path else r"\S*"
        prefix, name = self._expect(rf"([\w.-]*):({local_name})", "an <IRI> or a prefixed name").groups()
        if prefix not in self._prefixes:
            raise InputError(
                f"The prefix {prefix}: is unknown. Declare it above, as in: prefix {prefix}: <IRI>"
            )
        return self._unpunctuated(self._prefixes[prefix] + name)

    def _unpunctuated(self, iri: str) -> URIRef:
        """As in Turtle, a bare name does not end in a full stop."""
        if iri.endswith("."):
            self.doubts.append(f"The full stop is not read as part of the name. If it is one, write <{iri}>.")
        return URIRef(iri[:-1] if iri.endswith((".", ",", ";")) else iri)

    def _weight(self) -> float:
        """Weights are small, so a comma in one is a decimal mark."""
        return self._number(mark=",")

    def _number(self, mark: str = ".") -> float:
        """``mark`` is what a lone comma before three digits implies that the decimal mark is."""
        text = self._expect(_NUMBER, "a number")[0]
        found = number_readings(text)
        if len(set(found.values())) > 1:
            chosen, other = (
                (found[","], found["."]) if "," in text and mark == "," else (found["."], found[","])
            )
            # Nobody pads a fraction with zeros, and an export never does.
            if mark == "." and text.endswith("0") == ("." in text):
                self.doubts.append(f"{text} is read as {float(chosen):g}, but may be {float(other):g}.")
            return float(chosen)
        try:
            return float(next(iter(found.values()), text.replace(",", ".")))
        except ValueError:
            raise InputError(f"Expected a number, but found {text!r}.") from None

    def _string(self) -> str:
        if match := self._take("“([^”]*)”"):  # As a word processor types quotes.
            return match[1]
        if not self._rest.startswith('"'):
            raise self._unexpected("text in double quotes")
        return str(self._json())

    def _json(self) -> Any:
        try:
            value, end = json.JSONDecoder(strict=False).raw_decode(self._rest)
        except (ValueError, RecursionError) as error:
            raise InputError(f"Cannot read {self._rest[:40]!r}: check its quotes and backslashes.") from error
        self._rest = self._rest[end:].lstrip()
        return value

    def _take(self, pattern: str) -> re.Match[str] | None:
        if match := re.match(pattern, self._rest):
            self._rest = self._rest[match.end() :].lstrip()
        return match

    def _expect(self, pattern: str, description: str) -> re.Match[str]:
        if match := self._take(pattern):
            return match
        raise self._unexpected(description)

    def _at_end(self) -> bool:
        return not self._rest or self._rest.startswith("#")

    def _unexpected(self, description: str) -> InputError:
        return InputError(
            f"Expected {description}, but found {repr(self._rest[:40]) if self._rest else 'no more'}."
        )
