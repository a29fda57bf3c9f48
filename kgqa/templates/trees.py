"""The edit distance between dependency trees, by Zhang and Shasha's algorithm, with the words it pairs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple


class OrderedTree(NamedTuple):
    """A tree's nodes in post-order, with the place in that order of each one's leftmost leaf."""

    nodes: tuple[int, ...]
    leftmost: tuple[int, ...]

    @classmethod
    def from_heads(cls, heads: Sequence[int]) -> OrderedTree:
        """``heads`` has each node's parent, and -1 for the root."""
        nodes: list[int] = []
        leftmost: list[int] = []

        def visit(node: int) -> None:
            first = len(nodes)
            for child, head in enumerate(heads):
                if head == node:
                    visit(child)
            nodes.append(node)
            leftmost.append(first)

        visit(heads.index(-1))
        return cls(tuple(nodes), tuple(leftmost))

    def key_roots(self) -> list[int]:
        return sorted({leaf: place for place, leaf in enumerate(self.leftmost)}.values())


def align_trees(
    first: OrderedTree,
    second: OrderedTree,
    deleting: Sequence[float],
    inserting: Sequence[float],
    changing: Callable[[int, int], float],
) -> tuple[float, dict[int, int]]:
    """The cheapest way to turn one tree into another, and the node of the second for each that is kept.

    >>> a, b = OrderedTree.from_heads([1, -1, 1]), OrderedTree.from_heads([-1, 0])
    >>> align_trees(a, b, [1] * 3, [1] * 2, lambda i, j: "xyz"[i] != "yz"[j])
    (1.0, {1: 0, 2: 1})
    """
    out, into = [deleting[node] for node in first.nodes], [inserting[node] for node in second.nodes]
    change = [[changing(a, b) for b in second.nodes] for a in first.nodes]
    between_trees = [[0.0] * len(into) for _ in out]

    def forests(root: int, other: int) -> list[list[float]]:
        """The distances between the beginnings, in post-order, of two subtrees."""
        top, left = first.leftmost[root], second.leftmost[other]
        table = [[0.0]]
        for j in range(left, other + 1):
            table[0].append(table[0][-1] + into[j])
        for i in range(top, root + 1):
            above, before = table[-1], table[first.leftmost[i] - top]
            row = [above[0] + out[i]]
            for j in range(left, other + 1):
                cost = min(above[j - left + 1] + out[i], row[-1] + into[j])
                if first.leftmost[i] == top and second.leftmost[j] == left:
                    cost = between_trees[i][j] = min(cost, above[j - left] + change[i][j])
                else:
                    cost = min(cost, before[second.leftmost[j] - left] + between_trees[i][j])
                row.append(cost)
            table.append(row)
        return table

    other_roots = second.key_roots()
    for root in first.key_roots():
        for other in other_roots:
            forests(root, other)

    kept: dict[int, int] = {}
    pending = [(len(out) - 1, len(into) - 1)]
    while pending:
        i, j = pending.pop()
        table, top, left = forests(i, j), first.leftmost[i], second.leftmost[j]
        while i >= top and j >= left:
            cost = table[i - top + 1][j - left + 1]
            if cost == table[i - top][j - left + 1] + out[i]:
                i -= 1
            elif cost == table[i - top + 1][j - left] + into[j]:
                j -= 1
            elif first.leftmost[i] == top and second.leftmost[j] == left:
                kept[first.nodes[i]] = second.nodes[j]
                i, j = i - 1, j - 1
            else:
                pending.append((i, j))
                i, j = first.leftmost[i] - 1, second.leftmost[j] - 1
    return between_trees[-1][-1], kept
