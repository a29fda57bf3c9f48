"""Ways through the schema view, which supply the joins that a question leaves unsaid."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import NamedTuple, TypeAlias

from kgqa.logic.relations import Datatype
from kgqa.schema.view import Category, Kind, Property

Kinds: TypeAlias = frozenset[Kind]

MOST_UNSAID_STEPS = 4
# Going to something that many share and on to all that share it is seldom what people leave unsaid.
_THROUGH_A_HUB = 0.6
_MOST_EXPANSIONS = 400
_MOST_WAYS = 6


class Step(NamedTuple):
    """A property, from its owner to its value unless ``backward``, and again and again if ``deep``."""

    along: Property
    backward: bool = False
    deep: bool = False

    @property
    def inverse(self) -> Step:
        return self._replace(backward=not self.backward)

    @property
    def is_single(self) -> bool:
        return self.along.is_unique if self.backward else self.along.is_single


Waypoint: TypeAlias = Step | Category


class Way(NamedTuple):
    """Steps, with a category wherever the things reached must be narrowed to it. It ends at ``kinds``."""

    parts: tuple[Waypoint, ...]
    kinds: Kinds
    cost: float = 0.0

    @property
    def steps(self) -> tuple[Step, ...]:
        return tuple(part for part in self.parts if isinstance(part, Step))


class Paths:
    """The search for ways among some properties."""

    def __init__(self, properties: Iterable[Property]) -> None:
        self._targets: dict[Step, dict[Kind, set[Kind]]] = defaultdict(lambda: defaultdict(set))
        self._links: dict[Kind, dict[Step, None]] = defaultdict(dict)
        self._starts: dict[Step, Kinds] = {}
        self._distances: dict[Kinds, dict[Kind, int]] = {}
        for each in properties:
            for owner, value in sorted(each.ends, key=str):
                targets = self._targets[Step(each)][owner]
                if value is not None and each.datatype is Datatype.THING:
                    targets.add(value)
                    self._targets[Step(each, backward=True)][value].add(owner)
                    self._links[owner][Step(each)] = self._links[value][Step(each, backward=True)] = None

    def starts(self, step: Step) -> Kinds:
        if step not in self._starts:
            self._starts[step] = frozenset(self._targets.get(step._replace(deep=False), ()))
        return self._starts[step]

    def follow(self, kinds: Kinds, step: Step) -> Kinds:
        targets = self._targets.get(step._replace(deep=False), {})
        return frozenset(target for kind in kinds for target in targets.get(kind, ()))

    def links(self, kinds: Kinds) -> list[Step]:
        return list({step: None for kind in sorted(kinds) for step in self._links.get(kind, ())})

    def distances(self, kinds: Kinds) -> dict[Kind, int]:
        """The fewest steps to each kind that is within reach."""
        if kinds in self._distances:
            return self._distances[kinds]
        found = dict.fromkeys(kinds, 0)
        frontier = kinds
        for distance in range(1, MOST_UNSAID_STEPS + 1):
            reached = {kind for step in self.links(frontier) for kind in self.follow(frontier, step)}
            frontier = frozenset(reached - found.keys())
            found |= dict.fromkeys(frontier, distance)
        self._distances[kinds] = found
        return found

    def through(self, start: Kinds, waypoints: Sequence[Waypoint], *, slack: float = 0.0) -> list[Way]:
        """The cheapest ways that pass the waypoints in order, and those that cost up to ``slack`` more."""
        ways = [Way((), start)]
        for waypoint in waypoints:
            found = [longer for way in ways for longer in self._to(way, waypoint, slack)]
            found.sort(key=lambda way: way.cost)
            ways = [way for way in found if way.cost <= found[0].cost + slack][:_MOST_WAYS]
        return ways

    def _to(self, start: Way, waypoint: Waypoint, slack: float) -> Iterator[Way]:
        order = count()
        waiting = [(start.cost, next(order), start)]
        best = float("inf")
        for _ in range(_MOST_EXPANSIONS):
            if not waiting or waiting[0][0] > best + slack:
                return
            way = heapq.heappop(waiting)[2]
            if arrived := self._arrive(way, waypoint, has_moved=way is not start):
                best = min(best, way.cost)
                yield arrived
            elif len(way.parts) - len(start.parts) < MOST_UNSAID_STEPS and way.cost + 1 <= best + slack:
                for step in self.links(way.kinds):
                    if not way.parts or way.parts[-1] != step.inverse:
                        longer = self._extended(way, step)
                        heapq.heappush(waiting, (longer.cost, next(order), longer))

    def _arrive(self, way: Way, waypoint: Waypoint, *, has_moved: bool) -> Way | None:
        if isinstance(waypoint, Step):
            turns_back = has_moved and way.parts[-1] == waypoint.inverse
            return (
                None if turns_back or not way.kinds & self.starts(waypoint) else self._extended(way, waypoint)
            )
        kinds = way.kinds & waypoint.kinds
        if not kinds or not way.parts:
            return None
        if kinds != way.kinds:
            return Way((*way.parts, waypoint), kinds, way.cost)
        return way if has_moved or isinstance(way.parts[-1], Step) else None

    def _extended(self, way: Way, step: Step) -> Way:
        before = way.steps[-1:]
        is_hub = (
            bool(before) and before[0].is_single and not before[0].inverse.is_single and not step.is_single
        )
        cost = way.cost + 1 + _THROUGH_A_HUB * (is_hub and step.along.datatype is Datatype.THING)
        return Way((*way.parts, step), self.follow(way.kinds, step), cost)
