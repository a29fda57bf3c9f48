"""Predicates followed in either direction, alone and in sequence."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple, TypeAlias

from rdflib import URIRef

from kgqa.sparql.model import Slot, Triple


class Step(NamedTuple):
    """One predicate, followed from subject to object if ``forward`` and the other way if not."""

    predicate: URIRef
    forward: bool = True

    @property
    def inverse(self) -> Step:
        return _inverse(self)

    def triple(self, start: Slot, end: Slot) -> Triple:
        return Triple(start, self.predicate, end) if self.forward else Triple(end, self.predicate, start)


@lru_cache(maxsize=20_000)
def _inverse(step: Step) -> Step:
    return Step(step.predicate, not step.forward)


Path: TypeAlias = tuple[Step, ...]


def reverse(path: Path) -> Path:
    return tuple(step.inverse for step in reversed(path))
