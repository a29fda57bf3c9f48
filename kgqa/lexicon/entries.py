"""The kinds of thing that a lexicon holds.

An entry's ``key`` is what it is about. A later entry with the same key replaces an earlier one.
"""

from __future__ import annotations

import json
import math
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from rdflib import Literal, URIRef

from kgqa.errors import InputError
from kgqa.logic.meaning import Sign
from kgqa.logic.relations import Calculation, Route
from kgqa.sparql import Path, Step, Term
from kgqa.sparql.terms import is_writable


def normal_phrase(phrase: str) -> str:
    """The form in which phrases are stored and looked up.

    >>> normal_phrase(" The  Big Apple")
    'the big apple'
    """
    return unicodedata.normalize("NFC", " ".join(phrase.lower().split()))


@dataclass(frozen=True)
class Name:
    """A phrase for an entity, a value or a class. A negative weight means "not this"."""

    phrase: str
    term: Term
    weight: float = 1.0

    def __post_init__(self) -> None:
        _set(self, phrase=normal_phrase(_text(self.phrase, "phrase")), weight=_weight(self.weight))
        if not isinstance(self.term, URIRef | Literal) or not is_writable(self.term):
            raise InputError(f"A name stands for an absolute IRI or a literal, not {self.term!r}.")

    @property
    def key(self) -> tuple[object, ...]:
        return Name, self.phrase, self.term


@dataclass(frozen=True)
class Relation:
    """A phrase for a path of predicates. A negative weight means "not this".

    The path leads from the phrase's argument to what it names: for "boss", from a person to their boss.
    """

    phrase: str
    path: Path
    weight: float = 1.0

    def __post_init__(self) -> None:
        _set(self, phrase=normal_phrase(_text(self.phrase, "phrase")), weight=_weight(self.weight))
        _set(self, path=_path(self.path))

    @property
    def key(self) -> tuple[object, ...]:
        return Relation, self.phrase, self.path


@dataclass(frozen=True)
class Condition:
    """A phrase for things whose number at the end of a path is ``above`` or ``below`` a limit, or both."""

    phrase: str
    path: Path
    above: float | None = None
    below: float | None = None
    weight: float = 1.0

    def __post_init__(self) -> None:
        _set(self, phrase=normal_phrase(_text(self.phrase, "phrase")), weight=_weight(self.weight))
        limits = {side: getattr(self, side) for side in ("above", "below")}
        _set(self, **{side: _number(limit, "limit") for side, limit in limits.items() if limit is not None})
        _set(self, path=_path(self.path))
        if self.above is None and self.below is None:
            raise InputError(f'The condition "{self.phrase}" needs a limit, such as: above 100')
        if self.above is not None and self.below is not None and self.above >= self.below:
            raise InputError(f"No number is above {self.above:g} and below {self.below:g}.")

    @property
    def key(self) -> tuple[object, ...]:
        return Condition, self.phrase, self.path


@dataclass(frozen=True)
class Structure:
    """A question with slots in place of its names, and the SPARQL for it with a variable for each slot."""

    pattern: str
    query: str
    weight: float = 1.0

    def __post_init__(self) -> None:
        _set(self, pattern=_text(self.pattern, "pattern"), query=_text(self.query, "query"))
        _set(self, weight=_weight(self.weight))

    @property
    def key(self) -> tuple[object, ...]:
        return Structure, self.pattern, self.query


@dataclass(frozen=True)
class Template:
    """A question and a query with matching slots, seen in ``support`` pairs of the logs.

    ``details`` is any JSON object that the template's builder needs to apply it.
    """

    question: str
    sparql: str
    support: int = 1
    details: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        _set(self, question=_text(self.question, "question"), sparql=_text(self.sparql, "query"))
        support = _number(self.support, "support")
        if support < 0 or not support.is_integer():
            raise InputError(f"A template's support is a count, not {self.support!r}.")
        try:
            details = json.dumps(dict(self.details), allow_nan=False, ensure_ascii=False).encode()
        except (TypeError, ValueError) as error:
            raise InputError(f"A template's details must be a JSON object: {error}.") from error
        _set(self, support=int(support), details=json.loads(details))

    @property
    def key(self) -> tuple[object, ...]:
        return Template, self.question, self.sparql


