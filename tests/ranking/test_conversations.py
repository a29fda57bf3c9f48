import pytest

import kgqa


@pytest.fixture(scope="module")
def kg():
    with kgqa.demo() as graph:
        yield graph


def rows_after(kg, *turns):
    answer = None
    for turn in turns:
        answer = kg.ask(turn, after=answer)
    assert kg.query(answer.sparql).rows == answer.rows
    return sorted(answer.text_rows())


@pytest.mark.parametrize(
    ("turns", "whole"),
    [
        (["Which films did Ridley Scott direct?", "and Luc Besson?"], "Which films did Luc Besson direct?"),
        (["Which films did Ridley Scott direct?", "how many?"], "How many films did Ridley Scott direct?"),
        (
            ["List the films", "only those released after 2000", "how many is that?"],
            "How many films were released after 2000?",
        ),
    ],
)
def test_a_follow_up_gives_the_rows_of_the_whole_question(kg, turns, whole):
    assert rows_after(kg, *turns) == rows_after(kg, whole) != []


def test_a_follow_up_asks_about_the_rows(kg):
    directors = {row[-1] for row in rows_after(kg, "Which films star Tom Hardy?", "who directed them?")}
    assert directors == {"Alejandro González Iñárritu", "Christopher Nolan"}


def test_a_question_that_stands_alone_is_read_alone(kg):
    answer = kg.ask("What is the capital of France?", after=kg.ask("Which films did Ridley Scott direct?"))
    assert (answer.labels, answer.interpretation.follows) == (["Paris"], ())


def test_a_question_follows_an_answer(kg):
    with pytest.raises(kgqa.InputError, match="follows an Answer"):
        kg.ask("and Luc Besson?", after="Which films did Ridley Scott direct?")
