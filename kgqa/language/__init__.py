"""English, with no knowledge of any graph."""

from kgqa.language.lemmas import is_plural, is_word, lemma, plural, singular, stem
from kgqa.language.tokens import Token, fold, split_identifier, tokenize

__all__ = [
    "Token",
    "fold",
    "is_plural",
    "is_word",
    "lemma",
    "plural",
    "singular",
    "split_identifier",
    "stem",
    "tokenize",
]
