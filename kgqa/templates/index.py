"""An index of query graphs that hands out whole blocks which a question cannot tell apart."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field

from kgqa.templates.graphs import ANY, CertainGraph, Label, Skeleton

_OTHER = "\0"  # Stands for all the values that a question does not have.


@dataclass
class Shelf:
    """The distinct graphs that have one skeleton, and the same kind of label on each element.

    Sets of graphs are bit masks. ``postings`` has the set for each value of each element, and ``queries``
    the positions in the log of each graph.
    """

    skeleton: Skeleton
    kinds: tuple[str, ...]
    postings: list[dict[str, int]]
    queries: list[list[int]] = field(default_factory=list)

    def blocks(self, possible: Mapping[str, Set[str]], tau: int) -> Iterator[tuple[tuple[Label, ...], int]]:
        """Split the graphs by their labels, with all values that are not ``possible`` taken as one.

        Each such label costs an edit, so the graphs with more than ``tau`` of them are left out.
        """
        blocks: list[tuple[tuple[Label, ...], int, int]] = [((), (1 << len(self.queries)) - 1, 0)]
        for kind, postings in zip(self.kinds, self.postings, strict=True):
            values = possible.get(kind, frozenset())
            known = [value for value in sorted({*values, ANY}) if value in postings] if values else []
            parts = [(Label(kind, value), postings[value], 0) for value in known]
            rest = ~sum(members for _, members, _ in parts)
            parts.append((Label(kind, _OTHER), rest, ANY not in values))
            blocks = [
                ((*labels, label), shared, edits + cost)
                for labels, members, edits in blocks
                for label, having, cost in parts
                if edits + cost <= tau and (shared := members & having)
            ]
        return ((labels, members) for labels, members, _ in blocks)

    def positions(self, members: int) -> Iterator[int]:
        """Where in the log a set of graphs stands."""
        for graph, bit in enumerate(reversed(f"{members:b}")):
            if bit == "1":
                yield from self.queries[graph]


def shelve(queries: Sequence[CertainGraph]) -> list[Shelf]:
    positions: dict[CertainGraph, list[int]] = {}
    for position, graph in enumerate(queries):
        positions.setdefault(graph, []).append(position)
    shelves: dict[tuple[Skeleton, tuple[str, ...]], Shelf] = {}
    for graph, places in positions.items():
        key = graph.skeleton, tuple(label.kind for label in graph.labels)
        shelf = shelves.setdefault(key, Shelf(*key, postings=[{} for _ in graph.labels]))
        for postings, label in zip(shelf.postings, graph.labels, strict=True):
            postings[label.value] = postings.get(label.value, 0) | 1 << len(shelf.queries)
        shelf.queries.append(places)
    return list(shelves.values())
