"""A text as sentences of units: words, and whole names, dates and numbers."""

from __future__ import annotations

import calendar
import re
from collections.abc import Container, Iterator, Sequence
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

from kgqa.language import Token, commonness, is_word, parts_of_speech, tokenize
from kgqa.language.function_words import FUNCTION_WORDS

_LONGEST_SENTENCE = 300  # tokens
_LONGEST_QUOTED_NAME = 10
_MOST_BRIDGES = 3
_COMMON_WORD = 0.35

MONTHS = tuple(
    "January February March April May June July August September October November December".split()  # noqa: SIM905
)
_MONTH = "|".join(MONTHS)
_DAY = r"\d{1,2}(?:st|nd|rd|th)?"
DATE = re.compile(
    rf"\b(?:(?P<before>{_DAY}) )?(?P<month>{_MONTH})(?: (?P<after>{_DAY}))?,? (?P<year>[12]\d{{3}})\b"
)
_CAPITALISED = r"[A-Z\u00c0-\u00de\d][\w'\u2019-]{0,40}"
_RUN = re.compile(rf"(?<![\w-]){_CAPITALISED}(?: {_CAPITALISED}){{0,12}}")
_BRIDGE = re.compile(r":? (?:(?:of|the|and|in|on|at|to|for|from|with|a|an|&) ){0,3}")
_PARTICLES = frozenset(
    "de del della der den van von da das do dos di du la le el al bin ibn ten ter y".split()  # noqa: SIM905
)
_ABBREVIATIONS = frozenset(
    "bros co jr sr inc ltd corp st mt dr mr mrs ms prof gen lt col sgt capt rev no vol vs etc".split()  # noqa: SIM905
)
_OPENERS = FUNCTION_WORDS | {
    "although",
    "however",
    "despite",
    "because",
    "though",
    "unlike",
    "upon",
    "several",
}


class Kind(Enum):
    WORD = auto()
    NAME = auto()
    VALUE = auto()


class Unit(NamedTuple):
    text: str
    kind: Kind = Kind.WORD


def bridged_spans(text: str) -> Iterator[tuple[int, int]]:
    """Stretches that only the graph can tell to be one name or several.

    >>> text = "She saw Gone with the Wind in Paris."
    >>> [text[start:end] for start, end in bridged_spans(text)]
    ['Gone with the Wind', 'Gone with the Wind in Paris', 'Wind in Paris']
    """
    runs = list(_RUN.finditer(text))
    for index, first in enumerate(runs):
        if " " in first[0] and any(word[0].isdigit() for word in first[0].split()):
            yield first.span()
        for previous, last in pairwise(runs[index : index + _MOST_BRIDGES + 1]):
            if not _BRIDGE.fullmatch(text, previous.end(), last.start()):
                break
            yield first.start(), last.end()


def sentences(text: str, title: str, known: Container[str]) -> Iterator[tuple[str, list[Unit]]]:
    """Each sentence with its units outside brackets. ``title`` and the ``known`` names stay whole."""
    for paragraph in re.split(r"\n\s*\n|\n(?=\s*[-*#] )", text):
        plain = " ".join(paragraph.split())
        tokens = tokenize(plain)
        fixed = _fixed_spans(plain, tokens, title, known)
        start = index = 0
        while index < len(tokens):
            index = fixed[index][0] if index in fixed else index + 1
            if index == len(tokens) or index - start >= _LONGEST_SENTENCE or _ends_sentence(tokens, index):
                units = _Namer(plain, tokens[start:index], fixed).units()
                yield plain[tokens[start].start : tokens[index - 1].end], list(_outside_brackets(units))
                start = index


def _fixed_spans(
    text: str, tokens: Sequence[Token], title: str, known: Container[str]
) -> dict[int, tuple[int, Kind]]:
    """For the first token of each date and known name, the token after its last."""
    spans = [(*match.span(), Kind.VALUE) for match in DATE.finditer(text) if _is_real_date(match)]
    spans += [(start, end, Kind.NAME) for start, end in bridged_spans(text) if text[start:end] in known]
    if title and text.casefold().startswith(title.casefold() + " ") and not text[len(title) + 1].isupper():
        spans.append((0, len(title), Kind.NAME))
    if " " in title:
        spans += [
            (*match.span(), Kind.NAME) for match in re.finditer(re.escape(title) + "(?! [A-Z0-9])", text)
        ]
    starts = {token.start: token.index for token in tokens}
    ends = {token.end: token.index + 1 for token in tokens}
    return {
        starts[start]: (ends[end], kind)
        for start, end, kind in sorted(spans, key=lambda span: span[1])
        if start in starts and end in ends
    }


def _is_real_date(match: re.Match[str]) -> bool:
    day = int(re.sub(r"\D", "", match["before"] or match["after"] or "1"))
    return 1 <= day <= calendar.monthrange(int(match["year"]), MONTHS.index(match["month"]) + 1)[1]


