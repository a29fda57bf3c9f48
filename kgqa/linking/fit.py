"""How well a word of a question fits a word in the name of a predicate or class."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum
from functools import lru_cache

from rapidfuzz.distance import OSA

from kgqa.language import is_word, lemma, noun_kind, parts_of_speech, relatedness, singular
from kgqa.language.function_words import FUNCTION_WORDS, PREPOSITIONS

_ABBREVIATED = 0.8
_MISSPELT = 0.85
_PART_OF_COMPOUND = 0.7
_SHORTEST_PART = 3


class Form(Enum):
    """The grammar of a predicate's name, which tells which end of a triple plays which part."""

    AGENT = "agent"  # author
    NOUN = "noun"  # birth place
    NOUN_OF = "noun of"  # is capital of
    ACTIVE = "active"  # borders
    PASSIVE = "passive"  # written by
    PHRASAL = "phrasal"  # works for


@lru_cache(maxsize=5_000)
def content_words(name: str) -> tuple[str, ...]:
    """The words of a name that carry its meaning, with run-together words taken apart.

    >>> content_words("is capital of"), content_words("neighbouringtowns")
    (('capital',), ('neighbouring', 'towns'))
    """
    words = [word for word in name.split() if word not in FUNCTION_WORDS]
    words = words or [word for word in name.split() if word not in ("has", "is")] or name.split()
    return tuple(part for word in words for part in ((word,) if is_word(word) else _halves(word) or (word,)))


@lru_cache(maxsize=5_000)
def form_of(name: str) -> Form:
    words = name.split() or [""]
    first, last = words[0], words[-1]
    if last in PREPOSITIONS and len(words) > 1:
        return {"of": Form.NOUN_OF, "by": Form.PASSIVE}.get(last, Form.PHRASAL)
    if first != "has" and _is_finite_verb(first, alone=len(words) == 1):
        return Form.ACTIVE
    return Form.AGENT if is_agent_noun(last) else Form.NOUN


def is_agent_noun(word: str) -> bool:
    return singular(word).endswith(("er", "or")) or noun_kind(word) == "person"


@lru_cache(maxsize=25_000)
def word_fit(word: str, name_word: str) -> float:
    """From 1 for the same word to 0, allowing for abbreviations, typos and compounds.

    >>> word_fit("quantity", "qty"), word_fit("birthplace", "birth"), word_fit("colour", "height")
    (0.8, 0.7, 0.0)
    """
    related = relatedness(word, name_word)
    if related >= _MISSPELT:
        return related
    if min(len(word), len(name_word)) > 4 and not (is_word(word) and is_word(name_word)):
        edits = min(OSA.distance(word, name_word), OSA.distance(singular(word), singular(name_word)))
        if edits <= 1 + (len(word) > 8):
            return _MISSPELT
    parts = [relatedness(part, name_word) for part in _halves(word)]
    parts += [relatedness(word, part) for part in _halves(name_word)]
    abbreviated = max(_abbreviation_fit(word, name_word), _abbreviation_fit(name_word, word))
    return max(related, abbreviated, _PART_OF_COMPOUND * max(parts, default=0.0))


def spelt_out(words: Sequence[str], name_words: Sequence[str]) -> set[int]:
    """The indexes of words that together give a word of the name, by their initials or run together.

    >>> spelt_out(["annual", "gross", "domestic", "product"], ["gdp"])
    {1, 2, 3}
    """
    found: set[int] = set()
    for start in range(len(words) - 1):
        for end in range(start + 2, min(len(words), start + 4) + 1):
            run = words[start:end]
            if "".join(word[0] for word in run) in name_words or "".join(run) in name_words:
                found.update(range(start, end))
    return found


def _abbreviation_fit(word: str, short: str) -> float:
    if not 2 <= len(short) <= len(word) - 2 or short[0] != word[0] or len(short) > 5:
        return 0.0
    if word.startswith(short):
        if len(short) == 2:
            return 0.6 if len(word) <= 7 else 0.0
        return _ABBREVIATED if len(short) == 3 or not is_word(short) else 0.5
    letters = iter(word.replace("ck", "k"))
    is_skeleton = len(short) > 2 and not is_word(short) and not set(short[1:]) & set("aeiou")
    return _ABBREVIATED if is_skeleton and all(letter in letters for letter in short) else 0.0


@lru_cache(maxsize=5_000)
def _halves(word: str) -> tuple[str, ...]:
    """The two words that a longer one is made of, as evenly cut as possible."""
    cuts = sorted(
        range(_SHORTEST_PART + 1, len(word) - _SHORTEST_PART), key=lambda cut: abs(2 * cut - len(word))
    )
    for cut in cuts:
        head, tail = word[:cut], word[cut:].removeprefix("of")
        if parts_of_speech(head) and "NOUN" in parts_of_speech(tail):
            return head, tail
    return ()


def _is_finite_verb(word: str, *, alone: bool) -> bool:
    parts = parts_of_speech(word)
    if "VERB" not in parts or lemma(word) == word:
        return False
    return "NOUN" not in parts and (word.endswith("s") or (alone and word.endswith("ed")))
