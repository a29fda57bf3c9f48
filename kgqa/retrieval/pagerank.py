"""Personalised PageRank on a neighbourhood: BiDPPR (Aghaei et al., 2022) and its baseline, PRN."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray
from rdflib import URIRef

from kgqa.retrieval.neighbourhood import Neighbourhood
from kgqa.sparql import Step

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Weigh: TypeAlias = Callable[[URIRef], float]
Scores: TypeAlias = NDArray[np.float64]

ALPHA = 0.5
#: The paper's ω1 and ω2: the weights of following an edge along its direction and against it.
ALONG, AGAINST = 0.6, 0.4
EPSILON = 1e-6

_ROUNDS_PER_HOP = 2
# A step's share grows with this power of its number of facts, so that a crowd does not drown a single fact.
_CROWDING = 0.5


def edge_shares(sizes: Mapping[Step, int], weigh: Weigh, against: float = AGAINST) -> dict[Step, float]:
    """The share of a node's score that each one edge of a step passes on. All edges together pass on 1."""
    pulls = {
        step: weigh(step.predicate) * (ALONG if step.forward else against) * size**_CROWDING
        for step, size in sizes.items()
    }
    total = sum(pulls.values())
    return {step: pull / total / sizes[step] for step, pull in pulls.items() if pull}


def bidppr(graph: Neighbourhood, weigh: Weigh, hops: int) -> Scores:
    """Scores flow along edges and against them, starting from a little everywhere and 1 at each topic."""
    scores = np.full(len(graph.terms), 1 / len(graph.terms))
    scores[graph.topics] += 1
    return _propagate(_transitions(graph, weigh, AGAINST), scores, hops)


def prn(graph: Neighbourhood, weigh: Weigh, hops: int) -> Scores:
    """Scores flow from the topics along edges only, and those below `EPSILON` are dropped."""
    scores = np.zeros(len(graph.terms))
    scores[graph.topics] = 1
    scores = _propagate(_transitions(graph, weigh, 0.0), scores, hops)
    return np.where(scores > EPSILON, scores, 0.0)


def _propagate(transitions: csr_array, scores: Scores, hops: int) -> Scores:
    for _ in range(_ROUNDS_PER_HOP * hops):
        scores = (1 - ALPHA) * scores + ALPHA * (transitions @ scores)
        scores /= scores.sum()
    return scores


def _transitions(graph: Neighbourhood, weigh: Weigh, against: float) -> csr_array:
    """The matrix ω1·Mᵀ + ω2·M, with each column scaled to its node's facts in the whole graph."""
    from scipy.sparse import csr_array

    targets: list[int] = []
    sources: list[int] = []
    weights: list[float] = []
    for node, ends in enumerate(graph.ends):
        for step, share in edge_shares(graph.step_sizes(node), weigh, against).items():
            reached = ends.get(step, ())
            targets += reached
            sources += [node] * len(reached)
            weights += [share] * len(reached)
    return csr_array((weights, (targets, sources)), shape=(len(graph.terms),) * 2, dtype=np.float64)
