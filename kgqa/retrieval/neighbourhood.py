"""The facts within some hops of the topics, as far as they were fetched."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import TypeAlias

from rdflib import URIRef

from kgqa.retrieval.lookups import Link
from kgqa.sparql import Step, Term

Fact: TypeAlias = tuple[Term, URIRef, Term]


class Neighbourhood:
    """Nodes are numbered in order of arrival, the topics first.

    ``ends`` holds each node's neighbours by step, and ``sizes`` how many the graph has, where that was
    counted. ``cuts`` are sentences that say what was left out.
    """

    def __init__(self, topics: Iterable[Term]) -> None:
        self.terms: list[Term] = []
        self.numbers: dict[Term, int] = {}
        self.distances: list[int] = []
        self.ends: list[dict[Step, set[int]]] = []
        self.sizes: dict[int, dict[Step, int]] = defaultdict(dict)
        self.cuts: list[str] = []
        for topic in topics:
            self._number(topic, 0)
        self.topics = range(len(self.terms))

    def add(self, link: Link) -> None:
        """Add a fact that starts at a known node."""
        start = self.numbers[link.start]
        end = self._number(link.end, self.distances[start] + 1)
        self.ends[start].setdefault(link.step, set()).add(end)
        self.ends[end].setdefault(link.step.inverse, set()).add(start)

    def step_sizes(self, node: int) -> dict[Step, int]:
        """How many facts leave a node by each step, whether fetched or only counted."""
        sizes = dict(self.sizes.get(node, {}))
        for step, ends in self.ends[node].items():
            sizes[step] = max(len(ends), sizes.get(step, 0))
        return sizes

    def ways_back(self, node: int) -> list[tuple[Step, int]]:
        """The steps to neighbours that are nearer to a topic."""
        distance = self.distances[node]
        return [
            (step, end)
            for step, ends in self.ends[node].items()
            for end in ends
            if self.distances[end] < distance
        ]

    def facts_among(self, nodes: Iterable[int]) -> list[Fact]:
        """The facts between these nodes, in the order of their subjects and then of their objects."""
        ranks = {node: rank for rank, node in enumerate(nodes)}
        found = sorted(
            (rank, ranks[end], step.predicate, node, end)
            for node, rank in ranks.items()
            for step, ends in self.ends[node].items()
            if step.forward
            for end in ends
            if end in ranks
        )
        return [(self.terms[start], predicate, self.terms[end]) for _, _, predicate, start, end in found]

    def _number(self, term: Term, distance: int) -> int:
        number = self.numbers.setdefault(term, len(self.terms))
        if number == len(self.terms):
            self.terms.append(term)
            self.distances.append(distance)
            self.ends.append({})
        return number
