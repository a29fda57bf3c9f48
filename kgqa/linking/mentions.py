"""What linking finds in a question."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum

from rdflib import Literal, URIRef


class Match(Enum):
    """How a question's words relate to a name."""

    EXACT = "exact"  # but for case, accents, punctuation and a leading article
    QUALIFIED = "qualified"  # the name without its qualifier: "Mercury" for "Mercury (planet)"
    PLURAL = "plural"
    ALIAS = "alias"  # a nationality, an acronym, a redirect or an alternative label
    PARTIAL = "partial"  # some of the name's words, or its words in another order
    FUZZY = "fuzzy"  # misspelt


@dataclass(frozen=True)
class Candidate:
    """An entity, or a stored literal with a ``predicate`` that has it. ``score`` is from 0 to 1."""

    term: URIRef | Literal
    label: str
    score: float
    match: Match
    predicate: URIRef | None = None


@dataclass(frozen=True)
class Mention:
    """The tokens from ``start`` up to ``end``, and what they may name, best first."""

    start: int
    end: int
    candidates: tuple[Candidate, ...]


@dataclass(frozen=True)
class NamePart:
    """Tokens that may stand for all ``count`` things whose name contains ``text``.

    ``predicate`` holds those names; it is ``None`` where they are in the IRIs. ``function`` is the test.
    With a ``count`` of 0 it is a condition that the question spells out, on names of any kind.
    """

    start: int
    end: int
    text: str
    predicate: URIRef | None
    count: int
    function: str = "CONTAINS"
    examples: tuple[URIRef, ...] = field(default=(), compare=False)
