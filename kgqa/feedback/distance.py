"""The edit distance between trees, and its lower bound (definitions 5 and 7 of IMPROVE-QA)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from kgqa.feedback.patterns import Branch, Tree, in_order
from kgqa.sparql import Path, Step, Term

# An edit costs about 1. The fractions order edits that the paper would count alike.
_NEW_END = 0.2
_NEW_VARIABLE = 0.3
_LOST_CLASS = 1.0
_LOST_THING = 2.0
_LOST_OPERAND = 2.0
_CHANGED_GUARD = 0.6


class Prices(Protocol):
    """What the question's words say of an edit: how much more than 1 it costs."""

    def of_step(self, step: Step) -> float: ...

    def of_ends(self, step: Step, ends: tuple[Term, ...]) -> float: ...

    def is_type(self, step: Step) -> bool: ...


@dataclass(eq=False)
class Edge:
    """The last step of ``steps``. It leads to constants, or else to a variable with these edges ``below``."""

    steps: Path
    ends: tuple[Term, ...]
    below: tuple[Edge, ...]
    step: Step = field(init=False)

    def __post_init__(self) -> None:
        self.step = self.steps[-1]


class Script(NamedTuple):
    """The cheapest way from the old tree to a new one.

    ``pairs`` has an old and a new edge for each that is kept or relabelled, and `None` for one side of an
    insertion or a deletion. ``places`` pairs the old variables with the new ones that they became.
    """

    cost: float = 0.0
    pairs: tuple[tuple[Edge | None, Edge | None], ...] = ()
    places: tuple[tuple[Path, Path], ...] = ()

    def plus(self, *others: Script) -> Script:
        cost, pairs, places = self
        for other in others:
            cost, pairs, places = cost + other.cost, pairs + other.pairs, places + other.places
        return Script(cost, pairs, places)


class Distance:
    """Distances from one tree. With ``free_deletion`` they are to its nearest subtree: a lower bound
    that never falls as a pattern grows."""

    def __init__(
        self, old: Tree, pinned: Collection[Path], prices: Prices, *, free_deletion: bool = False
    ) -> None:
        self._prices = prices
        self._pinned = pinned
        self._deletion = 0.0 if free_deletion else 1.0
        self._guards = {branch[:2]: branch.guards for branch in old}
        self._edges: dict[tuple[int, Tree], tuple[Edge, ...]] = {}
        self._known: dict[tuple[tuple[Edge, ...], tuple[Edge, ...]], Script] = {}
        self._old = self._edges_of(old, 0)

    def to(self, new: Tree) -> Script:
        script = self._variables((), self._old, (), self._edges_of(new, 0))
        changed = sum(self._guards.get(branch[:2], branch.guards) != branch.guards for branch in new)
        return script.plus(Script(_CHANGED_GUARD * changed))

    def _edges_of(self, tree: Tree, depth: int) -> tuple[Edge, ...]:
        """Equal subtrees get the same objects, so that their distances are worked out once."""
        if (depth, tree) not in self._edges:
            onward: Mapping[Path, list[Branch]] = defaultdict(list)
            edges = []
            for branch in in_order(tree):
                if len(branch.steps) == depth + 1 and branch.ends:
                    edges.append(Edge(branch.steps, branch.ends, ()))
                elif len(branch.steps) > depth:
                    onward[branch.steps[: depth + 1]].append(branch)
            edges += [
                Edge(steps, (), self._edges_of(frozenset(some), depth + 1)) for steps, some in onward.items()
            ]
            self._edges[depth, tree] = tuple(edges)
        return self._edges[depth, tree]

    def _variables(
        self, old_place: Path, old: tuple[Edge, ...], new_place: Path, new: tuple[Edge, ...]
    ) -> Script:
        """Match two variables, or put a step before the one, or take a step from the other."""
        options = [Script(places=((old_place, new_place),)).plus(self._forests(old, new))]
        for edge in new if old else ():
            if not edge.ends:
                moved = Script(places=((old_place, edge.steps),)).plus(self._forests(old, edge.below))
                options.append(moved.plus(self._insert(edge), self._forests((), _without(new, edge))))
        for edge in old if new else ():
            if edge.below:
                moved = self._variables(edge.steps, edge.below, new_place, new)
                options.append(moved.plus(self._delete(edge), self._forests(_without(old, edge), ())))
        return min(options, key=_cost)

    def _forests(self, old: tuple[Edge, ...], new: tuple[Edge, ...]) -> Script:
        if (old, new) not in self._known:
            self._known[old, new] = self._cheapest(old, new)
        return self._known[old, new]

    def _cheapest(self, old: tuple[Edge, ...], new: tuple[Edge, ...]) -> Script:
        if not new:
            return Script().plus(*(self._delete(edge).plus(self._forests(edge.below, ())) for edge in old))
        edge, others = new[0], new[1:]
        options = []
        for former in old:
            rest = self._forests(_without(old, former), others)
            options.append(self._relabel(former, edge).plus(rest))
            if edge.below:  # An edge becomes a path.
                options.append(self._insert(edge).plus(self._forests((former,), edge.below), rest))
            if former.below:  # A path becomes an edge.
                options.append(self._delete(former).plus(self._forests(former.below, (edge,)), rest))
        options.append(self._insert(edge).plus(self._forests((), edge.below), self._forests(old, others)))
        return min(options, key=_cost)

    def _relabel(self, old: Edge, new: Edge) -> Script:
        cost = 0.0 if old.step == new.step else 1 + self._prices.of_step(new.step)
        if not old.ends and not new.ends:
            return Script(cost, ((old, new),)).plus(
                self._variables(old.steps, old.below, new.steps, new.below)
            )
        # The same constant may lie one step further on, or one step nearer.
        step = Script(cost, ((_open(old), _open(new)),))
        for onward in new.below:
            if old.ends and onward.ends == old.ends:
                return step.plus(self._insert(_open(onward)), self._forests((), _without(new.below, onward)))
        for onward in old.below:
            if new.ends and onward.ends == new.ends and not self._is_pinned(old):
                return step.plus(self._delete(_open(onward)), self._forests(_without(old.below, onward), ()))
        if old.ends != new.ends:
            cost += 1 + self._prices.of_ends(new.step, new.ends) + _LOST_OPERAND * self._is_pinned(old)
        return Script(cost, ((old, new),)).plus(self._forests(old.below, ()), self._forests((), new.below))

    def _insert(self, edge: Edge) -> Script:
        end = _NEW_END + self._prices.of_ends(edge.step, edge.ends) if edge.ends else _NEW_VARIABLE
        return Script(1 + self._prices.of_step(edge.step) + end, ((None, edge),))

    def _delete(self, edge: Edge) -> Script:
        if edge.ends:
            cost = _LOST_CLASS if self._prices.is_type(edge.step) else _LOST_THING
        else:
            cost = 1 + _LOST_OPERAND * self._is_pinned(edge)
        return Script(self._deletion * cost, ((edge, None),))

    def _is_pinned(self, edge: Edge) -> bool:
        return not edge.ends and edge.steps in self._pinned


def _without(edges: tuple[Edge, ...], edge: Edge) -> tuple[Edge, ...]:
    return tuple([other for other in edges if other is not edge])


def _open(edge: Edge) -> Edge:
    return Edge(edge.steps, (), ())


def _cost(script: Script) -> float:
    return script.cost
