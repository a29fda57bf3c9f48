"""Bounds that rule out a pair of graphs without finding their edit distance: sections 4 to 6 of the paper.

The paper leaves uncertain edge labels to the reader. Here an edge is an element like a vertex, so its
common vertex labels and common edge labels become one matching.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache, reduce
from math import ceil, prod
from operator import or_
from typing import NamedTuple

from kgqa.templates.graphs import Agreement, Skeleton

MAX_GROUPS = 4


@lru_cache(maxsize=20_000)
def unlabelled_cost(first: Skeleton, second: Skeleton) -> int:
    """The least distance if no label agrees, by common structural subgraphs: C(q, g) in the paper."""

    def cost(small: Skeleton, large: Skeleton) -> int:
        surplus = sum(max(a - b, 0) for a, b in zip(small.degrees(), large.degrees(), strict=False))
        return large.size + ceil(surplus / 2)

    return max(cost(a, b) for a, b in ((first, second), (second, first)) if a.vertices <= b.vertices)


def least_distance(table: Agreement, cost: int) -> int:
    """A lower bound on the distance in every possible world (theorem 3). ``cost`` is `unlabelled_cost`."""
    return cost - _matching_size([reduce(or_, row) for row in table])


def greatest_probability(table: Agreement, cost: int, tau: int) -> float:
    """An upper bound on the probability of the worlds within ``tau``, by Markov's inequality (theorem 4)."""
    masses = [sum(row.values()) for row in table]
    if cost <= tau:
        return prod(masses)
    expected = sum(1 - row.get(0, 0.0) / mass for row, mass in zip(table, masses, strict=True))
    return prod(masses) * min(1.0, expected / (cost - tau))


def greatest_probability_by_groups(table: Agreement, cost: int, tau: int, *, enough: float = 0.0) -> float:
    """A tighter upper bound, from splitting the possible worlds into groups (section 6.2).

    The group with the highest bound is split in the way that lowers the sum most. The splitting stops
    early once the sum is below ``enough``.
    """

    def bounded(worlds: Agreement) -> _Group:
        is_out = least_distance(worlds, cost) > tau
        return _Group(0.0 if is_out else greatest_probability(worlds, cost, tau), worlds)

    groups = [_Group(greatest_probability(table, cost, tau), table)]
    while len(groups) < MAX_GROUPS and _total(groups) >= enough:
        divisible = [group for group in groups if group.bound and max(map(len, group.worlds)) > 1]
        if not divisible:
            break
        loosest = max(divisible, key=lambda group: group.bound)
        groups.remove(loosest)
        groups += min(([bounded(half) for half in halves] for halves in _splits(loosest.worlds)), key=_total)
    return _total(groups)


class _Group(NamedTuple):
    bound: float
    worlds: Agreement


def _total(groups: list[_Group]) -> float:
    return sum(group.bound for group in groups)


def _splits(table: Agreement) -> Iterator[tuple[Agreement, Agreement]]:
    """Split at the element with the most labels, or at the one whose least useful label is likeliest."""
    uncertain = [at for at, row in enumerate(table) if len(row) > 1]
    most_labels = max(uncertain, key=lambda at: len(table[at]))
    heaviest = max(uncertain, key=lambda at: table[at][min(table[at])])
    for at in dict.fromkeys((heaviest, most_labels)):
        first, *rest = sorted(table[at].items())
        yield (*table[:at], dict([first]), *table[at + 1 :]), (*table[:at], dict(rest), *table[at + 1 :])


def _matching_size(neighbours: list[int]) -> int:
    """The size of a maximum bipartite matching. With a dozen nodes, SciPy's set-up would cost far more."""
    owners: dict[int, int] = {}
    visited = 0

    def augment(node: int) -> bool:
        nonlocal visited
        while free := neighbours[node] & ~visited:
            bit = free & -free
            visited |= bit
            if bit not in owners or augment(owners[bit]):
                owners[bit] = node
                return True
        return False

    for node in range(len(neighbours)):
        visited = 0
        augment(node)
    return len(owners)
