"""Which relations a word hints at without naming them, as "rents" does a tenant.

`benchmarks/training/associations.py` learns two projections of MiniLM's vectors from questions with queries.
"""

from __future__ import annotations

import io
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from kgqa.language.similarity import PhraseSimilarity
from kgqa.language.tables import read_data

# A word that makes a relation this much likelier, as a natural logarithm, all but names it.
_DECISIVE = 5.0
_CACHE_SIZE = 4_000

Matrix = NDArray[np.float32]


class Associations:
    def __init__(self, similarity: PhraseSimilarity) -> None:
        self._similarity = similarity
        self._projected = lru_cache(_CACHE_SIZE)(self._project)

    def strength(self, word: str, name: str) -> float:
        """From 0 to 1, for a word of a question and a predicate's name. Without MiniLM it is 0."""
        if not self._similarity.has_model:
            return 0.0
        lift = float(self._projected(word, "words") @ self._projected(name, "names"))
        lift += float(_weights()["cosine"]) * self._similarity.cosine(word, name) + float(_weights()["bias"])
        return min(1.0, max(0.0, lift / _DECISIVE))

    def _project(self, phrase: str, side: str) -> Matrix:
        projected: Matrix = self._similarity.embed([phrase])[0] @ _weights()[side]
        return projected


@cache
def _weights() -> dict[str, Matrix]:
    with np.load(io.BytesIO(read_data("associations.npz"))) as stored:
        return {name: stored[name].astype(np.float32) for name in stored}
