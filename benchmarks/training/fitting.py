"""Fit the ranker to outcomes: linear weights, trees that correct them, and trees for the confidence."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import lightgbm
import numpy as np
from scipy import sparse
from scipy.optimize import minimize

from benchmarks.training.outcomes import Outcome
from benchmarks.training.priors import PRIORS
from kgqa.matching.ranker import FORMAT_VERSION, LARGE_SCHEMA, Ranker, standings

_FOLDS = 4
_PULL_TO_PRIORS = 5.0
_GOOD_ENOUGH = 0.7
_TREES = {"verbose": -1, "seed": 0, "deterministic": True, "num_threads": 1, "feature_fraction": 0.5}
_CORRECTIONS = _TREES | {"num_leaves": 12, "learning_rate": 0.05, "min_data_in_leaf": 60, "lambda_l2": 10}
_CERTAINTY = _TREES | {"num_leaves": 10, "learning_rate": 0.04, "min_data_in_leaf": 25, "lambda_l2": 5}
_CORRECTION_ROUNDS, _CERTAINTY_ROUNDS = 120, 250


class Lists:
    """The questions that have both right and wrong readings, laid end to end."""

    def __init__(self, outcomes: Sequence[Outcome]) -> None:
        self.outcomes = [each for each in outcomes if len(set(_are_right(each))) == 2]
        self.rows = [row for outcome in self.outcomes for row in outcome.rows]
        self._right = np.concatenate([_are_right(outcome) for outcome in self.outcomes])
        self._question = np.repeat(np.arange(len(self.outcomes)), [len(each.rows) for each in self.outcomes])

    def loss(self, scores: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """Minus the log of the right readings' softmax share, with its gradient and curvature."""
        top = np.full(len(self.outcomes), -np.inf)
        np.maximum.at(top, self._question, scores)
        odds = np.exp(np.maximum(scores - top[self._question], -60))
        total, right = np.bincount(self._question, odds), np.bincount(self._question, odds * self._right)
        shares = odds / total[self._question]
        gradient = shares - odds * self._right / right[self._question]
        return float(np.log(total / right).sum()), gradient, np.maximum(shares * (1 - shares), 1e-3)


class Winner(NamedTuple):
    """The reading that is ranked first for a question, with its standing, and whether it is right."""

    outcome: Outcome
    row: dict[str, float]
    is_right: bool


def fit(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """The stored form of a ranker. Its confidence is learned from questions that the ranking did not see."""
    outcomes = [outcome for outcome in outcomes if outcome.rows]
    won = list(winners([outcomes[fold::_FOLDS] for fold in range(_FOLDS)], PRIORS))
    certainty = fit_chance([each.row for each in won], [each.is_right for each in won])
    return fit_ranking(outcomes, PRIORS) | {"certainty": certainty}


def winners(folds: Sequence[Sequence[Outcome]], priors: Mapping[str, float]) -> Iterator[Winner]:
    """Each fold's, by a ranking that is fitted to the other folds."""
    for fold in folds:
        ranker = Ranker.load(
            fit_ranking([each for other in folds if other is not fold for each in other], priors)
        )
        for outcome in fold:
            scores = scores_of(ranker, outcome)
            best = int(np.argmax(scores))
            yield Winner(
                outcome, standings(outcome.rows, scores, outcome.answers)[best], outcome.marks[best] == 1
            )


def fit_chance(
    rows: Sequence[Mapping[str, float]],
    labels: Sequence[bool],
    rising: tuple[str, ...] = ("standing:",),
    falling: tuple[str, ...] = (),
) -> dict[str, Any]:
    """Trees for the log-odds of a label, which only rise or fall with features that start in these ways."""
    names = _names(rows)
    directions = [name.startswith(rising) - name.startswith(falling) for name in names]
    settings = _CERTAINTY | {"objective": "binary", "monotone_constraints": directions}
    booster = lightgbm.train(settings, lightgbm.Dataset(_table(rows, names), list(labels)), _CERTAINTY_ROUNDS)
    return _flattened(booster, names)


def fit_ranking(outcomes: Sequence[Outcome], priors: Mapping[str, float]) -> dict[str, Any]:
    lists = Lists(outcomes)
    weights = _fit_weights(lists, priors)
    ranker = Ranker(weights)
    linear = np.concatenate([scores_of(ranker, outcome) for outcome in lists.outcomes])
    names = _names(lists.rows)
    settings = _CORRECTIONS | {"objective": lambda scores, _: lists.loss(linear + scores)[1:]}
    booster = lightgbm.train(settings, lightgbm.Dataset(_table(lists.rows, names)), _CORRECTION_ROUNDS)
    return {"version": FORMAT_VERSION, "weights": weights, "corrections": _flattened(booster, names)}


def scores_of(ranker: Ranker, outcome: Outcome) -> np.ndarray:
    return ranker.for_schema(is_small=LARGE_SCHEMA not in outcome.rows[0]).score(outcome.rows)


def _fit_weights(lists: Lists, expected: Mapping[str, float]) -> dict[str, float]:
    rows = [
        {**row, **{f"{LARGE_SCHEMA}/{name}": x for name, x in row.items()}} if LARGE_SCHEMA in row else row
        for row in lists.rows
    ]
    names = _names([*rows, expected])
    table, priors = _table(rows, names), np.array([expected.get(name, 0.0) for name in names])

    def penalised(weights: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient, _ = lists.loss(table @ weights)
        away = weights - priors
        return value + _PULL_TO_PRIORS * away @ away, table.T @ gradient + 2 * _PULL_TO_PRIORS * away

    fitted = minimize(penalised, priors, jac=True, method="L-BFGS-B", options={"maxiter": 200}).x
    return {name: round(float(x), 3) for name, x in zip(names, fitted, strict=True) if abs(x) >= 0.005}


def _are_right(outcome: Outcome) -> list[bool]:
    best = max([_GOOD_ENOUGH, *outcome.marks])
    return [mark >= best for mark in outcome.marks]


def _names(rows: Sequence[Mapping[str, float]]) -> list[str]:
    return sorted({name for row in rows for name in row})


def _table(rows: Sequence[Mapping[str, float]], names: Sequence[str]) -> sparse.csr_matrix:
    columns = {name: at for at, name in enumerate(names)}
    values = [value for row in rows for value in row.values()]
    indexes = [columns[name] for row in rows for name in row]
    starts = np.cumsum([0, *map(len, rows)])
    return sparse.csr_matrix((values, indexes, starts), shape=(len(rows), len(names)), dtype=np.float64)


def _flattened(booster: lightgbm.Booster, names: Sequence[str]) -> dict[str, Any]:
    nodes: list[tuple[int, float, int, int, float]] = []

    def add(node: Mapping[str, Any]) -> int:
        if "leaf_value" in node:
            nodes.append((0, 0.0, len(nodes), len(nodes), round(node["leaf_value"], 4)))
        else:
            left, right = add(node["left_child"]), add(node["right_child"])
            nodes.append((node["split_feature"], round(node["threshold"], 5), left, right, 0.0))
        return len(nodes) - 1

    roots = [add(tree["tree_structure"]) for tree in booster.dump_model()["tree_info"]]
    columns = zip(("feature", "threshold", "left", "right", "value"), zip(*nodes, strict=True), strict=True)
    return {"names": list(names), "roots": roots, **dict(columns)}
