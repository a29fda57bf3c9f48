import pickle
from datetime import datetime, timezone

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rdflib import BNode, Namespace, URIRef

from kgqa import InputError
from kgqa.lexicon import Lexicon, Name, Relation, Rule, Template, Weight
from kgqa.sparql import Step

EX = Namespace("http://example.org/")


def boss(weight=1.0, predicate=EX.reportsTo):
    return Relation("Boss", (Step(predicate),), weight)


def statuses(lexicon):
    return [amendment.status for amendment in lexicon.amendments()]


@pytest.fixture
def lexicon():
    with Lexicon() as lexicon:
        yield lexicon


def test_a_snapshot_groups_entries_with_the_strongest_first(lexicon):
    rule, templates = Rule("a", "b", 0.5), [Template("q", "s", 1), Template("r", "s", 5)]
    lexicon.add([boss(-1, EX.knows), boss(), Name(" NYC ", EX.NewYork), Weight("hops", -3), rule, *templates])
    snapshot = lexicon.snapshot()
    assert snapshot.relations == {"boss": (boss(), boss(-1, EX.knows))}
    assert snapshot.names["nyc"][0].term == EX.NewYork
    assert (snapshot.weights, snapshot.rules) == ({"hops": -3}, (rule,))
    assert snapshot.templates == tuple(reversed(templates))
    assert pickle.loads(pickle.dumps(snapshot)).relations == snapshot.relations


def test_a_snapshot_is_immutable_and_cached_until_a_change(lexicon):
    lexicon.add([boss()])
    before = lexicon.snapshot()
    assert lexicon.add([boss()]) == []
    assert lexicon.snapshot() is before
    lexicon.add([boss(0.5)])
    assert (list(before), list(lexicon.snapshot())) == ([boss()], [boss(0.5)])
    with pytest.raises(TypeError):
        before.relations["boss"] = ()


def test_an_amendment_is_traced_to_its_feedback(lexicon):
    lexicon.add([Weight("hops", 1)])
    (made,) = lexicon.vote([boss()], user="ada", origin="Who is Bo's boss? right: Cy")
    assert (made.user, made.origin, made.status) == ("ada", "Who is Bo's boss? right: Cy", "in force")
    assert made.time <= datetime.now(timezone.utc)
    assert lexicon.amendments(user="ada") == lexicon.amendments(batch=made.batch) == [made]


def test_undoing_restores_what_was_replaced_or_deleted(lexicon):
    lexicon.add([boss(0.5)])
    (replacement,) = lexicon.add([boss(0.9)])
    (deletion,) = lexicon.delete([boss()])
    assert list(lexicon.snapshot()) == []
    lexicon.undo(deletion)
    assert statuses(lexicon) == ["replaced", "in force", "undone"]
    lexicon.undo(replacement.id)
    assert list(lexicon.snapshot()) == [boss(0.5)]


def test_a_call_that_fails_changes_nothing(lexicon):
    with pytest.raises(InputError, match="cannot hold a str"):
        lexicon.add([Weight("hops", 1), "boss"])
    (made,) = lexicon.add([boss()])
    with pytest.raises(InputError, match="no amendment 99"):
        lexicon.undo(made.id, 99)
    assert lexicon.amendments() == [made]


def test_a_vote_waits_for_a_quorum_of_different_users(lexicon):
    lexicon.quorum = 3
    for user in ("ada", "ada", None, None):
        lexicon.vote([boss()], user=user)
    assert statuses(lexicon) == ["replaced", "pending", "replaced", "pending"]
    assert list(lexicon.snapshot()) == []
    (last,) = lexicon.vote([boss()], user="bo")
    assert list(lexicon.snapshot()) == [boss()]
    lexicon.undo(last)
    assert list(lexicon.snapshot()) == []


def test_overturning_a_vote_takes_a_majority(lexicon):
    lexicon.quorum = 2
    for user, weight in zip("abcd", (1, 1, -1, -1), strict=True):
        lexicon.vote([boss(weight)], user=user)
    assert list(lexicon.snapshot()) == [boss(1)]
    lexicon.vote([boss(-1)], user="a")
    assert list(lexicon.snapshot()) == [boss(-1)]


def test_a_new_quorum_keeps_the_accepted_and_releases_the_waiting(lexicon):
    lexicon.vote([boss()], user="ada")
    lexicon.quorum = 2
    lexicon.vote([boss(1, EX.knows)], user="ada")
    assert statuses(lexicon) == ["in force", "pending"]
    lexicon.quorum = 1
    assert statuses(lexicon) == ["in force", "in force"]


def test_deleting_drops_the_votes(lexicon):
    lexicon.quorum = 2
    lexicon.vote([boss()], user="ada")
    lexicon.delete([boss()])
    lexicon.vote([boss()], user="bo")
    assert list(lexicon.snapshot()) == []


@given(st.lists(st.tuples(st.sampled_from("abc"), st.sampled_from([-1, 0.5, 1]), st.booleans()), max_size=12))
def test_undone_votes_are_as_if_never_cast(votes):
    with Lexicon() as undone, Lexicon() as never_cast:
        undone.quorum = never_cast.quorum = 2
        regretted = []
        for user, weight, regret in votes:
            made = undone.vote([boss(weight)], user=user)
            if regret:
                regretted += made
            else:
                never_cast.vote([boss(weight)], user=user)
        undone.undo(*regretted)
        assert list(undone.snapshot()) == list(never_cast.snapshot())


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: boss(1.5), "between -1 and 1"),
        (lambda: boss(float("nan")), "must be a number"),
        (lambda: boss(1, URIRef("reportsTo")), "absolute IRI"),
        (lambda: Relation("boss", ()), "one Step or more"),
        (lambda: Name(" ", EX.a), "some text"),
        (lambda: Name("a", BNode()), "IRI or a literal"),
        (lambda: Template("q", "s", details={"a": object()}), "JSON object"),
    ],
)
def test_bad_entries_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
