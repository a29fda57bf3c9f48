"""A semantic query graph whose ambiguity is settled: every node and edge stands for terms of the graph."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from rdflib import URIRef

from kgqa.linking import NamePart, Profile
from kgqa.sparql import Path, Term
from kgqa.understanding import Comparison, Ranking


@dataclass(frozen=True)
class Thing:
    """A set of nodes, and what to do with it. ``noun`` only names its variable.

    It is any of the ``terms`` or, with ``every``, each of them in turn. A thing that is ``counted`` or has
    ``aggregates`` is compared and ranked by that figure, and any other by its own value.
    """

    noun: str = ""
    terms: tuple[Term, ...] = ()
    every: bool = False
    classes: tuple[URIRef, ...] = ()
    name_part: NamePart | None = None
    links: tuple[Link, ...] = ()
    excluded: tuple[Thing, ...] = ()
    counted: bool = False
    aggregates: tuple[str, ...] = ()
    ranking: Ranking | None = None
    comparison: Comparison | None = None
    rival: Rival | None = None
    shared: bool = False
    role: str = ""

    @property
    def is_anchored(self) -> bool:
        """Whether a pattern binds it, as a negation or an optional column does not."""
        is_linked = any(not link.negated and not link.is_optional for link in self.links)
        return bool(self.terms or self.classes or self.name_part or is_linked)

    @property
    def is_aggregated(self) -> bool:
        return self.counted or bool(self.aggregates)

    def things(self) -> Iterator[Thing]:
        yield self
        for link in self.links:
            yield from link.target.things()


@dataclass(frozen=True)
class Link:
    """A path to another thing.

    An ``alternative`` link may hold in place of the one before it. With ``lifts``, the target's superlative
    ranks the owner's candidates: "the state with the largest lake" has the largest among those states.
    """

    path: Path
    target: Thing
    negated: bool = False
    alternative: bool = False
    lifts: bool = False

    def steps_to_name(self, profile: Profile) -> int:
        """The number of steps to the one thing that is named, by an IRI or by a text of its own; or 0."""
        if not self.target.terms:
            return 0
        last = self.path[-1]
        is_by_text = len(self.path) > 1 and last.forward and profile.predicate(last.predicate).is_identifying
        return len(self.path) - is_by_text

    @property
    def is_optional(self) -> bool:
        """Whether it only adds a column or an order."""
        target = self.target
        if target.role == "column" or (target.ranking is not None and target.ranking.count is None):
            return True
        return not target.terms and bool(target.links) and all(link.is_optional for link in target.links)


@dataclass(frozen=True)
class Rival:
    """What a value is compared with: that of another thing, another of its owner's, or else the average."""

    thing: Thing | None = None
    is_value: bool = False
    path: Path = ()


@dataclass(frozen=True)
class Meaning:
    """With ``revisits``, a path may come back to the name that it started from.

    A claim that ``is_universal`` holds if all that meet the root's other conditions also meet its last.
    """

    root: Thing
    is_yes_no: bool = False
    shows_root: bool = True
    revisits: bool = False
    is_universal: bool = False
