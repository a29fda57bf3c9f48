import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.templates.exact import EDGE_LABELS, pairs_of, random_query, random_question, worlds
from kgqa.templates import bounds, join
from kgqa.templates.distance import edit_mappings, likeliest_mapping, similarity_probability
from kgqa.templates.graphs import ANY, CertainGraph, Label, Skeleton, UncertainGraph, agreement
from kgqa.templates.join import FATES, similarity_join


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