@dataclass(frozen=True)
class Rule:
    """A relaxation: ``target`` may stand in for ``source``. Both are text, as `search` writes them."""

    source: str
    target: str
    weight: float = 1.0
    origin: str = "user"

    def __post_init__(self) -> None:
        _set(self, source=_text(self.source, "source"), target=_text(self.target, "target"))
        _set(self, weight=_weight(self.weight), origin=_text(self.origin, "origin"))

    @property
    def key(self) -> tuple[object, ...]:
        return Rule, self.source, self.target


@dataclass(frozen=True)
class Weight:
    """A number that adapts the ranker to one graph."""

    feature: str
    value: float

    def __post_init__(self) -> None:
        _set(self, feature=_text(self.feature, "feature"), value=_number(self.value, "value"))

    @property
    def key(self) -> tuple[object, ...]:
        return Weight, self.feature


@dataclass(frozen=True)
class _Defined:
    """A phrase has one definition of each kind."""

    phrase: str

    def __post_init__(self) -> None:
        _set(self, phrase=normal_phrase(_text(self.phrase, "phrase")))

    @property
    def key(self) -> tuple[object, ...]:
        return type(self), self.phrase


@dataclass(frozen=True)
class PropertyPath(_Defined):
    """A phrase for a path with steps that repeat, or that lead only to nodes of some class."""

    route: Route


@dataclass(frozen=True)
class Criterion:
    """A thing has a value at the end of ``route``, which compares so with ``term`` if there is one."""

    route: Route
    sign: Sign = "="
    term: Term | None = None
    negated: bool = False


@dataclass(frozen=True)
class NamedSet(_Defined):
    """A phrase for the instances of a class that meet all the criteria."""

    class_: URIRef
    criteria: tuple[Criterion, ...] = ()


@dataclass(frozen=True)
class Formula(_Defined):
    """A phrase for a number that is worked out from a thing's other numbers."""

    calculation: Calculation


Definition: TypeAlias = PropertyPath | NamedSet | Formula
Entry: TypeAlias = Name | Relation | Condition | Structure | Template | Rule | Weight | Definition

KINDS: Mapping[str, type[Entry]] = {
    "name": Name,
    "relation": Relation,
    "path": PropertyPath,
    "set": NamedSet,
    "formula": Formula,
    "condition": Condition,
    "structure": Structure,
    "template": Template,
    "rule": Rule,
    "weight": Weight,
}


def kind_of(entry: Entry) -> str:
    return next(keyword for keyword, kind in KINDS.items() if isinstance(entry, kind))


def _set(entry: object, **fields: object) -> None:
    for name, value in fields.items():
        object.__setattr__(entry, name, value)


def _text(text: object, role: str) -> str:
    if not isinstance(text, str) or not text.strip():
        raise InputError(f"An entry's {role} must be some text, not {text!r}.")
    return text.encode(errors="replace").decode()


def _path(steps: Path) -> Path:
    if not steps or not all(isinstance(step, Step) for step in steps):
        raise InputError(f"A path is one Step or more, not {steps!r}.")
    path = tuple(Step(URIRef(step.predicate), bool(step.forward)) for step in steps)
    for step in path:
        if not is_writable(step.predicate):
            raise InputError(f"A predicate is an absolute IRI, not {str(step.predicate)!r}.")
    return path


def _number(value: Any, role: str) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"An entry's {role} must be a number, not {value!r}.")
    return number


def _weight(value: object) -> float:
    weight = _number(value, "weight")
    if abs(round(weight, 9)) > 1:  # Rounding lets a sum of shares through.
        raise InputError(f"A weight is between -1 and 1, not {weight:g}.")
    return max(-1.0, min(1.0, weight))
