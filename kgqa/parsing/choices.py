"""The choices that grounding a sketch makes, so that it can be run again with others."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

from kgqa.schema.paths import Kinds

Chosen = TypeVar("Chosen")


class Ungroundable(Exception):
    """The sketch has no meaning in this view."""


class Absent(Ungroundable):
    """The graph has nothing for these ``words``: no such name, or no such property of these ``kinds``."""

    def __init__(self, words: str, *, is_name: bool, kinds: Kinds = frozenset()) -> None:
        super().__init__(words)
        self.words, self.is_name, self.kinds = words, is_name, kinds


class Option(NamedTuple):
    """``doubts`` name what speaks against an option, for the ranker; ``cost`` orders the options."""

    cost: float = 0.0
    doubts: tuple[str, ...] = ()


class Choices:
    """Takes the cheapest option each time, except where ``overrides`` has another for the choice's number."""

    def __init__(self, overrides: Mapping[int, int] | None = None) -> None:
        self.doubts: Counter[str] = Counter()
        self.cost = 0.0
        self._overrides = overrides or {}
        self._costs: list[list[float]] = []

    def choose(self, options: Sequence[tuple[Chosen, Option]]) -> Chosen:
        ranked = sorted(options, key=lambda each: each[1].cost)
        chosen, option = ranked[min(self._overrides.get(len(self._costs), 0), len(ranked) - 1)]
        self._costs.append([each.cost for _, each in ranked])
        self.cost += option.cost
        self.doubts.update(option.doubts)
        return chosen

    def alternatives(self, most_cost: float) -> Iterator[dict[int, int]]:
        """The overrides that change one choice at no more than that cost, the cheapest first."""
        changes = [
            (cost - costs[0], number, rank)
            for number, costs in enumerate(self._costs)
            for rank, cost in enumerate(costs)
            if rank and cost - costs[0] <= most_cost
        ]
        return ({number: rank} for _, number, rank in sorted(changes))
