from types import SimpleNamespace

import numpy as np
import pyoxigraph
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rdflib import URIRef, Variable

from kgqa import KgqaError
from kgqa.compiler.ordering import narrowed
from kgqa.matching.partial import leaders
from kgqa.matching.ranker import LARGE_SCHEMA, Ranker, default_ranker
from kgqa.sparql import Exists, Filter, Select, Triple, render

NODES = [URIRef(f"urn:node:{number}") for number in range(5)]
PREDICATES = [URIRef("urn:p"), URIRef("urn:q")]
FACTS = st.lists(st.tuples(*map(st.sampled_from, (NODES, PREDICATES, NODES))), min_size=8, max_size=25)
ROOT = Variable("v0")


@st.composite
def trees(draw):
    """Patterns in which each new variable hangs from an earlier one, with a name and perhaps a negation."""
    variables = [Variable(f"v{number}") for number in range(draw(st.integers(2, 5)))]

    def link(earlier, other):
        ends = draw(st.permutations([draw(st.sampled_from(earlier)), other]))
        return Triple(ends[0], draw(st.sampled_from(PREDICATES)), ends[1])

    patterns = [link(variables[:at], variable) for at, variable in enumerate(variables) if at]
    patterns.append(link(variables, draw(st.sampled_from(NODES))))
    if draw(st.booleans()):
        patterns.append(Filter(Exists((link(variables, Variable("absent")),), negated=True)))
    return tuple(patterns)


@given(FACTS, trees())
def test_narrowing_changes_no_answer(facts, patterns):
    store = pyoxigraph.Store()
    store.extend(pyoxigraph.Quad(*map(pyoxigraph.NamedNode, fact)) for fact in facts)

    def answers(where):
        return {row[0] for row in store.query(render(Select((ROOT,), where, distinct=True)))}

    assert answers(narrowed(patterns, [ROOT])) == answers(patterns)


def test_doubtful_matches_do_not_crowd_out_a_sound_one():
    ranked = [(-score, SimpleNamespace(score=score, is_doubtful=score < 5)) for score in range(7)]
    assert [match.score for match in leaders(ranked, 2, margin=3)] == [0, 1, 5]


@given(st.lists(st.tuples(st.floats(-8, 8), st.integers(0, 3)), min_size=1, max_size=8))
def test_the_confidences_of_different_answers_add_up_to_one_at_most(scored):
    scores, answers = zip(*scored, strict=True)
    confidences = default_ranker().confidence([{}] * len(scores), np.array(scores), answers)
    assert min(confidences) >= 0
    assert sum(dict(zip(answers, confidences, strict=True)).values()) <= 1 + 1e-9


def test_weights_for_large_schemas_apply_only_there():
    ranker = Ranker({"a": 1.0, f"{LARGE_SCHEMA}/a": 2.0})
    assert [ranker.for_schema(is_small=is_small).weigh({"a": 1}) for is_small in (True, False)] == [1, 3]


def test_a_ranker_of_another_version_is_refused():
    with pytest.raises(KgqaError, match="another version"):
        Ranker.load({"version": 0, "weights": {}})
