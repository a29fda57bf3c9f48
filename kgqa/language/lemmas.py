"""Inflection: from a word to its dictionary form and back, checked against WordNet's vocabulary."""

import re
from functools import lru_cache
from typing import NamedTuple

from kgqa.language.function_words import BE, FUNCTION_WORDS, HAVE
from kgqa.language.tables import PART_CODES, table

_CACHE_SIZE = 10_000
_PARTS_OF_SPEECH = {code: part for part, code in PART_CODES.items()}
_S_ENDINGS = (("s", ""), ("ies", "y"), *((f"{end}es", end) for end in ("s", "x", "z", "ch", "sh", "o")))
_ENDINGS = {
    "NOUN": (*_S_ENDINGS, ("men", "man")),
    "VERB": (*_S_ENDINGS, ("ied", "y"), ("ed", "e"), ("ed", ""), ("ing", "e"), ("ing", "")),
    "ADJ": (("er", ""), ("est", ""), ("er", "e"), ("est", "e"), ("ier", "y"), ("iest", "y")),
}
_AUXILIARY_LEMMAS = (
    dict.fromkeys(BE, "be") | dict.fromkeys(HAVE, "have") | {"does": "do", "did": "do", "n't": "not"}
)
_UNCHANGING = frozenset(
    {"aircraft", "data", "deer", "fish", "headquarters", "news", "offspring", "series", "sheep", "species"}
)
_IRREGULAR_PLURALS = {
    "person": "people",
    "child": "children",
    "foot": "feet",
    "tooth": "teeth",
    "goose": "geese",
    "mouse": "mice",
    "ox": "oxen",
    "criterion": "criteria",
    "phenomenon": "phenomena",
    "alumnus": "alumni",
    "fungus": "fungi",
    "genus": "genera",
    "quiz": "quizzes",
} | {word: word + "es" for word in ("echo", "hero", "potato", "tomato", "volcano")}
_IRREGULAR_SINGULARS = {many: one for one, many in _IRREGULAR_PLURALS.items()}


class Analysis(NamedTuple):
    """One way to read a word. `count` is how often that lemma has that part of speech in tagged text."""

    lemma: str
    part_of_speech: str
    count_in_text: int


def _entry(word: str) -> dict[str, int]:
    fields = table("vocabulary").get(word, "").split()
    return {_PARTS_OF_SPEECH[field[0]]: int(field[1:]) for field in fields}


@lru_cache(maxsize=_CACHE_SIZE)
def analyses(word: str) -> tuple[Analysis, ...]:
    """Every reading of a lower-case word as a form of a common English word, the most frequent first."""
    candidates = [(word, part) for part in _PARTS_OF_SPEECH.values()]
    candidates += [(form[1:], _PARTS_OF_SPEECH[form[0]]) for form in table("irregular").get(word, "").split()]
    for part, endings in _ENDINGS.items():
        candidates += [(base, part) for base in _without_endings(word, endings)]
    found = [Analysis(base, part, _entry(base)[part]) for base, part in candidates if part in _entry(base)]
    return tuple(sorted(dict.fromkeys(found), key=lambda analysis: -analysis.count_in_text))


def _without_endings(word: str, endings: tuple[tuple[str, str], ...]) -> list[str]:
    bases = []
    for ending, replacement in endings:
        base = word.removesuffix(ending) + replacement
        if not word.endswith(ending) or word.endswith("ss") or (len(base) < 3 and base not in ("go", "do")):
            continue
        # One short syllable doubles its consonant, so "stared" and "rating" are not from "star" and "rat".
        if ending in ("ed", "ing", "er", "est") and re.fullmatch("[^aeiou]+[aeiou][^aeiouwxy]", base):
            continue
        bases.append(base)
    return bases


def is_word(word: str) -> bool:
    """Whether this is a form of a common English word, rather than a name or a misspelling."""
    return word.lower() in FUNCTION_WORDS or bool(analyses(word.lower()))


