"""The log-odds of a pair and of a reading, each against there being no right one at all.

``python -m benchmarks.templates.weights`` fits them.
"""

from __future__ import annotations

from collections.abc import Mapping

PAIR_WEIGHTS = {
    "direction": 0.8,
    "inner variable": 1.6,
    "like sorts": 1.3,
    "names apart": -2.1,
    "only its inverse exists": -0.2,
    "pair": 0.0,
    "said twice": -0.9,
    "step exists": 1.2,
    "unpaid class": -2.8,
    "unpaid predicate": -3.5,
    "unsaid": 1.1,
    "unused": -2.4,
    "unused head": -0.3,
    "unused words": 0.7,
}

READING_WEIGHTS = {
    "reading": 4.0,
    "unused": -0.7,
    "new words": -0.7,
    "unpaid predicate": -3.0,
    "unpaid class": -2.0,
    "direction": 0.3,
    "distance": -2.0,
    "dropped classes": -0.3,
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
