"""The trained ranker over all rivals, and its judgement of whether the graph can answer at all."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from scipy.special import expit

from kgqa.matching.ranker import Forest, Ranker, standings
from kgqa.parsing.parser import Parsed
from kgqa.ranking.evidence import features_of
from kgqa.ranking.rivals import Rival


class Ranking(NamedTuple):
    """The best rival for each answer, best first, and the probability that the graph has any right answer."""

    rivals: list[Rival]
    answerable: float


@dataclass(frozen=True)
class Judge:
    ranker: Ranker
    answerability: Forest

    def rank(self, parsed: Parsed, rivals: Sequence[Rival]) -> Ranking:
        if not rivals:
            return Ranking([], 0.0)
        rows, answers = features_of(parsed, rivals), answer_numbers(rivals)
        scores = self.ranker.score(rows)
        confidences = self.ranker.confidence(rows, scores, answers)
        order = sorted(range(len(rivals)), key=lambda at: -scores[at])
        leaders: dict[int, Rival] = {}
        for at in order:
            reading = replace(rivals[at].reading, confidence=float(confidences[at]))
            leaders.setdefault(answers[at], replace(rivals[at], reading=reading))
        best, *others = leaders.values()
        answerable = expit(self.answerability.predict([standings(rows, scores, answers)[order[0]]])[0])
        return Ranking([best, *sorted(others, key=lambda each: -each.reading.confidence)], float(answerable))


def answer_numbers(rivals: Sequence[Rival]) -> list[int]:
    numbers: dict[object, int] = {}
    return [numbers.setdefault(rival.answer, len(numbers)) for rival in rivals]


@cache
def default_judge() -> Judge:
    stored = json.loads((files("kgqa.ranking") / "data" / "ranker.json").read_bytes())
    return Judge(Ranker.load(stored), Forest.load(stored["answerability"]))
