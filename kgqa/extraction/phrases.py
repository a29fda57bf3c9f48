"""The form in which relation phrases are stored and compared."""

from __future__ import annotations

from collections.abc import Iterable

from rdflib import Literal

from kgqa.language import lemma, parts_of_speech
from kgqa.language.function_words import BE, HAVE
from kgqa.sparql import make_literal

IS_A = "is a"

_IDLE = BE | HAVE | {"a", "an", "the", "do", "does", "did", "also", "then", "later", "both", "first"}


def phrase_literal(text: str) -> Literal:
    # With a language, it is the same term in stores that tell "x" from "x"^^xsd:string.
    return make_literal(text, "en")


def relation_phrase(words: Iterable[str]) -> str:
    """The words of a relation, without those that only mark tense or manner.

    >>> relation_phrase("was also largely shot in".split()), relation_phrase("was an".split())
    ('shot in', 'is a')
    """
    lowered = [word.lower() for word in words]
    kept = [word for word in lowered if word not in _IDLE and not _is_manner(word)]
    if kept:
        return " ".join(kept)
    if HAVE.intersection(lowered):
        return "has"
    return IS_A if {*BE, "a", "an"}.intersection(lowered) else " ".join(lowered)


def phrase_key(phrase: str) -> str:
    """What all the inflections of a relation's phrase have in common.

    >>> phrase_key("is starring") == phrase_key("Stars")
    True
    """
    return " ".join(map(lemma, relation_phrase(phrase.replace("_", " ").split()).split()))


def _is_manner(word: str) -> bool:
    return word.endswith("ly") and parts_of_speech(word) == {"ADV"}
