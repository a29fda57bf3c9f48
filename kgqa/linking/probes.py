"""What to ask a store in order to find the names in a question."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise

from kgqa.language import singular
from kgqa.linking.mentions import Match
from kgqa.linking.names import words_of
from kgqa.linking.wording import Span, Word, Wording, is_minor

Alternatives = list[tuple[str, ...]]  # a literal has to have all the words of one of them

_MOST_SPELLINGS = 150
_MOST_ALTERNATIVES = 40
_LONGEST_SPELLING = 8  # words; the text index finds longer names
_PREFIX = 4
_PIECE = re.compile(r"[^\W_]+(?:\.[^\W_]+)*")


def spellings(wording: Wording, *, thorough: bool) -> list[str]:
    """The exact texts that the question's spans may be stored as, the likeliest first.

    Unless ``thorough``, spans of many words or with a function word at an edge are left to the text index.
    """
    spans = [
        span for spans in wording.spans.values() for span in spans if thorough or _is_likely(wording, span)
    ]
    spans.sort(key=lambda span: (not _is_likely(wording, span), span.stop - span.first, span.first))
    texts = dict.fromkeys(text for span in spans for text in _cases(wording, span))
    return list(texts)[: _MOST_SPELLINGS * (3 if thorough else 1)]


def phrases(wording: Wording) -> Alternatives:
    """Neighbouring content words, which find names of several words whatever else those contain."""
    content = [word for word in wording.words if not word.is_minor and len(word.text) > 1]
    found: Alternatives = []
    for left, right in pairwise(content):
        if left.start != right.start or left.text.isalpha():
            found += _variants(wording, [left, right])
    for is_marked, run in groupby(wording.words, key=lambda word: word.is_marked):
        words = list(run)
        if is_marked and len(words) > 1 and sum(not word.is_minor for word in words) < 2:
            found += _variants(wording, words)
    return list(dict.fromkeys(found))[:_MOST_ALTERNATIVES]


def name_runs(wording: Wording) -> list[list[Word]]:
    """Stretches of words that look like names, with the function words that join them left out."""
    runs: list[list[Word]] = []
    last = -2
    for position, word in enumerate(wording.words):
        if word.is_namelike:
            if position > last + 1:
                runs.append([])
            runs[-1].append(word)
            last = position
    return runs


def having(wording: Wording, words: Sequence[Word]) -> Alternatives:
    return _variants(wording, [word for word in words if len(word.text) > 1])


def misspelt(wording: Wording, words: Sequence[Word]) -> Alternatives:
    """Searches that survive a typo or a missing accent late in a word, or a space too many."""
    texts = [word.text for word in words if len(word.text) > 1]
    stems = [text[:_PREFIX] + "*" if len(text) >= _PREFIX else text for text in texts]
    if len(texts) > 1:
        return [*pairwise(stems), *((left + right,) for left, right in pairwise(texts))]
    return [(stem,) for stem in stems if stem.endswith("*")]


def run_together(word: Word) -> Alternatives:
    """The pairs of words that a word may be, typed without their space."""
    return [(word.text[:cut], word.text[cut:]) for cut in range(2, min(len(word.text) - 1, 12))]


def _is_likely(wording: Wording, span: Span) -> bool:
    first, last = wording.words[span.first], wording.words[span.stop - 1]
    if not (first.opens and last.closes) or span.stop - span.first > _LONGEST_SPELLING:
        return False
    inside = wording.words[span.first : span.stop]
    if span.match is Match.ALIAS or all(word.is_marked for word in inside):
        return True
    if last.is_minor and not last.is_marked:
        return False
    if first.is_minor and not first.is_marked:
        return first.text in ("the", "a") and len(inside) <= 3 and (last.is_marked or not wording.has_marks)
    return len(inside) <= 3 and (span.match is Match.EXACT or len(inside) <= 2)


def _cases(wording: Wording, span: Span) -> Iterable[str]:
    text = span.spelling
    if span.match is Match.ALIAS:
        return (text,)
    title = " ".join(
        word if position and is_minor(word) else word[:1].upper() + word[1:]
        for position, word in enumerate(text.split())
    )
    cases = [text, title, text.capitalize()]
    if span.stop - span.first == 1 or any(map(str.isdigit, text)):
        cases += [text.lower(), text.upper()] if len(text) <= 5 or not text.isalpha() else [text.lower()]
    return cases


def _variants(wording: Wording, words: Sequence[Word]) -> Alternatives:
    """The words folded, with their accents, and in the singular: a text index may tell these apart."""
    if not words:
        return []
    folded = tuple(word.text for word in words)
    typed = tuple(_typed(wording, word) for word in words)
    return list(dict.fromkeys([folded, typed, (*folded[:-1], singular(folded[-1]))]))


def _typed(wording: Wording, word: Word) -> str:
    pieces = _PIECE.findall(wording.tokens[word.start].text.lower())
    return next((piece for piece in pieces if word.text in words_of(piece)), word.text)
