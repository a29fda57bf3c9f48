"""Set phrases, and the single words that they mean."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

from kgqa.language.function_words import FUNCTION_WORDS
from kgqa.language.lemmas import lemma
from kgqa.language.tables import text_lines

_LONGEST = 4


def find_idioms(words: Sequence[str]) -> Iterator[tuple[range, str]]:
    """Where lower-case words make a set phrase, each with its meaning.

    >>> list(find_idioms("when did she pass away".split()))
    [(range(3, 5), 'die')]
    """
    lemmas = _lemmas(words)
    for start in range(len(words)):
        for end in range(start + 2, min(len(words), start + _LONGEST) + 1):
            if meaning := _idioms().get(lemmas[start:end]):
                yield range(start, end), meaning


def _lemmas(words: Sequence[str]) -> tuple[str, ...]:
    return tuple(word if word in FUNCTION_WORDS else lemma(word) for word in words)


@cache
def _idioms() -> dict[tuple[str, ...], str]:
    entries = (line.split(" = ") for line in text_lines("idioms"))
    return {_lemmas(phrase.split()): word for word, phrases in entries for phrase in phrases.split(", ")}
