"""Guesses, declined questions and conversations in the terminal."""

import pytest

from kgqa import KnowledgeGraph
from tests.scripted import DECLINED, FAILED_FOLLOW_UP, FOLLOW_UP, GUESSED, REASON, SURE, interpreter


@pytest.fixture(autouse=True)
def scripted(monkeypatch):
    monkeypatch.setattr(KnowledgeGraph, "_interpret", staticmethod(interpreter()))


@pytest.mark.parametrize("flags", [[], ["--explain"], ["--csv"], ["--csv", "--file", "-"]])
def test_a_guess_says_so_with_its_unmatched_words(run, flags):
    for question in (GUESSED, SURE):
        code, out, err = run("ask", *flags, *([] if "--file" in flags else [question]), typed=question)
        assert (code, "Ridley Scott" in out) == (0, True)
        assert ("This is a guess. Unmatched words: secretly." in out + err) == (question == GUESSED)


def test_below_the_least_confidence_there_are_only_guesses(run):
    code, out, err = run("ask", "--min-confidence", 0.5, GUESSED)
    assert (code, out) == (1, "")
    assert all(text in err for text in ("at least 0.5", "Its guesses", "the director of Alien"))
    assert run("ask", "--min-confidence", 0.5, SURE)[1] == "Ridley Scott\n"


@pytest.mark.parametrize("command", [["ask", SURE], ["serve"], ["evaluate", "gold.csv"]])
def test_the_least_confidence_is_a_probability(run, command):
    code, _, err = run(*command, "--min-confidence", 50)
    assert (code, "from 0 to 1" in err) == (2, True)


def test_a_guess_of_a_declined_question_can_be_picked(run):
    before, after = run("ask", "--no-relax", typed=f"{DECLINED}\n:pick 1")[1].split("Type :pick N")
    assert REASON in before
    assert ("London" in before, "London" in after) == (False, True)


def test_a_conversation_outlasts_a_failed_turn_and_ends_on_request(run):
    lines = [SURE, FAILED_FOLLOW_UP, FOLLOW_UP, FOLLOW_UP, ":new", FOLLOW_UP]
    out = run("ask", "--no-relax", typed="\n".join(lines))[1]
    followed = [line for line in out.splitlines() if line.startswith("Following")]
    assert followed == [f"Following: {SURE}", f"Following: {SURE}", f"Following: {SURE} > {FOLLOW_UP}"]


def test_a_follow_up_teaches_nothing(run):
    _, out, err = run("ask", typed="\n".join([SURE, FOLLOW_UP, ":pick 2", ":learn"]))
    assert "cannot be learned from a follow-up" in err
    assert "Learned" not in out
