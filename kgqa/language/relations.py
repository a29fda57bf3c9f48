"""How closely two words are related, from WordNet's links weighted by how frequent each sense is."""

from collections import defaultdict
from functools import cache, lru_cache
from typing import NamedTuple

from kgqa.language.function_words import FUNCTION_WORDS
from kgqa.language.lemmas import analyses, lemma, singular, stem
from kgqa.language.tables import PART_CODES, table, text_lines

_DERIVATION = 0.9
_SYNONYM = 0.8
_SAME_STEM = 0.75
_ATTRIBUTE = 0.7
_HYPERNYM_BY_LEVEL = (0.68, 0.55, 0.47)
# WordNet's verb hierarchy is loose, and so is a hypernym that is reached through a derived word.
_LOOSE_HYPERNYM = 0.8
_LEAST = 0.3
# A reading of a word form counts when it is at least this share as frequent as the likeliest.
_LIKELY_READING = 0.05

Weights = dict[str, float]


class _Meaning(NamedTuple):
    """What a word may mean. The first three fields hold words and the rest synsets."""

    forms: frozenset[str]
    derived_words: Weights
    opposites: frozenset[str]
    senses: Weights
    derived_senses: Weights
    attributes: Weights
    hypernyms: Weights


@lru_cache(maxsize=25_000)
def relatedness(a: str, b: str) -> float:
    """From 1 for forms of one word to 0 for unrelated words, opposites and siblings. Symmetric.

    >>> relatedness("cities", "city"), relatedness("film", "movies"), relatedness("mother", "father")
    (1.0, 0.8, 0.0)
    >>> relatedness("wrote", "writer") > relatedness("wrote", "author") > relatedness("wife", "spouse") > 0
    True
    """
    a, b = a.lower(), b.lower()
    if lemma(a) == lemma(b) or singular(a) == singular(b):
        return 1.0
    if are_opposites(a, b):
        return 0.0
    first, second = _meaning(a), _meaning(b)
    score = max(
        _DERIVATION if first.forms & second.forms else 0.0,
        _SAME_STEM if stem(a) == stem(b) else 0.0,
        _SYNONYM * _overlap(first.senses, second.senses),
        _towards(first, second),
        _towards(second, first),
    )
    return round(score, 3) if score >= _LEAST else 0.0


def are_opposites(a: str, b: str) -> bool:
    """Whether two words are antonyms or name the two ends of one relation.

    >>> are_opposites("highest", "lowest"), are_opposites("father", "sons"), are_opposites("born", "birth")
    (True, True, False)
    """
    first, second = _meaning(a.lower()), _meaning(b.lower())
    if first.forms & second.forms:
        return False
    return bool(first.opposites & second.forms or second.opposites & first.forms)


def _towards(source: _Meaning, target: _Meaning) -> float:
    return max(
        max(source.derived_words.get(form, 0.0) for form in target.forms),
        _SYNONYM * _overlap(source.derived_senses, target.senses),
        _ATTRIBUTE * _overlap(source.attributes, target.senses),
        _overlap(source.hypernyms, target.senses),
        _LOOSE_HYPERNYM * _overlap(source.hypernyms, target.derived_senses),
    )


def _overlap(first: Weights, second: Weights) -> float:
    return max((first[key] * second[key] for key in first.keys() & second.keys()), default=0.0)


@lru_cache(maxsize=5_000)
def _meaning(word: str) -> _Meaning:
    readings = () if word in FUNCTION_WORDS else analyses(word)
    likely = [
        reading
        for reading in readings
        if reading.lemma == lemma(word)
        or reading.count_in_text + 1 >= _LIKELY_READING * (readings[0].count_in_text + 1)
    ]
    forms = frozenset({word, lemma(word), *(reading.lemma for reading in likely)})
    # A row's links, by their mark: sense, derived sense, attribute, derived word, antonym.
    links: dict[str, Weights] = {mark: {} for mark in "=+%>!"}
    for reading in likely:
        for link in table("senses").get(PART_CODES[reading.part_of_speech] + reading.lemma, "").split():
            target, _, percent = link[1:].partition(":")
            _raise_to(links[link[0]], target, int(percent or 100) / 100)
    derived_words = {other: _DERIVATION * weight for other, weight in links[">"].items()}
    opposites = set(links["!"])
    for form in forms:
        opposites |= _listed_opposites().get(form, set())
        for other, score in _listed_relatives().get(form, {}).items():
            _raise_to(derived_words, other, score)
    senses = links["="]
    return _Meaning(
        forms, derived_words, frozenset(opposites), senses, links["+"], links["%"], _hypernyms(senses)
    )


def _hypernyms(senses: Weights) -> Weights:
    found: Weights = {}
    for sense, weight in senses.items():
        looseness = _LOOSE_HYPERNYM if sense.startswith("v") else 1.0
        level = [sense]
        for score in _HYPERNYM_BY_LEVEL:
            level = [parent for synset in level for parent in table("hypernyms").get(synset, "").split()]
            for synset in level:
                _raise_to(found, synset, weight * score * looseness)
    return found


def _raise_to(weights: Weights, key: str, weight: float) -> None:
    weights[key] = max(weights.get(key, 0.0), weight)


@cache
def _listed_relatives() -> dict[str, Weights]:
    relatives: dict[str, Weights] = defaultdict(dict)
    for line in text_lines("relatives"):
        score, words = line.split(maxsplit=1)
        left, _, right = words.partition("|")
        for word in left.split():
            for other in (right or left).split():
                _raise_to(relatives[word], other, float(score))
    return dict(relatives)


@cache
def _listed_opposites() -> dict[str, set[str]]:
    opposites: dict[str, set[str]] = defaultdict(set)
    for line in text_lines("opposites"):
        left, right = line.split("|")
        for word in left.split():
            opposites[word].update(right.split())
    return dict(opposites)
