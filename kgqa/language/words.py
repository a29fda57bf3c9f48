"""General knowledge about single English words: their classes, frequency, spelling and places."""

import math
import string
from functools import cache, lru_cache

from kgqa.language.function_words import FUNCTION_WORDS
from kgqa.language.lemmas import analyses, is_word, singular
from kgqa.language.tables import table, text_lines
from kgqa.language.tokens import fold

_COUNT_OF_VERY_COMMON = 3000
_COMMON_ENOUGH_TO_SUGGEST = 0.3
_CORRECTABLE_LENGTHS = range(4, 25)


def parts_of_speech(word: str) -> frozenset[str]:
    """Which of NOUN, VERB, ADJ and ADV a common word can be. Empty for names and unknown words.

    >>> sorted(parts_of_speech("borders")), sorted(parts_of_speech("Paris"))
    (['NOUN', 'VERB'], [])
    """
    return frozenset(reading.part_of_speech for reading in analyses(word.lower()))


@lru_cache(maxsize=5_000)
def commonness(word: str) -> float:
    """A word's frequency on a log scale, from 0 for names and unknown words to 1 for the commonest.

    >>> commonness("the") > commonness("river") > commonness("estuary") > commonness("Danube") == 0
    True
    """
    word = word.lower()
    if word in FUNCTION_WORDS:
        return 1.0
    readings = analyses(word)
    if not readings:
        return 0.0
    count = readings[0].count_in_text + max(_count_in_glosses(word), _count_in_glosses(readings[0].lemma))
    return min(1.0, math.log(2 + count, _COUNT_OF_VERY_COMMON))


def _count_in_glosses(word: str) -> int:
    return int(table("frequencies").get(word, 0))


def noun_kind(word: str) -> str | None:
    """What a noun mostly names: person, place, time, quantity, organisation or other. `None` for no noun.

    >>> [noun_kind(word) for word in ("actors", "river", "year", "height", "company", "film", "quickly")]
    ['person', 'place', 'time', 'quantity', 'organisation', 'other', None]
    """
    if "NOUN" not in parts_of_speech(word):
        return None
    noun = singular(word)
    return _listed_kinds().get(noun) or table("kinds").get(noun, "other")


@cache
def _listed_kinds() -> dict[str, str]:
    return {noun: kind for kind, *nouns in map(str.split, text_lines("kinds")) for noun in nouns}


def places_of(adjective: str) -> tuple[str, ...]:
    """The names of the place that an adjective, or a noun for its people, belongs to.

    >>> places_of("Swiss")[0], places_of("germans")[0], places_of("green")
    ('Switzerland', 'Germany', ())
    """
    key = fold(adjective).replace("-", " ")
    for form in (key, key.removesuffix("s"), key.removesuffix("men") + "man"):
        if names := _listed_places().get(form) or table("places").get(form):
            return tuple(names.split("|"))
    return ()


@cache
def _listed_places() -> dict[str, str]:
    return dict(line.split(": ") for line in text_lines("places"))


def aliases(name: str) -> tuple[str, ...]:
    """The other names of a well-known place or body. Case, full stops and a leading "the" do not matter.

    >>> "United States" in aliases("the U.S."), "NYC" in aliases("new york city")
    (True, True)
    """
    key = alias_key(name)
    names = _listed_aliases().get(key) or table("aliases").get(key)
    return tuple(other for other in names.split("|") if fold(other) != fold(name)) if names else ()


def alias_key(name: str) -> str:
    return " ".join(fold(name).replace(".", "").split()).removeprefix("the ")


@cache
def _listed_aliases() -> dict[str, str]:
    return {alias_key(name): line for line in text_lines("aliases") for name in line.split("|")}


@lru_cache(maxsize=2_000)
def correct_spelling(word: str) -> str | None:
    """The common word one edit away from an unknown word. `None` if there is none, or the word is known.

    >>> correct_spelling("populaton"), correct_spelling("whcih"), correct_spelling("Paris")
    ('population', 'which', None)
    """
    word = word.lower()
    if len(word) not in _CORRECTABLE_LENGTHS or not (word.isascii() and word.isalpha()):
        return None
    written = table("frequencies")
    if is_word(word) or word in written or places_of(word):
        return None
    candidates = [
        (commonness(edit) + likelihood + 0.2 * (edit[0] == word[0]), edit)
        for edit, likelihood in _edits(word)
        if (edit in written or edit in FUNCTION_WORDS) and commonness(edit) >= _COMMON_ENOUGH_TO_SUGGEST
    ]
    return max(candidates)[1] if candidates else None


def _edits(word: str) -> list[tuple[str, float]]:
    """Each string one edit away, with a bonus for the likelier slips: swapped and dropped letters."""
    edits = []
    for cut in range(len(word) + 1):
        before, after = word[:cut], word[cut:]
        edits += [(before + after[1:], 0.0), (before + after[1:2] + after[:1] + after[2:], 0.3)]
        for letter in string.ascii_lowercase:
            edits += [(before + letter + after, 0.2), (before + letter + after[1:], 0.0)]
    return edits
