"""A cache of all the names of a small graph, searched in memory."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from itertools import islice

from rapidfuzz import process
from rapidfuzz.distance import OSA

from kgqa.language import singular
from kgqa.linking.alignment import acronym
from kgqa.linking.names import Name, forms_of
from kgqa.linking.typos import allowed_typos
from kgqa.linking.wording import Word, Wording, is_minor

_NAMES_PER_KEY = 200
_NAMES_PER_PAIR = 40
_NAMES_PER_WORD = 80
_SPELLINGS_PER_WORD = 6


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
        for word in sorted(self._by_word):
            self._words_by_length[len(word)].append(word)

    def __len__(self) -> int:
        return len(self._names)

    def search(self, wording: Wording) -> list[Name]:
        """The names that are worth comparing with a question."""
        numbers: set[int] = set()
        for key, spans in wording.spans.items():
            numbers.update(self._by_key.get(key, ())[:_NAMES_PER_KEY])
            if any(span.spelling.isupper() for span in spans):
                numbers.update(self._by_acronym.get(key, ())[:_NAMES_PER_WORD])
        having: dict[Word, set[int]] = {}
        for word in wording.words:
            if word.is_minor:
                continue
            lists = [self._by_word[spelling] for spelling in self._spellings(word)]
            having[word] = set().union(*lists)
            if word.is_namelike or not wording.has_marks:
                for rank, found in enumerate(lists):
                    numbers.update(found[: _NAMES_PER_WORD // (4 if rank or not word.is_namelike else 1)])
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
        numbers = {
            number
            for word, found in self._by_word.items()
            if word.startswith(unfinished)
            for number in (found if whole else islice(found, limit))
        }
        numbers = numbers.intersection(*(self._by_word.get(word, ()) for word in whole))
        return [self._names[number] for number in sorted(numbers)[:limit]]

    def _spellings(self, word: Word) -> list[str]:
        """The words of names that a question's word may stand for."""
        spellings = [word.text, singular(word.text), word.text + "s"]
        limit = allowed_typos(word.text + "x")  # The word may be the shorter for its typo.
        is_suspect = word.is_unknown or (word.is_marked and word.text not in self._by_word)
        if limit and is_suspect and len(word.text) > 3:
            limit = 1 if word.text in self._by_word else limit
            close = [
                (distance, -len(self._by_word[other]), other)
                for length in range(len(word.text) - limit, len(word.text) + limit + 1)
                for other, distance, _ in process.extract(
                    word.text,
                    self._words_by_length.get(length, ()),
                    scorer=OSA.distance,
                    score_cutoff=limit,
                    limit=None,
                )
            ]
            spellings += [other for *_, other in sorted(close)[:_SPELLINGS_PER_WORD] if not is_minor(other)]
        return [spelling for spelling in dict.fromkeys(spellings) if spelling in self._by_word]
