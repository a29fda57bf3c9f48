"""What a question's words say about the query that it should have."""

from __future__ import annotations

from functools import cached_property
from itertools import pairwise

from rdflib import Literal, URIRef

from kgqa.connection import Connection
from kgqa.language import lemma, tokenize
from kgqa.language.function_words import FUNCTION_WORDS
from kgqa.linking import Mention
from kgqa.linking.schema import is_meta
from kgqa.matching.figures import ORDERED
from kgqa.matching.lessons import lessons_of
from kgqa.mining.values import key_of
from kgqa.sparql import Query, Step, Term, descendants

_MOST_ANCHORS = 12
_MOST_CLASSES = 6
_UNSAID_STEP = 0.4
_UNSAID_CLASS = 0.3
_UNSAID_THING = 1.4
_DOUBTFUL_NAME = 0.8
_CLASS_FIT = 0.6


class Clues:
    """The things and classes that a question names, and how well terms fit its other words.

    It prices edits for `Distance`. With no question, every edit of a kind costs the same.
    """

    def __init__(self, connection: Connection, question: str) -> None:
        self.question = question
        self.tokens = tokenize(question)
        self._connection = connection
        self._fits: dict[str, tuple[float, ...]] = {}
        self.content = [
            token for token in self.tokens if token.text[0].isalnum() and token.folded not in FUNCTION_WORDS
        ]

    @cached_property
    def mentions(self) -> list[Mention]:
        connection = self._connection
        found = connection.linker.find_names(self.tokens) if self.tokens else []
        return lessons_of(connection.lexicon.snapshot()).amend(found, self.tokens, connection.profile)

    @cached_property
    def things(self) -> dict[Term, float]:
        """What the question may name, each with how likely that is. Longer names count for more."""
        scores: dict[Term, float] = {}
        for mention in self.mentions:
            is_inside = any(
                other.start <= mention.start and mention.end <= other.end and other is not mention
                and other.candidates[0].score >= mention.candidates[0].score - 0.1
                for other in self.mentions
                if other.candidates and mention.candidates
            )  # fmt: skip
            for candidate in mention.candidates:
                score = min(1.0, candidate.score) * (0.6 if is_inside else 1.0)
                scores[candidate.term] = max(score, scores.get(candidate.term, 0.0))
        return dict(sorted(scores.items(), key=lambda item: -item[1])[:_MOST_ANCHORS])

    @cached_property
    def classes(self) -> dict[Term, float]:
        vocabulary = self._connection.vocabulary
        words = [token.folded for token in self.content]
        phrases = [*((word,) for word in words), *pairwise(words)]
        fits = sorted(
            ((fit, iri) for phrase in phrases for iri, fit in vocabulary.best_classes(phrase)[:2]),
            reverse=True,
        )
        return {iri: fit for fit, iri in reversed(fits[:_MOST_CLASSES]) if fit >= _CLASS_FIT}

    @cached_property
    def predicates(self) -> set[URIRef]:
        """The predicates that some word fits best, whether or not the things named have them."""
        vocabulary = self._connection.vocabulary
        return {iri for token in self.content for iri, _ in vocabulary.predicates_for(token.folded)[:3]}

    @property
    def asks_for_count(self) -> bool:
        return any(token.folded in ("many", "number", "count") for token in self.tokens)

    def is_type(self, step: Step) -> bool:
        return step.predicate == self._connection.profile.type_predicate

    def is_measure(self, step: Step) -> bool:
        return step.forward and self._connection.profile.predicate(step.predicate).kind in ORDERED

    def of_step(self, step: Step) -> float:
        return 0.0 if self.is_type(step) else _UNSAID_STEP * (1 - self.fit(step.predicate))

    def of_ends(self, step: Step, ends: tuple[Term, ...]) -> float:
        if not ends:
            return 0.0
        if self.is_type(step):
            return _UNSAID_CLASS * (1 - self.classes.get(ends[0], 0.0))
        score = self._scores.get(key_of(ends[0]))
        return _UNSAID_THING if score is None else _DOUBTFUL_NAME * (1 - score)

    def fit(self, iri: URIRef) -> float:
        return max(self.word_fits(iri), default=0.0)

    def unexplained(self, query: Query) -> float:
        """How many of the question's content words nothing in a query accounts for."""
        return sum(1 - fit for fit in self.explained(query))

    def explained(self, query: Query) -> list[float]:
        """How well a query accounts for each content word."""
        terms = {part for part in descendants(query) if type(part) in (URIRef, Literal)}
        keys = {key_of(term) for term in terms if isinstance(term, URIRef | Literal)}
        named: dict[int, float] = {}
        for mention in self.mentions:
            score = max((each.score for each in mention.candidates if key_of(each.term) in keys), default=0.0)
            for index in range(mention.start, mention.end):
                named[index] = max(min(1.0, score), named.get(index, 0.0))
        profile = self._connection.profile
        schema = [term for term in terms if isinstance(term, URIRef) and profile.is_schema(term)]
        fits = [self.word_fits(iri) for iri in schema if not is_meta(iri)]
        return [
            max([named.get(token.index, 0.0), *(fit[position] for fit in fits)])
            for position, token in enumerate(self.content)
        ]

    @cached_property
    def _scores(self) -> dict[str, float]:
        return {key_of(term): score for term, score in self.things.items()}

    def word_fits(self, iri: URIRef) -> tuple[float, ...]:
        """How well each content word names a predicate or a class."""
        if str(iri) not in self._fits:
            vocabulary = self._connection.vocabulary
            self._fits[str(iri)] = tuple(
                max(vocabulary.fit(token.folded, iri), self._taught.get((lemma(token.folded), iri), 0.0))
                for token in self.content
            )
        return self._fits[str(iri)]

    @cached_property
    def _taught(self) -> dict[tuple[str, URIRef], float]:
        return {
            (lemma(phrase), step.predicate): entry.weight
            for phrase, entries in self._connection.lexicon.snapshot().relations.items()
            for entry in reversed(entries)
            for step in entry.path
        }
