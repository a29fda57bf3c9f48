"""Adapting the ranker's weights to one graph."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

# The readings of one question: features, score, and whether the answer is right.
Ranking: TypeAlias = Sequence[tuple[Mapping[str, float], float, bool]]

_FOLDS = 4
_LEAST_QUESTIONS = 20
_LEAST_GAIN = 2
_PENALTY = 2.0
_LEAST_CHANGE = 0.02


def weight_changes(rankings: Sequence[Ranking]) -> dict[str, float]:
    """What to add to the weights so that right readings come first; nothing unless cross-validation gains."""
    telling = [ranking for ranking in rankings if len({is_right for *_, is_right in ranking}) == 2]
    if len(telling) < _LEAST_QUESTIONS:
        return {}
    gain = 0
    for fold in range(_FOLDS):
        changes = _fit([ranking for index, ranking in enumerate(telling) if index % _FOLDS != fold])
        gain += sum(_wins(ranking, changes) - _wins(ranking, {}) for ranking in telling[fold::_FOLDS])
    return _fit(telling) if gain >= _LEAST_GAIN else {}


def _wins(ranking: Ranking, changes: Mapping[str, float]) -> bool:
    scores = [score + sum(changes.get(name, 0.0) * x for name, x in row.items()) for row, score, _ in ranking]
    return ranking[int(np.argmax(scores))][2]


def _fit(rankings: Sequence[Ranking]) -> dict[str, float]:
    """Maximise the softmax share of the right readings, with an L2 penalty."""
    from scipy.optimize import minimize

    readings = [reading for ranking in rankings for reading in ranking]
    names = sorted({name for row, _, _ in readings for name in row})
    table = np.array([[row.get(name, 0.0) for name in names] for row, _, _ in readings])
    base = np.array([score - ranking[0][1] for ranking in rankings for _, score, _ in ranking])
    is_right = np.array([right for _, _, right in readings])
    question = np.repeat(np.arange(len(rankings)), list(map(len, rankings)))

    def loss(changes: np.ndarray) -> tuple[float, np.ndarray]:
        odds = np.exp(np.clip(base + table @ changes, -50, 50))
        total, right = np.bincount(question, odds), np.bincount(question, odds * is_right)
        excess = odds / total[question] - odds * is_right / right[question]
        value = np.log(total / right).sum() + _PENALTY * changes @ changes / 2
        return float(value), table.T @ excess + _PENALTY * changes

    fitted = minimize(loss, np.zeros(len(names)), jac=True, method="L-BFGS-B").x
    return {
        name: round(float(x), 3) for name, x in zip(names, fitted, strict=True) if abs(x) >= _LEAST_CHANGE
    }