def _ends_sentence(tokens: Sequence[Token], index: int) -> bool:
    """Whether a new sentence begins at this token."""
    last, following = tokens[index - 1], tokens[index]
    if last.end == following.start or following.text[0].islower():
        return False
    if last.text in "\"')" and index > 1:
        return tokens[index - 2].text in ".!?" and following.text[0].isalnum()
    is_abbreviation = last.text.endswith(".") and (
        len(last.text) > 1 or tokens[index - 2].folded in _ABBREVIATIONS
    )
    if is_abbreviation:
        return following.folded in _OPENERS and len(last.text) != 2
    return last.text in ".!?"


class _Namer:
    """Joins the capitalised words of one sentence into names."""

    def __init__(self, text: str, tokens: Sequence[Token], fixed: dict[int, tuple[int, Kind]]) -> None:
        self._text, self._tokens, self._fixed = text, tokens, fixed

    def units(self) -> Iterator[Unit]:
        index = 0
        while index < len(self._tokens):
            token = self._tokens[index]
            if token.index in self._fixed:
                end, kind = self._fixed[token.index]
                end -= self._tokens[0].index
                yield Unit(self._between(index, end), kind)
            elif token.text == '"' and (end := self._end_of_quotation(index)):
                yield Unit(self._between(index + 1, end - 1).rstrip(",."), Kind.NAME)
            elif self._starts_name(index):
                end = self._end_of_name(index)
                yield Unit(self._between(index, end), Kind.NAME)
            else:
                end = index + 1
                is_number = re.fullmatch(r"\d[\d,]*(\.\d+)?", token.text)
                yield Unit(token.text.lower(), Kind.VALUE if is_number else Kind.WORD)
            index = end

    def _starts_name(self, index: int) -> bool:
        word = self._word(index)
        if not self._is_capitalised(index):
            return False
        if index > 0:
            return word != "I"
        if word.lower() in _OPENERS:
            return (
                word == "The"
                and self._is_capitalised(1)
                and not self._word(2).islower()
                and bool(self._word(2))
            )
        is_verb_form = word.endswith(("ing", "ed")) and "VERB" in parts_of_speech(word.rpartition("-")[2])
        if self._is_capitalised(1):
            return not is_verb_form
        is_participle = "VERB" in parts_of_speech(word) and self._word(1) in ("by", "in", "on", "and")
        return not (is_verb_form or is_participle or parts_of_speech(word) == {"ADV"})

    def _end_of_name(self, index: int) -> int:
        end = index + 1
        while end < len(self._tokens) and self._tokens[end].index not in self._fixed:
            word, previous = self._word(end), self._word(end - 1)
            if self._is_capitalised(end) or (word == "." and self._is_short_form(end - 1)):
                end += 1
            elif word == "," and self._word(end + 1).rstrip(".") in ("Jr", "Sr", "Inc", "Ltd"):
                end += 2
            elif word == '"' and self._word(end + 2) == '"' and self._is_capitalised(end + 3):
                end += 4  # a nickname
            elif word in _PARTICLES or word == "&" or (word == "of" and commonness(previous) > _COMMON_WORD):
                after = end + 1 + (self._word(end + 1) in _PARTICLES)
                if not self._is_capitalised(after) or self._tokens[after].index in self._fixed:
                    break
                end = after + 1
            else:
                break
        return end

    def _is_short_form(self, index: int) -> bool:
        word = self._word(index)
        return word.lower() in _ABBREVIATIONS or (len(word) == 1 and self._word(index + 2) in _PARTICLES)

    def _end_of_quotation(self, index: int) -> int:
        closings = (end for end in range(index + 2, index + _LONGEST_QUOTED_NAME) if self._word(end) == '"')
        return next(closings, -1) + 1 if self._is_capitalised(index + 1) else 0

    def _is_capitalised(self, index: int) -> bool:
        word = self._word(index)
        first, _, last = word.partition("-")
        if last.islower() and is_word(last) and len(last) > 3:  # "Oscar-winning"
            return False
        return word[:1].isupper() or (not word.islower() and (first in _PARTICLES or word[:1].isalpha()))

    def _word(self, index: int) -> str:
        return self._tokens[index].text if index < len(self._tokens) else ""

    def _between(self, start: int, end: int) -> str:
        return self._text[self._tokens[start].start : self._tokens[end - 1].end]


def _outside_brackets(units: Iterator[Unit]) -> Iterator[Unit]:
    depth = 0
    for unit in units:
        if unit.text in ("(", "["):
            depth += 1
        elif unit.text in (")", "]"):
            depth = max(0, depth - 1)
        elif not depth and unit.text not in ('"', "*", "_"):
            yield unit
