"""Top-k processing against a brute-force evaluation that shares no code with it."""

import random
from collections import Counter
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kgqa
from kgqa.relaxation import Searcher, topk

EX = "http://example.org/"
chance = random.Random(7)
NODES = [f"{EX}n{number}" for number in range(14)]
RELATIONS = [f"<{EX}p>", f"<{EX}q>", '"zorp"', '"blick"']
FACTS = {
    relation: {
        (chance.choice(NODES), chance.choice(NODES)): chance.choice([1, 1, 2, 5]) if relation[0] == '"' else 1
        for _ in range(30)
    }
    for relation in RELATIONS
}
TURTLE = "@prefix k: <urn:kgqa:> .\n" + "".join(
    f"<{s}> {relation} <{o}> .\n"
    if relation[0] == "<"
    else f"<urn:kgqa:fact:{relation[1]}{number}> k:subject <{s}> ; k:phrase {relation}@en ;"
    f" k:object <{o}> ; k:count {count} .\n"
    for relation, pairs in FACTS.items()
    for number, ((s, o), count) in enumerate(pairs.items())
)
SIZE = sum(sum(pairs.values()) for pairs in FACTS.values())
SHAPES = [["ab"], ["ab", "bc"], ["ab", "ac"], ["ab", "ba"], ["ab", "bc", "cd"], ["ab", "bc", "ca"]]


@pytest.fixture(scope="module")
def searcher(serve_rdf):
    with kgqa.connect(**serve_rdf(TURTLE)) as kg, pytest.MonkeyPatch.context() as patch:
        for name in ("_FIRST_PAGE", "_FIRST_BATCH"):  # So that these few facts take several pages.
            patch.setattr(topk, name, 3)
        yield Searcher(kg.connection)


def weights_of(weights):
    """The first relation may give way to each of the others, either way round."""
    return dict(zip(product(RELATIONS[1:], (False, True)), weights, strict=True))


def brute_force(shape, weights):
    matches = Counter()
    for (relation, inverse), weight in {(RELATIONS[0], False): 1, **weights}.items():
        for pair, count in FACTS[relation].items():
            pair = pair[::-1] if inverse else pair
            score = weight * (0.9 * count / len(FACTS[RELATIONS[0]]) + 0.1 * count / SIZE)
            matches[pair] = max(matches[pair], score)
    partial = [({}, 1.0)]
    for start, end in shape:
        partial = [
            ({**bound, start: s, end: o}, score * more)
            for bound, score in partial
            for (s, o), more in matches.items()
            if more and bound.get(start, s) == s and bound.get(end, o) == o
        ]
    best = Counter()
    for bound, score in partial:
        best[bound["a"], bound["b"]] = max(best[bound["a"], bound["b"]], score)
    return best


def search(searcher, shape, weights, k):
    patterns = " . ".join(f"?{start} {RELATIONS[0]} ?{end}" for start, end in shape)
    rules = [
        (RELATIONS[0], f"?y {relation} ?x" if inverse else relation, weight)
        for (relation, inverse), weight in {**weights, (RELATIONS[0], True): 0}.items()
    ]
    return searcher.search(patterns, select="a b", k=k, rules=rules)


@settings(max_examples=15)
@given(
    st.sampled_from(SHAPES),
    st.lists(st.sampled_from([0, 0.1, 0.4, 0.9]), min_size=6, max_size=6),
    st.integers(1, 12),
)
def test_the_top_scores_are_those_of_brute_force(searcher, given_rules_only, shape, weights, k):
    expected = brute_force(shape, weights_of(weights))
    found = search(searcher, shape, weights_of(weights), k)
    assert list(found.scores) == pytest.approx([score for _, score in expected.most_common(k)])
    assert list(found.scores) == pytest.approx([expected[str(a), str(b)] for a, b in found.table])


def test_weak_relaxations_stay_unread(searcher, given_rules_only):
    top, every = (search(searcher, ["ab"], weights_of([0.1] * 6), k) for k in (3, None))
    assert top.scores == every.scores[:3]
    assert top.rows_read < len(FACTS[RELATIONS[0]]) < every.rows_read


@pytest.fixture(scope="module")
def given_rules_only(searcher):
    """Random facts overlap by chance, and brute force knows only the rules that it is given."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(searcher.rulebook, "rules", lambda relation: [])
        yield
