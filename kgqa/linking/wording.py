"""A question as a row of words, with the signs that some of them are names."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from kgqa.language import Token, aliases, is_word, places_of, singular
from kgqa.language.function_words import AUXILIARIES, DETERMINERS, FUNCTION_WORDS, QUESTION_WORDS
from kgqa.linking.mentions import Match
from kgqa.linking.names import words_of

LONGEST_NAME = 24  # words
_LONGEST_ALIAS = 5
_OPENERS = QUESTION_WORDS | AUXILIARIES | DETERMINERS
_BEFORE_THE_US = frozenset({"the", "a", "all", "which", "what", "many", "some", "in"})
_MINOR_WORDS = FUNCTION_WORDS | {"s", "t", "d", "ll", "re", "ve"}


class Word(NamedTuple):
    """A folded word. A token such as "Jean-Luc" has several, of which one ``opens`` and one ``closes`` it."""

    text: str
    start: int
    end: int
    opens: bool
    closes: bool
    is_marked: bool  # capitalised or quoted
    is_minor: bool  # a function word
    is_unknown: bool  # not in the dictionary

    @property
    def is_namelike(self) -> bool:
        return (self.is_marked and not self.is_minor) or self.is_unknown


class Span(NamedTuple):
    """The words from ``first`` up to ``stop``, read as the name ``words``."""

    first: int
    stop: int
    words: Sequence[str]
    match: Match = Match.EXACT
    score: float = 1.0
    spelling: str = ""


def is_minor(word: str) -> bool:
    return word in _MINOR_WORDS


class Wording:
    """The words of a question, and every run of them that could be a name. With `is_name`, it is all one."""

    def __init__(self, tokens: Sequence[Token], *, is_name: bool = False) -> None:
        self.tokens = tokens
        self.words = _words(tokens, quoted=range(len(tokens)) if is_name else _quoted(tokens))
        self.has_marks = any(word.is_marked for word in self.words)
        # Keyed without spaces, so that "Spiderman" meets "Spider-Man".
        self.spans: dict[str, list[Span]] = defaultdict(list)
        self.acronyms: dict[str, list[Span]] = defaultdict(list)
        for span in self._spans():
            key = "".join(span.words)
            self.spans[key].append(span)
            if span.match is Match.EXACT and span.spelling.isupper() and " " not in span.spelling:
                self.acronyms[key].append(span)

    def text(self, first: int, stop: int) -> str:
        """The words from ``first`` up to ``stop``, as they were typed."""
        tokens = self.tokens[self.words[first].start : self.words[stop - 1].end]
        return tokens[0].text + "".join(
            (" " if token.start > previous.end else "") + token.text for previous, token in pairwise(tokens)
        )

    def pairs(self) -> list[tuple[Word, Word]]:
        """Neighbouring content words."""
        return list(pairwise(word for word in self.words if not word.is_minor))

    def _spans(self) -> Iterator[Span]:
        for first, word in enumerate(self.words):
            for stop in range(first + 1, min(first + LONGEST_NAME, len(self.words)) + 1):
                if self._may_be_name(first, stop):
                    is_whole = word.opens and self.words[stop - 1].closes
                    yield from self._readings(first, stop, 1.0 if is_whole else 0.8)

    def _may_be_name(self, first: int, stop: int) -> bool:
        words = self.words[first:stop]
        if (not words[0].opens and len(words[0].text) < 4) or (
            not words[-1].closes and len(words[-1].text) < 4
        ):
            return False
        if words[0].text == "s" and self.tokens[words[0].start].text.startswith("'"):
            return False
        if any(word.is_marked or not word.is_minor for word in words):
            return True
        if first == 0:
            return self.tokens[0].text[0].isupper() and words[0].text not in _OPENERS
        return len(words) == 1 and words[0].text == "us" and self.words[first - 1].text in _BEFORE_THE_US

    def _readings(self, first: int, stop: int, score: float) -> Iterator[Span]:
        words = [word.text for word in self.words[first:stop]]
        typed = self.text(first, stop) if score == 1 else " ".join(words)
        typed += ")" * (typed.count("(") > typed.count(")"))
        yield Span(first, stop, words, Match.EXACT, score, typed)
        if (one := singular(words[-1])) != words[-1]:
            spelling = typed[: -len(words[-1])] + (one.title() if self.words[stop - 1].is_marked else one)
            yield Span(first, stop, [*words[:-1], one], Match.PLURAL, score * 0.88, spelling)
        if len(words) <= _LONGEST_ALIAS:
            for other in dict.fromkeys([*places_of(typed), *aliases(typed)]):
                if (other_words := words_of(other)) != words:
                    yield Span(first, stop, other_words, Match.ALIAS, score * 0.88, other)
        if len(words) == 1:
            for creed in _creeds(one, is_marked=self.words[first].is_marked):
                yield Span(first, stop, [creed], Match.ALIAS, score * 0.8, creed.title())


def _creeds(adherent: str, *, is_marked: bool) -> list[str]:
    """What a "feminist", a "Catholic" or a "Christian" may believe in."""
    if adherent.endswith("ist"):
        return [adherent[:-1] + "m"]
    return (
        [adherent + "ism", adherent + "ity"]
        if is_marked and adherent.endswith(("an", "ant", "ic", "u"))
        else []
    )


def _words(tokens: Sequence[Token], quoted: Container[int]) -> list[Word]:
    # Capitals say nothing in a question that has them everywhere.
    has_case = len(tokens) < 5 or any(token.text.islower() for token in tokens)
    words: list[Word] = []
    for index, token in enumerate(tokens):
        parts = words_of(token.text)
        start = index
        if token.folded == "n't" and words:
            previous = words.pop()
            parts, start = [previous.text + "n", "t"], previous.start
        is_marked = index in quoted or (has_case and _is_capitalised(tokens, start))
        for position, part in enumerate(parts):
            edges = position == 0, position == len(parts) - 1
            is_unknown = not (is_minor(part) or part.isdigit() or is_word(part))
            words.append(Word(part, start, index + 1, *edges, is_marked, is_minor(part), is_unknown))
    return words


def _is_capitalised(tokens: Sequence[Token], index: int) -> bool:
    text = tokens[index].text
    if index > 0 and tokens[index - 1].text not in ".?!":
        return text != text.lower() and (text != "I" or (tokens[index - 1].text.istitle() and index > 1))
    return text[1:] != text[1:].lower() or (len(tokens) == 1 and text != text.lower())


def _quoted(tokens: Sequence[Token]) -> set[int]:
    inside: set[int] = set()
    for quote in "\"'":
        opening = None
        for index, token in enumerate(tokens):
            if token.text != quote:
                continue
            if opening is not None:
                inside.update(range(opening + 1, index))
                opening = None
            elif index == 0 or tokens[index - 1].end < token.start:
                opening = index
    return inside
