"""A match of part of a semantic query graph, with the evidence for it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from kgqa.linking import ValueKind
from kgqa.linking.surroundings import Origin
from kgqa.matching.meaning import Thing
from kgqa.matching.reading import Alignment
from kgqa.sparql import Step
from kgqa.understanding import Features, Word


class End(NamedTuple):
    """All about a partial match's root that bears on how it can be linked to another.

    It is open while it has no ``kind``: any node will do, of one of the ``wanted`` kinds if there are any.
    Of its ``words``, the ``spent`` ones have paid for an edge, and the ``typed`` ones named its class.
    """

    words: tuple[Word, ...] = ()
    kind: ValueKind | None = None
    origin: Origin | None = None
    steps: tuple[Step, ...] = ()
    wanted: frozenset[ValueKind] = frozenset()
    spent: frozenset[int] = frozenset()
    typed: frozenset[int] = frozenset()
    is_name: bool = False
    is_shared: bool = False

    @property
    def is_open(self) -> bool:
        return self.kind is None

    @property
    def is_value(self) -> bool:
        return self.kind not in (None, ValueKind.RESOURCE) or bool(self.wanted)


@dataclass(slots=True)
class Partial:
    """``fits`` tells how well each word is accounted for, by its position; ``weight`` is that of ``evidence``."""

    thing: Thing
    end: End
    fits: Mapping[int, float] = field(default_factory=dict)
    evidence: tuple[Features, ...] = ()
    weight: float = 0.0
    alignments: tuple[Alignment, ...] = ()


def best_fits(*fits: Mapping[int, float]) -> dict[int, float]:
    merged = dict(fits[0])
    for others in fits[1:]:
        for position, fit in others.items():
            if fit > merged.get(position, 0.0):
                merged[position] = fit
    return merged
