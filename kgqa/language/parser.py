"""The parser that ships with kgqa: a small BiLSTM that tags words and scores arcs, run with numpy.

The architecture follows Dozat and Manning's biaffine parser. `benchmarks/training/parser.py` trains it.
"""

import io
import re
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from kgqa.errors import KgqaError
from kgqa.language.function_words import FUNCTION_WORDS
from kgqa.language.lemmas import analyses, lemma
from kgqa.language.tables import read_data
from kgqa.language.tokens import fold
from kgqa.language.trees import NAME_MASK, DependencyTree, best_heads
from kgqa.language.words import noun_kind

WEIGHTS_VERSION = 1
LAYERS = 2
ROOT_FEATURE = "root"

Matrix = NDArray[np.float32]


class Parser(Protocol):
    """Anything that can give the dependency tree of a list of words."""

    def parse(self, words: Sequence[str]) -> DependencyTree: ...


class BiaffineParser:
    """Tags and parses in one pass, whatever the letter case. Thread-safe."""

    def __init__(self, arrays: Mapping[str, NDArray[Any]]) -> None:
        if arrays["version"] != WEIGHTS_VERSION:
            raise KgqaError("The parser's weights are from another version of kgqa. Install kgqa again.")
        self._feature_rows = {feature: row for row, feature in enumerate(arrays["features"].tolist())}
        self._tags: list[str] = arrays["tags"].tolist()
        self._labels: list[str] = arrays["labels"].tolist()
        self._weights: dict[str, Matrix] = {
            name: arrays[name].astype(np.float32) for name in arrays if "." in name
        }

    def parse(self, words: Sequence[str]) -> DependencyTree:
        if not words:
            return DependencyTree((), (), (), ())
        states = np.array(
            [self._embed(features) for features in [(ROOT_FEATURE,), *map(word_features, words)]]
        )
        for layer in range(LAYERS):
            name = f"lstms.{layer}.{{}}_l0"
            backward = self._lstm(name + "_reverse", states[::-1])[::-1]
            states = np.hstack([self._lstm(name, states), backward])
        dependents = self._linear("arc_bilinear", _relu(self._linear("arc_dependent", states[1:])))
        heads = best_heads(dependents @ _relu(self._linear("arc_head", states)).T)
        tags = tuple(
            "PROPN" if word == NAME_MASK else self._tags[best]
            for word, best in zip(words, self._linear("tag", states[1:]).argmax(axis=1), strict=True)
        )
        return DependencyTree(tuple(words), tags, heads, self._label_arcs(states, heads))

    def _label_arcs(self, states: Matrix, heads: tuple[int, ...]) -> tuple[str, ...]:
        pairs = np.hstack([states[1:], states[np.array(heads) + 1]])
        scores = self._linear("label", _relu(self._linear("label_hidden", pairs)))
        scores[:, self._labels.index("root")] = np.where(np.array(heads) == -1, np.inf, -np.inf)
        return tuple(self._labels[best] for best in scores.argmax(axis=1))

    def _embed(self, features: tuple[str, ...]) -> Matrix:
        rows = [self._feature_rows[feature] for feature in features if feature in self._feature_rows]
        vector: Matrix = self._weights["embedding.weight"][rows].sum(axis=0)
        return vector

    def _linear(self, name: str, inputs: Matrix) -> Matrix:
        return inputs @ self._weights[f"{name}.weight"].T + self._weights[f"{name}.bias"]

    def _lstm(self, name: str, inputs: Matrix) -> Matrix:
        """One direction of one layer, with PyTorch's names and order of gates."""
        from_input, recurrent, input_bias, recurrent_bias = (
            self._weights[name.format(part)] for part in ("weight_ih", "weight_hh", "bias_ih", "bias_hh")
        )
        hidden = cell = np.zeros(recurrent.shape[1], dtype=np.float32)
        outputs = []
        for step in np.ascontiguousarray(inputs) @ from_input.T + input_bias + recurrent_bias:
            gates = (step + recurrent @ hidden).reshape(4, -1)
            admit, keep, _, emit = 0.5 + 0.5 * np.tanh(0.5 * gates)  # The sigmoid, without overflow.
            cell = keep * cell + admit * np.tanh(gates[2])
            hidden = emit * np.tanh(cell)
            outputs.append(hidden)
        return np.array(outputs)


def _relu(values: Matrix) -> Matrix:
    return np.maximum(values, np.float32(0))


@lru_cache(maxsize=5_000)
def word_features(word: str) -> tuple[str, ...]:
    """What the parser knows of a word: first the word itself, then what carries over to unseen words."""
    word = re.sub(r"\d", "0", fold(word))
    if word == NAME_MASK or word in FUNCTION_WORDS:
        return (f"word {word}",)
    shape = re.sub(r"(.)\1+", r"\1", re.sub("[a-z]", "a", word))
    readings = analyses(word) or analyses(word.rpartition("-")[2])  # "Co-wrote" is as much a verb as "wrote".
    classes = [reading.part_of_speech + ("" if reading.lemma == word else "+") for reading in readings]
    # How much rarer than the likeliest reading each one is, in powers of four.
    rarities = [
        min(3, ((readings[0].count_in_text + 1) // (reading.count_in_text + 1)).bit_length() // 2)
        for reading in readings
    ]
    return (
        f"word {word}",
        f"lemma {lemma(word)}",
        f"shape {shape}",
        f"kind {noun_kind(word)}",
        f"classes {' '.join(dict.fromkeys(classes))}",
        *(f"suffix {word[-length:]}" for length in (1, 2, 3) if len(word) > length),
        *(f"class {name} {rarity}" for name, rarity in zip(classes[:4], rarities, strict=False)),
    )


@cache
def default_parser() -> Parser:
    """The shipped parser, loaded once.

    >>> tree = default_parser().parse(["who", "founded", NAME_MASK])
    >>> tree.tags, tree.heads, tree.labels
    (('PRON', 'VERB', 'PROPN'), (1, -1, 1), ('nsubj', 'root', 'obj'))
    """
    with np.load(io.BytesIO(read_data("parser.npz")), allow_pickle=False) as arrays:
        return BiaffineParser(arrays)
