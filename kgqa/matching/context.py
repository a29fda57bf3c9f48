"""What the search for one question's readings knows so far."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache

from rdflib import URIRef

from kgqa.connection import Connection
from kgqa.language import Token, lemma
from kgqa.language.scales import scale_of
from kgqa.linking import NamePart
from kgqa.linking.fit import content_words, word_fit
from kgqa.linking.surroundings import Origin, Surroundings
from kgqa.matching.lessons import Lessons
from kgqa.matching.partial import End, Partial, best_fits
from kgqa.matching.reading import Alignment
from kgqa.understanding import Features, SemanticGraph, Weigh, Word

_NOWHERE = Surroundings()
_NO_STAKE = (0.0, 0.0, 0.0)
_HOPE = 0.6


class Unexplored(Exception):
    """The search cannot go on here until the endpoint has described some more nodes."""


class Context:
    def __init__(
        self,
        connection: Connection,
        tokens: Sequence[Token],
        graphs: Sequence[SemanticGraph],
        name_parts: Sequence[NamePart],
        lessons: Lessons,
        weigh: Weigh,
    ) -> None:
        self.profile = connection.profile
        self.vocabulary = connection.vocabulary
        self.name_parts = name_parts
        self.lessons = lessons
        self.weigh = weigh
        self._connection = connection
        self._tokens = tokens
        self._explored: dict[Origin, Surroundings] = {}
        self._wanted: dict[Origin, None] = {}
        words = [word for graph in graphs for word in graph.tree.words()]
        self._said = tuple(dict.fromkeys(word.text for word in words))
        likeliest = sorted(word for word in graphs[0].tree.words() if word.strength == 1)
        self._gist = " ".join([graphs[0].asks, *(word.text for word in likeliest)]).strip()
        self._stakes = {word.position: self._stake(word) for word in sorted(words, key=lambda w: w.strength)}
        self.fits = cache(self._fits)
        self.relevance = cache(self._relevance)

    def text(self, start: int, end: int) -> str:
        return " ".join(token.text for token in self._tokens[start:end])

    def words_at(self, positions: Iterable[int]) -> str:
        return " ".join(self._tokens[position].text for position in sorted(set(positions)))

    def require(self, origins: Iterable[Origin | None]) -> None:
        missing = [origin for origin in origins if origin and origin not in self._explored]
        if missing:
            self._wanted.update(dict.fromkeys(missing))
            raise Unexplored

    def explore(self) -> None:
        """Fetch everything that was required since last time, at once."""
        self._explored.update(self._connection.explorer.explore(self._wanted))
        self._wanted.clear()

    def surroundings(self, origin: Origin | None) -> Surroundings:
        return self._explored.get(origin, _NOWHERE) if origin else _NOWHERE

    def around(self, end: End) -> Surroundings:
        """The surroundings of an end. Those of a value are just the steps that led to it."""
        return self.surroundings(end.origin) if end.origin else Surroundings(dict.fromkeys(end.steps, 1.0))

    def gain(self, fits: Mapping[int, float]) -> float:
        """What accounting for words adds to a score, over leaving them all unused."""
        total = 0.0
        for position, fit in fits.items():
            for_part, for_known, affinity = self._stakes.get(position, _NO_STAKE)
            total += for_part * fit + for_known * min(fit, affinity)
        return total

    def score(self, partial: Partial) -> float:
        return partial.weight + self.outlook(partial.fits, partial.end)

    def outlook(self, fits: Mapping[int, float], end: End) -> float:
        """The gain, with some credit for the end's words: they may yet pay for the edge above it."""
        hoped = {
            word.position: hope
            for word in end.words
            if (hope := _HOPE * self._stakes.get(word.position, _NO_STAKE)[2]) > fits.get(word.position, 0.0)
        }
        return self.gain({**fits, **hoped} if hoped else fits)

    def affinity(self, word: Word) -> float:
        return 0.0 if word.part == "light" else self.vocabulary.affinity(word.text)

    def names_degree(self, word: Word, name: str) -> float:
        """How well an implied adjective, as in "the lowest tide", is itself in a predicate's name."""
        words = content_words(name) if scale_of(word.text).measures else ()
        return max((word_fit(word.text, other) for other in words if other[:2] == word.text[:2]), default=0.0)

    def name_words(self, predicate: URIRef) -> set[str]:
        names = self.profile.predicate(predicate).names[:1]
        return {lemma(word) for name in names for word in content_words(name)}

    def says(self, words: frozenset[str]) -> bool:
        return any(token.folded in words for token in self._tokens)

    def extend(
        self,
        partial: Partial,
        features: Features,
        fits: Mapping[int, float] | None = None,
        alignment: Alignment | None = None,
    ) -> Partial:
        return replace(
            partial,
            fits=best_fits(partial.fits, fits) if fits else partial.fits,
            evidence=(*partial.evidence, features),
            weight=partial.weight + self.weigh(features),
            alignments=(*partial.alignments, alignment) if alignment else partial.alignments,
        )

    def _stake(self, word: Word) -> tuple[float, float, float]:
        return -self.weigh({f"unused:{word.part}": 1}), -self.weigh({"unused:known": 1}), self.affinity(word)

    def _fits(self, words: tuple[Word, ...], term: URIRef) -> tuple[float, ...]:
        """Each word's fit to a term. The words that were said count as one phrase."""
        said = iter(self.vocabulary.match(said_texts(words), term).words)
        return tuple(
            next(said)
            if word.strength == 1
            else word.strength * self.vocabulary.match((word.text,), term).best
            for word in words
        )

    def _relevance(self, term: URIRef) -> tuple[float, float]:
        """The share of a term's name that is anywhere in the question, and its likeness to the whole."""
        names = self.vocabulary.info(term).names
        cosine = (
            self._connection.similarity.cosine(self._gist, " ".join(content_words(names[0]))) if names else 0
        )
        return self.vocabulary.coverage(self._said, term), cosine


def said_texts(words: Iterable[Word]) -> tuple[str, ...]:
    return tuple(word.text for word in words if word.strength == 1)
