"""Checks of the arguments that several calls share."""

from numbers import Real

from kgqa.errors import InputError

MAX_QUESTION_LENGTH = 1_000
STRATEGIES = ("auto", "node-first", "relation-first", "templates", "learned")


def check_question(question: object) -> None:
    if not isinstance(question, str):
        raise InputError(f"A question is a string, not {type(question).__name__}.")
    if len(question) > MAX_QUESTION_LENGTH:
        raise InputError(
            f"The question is too long: it has {len(question):,} characters, "
            f"and the limit is {MAX_QUESTION_LENGTH:,}."
        )
    if not question.strip():
        raise InputError("The question is empty.")


def check_strategy(strategy: object) -> None:
    if strategy not in STRATEGIES:
        raise InputError(f"There is no strategy {strategy!r:.80}. Choose from: {', '.join(STRATEGIES)}.")


def check_confidence(least: object) -> None:
    if isinstance(least, bool) or not isinstance(least, Real) or not 0 <= float(least) <= 1:
        raise InputError(f"min_confidence is a number from 0 to 1, not {least!r:.80}.")
