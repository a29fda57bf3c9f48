"""A cache of all the names of a small graph, searched in memory."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Container, Iterable, Sequence

from rapidfuzz import process
from rapidfuzz.distance import OSA

from kgqa.language import plural, singular, stem
from kgqa.linking.likeness import SHORTEST_STEM, is_derived
from kgqa.linking.names import Name, acronym, forms_of
from kgqa.linking.typos import allowed_typos
from kgqa.linking.wording import Word, Wording, is_minor

_NAMES_PER_KEY = 200
_NAMES_PER_PAIR = 40
_NAMES_PER_WORD = 80
_SPELLINGS_PER_WORD = 6
_MOST_KIN = 12  # words with the same start, whose stems are compared


class NameIndex:
    """Names by their spelling and by each of their words. It never changes once built."""

    def __init__(self, names: Iterable[Name], class_words: Container[str]) -> None:
        # Shortest first, so that the head of any list of numbers holds the names that its word covers best.
        self._names = sorted(set(names), key=Name.order)
        self._by_key: dict[str, list[int]] = {}
        self._by_acronym: dict[str, list[int]] = {}
        self._by_word: dict[str, list[int]] = {}
        for number, name in enumerate(self._names):
            forms = forms_of(name, class_words)
            for form in forms:
                self._by_key.setdefault("".join(form.words), []).append(number)
            for word in set(forms[0].words) if forms else ():
                self._by_word.setdefault(word, []).append(number)
            if initials := acronym(name):
                self._by_acronym.setdefault(initials, []).append(number)
        self._words_by_length: dict[int, list[str]] = defaultdict(list)
        self._words = sorted(self._by_word)
        for word in self._words:
            self._words_by_length[len(word)].append(word)

    def search(self, wording: Wording) -> list[Name]:
        """The names that are worth comparing with a question."""
        numbers: set[int] = set()
        for key in wording.spans:
            numbers.update(self._by_key.get(key, ())[:_NAMES_PER_KEY])
        for key in wording.acronyms:
            numbers.update(self._by_acronym.get(key, ())[:_NAMES_PER_WORD])
        having: dict[Word, set[int]] = {}
        for word in wording.words:
            if word.is_minor:
                continue
            spellings = self._spellings(word)
            having[word] = set().union(*(self._by_word[spelling] for spelling in spellings))
            for rank, spelling in enumerate(spellings):
                numbers.update(self._by_key.get(spelling, ())[:_NAMES_PER_PAIR])
                if word.is_namelike or not wording.has_marks:
                    share = 1 if word.is_namelike and rank == 0 else 4
                    numbers.update(self._by_word[spelling][: _NAMES_PER_WORD // share])
        pairs = [having[left] & having[right] for left, right in wording.pairs()]
        for position, both in enumerate(pairs):
            numbers.update(sorted(both)[:_NAMES_PER_PAIR])
            if position:
                numbers.update(sorted(both & pairs[position - 1])[:_NAMES_PER_PAIR])
        return [self._names[number] for number in sorted(numbers)]

    def containing(self, words: Sequence[str]) -> list[Name]:
        """The names that have all of these words."""
        numbers = set.intersection(*(set(self._by_word.get(word, ())) for word in words))
        return [self._names[number] for number in sorted(numbers)]

    def starting(self, words: Sequence[str], limit: int) -> list[Name]:
        """The shortest names that have these words, of which the last may be unfinished."""
        *whole, unfinished = words
        lists = (self._by_word[word] for word in self._words_starting(unfinished))
        numbers = {number for found in lists for number in (found if whole else found[:limit])}
        numbers = numbers.intersection(*(self._by_word.get(word, ()) for word in whole))
        return [self._names[number] for number in sorted(numbers)[:limit]]

    def _words_starting(self, prefix: str) -> list[str]:
        return self._words[bisect_left(self._words, prefix) : bisect_left(self._words, prefix + "\U0010ffff")]

    def _spellings(self, word: Word) -> list[str]:
        """The words of names that a question's word may stand for."""
        text = word.text
        spellings = [text, singular(text), plural(text)]
        if len(text) >= SHORTEST_STEM:
            kin = self._words_starting(stem(text)[: max(SHORTEST_STEM, len(stem(text)) - 1)])
            spellings += [other for other in kin[:_MOST_KIN] if is_derived(text, other)]
            if word.is_unknown or (word.is_marked and text not in self._by_word):
                spellings += self._close_to(text)
        return [spelling for spelling in dict.fromkeys(spellings) if spelling in self._by_word]

    def _close_to(self, text: str) -> list[str]:
        """The words that are fewest typos away, and of those the commonest."""
        limit = allowed_typos(text + "x")  # The word may be the shorter for its typo.
        limit = min(limit, 1) if text in self._by_word else limit
        close = [
            (distance, -len(self._by_word[other]), other)
            for length in range(len(text) - limit, len(text) + limit + 1)
            for other, distance, _ in process.extract(
                text,
                self._words_by_length.get(length, ()),
                scorer=OSA.distance,
                score_cutoff=limit,
                limit=None,
            )
        ]
        return [other for *_, other in sorted(close)[:_SPELLINGS_PER_WORD] if not is_minor(other)]
