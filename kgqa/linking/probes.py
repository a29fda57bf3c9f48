"""What to ask a store in order to find the names in a question."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import groupby, pairwise

from kgqa.language import commonness, is_plural, places_of, singular
from kgqa.linking.mentions import Match
from kgqa.linking.names import ARTICLES, words_of
from kgqa.linking.typos import accentings, respellings, splits
from kgqa.linking.wording import Span, Word, Wording, is_minor

Search = list[tuple[str, ...]]  # a text has to have all the words of one of these alternatives
Stretch = tuple[int, int]  # the positions of a first word and of the word after the last

_MOST_SPELLINGS = 60
_MOST_ALTERNATIVES = 40
_MOST_STEMS = 10
_LONGEST_SPELLING = 6  # words; the text index finds longer names
_PREFIX = 4
_PIECE = re.compile(r"[^\W_]+(?:\.[^\W_]+)*")


class Probes:
    """`schema_words` name classes and predicates; in lower case they are seldom part of a name."""

    def __init__(self, wording: Wording, schema_words: Container[str]) -> None:
        self._wording = wording
        self._schema_words = schema_words
        self._content = [word for word in wording.words if not word.is_minor and len(word.text) > 1]
        self._runs = list(self._name_runs())
        telling = sorted(self._content, key=lambda word: (not word.is_namelike, commonness(word.text)))
        #: The starts of the question's most telling words, by which a search ranks what it finds.
        self.stems = list(dict.fromkeys(singular(word.text)[:6] for word in telling if len(word.text) > 2))[
            :_MOST_STEMS
        ]

    def spellings(self, *, thorough: bool) -> list[str]:
        """The exact texts that spans may be stored as. Unless `thorough`, most are left to the text index."""
        spans = [span for spans in self._wording.spans.values() for span in spans]
        spans.sort(key=lambda span: (not self._is_likely(span), span.stop - span.first, span.first))
        chosen = (span for span in spans if thorough or self._is_likely(span))
        texts = dict.fromkeys(text for span in chosen for text in _cases(span))
        return list(texts)[: _MOST_SPELLINGS * (6 if thorough else 1)]

    def first_searches(self) -> list[Search]:
        """One search for all names of several words, and one for each word that may be a name alone."""
        lone = [run[0] for run in self._runs if len(run) == 1 and not places_of(run[0].text)]
        lone += [word for word in self._content if self._is_telling(word) and is_plural(word.text)][:1]
        phrases = list(dict.fromkeys(words for phrase in self._phrases() for words in self._variants(phrase)))
        searches = [phrases[:_MOST_ALTERNATIVES], *(self._variants([word]) for word in dict.fromkeys(lone))]
        return [search for search in searches if search]

    def second_searches(self, explained: Sequence[Stretch]) -> list[Search]:
        """Looser searches for the names that the first ones left unexplained."""
        misspelt: list[Search] = []
        alone: list[Word] = []
        for run in self._unexplained(explained):
            misspelt.append(list(dict.fromkeys(_misspellings(run))))
            if len(run) > 1:
                alone += sorted(run, key=lambda word: (commonness(word.text), -word.start))[:2]
        if not self._wording.has_marks and not any(stop - first > 1 for first, stop in explained):
            ordinary = filter(self._is_telling, self._content)
            alone += sorted(ordinary, key=lambda word: commonness(word.text))[: 0 if self._runs else 2]
        return [search for search in (*misspelt, *(self._variants([word]) for word in alone)) if search]

    def fall_back(self, explained: Sequence[Stretch]) -> Search:
        """A single search, for a store in which each word costs time."""
        words = [word for run in self._unexplained(explained) for word in run[-2:]]
        return [(word.text[:6],) for word in words[:4]]

    def _name_runs(self) -> Iterator[list[Word]]:
        """Stretches of words that look like names, without their initials."""
        for is_name, words in groupby(self._wording.words, key=lambda word: word.is_namelike):
            if is_name and (run := [word for word in words if len(word.text) > 1]):
                yield run

    def _unexplained(self, explained: Sequence[Stretch]) -> list[list[Word]]:
        position = self._wording.words.index
        runs = [
            run
            for run in self._runs
            if not any(first <= position(run[0]) and position(run[-1]) < stop for first, stop in explained)
        ]
        return sorted(runs, key=lambda run: not any(word.is_unknown for word in run))

    def _phrases(self) -> Iterator[Sequence[Word]]:
        for run in self._runs:
            # Pairs within a long name are common ("Grand Prix"), and a search costs by what it matches.
            yield from (run[start : start + 3] for start in range(max(1, len(run) - 2)) if len(run) > 1)
        run_of = {word: number for number, run in enumerate(self._runs) for word in run}
        for left, right in pairwise(self._content):
            is_one_run = left in run_of and run_of[left] == run_of.get(right)
            is_wordy = not any(word.is_namelike or self._is_telling(word) for word in (left, right))
            if not (is_one_run or is_wordy):
                yield left, right
        if not self._wording.has_marks:  # Three common words together are rare enough to search for.
            yield from (self._content[start : start + 3] for start in range(len(self._content) - 2))
        for is_marked, words in groupby(self._wording.words, key=lambda word: word.is_marked):
            title = list(words)
            if is_marked and len(title) > 1 and sum(not word.is_minor for word in title) < 2:
                yield title

    def _is_telling(self, word: Word) -> bool:
        """Whether an ordinary word may be part of a name."""
        return (
            not word.is_namelike
            and singular(word.text) not in self._schema_words
            and commonness(word.text) < 0.75
        )

    def _variants(self, words: Sequence[Word]) -> Search:
        """The words folded, with their accents, and in the singular: a text index may tell these apart."""
        folded = tuple(word.text for word in words)
        typed = tuple(self._typed(word) for word in words)
        return list(dict.fromkeys([folded, typed, (*folded[:-1], singular(folded[-1]))]))

    def _typed(self, word: Word) -> str:
        pieces = _PIECE.findall(self._wording.tokens[word.start].text.lower())
        return next((piece for piece in pieces if word.text in words_of(piece)), word.text)

    def _is_likely(self, span: Span) -> bool:
        words = self._wording.words[span.first : span.stop]
        first, last = words[0], words[-1]
        if not (first.opens and last.closes):
            return False
        if len(words) > _LONGEST_SPELLING:
            return first.text.isdigit() and last.is_marked
        if span.match is Match.ALIAS or (first.is_marked and last.is_marked) or span.spelling.endswith(")"):
            return True
        if last.is_minor and not last.is_marked:
            return False
        is_cased = self._wording.has_marks
        if first.is_minor and not first.is_marked:
            return first.text in ARTICLES and len(words) == 2 and (last.is_marked or not is_cased)
        # The text index finds a longer name if it has a telling word.
        content = [word for word in words if not word.is_minor]
        is_searched = any(word.is_namelike or self._is_telling(word) for word in content)
        if len(words) == 2:
            return not (is_searched and is_cased and first.is_marked != last.is_marked)
        return len(words) == 1 or (
            not is_searched and len(words) == 3 and (len(content) == 3 or not is_cased)
        )


def _cases(span: Span) -> Iterable[str]:
    text = span.spelling
    if span.match is Match.ALIAS:
        return (text,)
    title = " ".join(
        word if position and is_minor(word) else word[:1].upper() + word[1:]
        for position, word in enumerate(text.split())
    )
    cases = [text, title, text.capitalize()]
    if len(span.words) == 1 or any(map(str.isdigit, text)):
        cases += [text.lower(), text.upper()] if len(text) <= 4 or not text.isalpha() else [text.lower()]
    return cases


def _misspellings(run: Sequence[Word]) -> Iterator[tuple[str, ...]]:
    """Searches that survive a typo, a missing accent, or a space too many or too few."""
    texts = [word.text for word in run]
    stems = [text[:_PREFIX] + "*" if len(text) >= _PREFIX else text for text in texts]
    if len(run) > 1:
        yield from pairwise(stems)
        yield from ((left + right,) for left, right in pairwise(texts))
    else:
        yield from splits(texts[0])
        if len(texts[0]) > _PREFIX + 2:
            yield (texts[0][:-2] + "*",)
    suspects = sorted(run, key=lambda word: (not word.is_unknown, -len(word.text)))
    yield from ((text,) for word in suspects[:2] for text in accentings(word.text))
    if len(run) <= 2:
        for word in run if all(word.is_unknown for word in run) else suspects[:1]:
            others = [other.text for other in run if other != word]
            yield from ((text, *others) for text in respellings(word.text))
