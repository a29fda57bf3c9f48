"""Match phrases to the predicates and classes of one graph."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import NamedTuple

from rdflib import URIRef

from kgqa.language import PhraseSimilarity, are_opposites, lemma, relatedness, singular, stem, tokenize
from kgqa.language.associations import Associations
from kgqa.language.function_words import FUNCTION_WORDS
from kgqa.linking.fit import content_words, spelt_out, word_fit
from kgqa.linking.profile import ClassInfo, PredicateInfo, Profile

Words = tuple[str, ...]

# Up to this many terms are all compared with each phrase; of more, only those that share a stem with it.
_FEW_TERMS = 200
_SHORTLIST = 12
_CACHE_SIZE = 20_000
_LEAST_FIT = 0.4
_SPELT_OUT = 0.9
_IN_COMMENT = 0.55
# MiniLM's cosine for unrelated words, and for synonyms.
_UNRELATED, _SYNONYMOUS = 0.3, 0.85
_FILLER = frozenset({"value", "total", "name", "number", "type", "code"})


class Fit(NamedTuple):
    """How a phrase fits a term: word by word, at best by word knowledge alone, and as a whole."""

    words: tuple[float, ...]
    lexical: float
    cosine: float

    @property
    def best(self) -> float:
        return max(self.words, default=0.0)


class Vocabulary:
    """The names of a graph's predicates and classes. Thread-safe, and its caches are bounded."""

    def __init__(self, profile: Profile, similarity: PhraseSimilarity) -> None:
        self.profile = profile
        self._similarity = similarity
        self._predicates = [info for info in profile.predicates.values() if not info.is_metadata]
        self.match = lru_cache(_CACHE_SIZE)(self._match)
        self.association = lru_cache(_CACHE_SIZE)(self._association)
        self._associations = Associations(similarity)
        self.coverage = lru_cache(_CACHE_SIZE)(self._coverage)
        self.best_predicates = lru_cache(_CACHE_SIZE // 10)(self._best_predicates)
        self.best_classes = lru_cache(_CACHE_SIZE // 10)(self._best_classes)

    @property
    def is_small(self) -> bool:
        return len(self._predicates) <= _FEW_TERMS and not self.profile.sampled

    def fit(self, phrase: str, predicate: URIRef) -> float:
        """How well a phrase names a predicate, from 0 to 1."""
        return self._strength(_phrase_words(phrase), predicate)

    def predicates_for(self, phrase: str) -> list[tuple[URIRef, float]]:
        """The predicates that a phrase may name, best first, each with its fit."""
        return list(self.best_predicates(_phrase_words(phrase)))

    def affinity(self, word: str) -> float:
        """The best fit of a word to any predicate or class."""
        terms = (*self.best_predicates((word,))[:3], *self.best_classes((word,))[:3])
        return max((self.match((word,), iri).best for iri, _ in terms), default=0.0)

    def joint_fit(self, words: Words) -> float:
        """How well some one term accounts for every one of the words."""
        terms = (*self.best_predicates(words), *self.best_classes(words))
        return max((min(self.match(words, iri).words) for iri, _ in terms), default=0.0)

    def share_of_name(self, predicate: PredicateInfo) -> float:
        """A predicate's use as a share of that of all predicates with its name."""
        return (1 + predicate.count) / (1 + max(predicate.count, self._uses_by_name[predicate.names[:1]]))

    def info(self, iri: URIRef) -> PredicateInfo | ClassInfo:
        return self.profile.classes.get(iri) or self.profile.predicate(iri)

    def _match(self, words: Words, iri: URIRef) -> Fit:
        info = self.info(iri)
        if not words or not info.names:
            return Fit((0.0,) * len(words), 0.0, 0.0)
        name_words = [word for name in info.names for word in content_words(name)]
        spelt = spelt_out(words, name_words)
        lexical = [
            max(_SPELT_OUT * (index in spelt), *(word_fit(word, other) for other in name_words))
            for index, word in enumerate(words)
        ]
        name = " ".join(content_words(info.names[0]))
        cosine = self._similarity.cosine(" ".join(words), name)
        described = _comment_lemmas(info.comment) if isinstance(info, PredicateInfo) else frozenset()
        fits = []
        for word, known in zip(words, lexical, strict=True):
            if known < _LEAST_FIT and any(are_opposites(word, other) for other in name_words):
                fits.append(0.0)
                continue
            semantic = max(_scaled(self._similarity.cosine(word, name)), 0.6 * _scaled(cosine))
            fits.append(max(known, semantic, _IN_COMMENT * (lemma(word) in described)))
        return Fit(tuple(fits), max(lexical), cosine)

    def _association(self, word: str, iri: URIRef) -> float:
        names = self.info(iri).names
        return self._associations.strength(word, " ".join(content_words(names[0]))) if names else 0.0

    def _coverage(self, words: Words, iri: URIRef) -> float:
        """The share of a term's name that the words account for."""
        shares = [0.0]
        for name in self.info(iri).names:
            name_words = content_words(name)
            weights = [0.3 if word in _FILLER else 1.0 for word in name_words]
            fits = [
                _SPELT_OUT
                if spelt_out(words, [other])
                else max((word_fit(w, other) for w in words), default=0)
                for other in name_words
            ]
            shares.append(sum(w * fit for w, fit in zip(weights, fits, strict=True)) / sum(weights))
        return max(shares)

    def _strength(self, words: Words, iri: URIRef) -> float:
        fit = self.match(words, iri)
        mean = sum(fit.words) / max(len(words), 1)
        return (fit.best + mean) / 2 * (0.7 + 0.3 * self.coverage(words, iri))

    def _best_predicates(self, words: Words) -> tuple[tuple[URIRef, float], ...]:
        if len(self._predicates) <= _FEW_TERMS:
            return self._ranked(words, self._predicates)
        found = {info.iri: info for word in words for info in self._predicates_by_stem.get(stem(word), ())}
        return self._ranked(words, self._shortlist(words, found.values()))

    def _best_classes(self, words: Words) -> tuple[tuple[URIRef, float], ...]:
        if len(self.profile.classes) <= _FEW_TERMS:
            return self._ranked(words, self.profile.classes.values())
        heads = {singular(word) for word in words}
        heads |= {head for head in self._common_heads for word in words if relatedness(word, head) > 0.6}
        found = [info for head in sorted(heads) for info in self._classes_by_head.get(head, ())]
        return self._ranked(words, self._shortlist(words, found))

    def _shortlist(
        self, words: Words, terms: Iterable[PredicateInfo | ClassInfo]
    ) -> list[PredicateInfo | ClassInfo]:
        """The terms worth the cost of a vector."""

        def promise(info: PredicateInfo | ClassInfo) -> tuple[float, int]:
            name_words = content_words(info.names[0])
            used = sum(max(word_fit(word, other) for other in name_words) for word in words)
            return used + self.coverage(words, info.iri), info.count

        return sorted(terms, key=promise, reverse=True)[:_SHORTLIST]

    def _ranked(
        self, words: Words, terms: Iterable[PredicateInfo | ClassInfo]
    ) -> tuple[tuple[URIRef, float], ...]:
        fitting = [info for info in terms if self.match(words, info.iri).best >= _LEAST_FIT]
        fitting.sort(key=lambda info: (-round(self._strength(words, info.iri), 3), -info.count, info.iri))
        return tuple((info.iri, self._strength(words, info.iri)) for info in fitting[:_SHORTLIST])

    @cached_property
    def _uses_by_name(self) -> Counter[Words]:
        uses: Counter[Words] = Counter()
        for info in self._predicates:
            uses[info.names[:1]] += info.count
        return uses

    @cached_property
    def _predicates_by_stem(self) -> dict[str, list[PredicateInfo]]:
        index = defaultdict(list)
        for info in self._predicates:
            for key in {stem(word) for name in info.names for word in content_words(name)}:
                index[key].append(info)
        return dict(index)

    @cached_property
    def _classes_by_head(self) -> dict[str, list[ClassInfo]]:
        index = defaultdict(list)
        for info in self.profile.classes.values():
            for head in {singular(content_words(name)[-1]) for name in info.names}:
                index[head].append(info)
        return dict(index)

    @cached_property
    def _common_heads(self) -> list[str]:
        """The nouns of the most populous classes, which alone are also found by their synonyms."""
        sizes = {head: max(info.count for info in infos) for head, infos in self._classes_by_head.items()}
        return sorted(sizes, key=lambda head: -sizes[head])[:_FEW_TERMS]


def _scaled(cosine: float) -> float:
    return 0.85 * min(1.0, max(0.0, (cosine - _UNRELATED) / (_SYNONYMOUS - _UNRELATED)))


def _phrase_words(phrase: str) -> Words:
    words = [token.folded for token in tokenize(phrase) if token.text[0].isalnum()]
    return tuple([word for word in words if word not in FUNCTION_WORDS] or words)


@lru_cache(maxsize=5_000)
def _comment_lemmas(comment: str) -> frozenset[str]:
    return frozenset(map(lemma, _phrase_words(comment[:200])))
