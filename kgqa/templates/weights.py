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
    "changed namespaces": -0.1,
    "changed terms": -0.1,
    "direction": 0.7,
    "disorder": -0.1,
    "distance": -0.5,
    "dropped classes": -1.0,
    "inner variable": 0.2,
    "lacks the predicate": -2.2,
    "later namesake": -0.7,
    "loose names": -0.5,
    "names apart": -0.1,
    "new words": -0.3,
    "no": 0.2,
    "no rows": -5.2,
    "only the name": -0.5,
    "other names": -0.5,
    "reading": 2.7,
    "said twice": 0.0,
    "same wording": 0.1,
    "support": 0.1,
    "term uses": 0.1,
    "unpaid class": -0.5,
    "unpaid predicate": -1.7,
    "unsaid": 0.2,
    "unused": -0.6,
    "unused head": -1.3,
    "unused words": 0.4,
}


def weigh(weights: Mapping[str, float], features: Mapping[str, float]) -> float:
    return sum(weights.get(name, 0.0) * value for name, value in features.items())
