import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rdflib import Namespace

from kgqa.retrieval import Guess, find_focus
from kgqa.retrieval.bundles import Bundle, pack
from kgqa.retrieval.lookups import Link
from kgqa.retrieval.neighbourhood import Neighbourhood
from kgqa.retrieval.pagerank import AGAINST, ALONG, ALPHA, bidppr, prn
from kgqa.sparql import Step, parse

X = Namespace("urn:x:")


def fork():
    """a -p-> b <-q- c"""
    graph = Neighbourhood([X.a])
    graph.add(Link(X.a, Step(X.p), X.b))
    graph.add(Link(X.b, Step(X.q, forward=False), X.c))
    return graph


def test_bidppr_is_the_papers_iteration():
    weights = {X.p: 0.2, X.q: 0.9}
    matrix = np.array([[0, 0.2, 0], [0, 0, 0], [0, 0.9, 0]])
    flow = ALONG * matrix.T + AGAINST * matrix
    flow /= flow.sum(axis=0)
    expected = np.array([1, 0, 0]) + 1 / 3
    for _ in range(4):
        expected = (1 - ALPHA) * expected + ALPHA * flow @ expected
    assert bidppr(fork(), weights.get, hops=2) == pytest.approx(expected / expected.sum())


def test_prn_needs_a_directed_path():
    assert list(prn(fork(), lambda _: 1.0, hops=2) > 0) == [True, True, False]


def test_a_sample_of_a_hub_gets_only_its_true_share():
    graph = fork()
    whole = bidppr(graph, lambda _: 1.0, hops=2)
    graph.sizes[1][Step(X.q, forward=False)] = 10_000
    assert bidppr(graph, lambda _: 1.0, hops=2)[2] < whole[2] / 2


bundles = st.builds(
    Bundle, st.sampled_from([X.a, X.b, X.c]), st.builds(Step, st.sampled_from([X.p, X.q]), st.booleans())
)


@given(st.dictionaries(bundles, st.integers(0, 3000)))
def test_blocks_hold_the_wanted_bundles_and_no_unwanted_one(sizes):
    wanted = {bundle: size for bundle, size in sizes.items() if size % 3}
    blocks = pack(wanted, sizes.keys() - wanted.keys())
    asked = [Bundle(n, Step(p, block.forward)) for block in blocks for n in block.nodes for p in block.wanted]
    assert sorted(bundle for bundle in asked if bundle in sizes) == sorted(wanted)


def guess(patterns, confidence, *names):
    return Guess(parse(f"PREFIX : <urn:x:> SELECT ?x {{ {patterns} }}"), names, confidence)


def test_hops_are_the_longest_path_of_a_sure_reading(books):
    far = guess(":embers :author ?a . ?a :birthPlace ?x . ?x a :Town", 0.9, X.embers)
    focus = find_focus(books.connection, "Where was the author of Embers born?", [far])
    assert (focus.topics, focus.hops) == ((X.embers,), 2)
    assert X.birthPlace in focus.predicates


def test_a_doubtful_reading_is_joined_by_the_linkers_names_and_three_hops(books):
    wrong = guess(":moss :author ?x", 0.2, X.moss)
    focus = find_focus(books.connection, "Where was Mara Quill born?", [wrong])
    assert (focus.topics, focus.hops) == ((X.moss, X.mara), 3)


def test_a_question_without_names_starts_at_its_class(books):
    focus = find_focus(books.connection, "Which are there?", [guess("?x a :Book ; :pages ?n", 0.9)])
    assert (focus.topics, focus.hops) == ((X.Book,), 2)
