"""Rank the readings that learned structures and templates propose together with the parsed ones."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

from rdflib import Literal

from kgqa.endpoint import Endpoint, QueryRefused
from kgqa.endpoint.context import map_concurrently
from kgqa.errors import InputError
from kgqa.matching.reading import Reading
from kgqa.sparql import Ask, Query

_ROWS_COMPARED = 200
_LEAST_DOUBT = 1e-3


def merge(endpoint: Endpoint, parsed: Sequence[Reading], proposed: Sequence[Reading]) -> list[Reading]:
    """All the readings, best first. A proposal's ``score`` is the probability that it claims."""
    if not proposed:
        return list(parsed)
    claims = [replace(each, confidence=each.score) for each in proposed]
    leaders = _pooled(endpoint, [*parsed[:1], *claims])
    merged = []
    for reading in (*leaders, *parsed[1:]):
        rivals = [
            each.confidence for each in leaders if each.method != reading.method and each is not reading
        ]
        merged.append(replace(reading, confidence=_belief(reading.confidence, max(rivals, default=0.0))))
    return sorted(merged, key=lambda reading: -reading.confidence)


def first_rows(endpoint: Endpoint, queries: Sequence[Query]) -> list[frozenset[Hashable] | None]:
    """The first rows of each query, or `None` where the store refuses it."""

    def run(query: Query) -> frozenset[Hashable] | None:
        try:
            if isinstance(query, Ask):
                return frozenset({(Literal(endpoint.ask(query)),)})
            limit = min(query.limit or _ROWS_COMPARED, _ROWS_COMPARED)
            return frozenset(endpoint.select(replace(query, limit=limit)))
        except (QueryRefused, InputError):  # A slot may be filled with a term that cannot stand there.
            return None

    return map_concurrently(run, list(queries), endpoint.preset.max_connections)


def _pooled(endpoint: Endpoint, readings: Sequence[Reading]) -> list[Reading]:
    """Readings with the same rows are no rivals: the surest stands for them all."""
    if len({reading.method for reading in readings}) < 2:
        return list(readings)
    ranked = sorted(readings, key=lambda reading: -reading.confidence)
    pooled: dict[Hashable, Reading] = {}
    for reading, rows in zip(ranked, first_rows(endpoint, [each.query for each in ranked]), strict=True):
        key = rows if rows and len(rows) < _ROWS_COMPARED else reading.query
        surest = pooled.setdefault(key, reading)
        if surest is not reading and reading.notes:
            pooled[key] = replace(
                surest, notes=(*surest.notes, f"Another reading agrees. {reading.notes[0]}")
            )
    return list(pooled.values())


def _belief(claim: float, rival: float) -> float:
    """The chance that a claim is right when it and its rival cannot both be."""
    unopposed = claim * max(1 - rival, _LEAST_DOUBT)
    return unopposed / max(unopposed + 1 - claim, 1e-9)
