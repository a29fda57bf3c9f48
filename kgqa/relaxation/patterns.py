"""Triple patterns with a variable, a term or a phrase in any position, and their syntax."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, NoReturn, TypeAlias

from rdflib import RDF, Literal, URIRef, Variable

from kgqa.errors import InputError
from kgqa.sparql import is_writable, make_iri, make_literal
from kgqa.sparql.prefixes import ALIASES, PREFIXES
from kgqa.sparql.terms import TermWriter

MAX_PATTERNS = 12
MAX_LENGTH = 10_000
_LONGEST_PHRASE = 1_000
_SHOWN_AROUND_ERROR = 60

_NAME = r"[^\W\d][\w-]*"
_LOCAL = r"(?:[\w%:-]|\\.|\.(?=[\w%\\-]))*"
_IRI = r"<[^<>\s]*>"
_TOKEN = re.compile(
    rf"""
      (?P<variable>[?$]\w+)
    | (?P<iri>{_IRI})
    | (?P<quoted>"(?:[^"\\\n]|\\.)*" | '(?:[^'\\\n]|\\.)*' | \u201c[^\u201d\n]*\u201d)
      (?: @(?P<language>[A-Za-z]+(?:-[A-Za-z0-9]+)*) | \^\^(?P<datatype>{_IRI}|(?:{_NAME})?:{_LOCAL}) )?
    | (?P<url>https?://[^\s<>"]*[^\s<>".;,])
    | (?P<prefixed>(?:{_NAME})?:{_LOCAL})
    | (?P<number>[+-]?\d+(?:\.\d+)?(?![\w-]))
    | (?P<comment>\#.*)
    | (?P<word>\w+)
    | (?P<mark>\S)
    """,
    re.VERBOSE,
)
_ESCAPE = re.compile(r"\\(.)")
_EXPECTED = "a ?variable, an <IRI>, a prefixed name or a quoted phrase"


@dataclass(frozen=True)
class Phrase:
    """Words that stand for a name, a value or a relation."""

    text: str


Token: TypeAlias = Variable | URIRef | Literal | Phrase
Relation: TypeAlias = URIRef | Phrase


class Pattern(NamedTuple):
    subject: Token
    predicate: Token
    object: Token


Patterns: TypeAlias = tuple[Pattern, ...]


def variables_of(patterns: Iterable[Pattern]) -> tuple[Variable, ...]:
    """The variables, in order of first appearance."""
    return tuple(dict.fromkeys(token for each in patterns for token in each if isinstance(token, Variable)))


def parse_patterns(text: str) -> Patterns:
    """Read patterns separated by full stops. A syntax error points at its place.

    >>> write_patterns(parse_patterns('?film a dbo:Film ; "was shot in" ?place'))
    '?film rdf:type dbo:Film . ?film "was shot in" ?place'
    """
    if not isinstance(text, str):
        raise InputError(f"Patterns are text, not a {type(text).__name__}.")
    if len(text) > MAX_LENGTH:
        raise InputError(f"Patterns can have at most {MAX_LENGTH:,} characters, not {len(text):,}.")
    patterns = tuple(dict.fromkeys(_Parser(text).patterns()))
    if len(patterns) > MAX_PATTERNS:
        raise InputError(f"A search can join at most {MAX_PATTERNS} patterns, not {len(patterns)}.")
    return patterns


def check_joined(patterns: Sequence[Pattern]) -> None:
    """Refuse patterns that would only multiply each other's matches."""
    joined, apart = list(patterns[:1]), list(patterns[1:])
    while apart:
        shared = {token for each in joined for token in (each.subject, each.object, *variables_of([each]))}
        touching = [each for each in apart if shared & {each.subject, each.object, *variables_of([each])}]
        if not touching:
            raise InputError(
                f"The pattern {write_patterns(apart[:1])} is not connected to the others:"
                " it shares no variable."
            )
        joined += touching
        apart = [each for each in apart if each not in touching]


def write_patterns(patterns: Iterable[Pattern]) -> str:
    return " . ".join(" ".join(map(write_token, pattern)) for pattern in patterns)


def write_token(token: Token) -> str:
    if isinstance(token, Phrase):
        return '"' + re.sub(r'(["\\])', r"\\\1", token.text) + '"'
    return TermWriter().write(token)


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = text
        self._tokens = [match for match in _TOKEN.finditer(text) if not match["comment"]][::-1]
        self._prefixes = {**ALIASES, **PREFIXES}

    def patterns(self) -> Iterator[Pattern]:
        while self._take("prefix"):
            self._declaration()
        while True:
            yield from self._statement()
            if self._tokens and not self._take("."):
                self._fail("expected a full stop between patterns")
            if not self._tokens:
                return

    def _declaration(self) -> None:
        if not (self._tokens and (self._tokens[-1]["prefixed"] or "").endswith(":")):
            self._fail("expected a prefix, such as ex:")
        prefix = self._tokens.pop()[0][:-1]
        if not (self._tokens and self._tokens[-1]["iri"]):
            self._fail("expected the prefix's <IRI>")
        self._prefixes[prefix] = self._tokens.pop()[0][1:-1]

    def _statement(self) -> Iterator[Pattern]:
        subject = self._token("subject")
        while True:
            predicate = RDF.type if self._take("a") else self._token("predicate")
            yield Pattern(subject, predicate, self._token("object"))
            while self._take(","):
                yield Pattern(subject, predicate, self._token("object"))
            if not self._take(";"):
                return

    def _token(self, role: str) -> Token:
        match = self._tokens[-1] if self._tokens else None
        if match is None or match["word"] or match["mark"]:
            if match is not None and match[0] in "\"'\u201c<":
                self._fail(f"this {match[0]} is never closed")
            self._fail(f"expected the {role}: {_EXPECTED}")
        token = self._read(match)
        if not is_writable(Literal(token.text) if isinstance(token, Phrase) else token):
            self._fail(
                "this is not an absolute IRI" if isinstance(token, URIRef) else "this cannot be searched"
            )
        if role == "predicate" and (isinstance(token, Literal) or match["number"]):
            self._fail("a value cannot be a predicate")
        self._tokens.pop()
        return token

    def _read(self, match: re.Match[str]) -> Token:
        if match["variable"]:
            if match[0][1] == "_":  # Those names are kept for the queries' own variables.
                self._fail("a variable cannot begin with an underscore")
            return Variable(match[0][1:])
        if match["number"]:
            return Phrase(match[0])
        if not match["quoted"]:
            return make_iri(match["url"]) if match["url"] else self._iri(match[0])
        text = _ESCAPE.sub(r"\1", match["quoted"][1:-1])
        if match["language"] or match["datatype"]:
            return make_literal(text, match["language"], match["datatype"] and self._iri(match["datatype"]))
        if not 0 < len(text.strip()) <= _LONGEST_PHRASE:
            self._fail(f"a phrase has from 1 to {_LONGEST_PHRASE:,} characters")
        return Phrase(" ".join(text.split()))

    def _iri(self, text: str) -> URIRef:
        if text.startswith("<"):
            return make_iri(text[1:-1])
        prefix, _, local = text.partition(":")
        if prefix not in self._prefixes:
            self._fail(f"the prefix {prefix}: is unknown; declare it first with PREFIX {prefix}: <IRI>")
        return make_iri(self._prefixes[prefix] + _ESCAPE.sub(r"\1", local))

    def _take(self, text: str) -> bool:
        found = bool(self._tokens) and self._tokens[-1][0].lower() == text
        if found:
            self._tokens.pop()
        return found

    def _fail(self, problem: str) -> NoReturn:
        place = self._tokens[-1].start() if self._tokens else len(self._text.rstrip())
        line, start = self._text.count("\n", 0, place) + 1, self._text.rfind("\n", 0, place) + 1
        first = max(start, place - _SHOWN_AROUND_ERROR)
        shown = self._text[first : place + _SHOWN_AROUND_ERROR].partition("\n")[0]
        shown = "".join(character if character.isprintable() else " " for character in shown)
        raise InputError(
            f"Syntax error at line {line}, column {place - start + 1}: {problem}.\n"
            f"  {shown}\n  {' ' * (place - first)}^"
        )
