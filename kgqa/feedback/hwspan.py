"""HWspan: best-first mining of the qualified patterns nearest to a query (algorithm 1 of IMPROVE-QA)."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from kgqa.feedback.building import Edited
from kgqa.feedback.distance import Distance, Prices, Script
from kgqa.feedback.frames import Frame, Shape
from kgqa.feedback.patterns import Branch, Tree
from kgqa.feedback.primary import Marks, PrimaryGraphs

# What each member of a union costs besides its edits. Without it an unchanged member would be free.
MEMBER_COST = 1.0
_MOST_PATTERNS = 1_500
_MOST_NEW_BRANCHES = 2


class Found(NamedTuple):
    """A tree, the marks that it matches, and its edits from the nearest of the query's shapes."""

    tree: Tree
    marks: Marks
    shape: Shape
    script: Script

    @property
    def edited(self) -> Edited:
        return Edited(self.shape, self.tree, self.script.places)


class PatternSpace:
    """The trees that can be grown from the primary neighbourhood graphs, and their distances to a query."""

    def __init__(self, graphs: PrimaryGraphs, frame: Frame, prices: Prices) -> None:
        self.graphs = graphs
        self.largest = max(len(shape.tree) for shape in frame.shapes) + _MOST_NEW_BRANCHES
        self.largest += not frame.shapes[0].tree
        self._shapes = frame.shapes
        self._open_ends = max(sum(not branch.ends for branch in shape.tree) for shape in frame.shapes)
        self._distances = [Distance(shape.tree, frame.pinned(shape), prices) for shape in frame.shapes]
        self._bounds = [
            Distance(shape.tree, frame.pinned(shape), prices, free_deletion=True) for shape in frame.shapes
        ]

    def measure(self, tree: Tree, marks: Marks) -> Found:
        scripts = [distance.to(tree) for distance in self._distances]
        nearest = min(range(len(scripts)), key=lambda index: scripts[index].cost)
        return Found(tree, marks, self._shapes[nearest], scripts[nearest])

    def lower_bound(self, tree: Tree) -> float:
        return min(bound.to(tree).cost for bound in self._bounds)

    def is_worth_adding(self, branch: Branch, tree: Tree) -> bool:
        """Whether a branch brings in something named that the tree lacks."""
        if not branch.ends:
            return sum(not other.ends for other in tree) < self._open_ends
        is_old = any(branch in shape.tree for shape in self._shapes)
        return is_old or (branch in self.graphs.said and all(branch.ends != other.ends for other in tree))

    def can_join_union(self, found: Found, uncovered: Marks) -> bool:
        """A member made up for one answer, from nothing that was asked, would only list that answer."""
        anchors = self.graphs.anchors.values()
        is_anchored = any(branch.ends in anchors for branch in found.tree) or found.tree == found.shape.tree
        return is_anchored or (not anchors and (found.marks & uncovered).bit_count() > 1)


def hwspan(space: PatternSpace, wanted: Marks, unwanted: Marks, *, all_wanted: bool) -> Iterator[Found]:
    """Yield the patterns that match wanted marks and no unwanted one, by rising weighted coverage.

    A pattern is expanded only when its lower bound is the least, and it is yielded once no bound is less
    than its weighted coverage. Branches are added in one order, so no pattern is made twice.
    """
    branches, ticket = space.graphs.branches, count()
    spanning: list[tuple[float, int, Tree, Marks, int]] = [
        (0.0, next(ticket), frozenset(), wanted | unwanted, 0)
    ]
    waiting: list[tuple[float, int, Found]] = []
    generated = 0
    while spanning or waiting:
        if waiting and (not spanning or waiting[0][0] <= spanning[0][0]):
            yield heapq.heappop(waiting)[-1]
            continue
        _, _, tree, marks, frontier = heapq.heappop(spanning)
        if tree and not marks & unwanted:
            found = space.measure(tree, marks)
            heapq.heappush(waiting, (weighted(found.script.cost, marks & wanted), next(ticket), found))
        if len(tree) == space.largest or generated > _MOST_PATTERNS:
            continue
        for index in range(frontier, len(branches)):
            child = tree | {branches[index]}
            matched = space.graphs.matched(child) & marks
            if not matched & wanted or (all_wanted and matched & wanted != wanted):
                continue
            excludes_more = matched & unwanted != marks & unwanted
            if not tree or excludes_more or space.is_worth_adding(branches[index], tree):
                generated += 1
                bound = weighted(space.lower_bound(child), matched & wanted)
                heapq.heappush(spanning, (bound, next(ticket), child, matched, index + 1))


def cover(space: PatternSpace, wanted: Marks, unwanted: Marks) -> list[Found] | None:
    """The greedy weighted set cover of the wanted marks, or `None` if some mark has no pattern."""
    members = []
    while wanted:
        patterns = hwspan(space, wanted, unwanted, all_wanted=False)
        found = next((found for found in patterns if space.can_join_union(found, wanted)), None)
        if found is None:
            return None
        members.append(found)
        wanted &= ~found.marks
    return members


def weighted(distance: float, covered: Marks) -> float:
    return (distance + MEMBER_COST) / covered.bit_count()
