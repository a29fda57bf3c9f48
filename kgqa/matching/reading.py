"""One way to read a question: a query, and how the words led to it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from kgqa.logic.meaning import Meaning
from kgqa.sparql import Path, Query, Term


@dataclass(frozen=True)
class Alignment:
    """Words of the question and what they became. ``words`` is empty for a link that went unsaid.

    A name or a class has ``terms``, a relation has a ``path`` that leads from the phrase's argument towards
    the answer, and an operator has a ``meaning`` in English. ``positions`` are the words' token indexes.
    """

    role: Literal["name", "class", "relation", "operator"]
    words: str
    positions: tuple[int, ...] = ()
    terms: tuple[Term, ...] = ()
    path: Path = ()
    meaning: str = ""


@dataclass(frozen=True)
class Reading:
    """A query for a question. ``method`` names what found it, and ``notes`` are sentences for people.

    ``meaning`` is what the query was compiled from, if it was.
    """

    query: Query
    confidence: float = 0.0
    method: str = ""
    alignments: tuple[Alignment, ...] = ()
    unused: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    score: float = 0.0
    features: Mapping[str, float] = field(default_factory=dict, compare=False, repr=False)
    meaning: Meaning | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Interpretation:
    """A question's readings, best first. Without any, ``reason`` says why.

    If it ``is_declined`` the readings are mere guesses, and ``reason`` says why none gives the answer.
    A follow-up has the questions that it ``follows``, from the first on.
    """

    question: str
    readings: tuple[Reading, ...] = ()
    reason: str = ""
    is_declined: bool = False
    follows: tuple[str, ...] = ()
