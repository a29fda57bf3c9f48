"""A classifier from a question's wording to the chain of predicates that it asks for.

It is log-linear, and its weights pair a word with a part of a chain: "dad", nearest to the name, with
the first step. So it reads wordings that no example had whole. Many chains may give an example's
answers; training lets the model believe any of them, and the examples together settle which.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

from kgqa.feedback.chains import Chain, read_chain, step_text
from kgqa.feedback.slots import Words, is_slot
from kgqa.language import lemma
from kgqa.language.function_words import FUNCTION_WORDS
from kgqa.lexicon import Weight

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

# `None` stands for any query that is no chain.
Label: TypeAlias = Chain | None

PREFIX = "wording "
_ARROW = " -> "
_ANY_WORDS = "*"
_WHOLE = "chain "
_NO_CHAIN = "no chain"
_TRUST = f"{PREFIX}trust"
_MOST_CHAINS = 600
_ROUNDS = 150
_RATE = 0.6
_SPARSITY = 0.04
_LEAST_WEIGHT = 0.05


class WordingModel:
    """``trust`` is added to the log-odds of a prediction: it is how the model fared against the parser."""

    def __init__(self, weights: Mapping[str, Mapping[str, float]], trust: float = 0.0) -> None:
        self.trust = trust
        self._weights = weights
        wholes = [part for part in weights.get(_ANY_WORDS, ()) if part.startswith(_WHOLE)]
        self._labels: list[Label] = [
            None,
            *(read_chain(part.removeprefix(_WHOLE)) for part in sorted(wholes)),
        ]
        self._parts = [_parts(label) for label in self._labels]

    def __bool__(self) -> bool:
        return len(self._labels) > 1

    @classmethod
    def load(cls, stored: Mapping[str, float]) -> WordingModel:
        weights: dict[str, dict[str, float]] = defaultdict(dict)
        for name, value in stored.items():
            if name.startswith(PREFIX) and _ARROW in name:
                cue, _, part = name.removeprefix(PREFIX).partition(_ARROW)
                weights[cue][part] = value
        return cls(dict(weights), stored.get(_TRUST, 0.0))

    def entries(self) -> list[Weight]:
        pairs = ((cue, part, value) for cue, row in self._weights.items() for part, value in row.items())
        return [
            Weight(_TRUST, self.trust),
            *(Weight(f"{PREFIX}{cue}{_ARROW}{part}", v) for cue, part, v in pairs),
        ]

    def predict(self, words: Words) -> dict[Label, float]:
        """The probability of each chain, the likeliest first."""
        totals: dict[str, float] = defaultdict(float)
        for cue in _cues(words):
            for part, value in self._weights.get(cue, {}).items():
                totals[part] += value
        chances = _softmax(
            np.array([[sum([totals.get(part, 0.0) for part in parts]) for parts in self._parts]])
        )[0]
        return {self._labels[index]: float(chances[index]) for index in np.argsort(-chances, kind="stable")}


def fit_wordings(examples: Sequence[tuple[Words, Collection[Label]]]) -> WordingModel:
    """Train on wordings, each with all the labels that could be right for it."""
    support: dict[Label, float] = defaultdict(float)
    for _, allowed in examples:
        for label in allowed:
            support[label] += 1 / len(allowed)
    chains = sorted((label for label in support if label), key=lambda chain: (-support[chain], chain))
    labels = [None, *chains[:_MOST_CHAINS]]
    # The first fit shows which chains only ever gave the right answers by chance.
    believed = _fit(examples, labels, _ROUNDS // 3)[1]
    return _fit(examples, [label for label in labels if label is None or label in believed], _ROUNDS)[0]


def _fit(
    examples: Sequence[tuple[Words, Collection[Label]]], labels: Sequence[Label], rounds: int
) -> tuple[WordingModel, set[Label]]:
    """AdaGrad on the marginal likelihood, with an L1 penalty that keeps the lexicon small."""
    usable = [(words, allowed) for words, allowed in examples if any(label in allowed for label in labels)]
    cue_counts = Counter(cue for words, _ in usable for cue in _cues(words))
    cues = sorted(cue for cue, count in cue_counts.items() if count > 1 or cue.isalpha() or cue == _ANY_WORDS)
    parts = sorted({part for label in labels for part in _parts(label) if not part.startswith(_WHOLE)})
    has_cue = _incidence((_cues(words) for words, _ in usable), cues)
    has_part = _incidence(map(_parts, labels), parts)
    is_allowed = np.array([[label in allowed for label in labels] for _, allowed in usable])
    weights = np.zeros((len(cues), len(parts)), dtype=np.float32)
    squares = np.full_like(weights, 1.0)
    for _ in range(rounds):
        scores = (has_part @ (has_cue @ weights).T).T
        beliefs = _softmax(np.where(is_allowed, scores, -np.inf))
        gradient = has_cue.T @ ((beliefs - _softmax(scores)) @ has_part)
        squares += gradient * gradient
        rate = _RATE / np.sqrt(squares)
        weights += rate * gradient
        weights -= np.clip(weights, -_SPARSITY * rate, _SPARSITY * rate)
    learned: dict[str, dict[str, float]] = defaultdict(dict)
    for row, column in zip(*np.nonzero(np.abs(weights) >= _LEAST_WEIGHT), strict=True):
        learned[cues[row]][parts[column]] = round(float(weights[row, column]), 2)
    counts = beliefs.sum(axis=0)
    learned[_ANY_WORDS] |= {
        f"{_WHOLE}{label}": 0.0 for label, count in zip(labels, counts, strict=True) if label and count > 0.3
    }
    return WordingModel(dict(learned)), {labels[index] for index in beliefs.argmax(axis=1)}


def _cues(words: Words) -> list[str]:
    """Words, pairs of words, and content words by their distance from the name and from the far end."""
    plain = [word if word in FUNCTION_WORDS or is_slot(word) else lemma(word) for word in words]
    outward = _outward(plain)
    cues = [_ANY_WORDS, f"{len(outward)} phrases", *plain, *words]
    cues += [f"{first} {second}" for first, second in zip(["^", *words], [*words, "$"], strict=True)]
    for rank, phrase in enumerate(outward):
        cues += [f"{word} #{place}" for word in phrase for place in (rank + 1, rank - len(outward))]
    cues += [f"{inner[-1]} then {outer[-1]}" for inner, outer in pairwise(outward)]
    return list(dict.fromkeys(cues))


def _outward(words: Sequence[str]) -> list[list[str]]:
    """The runs of content words in the order in which they apply: "the c of the b of $name1 's a"."""
    position = next((index for index, word in enumerate(words) if is_slot(word)), len(words))
    before, after = _runs(words[:position])[::-1], _runs(words[position + 1 :])
    return after + before if words[position + 1 : position + 2] == ["'s"] else before + after


def _runs(words: Sequence[str]) -> list[list[str]]:
    runs: list[list[str]] = [[]]
    for word in words:
        if word in FUNCTION_WORDS:
            runs.append([])
        else:
            runs[-1].append(word)
    return [run for run in runs if run]


def _parts(label: Label) -> list[str]:
    if label is None:
        return [_NO_CHAIN]
    steps = list(map(step_text, label.path))
    parts = [
        f"{_WHOLE}{label}",
        f"{len(steps)} steps",
        f"last {steps[-1]}",
        *["not back"] * label.avoids_return,
    ]
    parts += [f"step {number} {step}" for number, step in enumerate(steps, start=1)]
    return parts + [f"uses <{predicate}>" for predicate in sorted({step.predicate for step in label.path})]


def _incidence(rows: Iterable[Iterable[str]], names: Sequence[str]) -> csr_matrix:
    from scipy.sparse import csr_matrix

    columns = {name: index for index, name in enumerate(names)}
    present = [[columns[name] for name in row if name in columns] for row in rows]
    indexes = [index for row in present for index in row]
    starts = np.cumsum([0, *map(len, present)])
    return csr_matrix((np.ones(len(indexes), np.float32), indexes, starts), (len(present), len(names)))


def _softmax(scores: NDArray[np.floating]) -> NDArray[np.floating]:
    odds = np.exp(scores - scores.max(axis=1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))
