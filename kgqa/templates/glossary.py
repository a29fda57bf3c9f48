"""Which words name the predicates and classes that some queries use."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from rdflib import URIRef

from kgqa.language import lemma, singular
from kgqa.linking import Profile
from kgqa.linking.fit import content_words, word_fit

LEAST_FIT = 0.4

_CACHED_WORDS = 20_000
_ROUNDS = 5
_BEST_PARAPHRASE = 0.9
_OTHER_FORM = 0.97


class Glossary:
    """``paraphrases`` has, for a lemma, the terms that it has stood for, each with a fit from 0 to 1.

    The ``others`` are terms that only the very words of their names can find, which is far cheaper.
    """

    def __init__(
        self,
        profile: Profile,
        terms: Iterable[URIRef],
        paraphrases: Mapping[str, Mapping[URIRef, float]] | None = None,
        others: Iterable[URIRef] = (),
    ) -> None:
        self._profile = profile
        self._paraphrases = paraphrases or {}
        self._named: dict[str, list[URIRef]] = defaultdict(list)
        self.name = lru_cache(_CACHED_WORDS)(self._name)
        self.fits = lru_cache(_CACHED_WORDS)(self._fits)
        for term in terms:
            for word in self.name(term):
                self._named[word].append(term)
        self._spelt: dict[str, list[URIRef]] = defaultdict(list)
        for term in others:
            for word in self.name(term):
                self._spelt[singular(word)].append(term)

    def label(self, term: URIRef) -> str:
        """One text for the terms that go by one name, as ``dbo:award`` and ``dbp:awards`` do."""
        return "".join(map(singular, self.name(term))) or str(term)

    def affinity(self, word: str) -> float:
        return max(self.fits(word).values(), default=0.0)

    def paraphrase(self, word: str, term: URIRef) -> float:
        return self._paraphrases.get(lemma(word), {}).get(term, 0.0)

    def _name(self, term: URIRef) -> tuple[str, ...]:
        names = (self._profile.classes.get(term) or self._profile.predicate(term)).names
        return content_words(names[-1]) if names else ()

    def _fits(self, word: str) -> dict[URIRef, float]:
        """The terms that a word may name, or help to name."""
        found = dict(self._paraphrases.get(lemma(word), {}))
        found.update(dict.fromkeys(self._spelt.get(singular(word), ()), 1.0))
        for name_word, terms in self._named.items():
            if (fit := literal_fit(word, name_word)) >= LEAST_FIT:
                found.update({term: fit for term in terms if fit > found.get(term, 0.0)})
        return found


def literal_fit(word: str, name_word: str) -> float:
    """Of two terms that differ only in a word's form, the one that was said fits better."""
    return 1.0 if word == name_word else _OTHER_FORM * word_fit(word, name_word)


def find_paraphrases(
    glossary: Glossary, examples: Sequence[tuple[Sequence[str], Sequence[URIRef]]]
) -> dict[str, dict[URIRef, float]]:
    """Learn from questions' words and their queries' terms which words stand for which terms.

    Words that spell a term are set aside with it. The rest are aligned as in IBM's first translation model.
    """
    leftovers = []
    for words, terms in examples:
        spelt = {
            (word, term)
            for word in words
            for term in terms
            if any(word_fit(word, other) > 0.8 for other in glossary.name(term))
        }
        unsaid = [term for term in terms if all(term != other for _, other in spelt)]
        leftovers.append(
            ([lemma(word) for word in words if all(word != other for other, _ in spelt)], unsaid)
        )
    counts: Mapping[tuple[str, URIRef], float] = defaultdict(lambda: 1.0)
    uses = Counter(word for words, _ in leftovers for word in words)
    for _ in range(_ROUNDS):
        expected: dict[tuple[str, URIRef], float] = defaultdict(float)
        for words, terms in leftovers:
            for term in terms:
                shares = {word: counts[word, term] / uses[word] for word in words}
                for word, share in shares.items():
                    expected[word, term] += share / sum(shares.values())
        counts = expected
    found: dict[str, dict[URIRef, float]] = defaultdict(dict)
    for (word, term), count in counts.items():
        fit = _BEST_PARAPHRASE * count / (count + 0.5) * min(1.0, 3 * count / uses[word]) ** 0.25
        if fit >= LEAST_FIT:
            found[word][term] = fit
    return dict(found)
