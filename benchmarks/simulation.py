"""A simulated user, who knows the gold answers and marks a few."""

import random
from collections.abc import Sequence
from typing import Any

from rdflib import Literal

import kgqa
from kgqa.examples import Example
from kgqa.mining.values import key_of


def sort_out(answer: kgqa.Answer, gold: Sequence[str]) -> tuple[list[str], list[Any], list[str]]:
    """The gold answers that an answer has, its wrong terms, and the gold answers that it lacks."""
    wanted = {key_of(Literal(value)): value for value in gold}
    cells = list(dict.fromkeys(cell for row in answer for cell in row if cell is not None))
    texts = cells if any("://" in value for value in gold) else answer.texts(cells)
    spellings = [{key_of(Literal(text)), key_of(cell)} for cell, text in zip(cells, texts, strict=True)]
    found = set().union(*spellings)
    return (
        [value for key, value in wanted.items() if key in found],
        [cell for cell, keys in zip(cells, spellings, strict=True) if keys.isdisjoint(wanted)],
        [value for key, value in wanted.items() if key not in found],
    )


def f1(answer: kgqa.Answer, gold: Sequence[str]) -> float:
    right, wrong, missing = map(len, sort_out(answer, gold))
    return 2 * right / (2 * right + wrong + missing) if right + wrong + missing else 1.0


def user_feedback(answer: kgqa.Answer, example: Example) -> dict[str, list[Any]] | None:
    """At most two right, one wrong and two missing answers, picked at random; `None` if all is well."""
    right, wrong, missing = sort_out(answer, example.answers or ())
    if not wrong and not missing:
        return None
    chance = random.Random(example.question)
    quotas = {"right": (right, 2), "wrong": (wrong, 1), "missing": (missing, 2)}
    return {
        name: chance.sample(sorted(marks, key=str), min(most, len(marks)))
        for name, (marks, most) in quotas.items()
    }
