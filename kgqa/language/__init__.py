"""English, with no knowledge of any graph."""

from kgqa.language.lemmas import is_plural, is_word, lemma, plural, singular, stem
from kgqa.language.numbers import ordinal
from kgqa.language.parser import Parser, default_parser
from kgqa.language.quantities import Quantity, find_quantities
from kgqa.language.relations import are_opposites, relatedness
from kgqa.language.similarity import PhraseSimilarity, default_similarity
from kgqa.language.spacy_parser import SpacyParser
from kgqa.language.tokens import Token, fold, split_identifier, tokenize
from kgqa.language.trees import NAME_MASK, DependencyTree
from kgqa.language.units import convert, dimension, unit_named
from kgqa.language.words import aliases, commonness, correct_spelling, noun_kind, parts_of_speech, places_of

__all__ = [
    "NAME_MASK",
    "DependencyTree",
    "Parser",
    "PhraseSimilarity",
    "Quantity",
    "SpacyParser",
    "Token",
    "aliases",
    "are_opposites",
    "commonness",
    "convert",
    "correct_spelling",
    "default_parser",
    "default_similarity",
    "dimension",
    "find_quantities",
    "fold",
    "is_plural",
    "is_word",
    "lemma",
    "noun_kind",
    "ordinal",
    "parts_of_speech",
    "places_of",
    "plural",
    "relatedness",
    "singular",
    "split_identifier",
    "stem",
    "tokenize",
    "unit_named",
]
