import pytest

import kgqa
from kgqa.graph import DEMO_FILE


@pytest.fixture(scope="module")
def kg(serve_rdf):
    with kgqa.connect(**serve_rdf(DEMO_FILE)) as graph:
        yield graph


@pytest.mark.parametrize(
    "question",
    [
        "When did Humphrey Bogart die?",
        "Where does Tom Hardy live?",
        "Where was Paul W. S. Anderson born?",
        "What is the capital of Australia?",
        "Who directed Titanic?",
    ],
)
def test_what_the_graph_lacks_gets_no_rows(kg, question):
    answer = kg.ask(question)
    assert answer.rows == []
    assert answer.reason


def test_the_reason_names_what_is_missing_and_offers_the_nearest(kg):
    answer = kg.ask("When did Humphrey Bogart die?")
    assert '"die"' in answer.reason
    assert "birth date" in answer.reason
    assert (answer.sparql, answer.confidence, kg.translate(answer.question)) == (None, 0, None)
    assert '"Titanic"' in kg.ask("Who directed Titanic?").reason


def test_below_the_least_confidence_the_guess_is_among_the_readings(kg):
    answer = kg.ask("Who directed Alien?", min_confidence=1)
    assert answer.rows == []
    assert "at least 1 " in answer.reason
    assert answer.readings[0].labels == ["Ridley Scott"]


def test_a_connection_has_a_least_confidence_that_a_question_can_lower():
    with kgqa.connect(DEMO_FILE, min_confidence=1) as kg:
        assert not kg.ask("Who directed Alien?")
        assert kg.ask("Who directed Alien?", min_confidence=0.3).labels == ["Ridley Scott"]


@pytest.mark.parametrize("least", [-0.1, 2, "0.5", True, float("nan")])
def test_the_least_confidence_is_a_probability(least):
    with pytest.raises(kgqa.InputError, match="from 0 to 1"):
        kgqa.connect(DEMO_FILE, min_confidence=least)


@pytest.mark.parametrize(
    "question",
    ["Wer ist der Regisseur von Alien?", "¿Quién es el director de Alien, y dónde nació?", "Кто снял Alien?"],
)
def test_another_language_is_told_so(kg, question):
    assert "English" in kg.ask(question).reason


def test_a_pronoun_with_nothing_before_it_is_told_so(kg):
    assert '"those" points back' in kg.ask("Which of those were born in London?").reason


def test_words_that_change_nothing_are_unmatched(kg):
    assert kg.ask("Who directed Alien?", strategy="learned").unmatched == []
    answer = kg.ask("My aunt wonders who directed Alien", strategy="learned")
    assert "aunt" in " ".join(answer.unmatched)
