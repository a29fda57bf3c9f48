"""Small labelled graphs, certain and uncertain, as the join sees them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

MAX_VERTICES = 7

#: A label's value that agrees with every other of its kind.
ANY = "*"


class Label(NamedTuple):
    """What a vertex or an edge is, such as a name of some type. Labels of different kinds never agree."""

    kind: str
    value: str = ""

    def agrees_with(self, other: Label) -> bool:
        return self.kind == other.kind and (self.value == other.value or ANY in (self.value, other.value))


#: Mutually exclusive labels, each with its probability.
Choices: TypeAlias = tuple[tuple[Label, float], ...]


class Skeleton(NamedTuple):
    """A simple undirected graph without labels. Each edge has its lower vertex first.

    Its *elements* are numbered: the vertices from 0, and then the edges.
    """

    vertices: int
    edges: tuple[tuple[int, int], ...]

    @property
    def size(self) -> int:
        return self.vertices + len(self.edges)

    def degrees(self) -> list[int]:
        """The vertices' degrees, highest first."""
        ends = Counter(vertex for edge in self.edges for vertex in edge)
        return sorted((ends[vertex] for vertex in range(self.vertices)), reverse=True)


class CertainGraph(NamedTuple):
    """A query, with a label for each element."""

    skeleton: Skeleton
    labels: tuple[Label, ...]


class UncertainGraph(NamedTuple):
    """A question. A possible world takes one of the choices for each element, independently."""

    skeleton: Skeleton
    choices: tuple[Choices, ...]


#: For each element of a question, the sets of a query's elements that its label may agree with, as bit
#: masks, each with its probability. The bounds and the verification need to know nothing else of labels.
Agreement: TypeAlias = tuple[Mapping[int, float], ...]


def agreement(question: UncertainGraph, query: CertainGraph) -> Agreement:
    table = []
    for choices in question.choices:
        row: dict[int, float] = {}
        for label, probability in choices:
            mask = sum(1 << at for at, other in enumerate(query.labels) if label.agrees_with(other))
            row[mask] = row.get(mask, 0.0) + probability
        table.append(row)
    return tuple(table)
