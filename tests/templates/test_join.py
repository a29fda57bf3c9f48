import random
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations, permutations, product
from math import prod

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kgqa.templates import bounds, join
from kgqa.templates.distance import edit_mappings, likeliest_mapping, similarity_probability
from kgqa.templates.graphs import ANY, CertainGraph, Label, Skeleton, UncertainGraph, agreement
from kgqa.templates.join import FATES, similarity_join

VERTEX_LABELS = [Label("variable"), Label("name", "a"), Label("name", "b"), Label("name", ANY)]
EDGE_LABELS = [Label("edge", value) for value in "pqrs"]


def random_skeleton(rng, most):
    vertices = rng.randint(1, most)
    return Skeleton(vertices, tuple(edge for edge in combinations(range(vertices), 2) if rng.random() < 0.55))


def alphabets(skeleton):
    return [VERTEX_LABELS] * skeleton.vertices + [EDGE_LABELS] * len(skeleton.edges)


def random_query(rng, most=3):
    skeleton = random_skeleton(rng, most)
    return CertainGraph(skeleton, tuple(map(rng.choice, alphabets(skeleton))))


def random_question(rng, most=3):
    skeleton = random_skeleton(rng, most)
    shares = [[1.0], [1.0], [1.0], [0.5, 0.5], [0.9, 0.1], [0.7, 0.25], [0.6, 0.3, 0.1]]
    return UncertainGraph(
        skeleton,
        tuple(
            tuple(zip(rng.sample(labels, 3), rng.choice(shares), strict=False))
            for labels in alphabets(skeleton)
        ),
    )


def edit_distance(first, second):
    """By the definition: pad both graphs with absent vertices, and try every bijection."""
    size = max(first.skeleton.vertices, second.skeleton.vertices)

    def cells(graph, order):
        places = [(vertex,) for vertex in range(graph.skeleton.vertices)] + list(graph.skeleton.edges)
        return {
            frozenset(order[end] for end in at): label for at, label in zip(places, graph.labels, strict=True)
        }

    def differences(a, b):
        return sum(not (at in a and at in b and a[at].agrees_with(b[at])) for at in a.keys() | b.keys())

    fixed = cells(first, range(size))
    return min(differences(fixed, cells(second, order)) for order in permutations(range(size)))


def worlds(question, query):
    for world in product(*question.choices):
        graph = CertainGraph(question.skeleton, tuple(label for label, _ in world))
        yield edit_distance(graph, query), prod(share for _, share in world)


def pairs_of(found):
    return {
        (question, query): round(share, 9)
        for question in range(len(found.blocks))
        for query, share in found.partners(question)
    }


@pytest.fixture(scope="module")
def logs():
    rng = random.Random(1)
    return [random_question(rng) for _ in range(40)], [random_query(rng) for _ in range(80)]


@pytest.fixture(scope="module")
def all_worlds(logs):
    return {(i, j): list(worlds(a, b)) for i, a in enumerate(logs[0]) for j, b in enumerate(logs[1])}


@pytest.mark.parametrize("tau", [0, 1, 2, 3])
@pytest.mark.parametrize("alpha", [0.1, 0.5, 0.9, 1.0])
def test_the_pruned_join_equals_brute_force(logs, all_worlds, tau, alpha):
    shares = {
        pair: round(sum(p for edits, p in each if edits <= tau), 9) for pair, each in all_worlds.items()
    }
    expected = {pair: share for pair, share in shares.items() if share >= alpha}
    assert expected
    assert pairs_of(similarity_join(*logs, tau=tau, alpha=alpha)) == expected


@given(st.integers(0, 10**9), st.integers(0, 5))
def test_no_bound_is_violated(seed, tau):
    rng = random.Random(seed)
    question, query = random_question(rng, 4), random_query(rng, 4)
    outcomes = list(worlds(question, query))
    exact = sum(share for edits, share in outcomes if edits <= tau)
    table, cost = agreement(question, query), bounds.unlabelled_cost(question.skeleton, query.skeleton)
    assert bounds.least_distance(table, cost) <= min(edits for edits, _ in outcomes)
    assert bounds.greatest_probability(table, cost, tau) >= exact - 1e-9
    assert bounds.greatest_probability_by_groups(table, cost, tau) >= exact - 1e-9
    mappings = edit_mappings(question.skeleton, query.skeleton, tau)
    assert similarity_probability(table, mappings, tau) == pytest.approx(exact)


def test_every_filter_prunes_and_every_pair_is_counted_once(logs):
    fates = similarity_join(*logs, tau=1, alpha=0.9).fates
    assert all(fates[fate] for fate in FATES)
    assert sum(fates.values()) == len(set(logs[0])) * len(set(logs[1]))


def test_the_work_does_not_grow_with_labels_that_a_question_lacks(monkeypatch):
    skeleton, ends = Skeleton(2, ((0, 1),)), (Label("variable"), Label("name", "a"))
    question = UncertainGraph(skeleton, tuple(((label, 1.0),) for label in (*ends, Label("edge", "0"))))
    queries = [CertainGraph(skeleton, (*ends, Label("edge", str(number)))) for number in range(20_000)]
    compared = []
    monkeypatch.setattr(join, "agreement", lambda *pair: compared.append(pair) or agreement(*pair))
    assert len(pairs_of(similarity_join([question], queries, tau=1, alpha=0.9))) == len(queries)
    assert len(compared) == 2


def test_the_likeliest_mapping_follows_the_labels():
    star = Skeleton(3, ((0, 1), (0, 2)))
    vertices = Label("variable"), Label("name", ANY), Label("name", ANY)
    p, q = EDGE_LABELS[:2]
    question = UncertainGraph(star, tuple(((label, 1.0),) for label in (*vertices, p, q)))
    assert likeliest_mapping(question, CertainGraph(star, (*vertices, q, p)), 2).images == (0, 2, 1, 4, 3)


def test_an_interrupted_join_resumes(logs, tmp_path, monkeypatch):
    class Counting(ThreadPoolExecutor):
        submitted, most = 0, 100

        def submit(self, *arguments):
            if self.submitted == self.most:
                raise KeyboardInterrupt
            self.submitted += 1
            future = super().submit(*arguments)
            future.result()
            return future

    expected = similarity_join(*logs, tau=1, alpha=0.5)
    monkeypatch.setattr(join, "_QUESTIONS_PER_CHUNK", 5)
    options = {"tau": 1, "alpha": 0.5, "checkpoint": tmp_path / "join"}
    with Counting(1) as first, Counting(1) as second:
        first.most = 3
        with pytest.raises(KeyboardInterrupt):
            similarity_join(*logs, executor=first, **options)
        assert similarity_join(*logs, executor=second, **options) == expected
    assert second.submitted == len(range(0, len(set(logs[0])), 5)) - 3


def test_a_dask_cluster_gives_the_same_result(logs, monkeypatch, tmp_path):
    distributed = pytest.importorskip("distributed")
    expected = similarity_join(*logs, tau=1, alpha=0.5)
    monkeypatch.setattr(join, "_QUESTIONS_PER_CHUNK", 10)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path)}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert similarity_join(*logs, tau=1, alpha=0.5, executor=client.get_executor()) == expected
