"""gAnswer's node-first framework: a super graph of uncertain edges, and its likeliest spanning trees.

The paper joins two nodes only when no other lies between them in the dependency tree. Parses of questions
are often wrong, so here that is evidence for an edge, beside the words in the gap that the edge crosses.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from heapq import nlargest
from typing import NamedTuple

from kgqa.understanding.chunking import Chunking
from kgqa.understanding.semantics import Edge, Features, Node, Tree, Weigh, add_up
from kgqa.understanding.sentence import Sentence

_TREES = 6
_HOPELESS = -6.0


class Spanning(NamedTuple):
    """A tree over a run of nodes. ``head`` is the index of its root."""

    score: float
    head: int
    tree: Tree
    evidence: tuple[Features, ...] = ()

    @property
    def features(self) -> Features:
        return add_up(*self.evidence)


class SuperGraph:
    """Every edge that could join two of the nodes, each with its evidence."""

    def __init__(self, chunking: Chunking, sentence: Sentence, weigh: Weigh, asks: str) -> None:
        self.nodes = chunking.nodes
        self._gaps = chunking.gaps
        self._weigh = weigh
        self._asks = asks
        self._neighbours = _neighbours_in_parse(self.nodes, sentence)
        self._over = cache(self._trees_over)
        self._headed = cache(self._trees_headed)

    @property
    def asked(self) -> int | None:
        return next((index for index, node in enumerate(self.nodes) if node.asks), None)

    def spanning_trees(self) -> list[Spanning]:
        """The best trees in which no edges cross, rooted at the question word if there is one."""
        roots = range(len(self.nodes)) if self.asked is None else [self.asked]
        trees = [tree for root in roots for tree in self._headed(root, 0, len(self.nodes) - 1, root)]
        return _best(self.rooted(tree) for tree in trees)

    def rooted(self, tree: Spanning) -> Spanning:
        root = tree.tree.node
        features = {
            "tree:name_root": bool(root.names) and self._asks != "whether" and not root.asks,
            "tree:late_root": self._asks == "whether" and tree.head > 0,
            "tree:value_root": not root.words and not root.names and not root.asks,
        }
        return tree._replace(score=tree.score + self._weigh(features), evidence=(*tree.evidence, features))

    def attach(
        self, parent: Spanning, child: Spanning, span: tuple[int, int], edge: Edge, root: int
    ) -> Spanning:
        """Add a subtree over the nodes in ``span`` to a tree."""
        earlier = parent.tree.branches[-1][0] if parent.tree.branches and child.head > parent.head else None
        features = self._edge_features(parent, child, span, root)
        comparison = child.tree.node.comparison
        has_own_measure = comparison and comparison.scale.measures and not child.tree.node.words
        if earlier and edge.marker == "none" and not edge.negated and not has_own_measure:
            edge = replace(earlier, conjunction=edge.conjunction or "and")
        return Spanning(
            parent.score + child.score + self._weigh(features),
            parent.head,
            Tree(parent.tree.node, (*parent.tree.branches, (edge, child.tree))),
            (*parent.evidence, *child.evidence, features),
        )

    def edge(self, head: int, span: tuple[int, int]) -> Edge:
        rightward = span[0] > head
        return self._gaps[span[0] if rightward else span[1] + 1].edge(rightward=rightward)

    def _trees_over(self, first: int, last: int) -> list[Spanning]:
        return _best(tree for head in range(first, last + 1) for tree in self._headed(head, first, last, -1))

    def _trees_headed(self, head: int, first: int, last: int, root: int) -> list[Spanning]:
        """Trees grow outwards from the head, on its left first: each step adds the outermost child."""
        if first == last:
            return [Spanning(0.0, head, Tree(self.nodes[head]))]
        if last > head:
            splits = [((first, cut - 1), (cut, last)) for cut in range(head + 1, last + 1)]
        else:
            splits = [((cut + 1, last), (first, cut)) for cut in range(first, head)]
        options = []
        for inner, outer in splits:
            edge = self.edge(head, outer)
            parents, children = self._headed(head, *inner, root), self._over(*outer)
            options += [
                self.attach(parent, child, outer, edge, root)
                for rank, parent in enumerate(parents)
                for child in children[: _TREES // (rank + 1)]
            ]
        return _best(options)

    def _edge_features(self, parent: Spanning, child: Spanning, span: tuple[int, int], root: int) -> Features:
        head, node, below = parent.head, parent.tree.node, child.tree.node
        rightward = span[0] > head
        gap = self._gaps[span[0] if rightward else span[1] + 1]
        marker = gap.marker
        is_far = abs((span[0] if rightward else span[1]) - head) > 1
        is_conjunct = gap.has({"and", "or", "but", "nor"})
        awaits_rival = bool(node.comparison and not node.comparison.quantities)
        is_value = not node.words and not node.names and not node.asks
        features: dict[str, float] = {
            "tree:against_parse": (min(head, child.head), max(head, child.head)) not in self._neighbours,
            "tree:lone_conjunct": is_conjunct and not is_far,
            "tree:main_clause_below": gap.is_main_clause and head != root and rightward,
            "tree:stray_than": (marker == "than") != awaits_rival and (marker == "than" or not node.words),
            "tree:below_value": is_value and marker != "than",
            "tree:cut_subject": gap.subject_end is not None
            and not self._ends_before(span[1], gap.subject_end),
        }
        if is_far and not is_conjunct and not gap.is_main_clause and rightward:
            features[f"tree:far:{marker}"] = 1
        if node.names and head != root:
            features["tree:below_name:" + ("compound" if not rightward else "other")] = 1
        if node.names and below.names:
            features["tree:name_below_name:" + ("after" if rightward else "before")] = 1
        if not rightward and not (node.asks and not is_far):
            features[f"tree:leftward:{marker}"] = 1
            features["tree:wide_modifier"] = any(
                g.marker not in ("possessive", "compound") for g in self._gaps[span[0] + 1 : span[1] + 1]
            )
        elif rightward and marker == "possessive":
            features["tree:owner_above"] = not node.asks
        elif rightward and marker == "compound":
            features["tree:modifier_above"] = not (node.is_noun and below.names)
        return features

    def _ends_before(self, last: int, position: int) -> bool:
        """Whether a node is the last one before a token."""
        is_followed = last + 1 < len(self.nodes) and self.nodes[last + 1].start < position
        return self.nodes[last].end <= position and not is_followed


def _best(trees: Iterable[Spanning]) -> list[Spanning]:
    best = nlargest(_TREES, trees, key=lambda tree: tree.score)
    return [tree for tree in best if tree.score >= best[0].score + _HOPELESS]


def pieces_of(node: Node, sentence: Sentence) -> list[int]:
    return [index for index, piece in enumerate(sentence.pieces) if node.start <= piece.start < node.end]


def _neighbours_in_parse(nodes: Sequence[Node], sentence: Sentence) -> set[tuple[int, int]]:
    """The pairs of nodes with no other node on the dependency path between them."""
    pieces = [pieces_of(node, sentence) or [len(sentence.pieces) - 1] for node in nodes]
    owner = {piece: index for index, own in enumerate(pieces) for piece in own}
    return {
        (first, second)
        for second in range(len(nodes))
        for first in range(second)
        if {owner.get(at, first) for at in sentence.tree.path(pieces[first][-1], pieces[second][-1])}
        <= {first, second}
    }
