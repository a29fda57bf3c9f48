"""The log-odds of a pair and of a reading, each against there being no right one at all.

``python -m benchmarks.templates.weights`` fits them.
"""

from __future__ import annotations

from collections.abc import Mapping

PAIR_WEIGHTS = {
    "pair": 0.5,
    "unused": -1.8,
    "unpaid predicate": -3.8,
    "unpaid class": -3.3,
    "unsaid": 0.9,
    "direction": 0.5,
    "like sorts": 0.9,
    "step exists": 2.2,
    "only its inverse exists": -0.5,
    "names apart": -1.0,
}

READING_WEIGHTS = {
    "reading": 4.0,
    "unused": -0.7,
    "new words": -0.7,
    "unpaid predicate": -3.0,
    "unpaid class": -2.0,
    "direction": 0.3,
    "distance": -2.0,
    "changed terms": -0.5,
    "changed namespaces": -0.2,
    "lacks the predicate": -3.0,
    "no rows": -2.0,
    "other names": -1.0,
    "loose names": -2.0,
    "later namesake": -0.5,
    "only the name": -2.0,
    "same wording": 1.0,
}


def weigh(weights: Mapping[str, float], features: Mapping[str, float]) -> float:
    return sum(weights.get(name, 0.0) * value for name, value in features.items())
