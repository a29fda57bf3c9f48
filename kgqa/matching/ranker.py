"""The trained ranker: weights that steer the search, trees that rank its results, and the confidence."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kgqa.errors import KgqaError
from kgqa.understanding import Features, add_up

FORMAT_VERSION = 1
#: The feature of a graph with many predicates. Weights whose names start with it apply only there.
LARGE_SCHEMA = "schema:large"

Vector = NDArray[np.float64]


@dataclass(frozen=True)
class Forest:
    """Boosted trees as flat arrays. A leaf is a node that leads to itself."""

    names: tuple[str, ...]
    roots: NDArray[np.int64]
    feature: NDArray[np.int64]
    threshold: Vector
    left: NDArray[np.int64]
    right: NDArray[np.int64]
    value: Vector

    @classmethod
    def load(cls, stored: Mapping[str, Any]) -> Forest:
        arrays = (np.array(stored[field.name]) for field in fields(cls)[1:])
        return cls(tuple(stored["names"]), *arrays)

    def predict(self, rows: Sequence[Features]) -> Vector:
        table = np.array([[row.get(name, 0.0) for name in self.names] for row in rows], dtype=np.float64)
        nodes = np.tile(self.roots, (len(rows), 1))
        while True:
            goes_left = np.take_along_axis(table, self.feature[nodes], axis=1) <= self.threshold[nodes]
            following = np.where(goes_left, self.left[nodes], self.right[nodes])
            if np.array_equal(following, nodes):
                return np.asarray(self.value[nodes].sum(axis=1))
            nodes = following


@dataclass(frozen=True)
class Ranker:
    """``weights`` score a match, ``corrections`` refine that, and ``certainty`` judges the best."""

    weights: Mapping[str, float]
    corrections: Forest | None = None
    certainty: Forest | None = None

    @classmethod
    def load(cls, stored: Mapping[str, Any]) -> Ranker:
        if stored.get("version") != FORMAT_VERSION:
            raise KgqaError("The ranker is from another version of kgqa. Install kgqa again.")
        forests = [
            Forest.load(stored[name]) if stored.get(name) else None for name in ("corrections", "certainty")
        ]
        return cls(stored["weights"], *forests)

    def for_schema(self, *, is_small: bool) -> Ranker:
        prefix = f"{LARGE_SCHEMA}/"
        changes = {
            name.removeprefix(prefix): w for name, w in self.weights.items() if name.startswith(prefix)
        }
        return self if is_small else self.adapted(changes)

    def adapted(self, changes: Mapping[str, float]) -> Ranker:
        return replace(self, weights=add_up(self.weights, changes)) if changes else self

    def weigh(self, features: Features) -> float:
        weights = self.weights
        return sum([weights.get(name, 0.0) * value for name, value in features.items() if value])

    def score(self, rows: Sequence[Features]) -> Vector:
        linear: Vector = np.array([self.weigh(row) for row in rows])
        return linear + self.corrections.predict(rows) if self.corrections else linear

    def confidence(self, rows: Sequence[Features], scores: Vector, answers: Sequence[int]) -> Vector:
        """For each row, the probability that its answer is right. Equal ``answers`` vouch for each other."""
        standing = standings(rows, scores, answers)
        shares: Vector = np.array([row["standing:share"] for row in standing])
        if not self.certainty:
            return shares
        best = int(np.argmax(scores))
        sure = 1 / (1 + np.exp(-self.certainty.predict([standing[best]])[0]))
        # The other answers share what the best leaves, as far as any reading is right at all.
        rest = min(1 - sure, sure * (1 - shares[best]) / shares[best]) / max(1 - shares[best], 1e-9)
        return np.asarray(np.where(np.array(answers) == answers[best], sure, shares * rest))


def standings(rows: Sequence[Features], scores: Vector, answers: Sequence[int]) -> list[dict[str, float]]:
    """The rows, with how each stands among its rivals."""
    odds = np.exp(scores - scores.max())
    same = np.equal.outer(answers, answers)
    shares = same @ odds / odds.sum()
    rivals = np.where(same, scores.max() - 10, scores).max(axis=1)
    return [
        {**row, "standing:share": share, "standing:score": score, "standing:lead": score - rival}
        for row, share, score, rival in zip(
            rows, shares.tolist(), scores.tolist(), rivals.tolist(), strict=True
        )
    ]


@cache
def default_ranker() -> Ranker:
    return Ranker.load(json.loads((files("kgqa.matching") / "data" / "ranker.json").read_bytes()))
