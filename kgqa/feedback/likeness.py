"""How nearly a question matches a structure's pattern, and which predicates it asks for instead."""

from __future__ import annotations

from collections import Counter
from difflib import SequenceMatcher
from functools import cache
from typing import NamedTuple

from rdflib import URIRef

from kgqa.connection import Connection
from kgqa.feedback.slots import Words, is_slot
from kgqa.language import are_opposites, lemma, relatedness, singular
from kgqa.language.function_words import AUXILIARIES, DETERMINERS, FUNCTION_WORDS, NEGATIONS, PRONOUNS

MOST_DIFFERENCE = 0.6
_SLIGHT = 0.05
_SYNONYM = 0.15
_SMALL_WORD = 0.25
_OTHER_PREDICATE = 0.2
_NAMES_PREDICATE = 0.6
_SYNONYMOUS = 0.75
_FILLER = DETERMINERS | AUXILIARIES | PRONOUNS | {"please", "tell", "give", "show", "list"}
# Small words that change what is asked.
_WEIGHTY = NEGATIONS | {
    *("or", "and", "when", "where", "how", "why", "before", "after", "since", "until", "between", "than"),
    *("above", "below", "over", "under", "every", "each", "per", "'s"),
}
_ASKS_FOR_THINGS = frozenset({"what", "which"})


class Likeness(NamedTuple):
    """``swaps`` maps predicates that the pattern names to those that the question names in their place."""

    difference: float
    swaps: dict[URIRef, URIRef]

    @property
    def is_slight(self) -> bool:
        return self.difference <= 2 * _SLIGHT


class Comparer:
    """Compares one question's slottings with patterns."""

    def __init__(self, connection: Connection) -> None:
        self._vocabulary = connection.vocabulary
        self._taught = connection.lexicon.snapshot().relations
        self._predicate_of = cache(self._find_predicate)

    def compare(self, pattern: Words, words: Words) -> Likeness | None:
        """`None` if they differ in more than small words, synonyms and the predicates named."""
        difference = 0.0
        replaced: list[tuple[URIRef, URIRef]] = []
        for kind, start, end, other_start, other_end in SequenceMatcher(
            None, pattern, words, False
        ).get_opcodes():
            if kind == "equal":
                continue
            old, new = pattern[start:end], words[other_start:other_end]
            old_content, new_content = _content(old), _content(new)
            if len(old_content) != len(new_content):
                return None
            small = {*old, *new}.difference(old_content, new_content)
            difference += sum(
                _SLIGHT if word in _FILLER | _ASKS_FOR_THINGS else _SMALL_WORD for word in small
            )
            if small & _WEIGHTY or (not start and AUXILIARIES.intersection((*old[:1], *new[:1]))):
                return None
            for was, now in zip(old_content, new_content, strict=True):
                difference += self._substitution(was, now, replaced)
            if difference > MOST_DIFFERENCE:
                return None
        swaps = dict(replaced)
        named = Counter(map(self._predicate_of, _content(pattern))) if swaps else Counter()
        # A predicate named twice and replaced once would leave open which of its edges is meant.
        is_clear = all(named[old] == replaced.count((old, new)) for old, new in replaced)
        return Likeness(difference, swaps) if is_clear else None

    def _substitution(self, was: str, now: str, replaced: list[tuple[URIRef, URIRef]]) -> float:
        if singular(was) == singular(now):
            return _SLIGHT
        if is_slot(was) or is_slot(now) or was.endswith("est") or now.endswith("est"):
            return _SYNONYM if _are_like_superlatives(was, now) else 1.0
        old, new = self._predicate_of(was), self._predicate_of(now)
        if old and new and _is_verb_form(was) == _is_verb_form(now) and old != new:
            replaced.append((old, new))
            return _OTHER_PREDICATE
        is_synonym = old == new if old or new else relatedness(was, now) >= _SYNONYMOUS
        return (
            _SYNONYM
            if is_synonym and _is_verb_form(was) == _is_verb_form(now) and not are_opposites(was, now)
            else 1.0
        )

    def _find_predicate(self, word: str) -> URIRef | None:
        if is_slot(word):
            return None
        for relation in self._taught.get(word) or self._taught.get(lemma(word), ()):
            if relation.weight > 0:
                return relation.path[0].predicate if len(relation.path) == 1 else None
        fits = self._vocabulary.predicates_for(word)
        return fits[0][0] if fits and fits[0][1] >= _NAMES_PREDICATE else None


def _content(words: Words) -> list[str]:
    return [word for word in words if word not in FUNCTION_WORDS and word not in _FILLER]


def _is_verb_form(word: str) -> bool:
    """Whether a word is an inflected verb. "Directed" may stand for "wrote", but not for "writer"."""
    return lemma(word) != singular(word)


def _are_like_superlatives(was: str, now: str) -> bool:
    if not (was.endswith("est") and now.endswith("est")):
        return False
    return relatedness(lemma(was), lemma(now)) >= _SYNONYMOUS and not are_opposites(lemma(was), lemma(now))
