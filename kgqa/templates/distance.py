"""Exact graph edit distance under possible worlds. Each insertion, deletion or change of label costs 1."""

from __future__ import annotations

from collections import defaultdict
from functools import lru_cache
from itertools import permutations
from typing import NamedTuple

from kgqa.templates.graphs import Agreement, CertainGraph, Skeleton, UncertainGraph, agreement


class EditMapping(NamedTuple):
    """The query's element for each of the question's, or `None`, and the cost of all that has no partner."""

    cost: int
    images: tuple[int | None, ...]


@lru_cache(maxsize=5_000)
def edit_mappings(question: Skeleton, query: Skeleton, tau: int) -> tuple[EditMapping, ...]:
    """The ways to lay one skeleton on another with at most ``tau`` insertions and deletions.

    Relabelling is cheaper than deleting and inserting, so each vertex of the smaller graph has a partner.
    """
    if abs(question.vertices - query.vertices) + abs(len(question.edges) - len(query.edges)) > tau:
        return ()
    edges: dict[frozenset[int | None], int] = {
        frozenset(edge): query.vertices + at for at, edge in enumerate(query.edges)
    }
    targets = [*range(query.vertices), *[None] * (question.vertices - query.vertices)]
    found = []
    for vertices in dict.fromkeys(permutations(targets, question.vertices)):
        images = (*vertices, *(edges.get(frozenset((vertices[a], vertices[b]))) for a, b in question.edges))
        cost = question.size + query.size - 2 * sum(image is not None for image in images)
        if cost <= tau:
            found.append(EditMapping(cost, images))
    return tuple(found)


def similarity_probability(table: Agreement, mappings: tuple[EditMapping, ...], tau: int) -> float:
    """The probability of the worlds in which some mapping needs at most ``tau`` edits (definition 6).

    Worlds that have so far cost each mapping the same have the same future, so they are summed as one.
    """
    worlds = {tuple(mapping.cost for mapping in mappings): 1.0} if mappings else {}
    for element, row in enumerate(table):
        images = [mapping.images[element] for mapping in mappings]
        extended: dict[tuple[int, ...], float] = defaultdict(float)
        for mask, probability in row.items():
            edits = [image is not None and not mask >> image & 1 for image in images]
            for costs, mass in worlds.items():
                after = tuple(
                    [cost + (edit and cost <= tau) for cost, edit in zip(costs, edits, strict=True)]
                )
                if min(after) <= tau:
                    extended[after] += mass * probability
        worlds = extended
    return sum(worlds.values())


def likeliest_mapping(question: UncertainGraph, query: CertainGraph, tau: int) -> EditMapping:
    """The mapping that needs the fewest edits on average, for two graphs that the join has paired."""
    table = agreement(question, query)

    def expected_edits(mapping: EditMapping) -> float:
        return mapping.cost + sum(
            probability
            for row, image in zip(table, mapping.images, strict=True)
            for mask, probability in row.items()
            if image is not None and not mask >> image & 1
        )

    return min(edit_mappings(question.skeleton, query.skeleton, tau), key=expected_edits)
