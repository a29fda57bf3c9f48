"""Top-k processing: merge the sources' sorted streams, and open each only while it can still matter."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import prod

from rdflib import Variable

from kgqa.endpoint import Endpoint, remaining_time
from kgqa.endpoint.context import report_incomplete
from kgqa.relaxation.rules import Relaxation
from kgqa.relaxation.streams import Condition, Match, Source, by_shape, fetch
from kgqa.sparql import Term

_FIRST_BATCH, _LARGEST_BATCH = 60, 500
_FIRST_PAGE = 60
_PAGE_GROWTH = 8
_LARGEST_PAGE = 200_000
_WEAK = 0.35  # of the best relaxation's weight
_TIME_KEPT = 0.25  # for labels and sources, once the search must give up
_TIE = 1 + 1e-9

Row = tuple[Term, ...]


@dataclass(frozen=True)
class Derivation:
    """Matches for some or all of the patterns. ``rules`` are those that replaced several patterns at once."""

    score: float = 1.0
    bindings: dict[Variable, Term] = field(default_factory=dict)
    matches: tuple[Match, ...] = ()
    rules: tuple[Relaxation, ...] = ()


@dataclass
class _Cursor:
    """Sources that one request reads, with the partial derivations that they have yet to extend."""

    level: int
    sources: list[Source]
    ceiling: float
    waiting: list[Derivation] = field(default_factory=list)
    best: float = 0.0
    batch: int = _FIRST_BATCH
    limit: int = 0


class TopK:
    """Collects the ``k`` best rows, each with its best derivation. With no ``k`` it reads everything."""

    def __init__(self, endpoint: Endpoint, columns: Sequence[Variable], k: int | None) -> None:
        self._endpoint, self._columns, self._k = endpoint, columns, k
        self._found: dict[Row, Derivation] = {}
        self._threshold = 0.0
        self._reserve = _TIME_KEPT * (remaining_time() or 0.0)
        self.rows_read = 0

    def ranked(self) -> list[tuple[Row, Derivation]]:
        return sorted(self._found.items(), key=_rank)[: self._k]

    def run(self, conditions: Sequence[Condition], start: Derivation) -> None:
        """Add the rows that satisfy all the conditions."""
        if not all(condition.sources for condition in conditions):
            return
        ordered = _join_order(conditions)
        ceilings = [max(map(condition.ceiling, condition.sources)) for condition in ordered]
        rest = [prod(ceilings[level + 1 :]) for level in range(len(ordered))]
        levels = [_cursors(level, condition) for level, condition in enumerate(ordered)]
        cursors = [cursor for level in levels for cursor in level]
        seen: dict[tuple[int, Row], float] = {}
        _enqueue(levels[0], [start])

        def promise(cursor: _Cursor) -> float:
            return cursor.best * cursor.ceiling * rest[cursor.level]

        while True:
            # Among equals the deepest goes first, since only a finished row raises the threshold.
            cursor = max(cursors, key=lambda each: promise(each) * _TIE**each.level)
            if not self._can_enter(promise(cursor)) or self._is_out_of_time():
                return
            level = cursor.level
            extended, continuation = self._advance(cursor, ordered[level], rest[level])
            cursors += continuation
            if level + 1 == len(ordered):
                self._collect(extended)
                continue
            needed = sorted({*self._columns}.union(*(later.variables for later in ordered[level + 1 :])))
            fresh = []
            for derivation in sorted(extended, key=lambda each: -each.score):
                key = (
                    level,
                    tuple(derivation.bindings[name] for name in needed if name in derivation.bindings),
                )
                if derivation.score > seen.get(key, 0.0):
                    seen[key] = derivation.score
                    fresh.append(derivation)
            _enqueue(levels[level + 1], fresh)

    def _advance(
        self, cursor: _Cursor, condition: Condition, rest: float
    ) -> tuple[list[Derivation], list[_Cursor]]:
        """Extend the cursor's best derivations by one request. If its page was full, a new cursor goes on."""
        waiting = [each for each in cursor.waiting if self._can_enter(each.score * cursor.ceiling * rest)]
        waiting.sort(key=lambda each: -each.score)
        batch, cursor.waiting = waiting[: cursor.batch], waiting[cursor.batch :]
        cursor.best = cursor.waiting[0].score if cursor.waiting else 0.0
        cursor.batch = min(_LARGEST_BATCH, 2 * cursor.batch)
        sources = [
            each
            for each in cursor.sources
            if self._can_enter(batch[0].score * condition.ceiling(each) * rest)
        ]
        shared = sorted(condition.variables & batch[0].bindings.keys())
        partners: dict[Row, list[Derivation]] = defaultdict(list)
        for derivation in batch:
            partners[tuple(derivation.bindings[name] for name in shared)].append(derivation)
        bound = {
            name: list(dict.fromkeys(key[index] for key in partners)) for index, name in enumerate(shared)
        }
        first_page = max(_FIRST_PAGE, 2 * self._k) + 10 * len(partners) if self._k else _LARGEST_PAGE
        limit = min(cursor.limit or first_page, _LARGEST_PAGE)
        page = fetch(self._endpoint, condition, [source.alternative for source in sources], bound, limit)
        self.rows_read += len(page.matches)
        extended = [
            Derivation(score, partner.bindings | bindings, (*partner.matches, match), partner.rules)
            for bindings, match in page.matches
            for partner in partners.get(tuple(bindings[name] for name in shared), ())
            if self._can_enter((score := partner.score * match.score) * rest)
        ]
        if page.rest is None:
            return extended, []
        if limit == _LARGEST_PAGE:
            report_incomplete(f"A pattern has more than {_LARGEST_PAGE:,} matches.")
            return extended, []
        # Equal scores have no order to resume, so the next page is a longer one from the start.
        sources = [replace(source, most=min(source.most, page.rest)) for source in sources]
        ceiling = max(map(condition.ceiling, sources))
        longer = _Cursor(
            cursor.level, sources, ceiling, batch, batch[0].score, len(batch), limit * _PAGE_GROWTH
        )
        return extended, [longer]

    def _collect(self, derivations: list[Derivation]) -> None:
        for derivation in derivations:
            row = tuple(derivation.bindings[name] for name in self._columns)
            if row not in self._found or self._found[row].score < derivation.score:
                self._found[row] = derivation
        if self._k is not None and len(self._found) >= self._k:
            self._threshold = heapq.nlargest(self._k, (each.score for each in self._found.values()))[-1]

    def _can_enter(self, score: float) -> bool:
        return score > self._threshold * _TIE

    def _is_out_of_time(self) -> bool:
        remaining = remaining_time()
        if remaining is None or remaining > self._reserve or not self._found:
            return False
        report_incomplete("The time limit passed before the search had ruled out better rows.")
        return True


