"""A question as the learned parser gets it: its words, and where in the view they were found."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeAlias

from kgqa.language import Quantity, Token, find_quantities, lemma, relatedness, stem
from kgqa.language.function_words import FUNCTION_WORDS
from kgqa.linking import Match, Mention
from kgqa.schema.view import Category, Placement, Property, View

Item: TypeAlias = Category | Property

_RELATED = 0.5
_SHORTEST_ABBREVIATION = 3
# A candidate this far behind a mention's best says little about where the words belong.
_WIDEST_GAP = 0.15


class Likeness(IntEnum):
    """How a word of the question compares with an item's names."""

    NONE = 0
    RELATED = 1
    PART = 2
    WHOLE = 3


class Finding(NamedTuple):
    """Tokens that name a thing or a value with this placement."""

    start: int
    end: int
    is_exact: bool
    placement: Placement

    def surrounds(self, other: Finding) -> bool:
        return self.start <= other.start and other.end <= self.end and self[:2] != other[:2]


@dataclass(frozen=True, eq=False)
class Question:
    """The first ``history`` tokens are those of the turns before this one."""

    tokens: Sequence[Token]
    findings: Sequence[Finding] = ()
    history: int = 0
    _likenesses: dict[Item, dict[int, Likeness]] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def quantities(self) -> list[Quantity]:
        return find_quantities(self.tokens)

    @cached_property
    def content_words(self) -> dict[int, str]:
        words = (token.folded for token in self.tokens)
        return {
            at: word for at, word in enumerate(words) if word[:1].isalpha() and word not in FUNCTION_WORDS
        }

    def likeness(self, item: Item) -> dict[int, Likeness]:
        """The positions of the words that resemble one of the item's names."""
        if item in self._likenesses:
            return self._likenesses[item]
        found = self._likenesses[item] = {}
        for name in item.names:
            parts = _content_words(name)
            pairs = [
                (at, part, likeness)
                for at, word in self.content_words.items()
                for part in parts
                if (likeness := _compare(word, part))
            ]
            is_whole = {part for _, part, likeness in pairs if likeness is Likeness.PART} == set(parts)
            for at, _, likeness in pairs:
                best = Likeness.WHOLE if is_whole and likeness is Likeness.PART else likeness
                found[at] = max(found.get(at, Likeness.NONE), best)
        return found


def findings_in(view: View, mentions: Iterable[Mention]) -> list[Finding]:
    """Where the mentions' best candidates are, but for parts of names and texts that merely quote one."""
    found = dict.fromkeys(
        Finding(mention.start, mention.end, each.match not in (Match.PARTIAL, Match.FUZZY), placement)
        for mention in mentions
        for each in mention.candidates
        if each.score >= mention.candidates[0].score - _WIDEST_GAP
        and (placement := view.placements.get(each.term, Placement())) != Placement()
    )
    names = [each for each in found if each.is_exact and each.placement.kinds]

    def is_overshadowed(finding: Finding) -> bool:
        if finding.placement.kinds:
            return any(name.surrounds(finding) for name in names)
        return not finding.is_exact and any(map(finding.surrounds, names))

    return [each for each in found if not is_overshadowed(each)]


@lru_cache(maxsize=20_000)
def _content_words(name: str) -> tuple[str, ...]:
    return tuple(word for word in name.lower().split() if word not in FUNCTION_WORDS)


@lru_cache(maxsize=25_000)
def _compare(word: str, part: str) -> Likeness:
    if stem(word) == stem(part) or lemma(word) == lemma(part):
        return Likeness.PART
    is_abbreviated = len(part) >= _SHORTEST_ABBREVIATION and word.startswith(part)
    return Likeness.RELATED if is_abbreviated or relatedness(word, part) >= _RELATED else Likeness.NONE
