"""English, with no knowledge of any graph."""

from kgqa.language.lemmas import is_plural, is_word, lemma, plural, singular, stem
from kgqa.language.relations import are_opposites, relatedness
from kgqa.language.similarity import PhraseSimilarity, default_similarity
from kgqa.language.tokens import Token, fold, split_identifier, tokenize
from kgqa.language.words import aliases, commonness, correct_spelling, noun_kind, parts_of_speech, places_of

__all__ = [
    "PhraseSimilarity",
    "Token",
    "aliases",
    "are_opposites",
    "commonness",
    "correct_spelling",
    "default_similarity",
    "fold",
    "is_plural",
    "is_word",
    "lemma",
    "noun_kind",
    "parts_of_speech",
    "places_of",
    "plural",
    "relatedness",
    "singular",
    "split_identifier",
    "stem",
    "tokenize",
]