def _join_order(conditions: Sequence[Condition]) -> list[Condition]:
    """The most selective first, and then always one that shares a variable with those before it."""
    remaining, ordered = list(conditions), []
    bound: set[Variable] = set()
    while remaining:
        best = min(
            remaining, key=lambda each: (not bound & each.variables, sum(s.size for s in each.sources))
        )
        remaining.remove(best)
        ordered.append(best)
        bound |= best.variables
    return ordered


def _cursors(level: int, condition: Condition) -> list[_Cursor]:
    """Sources of like weight share a request: the exact ones, the strong relaxations and the weak ones."""
    sources = {source.alternative: source for source in condition.sources}
    strongest = max((found.weight for found in sources if not found.is_exact), default=0.0)
    tiers = defaultdict(list)
    for found in sources:
        tiers[found.is_exact, found.weight >= _WEAK * strongest].append(found)
    groups = [[sources[found] for found in group] for tier in tiers.values() for group in by_shape(tier)]
    return [_Cursor(level, group, max(map(condition.ceiling, group))) for group in groups]


def _enqueue(cursors: Sequence[_Cursor], derivations: Sequence[Derivation]) -> None:
    """Give the cursors more to extend. ``derivations`` has its best first."""
    for cursor in cursors if derivations else ():
        cursor.waiting += derivations
        cursor.best = max(cursor.best, derivations[0].score)


def _rank(entry: tuple[Row, Derivation]) -> tuple[float, int, list[str]]:
    """Of rows with equal scores, those that need less text come first."""
    row, derivation = entry
    facts = [fact for match in derivation.matches for fact in match.facts if fact.node is not None]
    unlinked = sum(
        getattr(end, "language", None) is not None for fact in facts for end in (fact.subject, fact.object)
    )
    return -float(f"{derivation.score:.9e}"), len(facts) + unlinked, [str(term) for term in row]
