"""Apply the names, relation phrases and conditions of the lexicon to a question."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache

from rdflib import BNode, URIRef

from kgqa.language import Token, lemma, tokenize
from kgqa.language.function_words import FUNCTION_WORDS
from kgqa.lexicon import Condition, Name, Relation, Snapshot
from kgqa.linking import Candidate, Match, Mention, Profile
from kgqa.understanding import ADJECTIVE_OF_A_DEGREE, Word

_LONGEST_NAME = 12


class Lessons:
    """A lexicon's phrases, indexed by their lemmas."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._names: dict[tuple[str, ...], list[Name]] = defaultdict(list)
        self._relations: dict[str, list[tuple[frozenset[str], Relation]]] = defaultdict(list)
        self._conditions = [
            (_lemmas(tokenize(phrase)), condition)
            for phrase, conditions in snapshot.conditions.items()
            for condition in conditions
            if condition.weight > 0
        ]
        for phrase, names in snapshot.names.items():
            self._names[_lemmas(tokenize(phrase))] += names
        for phrase, relations in snapshot.relations.items():
            if content := [_plain(word) for word in _lemmas(tokenize(phrase)) if word not in FUNCTION_WORDS]:
                self._relations[content[0]] += [(frozenset(content), relation) for relation in relations]

    def relations(self, words: Sequence[Word]) -> Iterator[tuple[Relation, list[Word]]]:
        """The relations whose phrases are among the words, each with the words that make it."""
        if not self._relations:
            return
        said = {_spelling(word): word for word in words if word.strength >= ADJECTIVE_OF_A_DEGREE}
        for key in said:
            for phrase, relation in self._relations.get(key, ()):
                if phrase <= said.keys():
                    yield relation, [said[part] for part in phrase]

    def conditions(self, words: Sequence[Word]) -> Iterator[tuple[Condition, list[Word]]]:
        """The conditions whose phrases are among the words, each with the words that make it."""
        said = {lemma(word.text): word for word in words if word.strength == 1} if self._conditions else {}
        for phrase, condition in self._conditions:
            if said.keys() >= set(phrase):
                yield condition, [said[part] for part in phrase]

    def classes(
        self, words: Sequence[Word], profile: Profile
    ) -> Iterator[tuple[URIRef, float, Sequence[Word]]]:
        said = [word for word in words if word.strength == 1]
        for start in range(len(said) if self._names else 0):
            for name in self._names.get(tuple(lemma(word.text) for word in said[start:]), ()):
                if isinstance(name.term, URIRef) and name.term in profile.classes:
                    yield name.term, name.weight, said[start:]

    def amend(self, mentions: Sequence[Mention], tokens: Sequence[Token], profile: Profile) -> list[Mention]:
        """The mentions, with the lexicon's names first and without those that it rejects."""
        spans = {(mention.start, mention.end): mention.candidates for mention in mentions}
        lemmas = _lemmas(tokens)
        for start in range(len(tokens) if self._names else 0):
            for end in range(start + 1, min(len(tokens), start + _LONGEST_NAME) + 1):
                names = [
                    name
                    for name in self._names.get(lemmas[start:end], ())
                    if name.term not in profile.classes
                ]
                judged = {name.term for name in names}
                taught = [
                    Candidate(name.term, name.phrase, 1 + name.weight, Match.EXACT)
                    for name in names
                    if name.weight > 0 and not isinstance(name.term, BNode)
                ]
                if names:
                    others = [each for each in spans.get((start, end), ()) if each.term not in judged]
                    spans[start, end] = (*taught, *others)
        return [Mention(*span, candidates) for span, candidates in sorted(spans.items()) if candidates]


@lru_cache(maxsize=8)
def lessons_of(snapshot: Snapshot) -> Lessons:
    return Lessons(snapshot)


def _lemmas(tokens: Sequence[Token]) -> tuple[str, ...]:
    return tuple(token.folded if token.folded in FUNCTION_WORDS else lemma(token.folded) for token in tokens)


def _spelling(word: Word) -> str:
    return {"again": "grand", "back": "co", "": ""}[word.twice] + lemma(word.text)


def _plain(word: str) -> str:
    """One spelling for "co-stars" and "costar"."""
    prefix, hyphen, rest = word.partition("-")
    return prefix + lemma(rest) if hyphen and prefix in ("co", "grand") else word
