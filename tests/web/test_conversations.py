"""Guesses, declined questions and conversations in the JSON API."""

import requests

import kgqa
from tests import scripted
from tests.scripted import FAILED_FOLLOW_UP, FOLLOW_UP, GUESSED, NAMESAKES, SURE


def ask(url, question, **fields):
    return requests.post(f"{url}/api/ask", json={"question": question, **fields}).json()


def test_a_guess_is_marked_or_declined_and_can_still_be_taken(serve):
    url = serve(scripted.graph())
    guess = ask(url, GUESSED)
    assert (guess["guess"], guess["unmatched"], ask(url, SURE)["guess"]) == (True, ["secretly"], False)
    declined = ask(url, GUESSED, min_confidence=0.5)
    assert (declined["rows"], declined["sparql"]) == ([], None)
    assert "at least 0.5" in declined["reason"]
    taken = ask(url, GUESSED, min_confidence=0.5, reading=declined["readings"][0]["sparql"])
    assert taken["labels"] == ["Ridley Scott"]
    assert "min_confidence" in ask(url, GUESSED, min_confidence=2)["detail"]


def test_a_request_overrides_the_services_least_confidence(serve):
    url = serve(scripted.graph(min_confidence=0.5))
    assert (ask(url, GUESSED)["labels"], ask(url, GUESSED, min_confidence=0)["labels"]) == (
        [],
        ["Ridley Scott"],
    )


def test_another_service_can_take_the_next_turn(serve):
    kg = kgqa.demo()
    opening, follow_up = "Who starred in Inception?", "Where were they born?"
    expected = kg.ask(follow_up, after=kg.ask(opening))
    conversation = ask(serve(kg), opening)["conversation"]
    reply = ask(serve(kgqa.demo()), follow_up, after=conversation)
    assert (reply["follows"], reply["sparql"]) == ([opening], expected.sparql)


def test_what_the_next_question_follows(serve):
    url, earlier = serve(scripted.graph()), [SURE, FOLLOW_UP]
    assert ask(url, FOLLOW_UP, after=earlier)["conversation"] == [*earlier, FOLLOW_UP]
    assert ask(url, FAILED_FOLLOW_UP, after=earlier)["conversation"] == earlier
    assert ask(url, GUESSED, after=earlier)["conversation"] == [GUESSED]
    assert (
        requests.get(f"{url}/api/ask", {"question": FOLLOW_UP, "after": earlier}).json()["follows"] == earlier
    )


def test_a_follow_up_is_repaired_but_teaches_nothing(serve):
    kg = scripted.graph()
    url, body = serve(kg), {"question": FOLLOW_UP, "after": [SURE], "right": ["Christopher Nolan"]}
    assert requests.post(f"{url}/api/refine", json=body).json()["follows"] == [SURE]
    refused = requests.post(f"{url}/api/learn", json=body)
    assert (refused.status_code, kg.lexicon.amendments()) == (400, [])
    assert "cannot be learned from a follow-up" in refused.json()["detail"]


def test_a_picked_thing_is_never_swapped_for_another(serve):
    reply = ask(serve(scripted.graph()), NAMESAKES, things=["http://example.org/demo/Tom_Hardy"])
    assert "No reading" in reply["detail"]
