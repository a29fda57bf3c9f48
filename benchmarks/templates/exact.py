"""The pruned join and its bounds against brute force, on seeded random graphs."""

import argparse
import random
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations, product
from math import prod

from benchmarks.common import print_table
from kgqa.templates import bounds
from kgqa.templates.graphs import ANY, CertainGraph, Label, Skeleton, UncertainGraph, agreement
from kgqa.templates.join import Join, similarity_join

Cells = dict[frozenset[int], Label]

VERTEX_LABELS = [Label("variable"), Label("name", "a"), Label("name", "b"), Label("name", ANY)]
EDGE_LABELS = [Label("edge", value) for value in "pqrs"]


def random_skeleton(rng: random.Random, most: int) -> Skeleton:
    vertices = rng.randint(1, most)
    return Skeleton(vertices, tuple(edge for edge in combinations(range(vertices), 2) if rng.random() < 0.55))


def alphabets(skeleton: Skeleton) -> list[list[Label]]:
    return [VERTEX_LABELS] * skeleton.vertices + [EDGE_LABELS] * len(skeleton.edges)


def random_query(rng: random.Random, most: int = 3) -> CertainGraph:
    skeleton = random_skeleton(rng, most)
    return CertainGraph(skeleton, tuple(map(rng.choice, alphabets(skeleton))))


def random_question(rng: random.Random, most: int = 3) -> UncertainGraph:
    skeleton = random_skeleton(rng, most)
    shares = [[1.0], [1.0], [1.0], [0.5, 0.5], [0.9, 0.1], [0.7, 0.25], [0.6, 0.3, 0.1]]
    return UncertainGraph(
        skeleton,
        tuple(
            tuple(zip(rng.sample(labels, 3), rng.choice(shares), strict=False))
            for labels in alphabets(skeleton)
        ),
    )


def edit_distance(first: CertainGraph, second: CertainGraph) -> int:
    """By the definition: pad both graphs with absent vertices, and try every bijection."""
    size = max(first.skeleton.vertices, second.skeleton.vertices)

    def cells(graph: CertainGraph, order: Sequence[int]) -> Cells:
        places = [(vertex,) for vertex in range(graph.skeleton.vertices)] + list(graph.skeleton.edges)
        return {
            frozenset(order[end] for end in at): label for at, label in zip(places, graph.labels, strict=True)
        }

    def differences(a: Cells, b: Cells) -> int:
        return sum(not (at in a and at in b and a[at].agrees_with(b[at])) for at in a.keys() | b.keys())

    fixed = cells(first, range(size))
    return min(differences(fixed, cells(second, order)) for order in permutations(range(size)))


def worlds(question: UncertainGraph, query: CertainGraph) -> Iterator[tuple[int, float]]:
    """Each possible world's distance from the query, with its probability."""
    for world in product(*question.choices):
        graph = CertainGraph(question.skeleton, tuple(label for label, _ in world))
        yield edit_distance(graph, query), prod(share for _, share in world)


def pairs_of(found: Join) -> dict[tuple[int, int], float]:
    return {
        (question, query): round(share, 9)
        for question in range(len(found.blocks))
        for query, share in found.partners(question)
    }


def violates_a_bound(
    question: UncertainGraph, query: CertainGraph, outcomes: Sequence[tuple[int, float]], tau: int
) -> bool:
    exact = sum(share for edits, share in outcomes if edits <= tau)
    table, cost = agreement(question, query), bounds.unlabelled_cost(question.skeleton, query.skeleton)
    return (
        bounds.least_distance(table, cost) > min(edits for edits, _ in outcomes)
        or bounds.greatest_probability(table, cost, tau) < exact - 1e-9
        or bounds.greatest_probability_by_groups(table, cost, tau) < exact - 1e-9
    )


def measure(options: argparse.Namespace) -> None:
    rng, size = random.Random(0), options.limit or 40
    questions = [random_question(rng) for _ in range(size)]
    queries = [random_query(rng, 4) for _ in range(size)]
    outcomes = {(i, j): list(worlds(a, b)) for i, a in enumerate(questions) for j, b in enumerate(queries)}
    rows = []
    for tau in range(4):
        shares = {
            pair: round(sum(share for edits, share in each if edits <= tau), 9)
            for pair, each in outcomes.items()
        }
        violations = sum(
            violates_a_bound(questions[i], queries[j], each, tau) for (i, j), each in outcomes.items()
        )
        for alpha in (0.1, 0.5, 0.9):
            expected = {pair: share for pair, share in shares.items() if share >= alpha}
            found = pairs_of(similarity_join(questions, queries, tau=tau, alpha=alpha))
            differing = len(expected.items() ^ found.items())
            rows.append([tau, alpha, len(outcomes), len(expected), len(found), differing, violations])
    print_table(["tau", "alpha", "pairs", "brute force", "joined", "differing", "bounds violated"], rows)
