"""A match of part of a semantic query graph, with the evidence for it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, TypeVar

from rdflib import URIRef

from kgqa.linking import ValueKind
from kgqa.linking.surroundings import Origin
from kgqa.matching.meaning import Thing
from kgqa.matching.reading import Alignment
from kgqa.sparql import Step
from kgqa.understanding import Features, Word


class _MayBeDoubtful(Protocol):
    @property
    def is_doubtful(self) -> bool: ...


Match = TypeVar("Match", bound=_MayBeDoubtful)


class End(NamedTuple):
    """All about a partial match's root that bears on how it can be linked to another.

    It is open while it has no ``kind``: any node will do, of one of the ``wanted`` kinds if there are any.
    Of its ``words``, the ``spent`` ones have paid for an edge, and the ``typed`` ones named its class.
    It ``is_named`` if it is a name or is linked to one.
    """

    words: tuple[Word, ...] = ()
    kind: ValueKind | None = None
    origin: Origin | None = None
    steps: tuple[Step, ...] = ()
    wanted: frozenset[ValueKind] = frozenset()
    spent: frozenset[int] = frozenset()
    typed: frozenset[int] = frozenset()
    classes: tuple[URIRef, ...] = ()
    is_name: bool = False
    is_named: bool = False
    is_shared: bool = False
    is_column: bool = False
    is_aggregated: bool = False

    @property
    def is_open(self) -> bool:
        return self.kind is None

    @property
    def is_value(self) -> bool:
        return self.kind not in (None, ValueKind.RESOURCE) or bool(self.wanted)


@dataclass(slots=True)
class Partial:
    """``fits`` tells how well each word is accounted for, by its position.

    ``weight`` is that of the ``evidence``. Unless ``is_doubtful``, it has matches as far as anyone has seen.
    """

    thing: Thing
    end: End
    fits: Mapping[int, float] = field(default_factory=dict)
    evidence: tuple[Features, ...] = ()
    weight: float = 0.0
    alignments: tuple[Alignment, ...] = ()
    is_doubtful: bool = False


def leaders(ranked: Sequence[tuple[float, Match]], count: int, margin: float) -> list[Match]:
    """The best of some scored matches, and half as many of the best that are not doubtful.

    Well-named terms that lead nowhere would otherwise crowd out those that the graph really uses.
    """
    ordered = sorted(ranked, key=lambda pair: -pair[0])
    sound = [pair for pair in ordered if not pair[1].is_doubtful]
    kept = {
        id(match): match
        for pairs, limit in ((ordered, count), (sound, count // 2))
        for score, match in pairs[:limit]
        if score >= pairs[0][0] - margin and score >= ordered[0][0] - 3 * margin
    }
    return list(kept.values())


def best_fits(*fits: Mapping[int, float]) -> dict[int, float]:
    merged = dict(fits[0])
    for others in fits[1:]:
        for position, fit in others.items():
            if fit > merged.get(position, 0.0):
                merged[position] = fit
    return merged