@lru_cache(maxsize=_CACHE_SIZE)
def lemma(word: str) -> str:
    """The likeliest dictionary form of a word, in lower case.

    >>> [lemma(word) for word in ("wrote", "Children", "wolves", "born", "largest", "starring")]
    ['write', 'child', 'wolf', 'bear', 'large', 'star']
    """
    word = word.lower()
    if word in FUNCTION_WORDS:
        return _AUXILIARY_LEMMAS.get(word, word)
    readings = analyses(word)
    if not readings or word in _UNCHANGING or word in _IRREGULAR_SINGULARS:
        return singular(word)
    is_noun = any(reading[:2] == (word, "NOUN") and reading.count_in_text > 1 for reading in readings)
    if is_noun and word.endswith("er"):  # An "owner" is not more "own".
        return word
    inflected = [reading for reading in readings if reading.lemma != word]
    # WordNet lists many inflected forms as words ("married", "largest"), which must not shield them.
    if inflected and 5 * (inflected[0].count_in_text + 1) > readings[0].count_in_text:
        return inflected[0].lemma
    return word


@lru_cache(maxsize=_CACHE_SIZE)
def singular(word: str) -> str:
    """The singular of a noun, known or not, in lower case. Any other word comes back as it is.

    >>> [singular(word) for word in ("cities", "movies", "people", "status", "orcs")]
    ['city', 'movie', 'person', 'status', 'orc']
    """
    word = word.lower()
    if word in _UNCHANGING or word in FUNCTION_WORDS:
        return word
    if word in _IRREGULAR_SINGULARS:
        return _IRREGULAR_SINGULARS[word]
    nouns = [reading for reading in analyses(word) if reading.part_of_speech == "NOUN"]
    for noun in nouns:
        if noun.lemma != word and 5 * (noun.count_in_text + 1) > nouns[0].count_in_text:
            return noun.lemma
    return word if nouns else _guess_singular(word)


def _guess_singular(word: str) -> str:
    if (
        not word.endswith("s")
        or word.endswith(("ss", "us", "is", "'s"))
        or re.fullmatch(".?[aeiouy]?s", word)
    ):
        return word
    if word.endswith("ies") and len(word) > 4:
        return word[:-3] + "y"
    if word.endswith("wolves"):
        return word[:-3] + "f"
    return word[:-2] if word.endswith(("sses", "xes", "ches", "shes")) else word[:-1]


def is_plural(word: str) -> bool:
    """Whether a word has the form of a plural noun."""
    return singular(word) != word.lower()


@lru_cache(maxsize=_CACHE_SIZE)
def plural(word: str) -> str:
    """The plural of a noun, in lower case.

    >>> [plural(word) for word in ("city", "wolf", "child", "chairman", "films")]
    ['cities', 'wolves', 'children', 'chairmen', 'films']
    """
    word = word.lower()
    if not word or word in _UNCHANGING or is_plural(word):
        return word
    if word in _IRREGULAR_PLURALS:
        return _IRREGULAR_PLURALS[word]
    for pattern, replacement in (
        ("(?<=child)$", "ren"),
        ("(?<!hu)(?<!ger)(?<!ro)(?<!sha)man$", "men"),
        ("(?:(?<=[eao]l)|(?<=[eo]a)|(?<=thie)|(?<=ar))(?<!gol)f$|(?<=[wln]i)fe$", "ves"),
        ("(?<=[^aeiou])y$", "ies"),
        ("(?<=s)is$", "es"),
        ("(s|x|z|sh|(?<!monar)(?<!epo)ch)$", r"\1es"),
    ):
        if re.search(pattern, word):
            return re.sub(pattern, replacement, word)
    return word + "s"


@lru_cache(maxsize=_CACHE_SIZE)
def stem(word: str) -> str:
    """The Snowball stem of a word's lemma: a key that related forms share, and often no word itself.

    >>> stem("populations"), stem("populated"), stem("wrote")
    ('popul', 'popul', 'write')
    """
    from snowballstemmer import stemmer

    # A stemmer keeps its word as state, so threads cannot share one.
    return str(stemmer("english").stemWord(lemma(word)))
