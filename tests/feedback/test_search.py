from hypothesis import given
from hypothesis import strategies as st
from rdflib import Namespace

from kgqa.feedback.building import Edited, build
from kgqa.feedback.distance import Distance
from kgqa.feedback.frames import frame_of
from kgqa.feedback.patterns import Branch
from kgqa.sparql import Step, parse, render

EX = Namespace("http://example.org/")

steps = st.builds(Step, st.sampled_from([EX.p, EX.q, EX.r]), st.booleans())
ends = st.sampled_from([(EX.a,), (EX.b,), (EX.c, EX.d)])
branches = st.builds(Branch, st.lists(steps, min_size=1, max_size=3).map(tuple), ends, st.just(()))
trees = st.frozensets(branches, min_size=1, max_size=3)


class NoQuestion:
    def of_step(self, step):
        return 0.0

    def of_ends(self, step, ends):
        return 0.0

    def is_type(self, step):
        return False


@given(trees, trees)
def test_only_the_same_tree_is_at_no_distance(old, new):
    assert (Distance(old, (), NoQuestion()).to(new).cost == 0) == (old == new)


@given(trees, trees, branches)
def test_the_lower_bound_holds_and_never_falls_as_a_pattern_grows(old, parent, branch):
    bound, distance = (Distance(old, (), NoQuestion(), free_deletion=free) for free in (True, False))
    child = parent | {branch}
    assert bound.to(parent).cost <= bound.to(child).cost + 1e-9
    assert bound.to(child).cost <= distance.to(child).cost + 1e-9


@given(st.lists(trees, min_size=1, max_size=2, unique=True))
def test_trees_survive_being_written_as_sparql(members):
    empty = frame_of(None)
    query = build(empty, [Edited(empty.shapes[0], tree, ()) for tree in members])
    assert [shape.tree for shape in frame_of(parse(render(query))).shapes] == members
