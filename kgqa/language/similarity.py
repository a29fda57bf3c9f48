"""How alike two phrases are in meaning."""

import threading
import warnings
import zlib
from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from kgqa.language.function_words import FUNCTION_WORDS
from kgqa.language.lemmas import stem
from kgqa.language.minilm import DIMENSIONS, MiniLM
from kgqa.language.tokens import tokenize

_FUNCTION_WORD_WEIGHT = 0.3


class PhraseSimilarity:
    """Phrase vectors from MiniLM or, when it cannot be had, from stems and spelling. Thread-safe.

    The model loads on first use. `cache_size` is the number of phrases whose vectors are kept.

    >>> similarity = PhraseSimilarity(use_model=False)
    >>> similarity.cosine("directed by", "directing") > similarity.cosine("directed by", "population")
    True
    """

    def __init__(self, *, use_model: bool = True, cache_size: int = 8_000) -> None:
        self._should_load = use_model
        self._model: MiniLM | None = None
        self._loading = threading.Lock()
        self._vector = lru_cache(maxsize=cache_size)(self._unit_vector)

    @property
    def has_model(self) -> bool:
        """Whether the vectors are MiniLM's. Asking loads the model."""
        return self._loaded_model() is not None

    def embed(self, phrases: Sequence[str]) -> NDArray[np.float32]:
        """One row of unit length for each phrase. A row does not depend on the other phrases."""
        rows = [self._vector(phrase) for phrase in phrases]
        return np.array(rows, dtype=np.float32).reshape(len(rows), DIMENSIONS)

    def cosine(self, a: str, b: str) -> float:
        """About 0 for unrelated phrases, and 1 for the same phrase."""
        return float(self._vector(a) @ self._vector(b))

    def _unit_vector(self, phrase: str) -> NDArray[np.float32]:
        model = self._loaded_model()
        vector = model.encode(phrase) if model else _hashed_vector(phrase)
        if not vector.any():
            vector[0] = 1
        vector /= np.linalg.norm(vector)
        return vector

    def _loaded_model(self) -> MiniLM | None:
        with self._loading:
            if self._should_load:
                self._should_load = False
                try:
                    self._model = MiniLM()
                except Exception as error:  # The hub's and ONNX Runtime's errors share no narrower base.
                    warnings.warn(
                        "kgqa runs without its phrase similarity model, so it will understand fewer"
                        f" paraphrases. The model could not be loaded: {error}",
                        RuntimeWarning,
                        stacklevel=2,
                    )
            return self._model


@cache
def default_similarity() -> PhraseSimilarity:
    """The instance that the whole process shares, so that the model loads once."""
    return PhraseSimilarity()


def _hashed_vector(phrase: str) -> NDArray[np.float32]:
    """Each word adds its stem and, with as much weight in all, the stem's character trigrams."""
    vector = np.zeros(DIMENSIONS, dtype=np.float32)
    for token in tokenize(phrase):
        weight = _FUNCTION_WORD_WEIGHT if token.folded in FUNCTION_WORDS else 1.0
        marked = f"<{stem(token.folded)}>"
        trigrams = [marked[start : start + 3] for start in range(len(marked) - 2)]
        for feature, share in [(marked, 1.0), *((trigram, len(trigrams) ** -0.5) for trigram in trigrams)]:
            position, sign = divmod(zlib.crc32(feature.encode(errors="replace")), 2)
            vector[position % DIMENSIONS] += weight * share * (1 if sign else -1)
    return vector
