"""Dependency trees, and choosing the best one from scored arcs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

NAME_MASK = "<name>"
"""The single word that stands for a linked name in a parser's input. It is always tagged PROPN."""

_KEPT_SUBTYPES = frozenset({"nsubj:pass", "aux:pass", "nmod:poss", "acl:relcl", "obl:agent", "compound:prt"})
_ROOT_PENALTY = 1e6


@dataclass(frozen=True)
class DependencyTree:
    """A sentence in Universal Dependencies: each word's tag, its head (-1 for the root) and the arc's label.

    >>> tree = DependencyTree(
    ...     ("who", "wrote", "it"), ("PRON", "VERB", "PRON"), (1, -1, 1), ("nsubj", "root", "obj")
    ... )
    >>> tree.root, tree.children(1), tree.path(0, 2)
    (1, (0, 2), (0, 1, 2))
    """

    words: tuple[str, ...]
    tags: tuple[str, ...]
    heads: tuple[int, ...]
    labels: tuple[str, ...]

    @property
    def root(self) -> int:
        return self.heads.index(-1)

    def children(self, index: int) -> tuple[int, ...]:
        return tuple(child for child, head in enumerate(self.heads) if head == index)

    def path(self, start: int, end: int) -> tuple[int, ...]:
        """The indexes on the way from one word to another, both included."""
        up, down = self._way_to_root(start), self._way_to_root(end)
        turn = next(index for index in up if index in down)
        return (*up[: up.index(turn) + 1], *reversed(down[: down.index(turn)]))

    def to_nltk(self) -> Any:
        """The same tree as an `nltk.Tree`, whose `pretty_print` draws it."""
        from nltk import Tree

        def branch(index: int) -> Any:
            return Tree(f"{self.words[index]}/{self.labels[index]}", list(map(branch, self.children(index))))

        return branch(self.root)

    def _way_to_root(self, index: int) -> list[int]:
        way = [index]
        while self.heads[way[-1]] != -1:
            way.append(self.heads[way[-1]])
        return way


def plain_label(label: str) -> str:
    """A label without its subtype, unless that subtype helps to read a question."""
    return label if label in _KEPT_SUBTYPES else label.partition(":")[0]


def best_heads(arc_scores: NDArray[np.float32]) -> tuple[int, ...]:
    """The heads of the best tree with one root, by Chu, Liu and Edmonds's algorithm. Arcs may cross.

    `arc_scores[word, head]` has one more column than rows: column 0 is the root and column i + 1 is word i.
    """
    scores = np.vstack([np.zeros(arc_scores.shape[1]), arc_scores])
    scores[:, 0] -= _ROOT_PENALTY  # A tree must pay this once, and so will not pay it twice.
    np.fill_diagonal(scores, -np.inf)
    contractions = []
    while cycle := _find_cycle(heads := scores.argmax(axis=1)):
        # The cycle becomes one node, the last. An arc into it replaces one of the cycle's own.
        rest = np.delete(np.arange(len(scores)), cycle)
        entering = scores[cycle][:, rest] - scores[cycle, heads[cycle]][:, None]
        leaving = scores[rest][:, cycle]
        members = np.array(cycle)
        contractions.append((heads, rest, members[entering.argmax(axis=0)], members[leaving.argmax(axis=1)]))
        contracted = np.full((len(rest) + 1, len(rest) + 1), -np.inf)
        contracted[:-1, :-1] = scores[rest][:, rest]
        contracted[-1, :-1], contracted[:-1, -1] = entering.max(axis=0), leaving.max(axis=1)
        scores = contracted
    for expanded, rest, entries, exits in reversed(contractions):
        expanded[rest] = np.where(heads[:-1] == len(rest), exits, rest.take(heads[:-1], mode="clip"))
        expanded[entries[heads[-1]]] = rest[heads[-1]]
        heads = expanded
    return tuple(int(head) - 1 for head in heads[1:])


def _find_cycle(heads: NDArray[np.intp]) -> list[int]:
    rooted = {0}
    for node in range(1, len(heads)):
        way: dict[int, int] = {}
        while node not in rooted and node not in way:
            way[node] = len(way)
            node = int(heads[node])
        if node in way:
            return list(way)[way[node] :]
        rooted.update(way)
    return []
