"""The terms, numbers and strings of a lexicon's text."""

from __future__ import annotations

import json
import re
from typing import Any

from rdflib import XSD, Literal, URIRef

from kgqa.errors import InputError
from kgqa.sparql import Term
from kgqa.spreadsheet import number_readings

QUOTES = ('"', "“")
# A statement may end as one in Turtle or in a list does.
_END = r"[.,;]?\s*(?:$|(?<=\s)#)"
_NUMBER = rf"[-+]?[.,]?\d(?:[\d.,_'\u2019]|\s(?=\d{{3}}\b))*?(?:[eE][-+]?\d+)?(?={_END}|\.?\s(?!\d{{3}}\b))"


def write_json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, sort_keys=True)


def write_term(term: Term) -> str:
    if not isinstance(term, Literal):
        return f"<{term}>"
    suffix = f"@{term.language}" if term.language else f"^^<{term.datatype}>" if term.datatype else ""
    return write_json(str(term)) + suffix


class Scanner:
    """A reader of one line, from left to right."""

    def __init__(self, text: str, prefixes: dict[str, str]) -> None:
        self.rest = text.lstrip()
        self.prefixes = prefixes
        self.doubts: list[str] = []

    def term(self, *, stops: str = "") -> Term:
        if match := self.take(r"(true|false)(?![\w:.-])"):
            return Literal(match[0] == "true")
        if match := self.take(rf"-?\d+(\.\d+)?(?=[\s\]]|{_END})"):
            return Literal(match[0], datatype=XSD.decimal if match[1] else XSD.integer, normalize=False)
        if not self.rest.startswith(QUOTES):
            return self.iri(stops=stops)
        text = self.string()
        if match := self.take(r"@([A-Za-z]+(-[A-Za-z0-9]+)*)"):
            return Literal(text, lang=match[1])
        return Literal(text, datatype=self.iri(stops=stops) if self.take(r"\^\^") else None, normalize=False)

    def iri(self, *, stops: str = "") -> URIRef:
        """A name without angle brackets ends at a space, or at one of the ``stops``."""
        if match := self.take(r'<([^<>"{}|^`\\ ]*)>'):
            return URIRef(match[1])
        if match := self.take(rf"(https?://|urn:)[^\s{re.escape(stops.replace('/', ''))}]+"):
            return self._unpunctuated(match[0])
        local_name = rf"[^\s{re.escape(stops)}]*"
        prefix, name = self.expect(rf"([\w.-]*):({local_name})", "an <IRI> or a prefixed name").groups()
        if prefix not in self.prefixes:
            raise InputError(
                f"The prefix {prefix}: is unknown. Declare it above, as in: prefix {prefix}: <IRI>"
            )
        return self._unpunctuated(self.prefixes[prefix] + name)

    def _unpunctuated(self, iri: str) -> URIRef:
        """As in Turtle, a bare name does not end in a full stop."""
        if iri.endswith("."):
            self.doubts.append(f"The full stop is not read as part of the name. If it is one, write <{iri}>.")
        return URIRef(iri[:-1] if iri.endswith((".", ",", ";")) else iri)

    def weight(self) -> float:
        """Weights are small, so a comma in one is a decimal mark."""
        return self.number(mark=",")

    def number(self, mark: str = ".") -> float:
        """``mark`` is what a lone comma before three digits implies that the decimal mark is."""
        text = self.expect(_NUMBER, "a number")[0]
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

    def string(self) -> str:
        if match := self.take("“([^”]*)”"):  # As a word processor types quotes.
            return match[1]
        if not self.rest.startswith('"'):
            raise self.unexpected("text in double quotes")
        return str(self.json())

    def json(self) -> Any:
        try:
            value, end = json.JSONDecoder(strict=False).raw_decode(self.rest)
        except (ValueError, RecursionError) as error:
            raise InputError(f"Cannot read {self.rest[:40]!r}: check its quotes and backslashes.") from error
        self.rest = self.rest[end:].lstrip()
        return value

    def take(self, pattern: str) -> re.Match[str] | None:
        if match := re.match(pattern, self.rest):
            self.rest = self.rest[match.end() :].lstrip()
        return match

    def expect(self, pattern: str, description: str) -> re.Match[str]:
        if match := self.take(pattern):
            return match
        raise self.unexpected(description)

    def at_end(self) -> bool:
        return not self.rest or self.rest.startswith("#")

    def unexpected(self, description: str) -> InputError:
        return InputError(
            f"Expected {description}, but found {repr(self.rest[:40]) if self.rest else 'no more'}."
        )
