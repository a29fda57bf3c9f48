"""How extracted facts are written in RDF.

A fact is a node of its own, so its subject may be a phrase and no ordinary query meets it by accident.
"""

from __future__ import annotations

from collections.abc import Iterable

from rdflib import Literal, URIRef

from kgqa.language import lemma, parts_of_speech
from kgqa.language.function_words import BE, HAVE
from kgqa.sparql import make_literal

NAMESPACE = "urn:kgqa:"
FORMAT_VERSION = 1

EXTRACTION = URIRef(NAMESPACE + "extraction")
VERSION = URIRef(NAMESPACE + "version")

SUBJECT = URIRef(NAMESPACE + "subject")
PHRASE = URIRef(NAMESPACE + "phrase")
OBJECT = URIRef(NAMESPACE + "object")
COUNT = URIRef(NAMESPACE + "count")
SOURCE = URIRef(NAMESPACE + "source")

TEXT = URIRef(NAMESPACE + "text")
TITLE = URIRef(NAMESPACE + "title")
URL = URIRef(NAMESPACE + "url")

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
