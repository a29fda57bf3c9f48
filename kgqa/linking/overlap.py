"""Scoring words that match a name loosely: misspelt, reordered, or only in part."""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import NamedTuple

from kgqa.language import commonness, is_plural
from kgqa.linking.likeness import INFLECTED, is_derived
from kgqa.linking.mentions import Match
from kgqa.linking.names import ARTICLES
from kgqa.linking.wording import Word, Wording, is_minor

_NO_MATCH = (Match.PARTIAL, 0.0)


class Link(NamedTuple):
    """The question's word at ``position`` stands for the name's word at ``place``."""

    position: int
    place: int
    likeness: float


class Overlap:
    """Neighbouring words of a question, linked to words of a name whose first `base_length` are its base."""

    def __init__(
        self, wording: Wording, links: Sequence[Link], name: Sequence[str], base_length: int
    ) -> None:
        self._wording, self._links, self._base = wording, links, name[:base_length]
        linked = [wording.words[link.position] for link in links]
        self._content = [word for word in linked if _weight(word.text) == 1]
        self._is_namelike = any(word.is_namelike for word in self._content)
        self._places = [link.place for link in links if link.place < base_length]
        self._has_qualifier = len(self._places) < len(links)
        self._qualifier_factor = 1.0 if base_length == len(name) else 0.98 if self._has_qualifier else 0.92
        weights = [_weight(name[link.place]) for link in links]
        self._likeness = sum(link.likeness * weight for link, weight in zip(links, weights, strict=True))
        self._likeness /= sum(weights)
        span = wording.words[links[0].position : links[-1].position + 1]
        self._skipped = sum(_weight(word.text) for word in span if word not in linked)

    def judge(self, class_words: Container[str]) -> tuple[Match, float]:
        if not (self._content and self._places):
            return _NO_MATCH
        everything = list(range(len(self._base)))
        is_whole = self._places == everything or (
            self._base[0] in ARTICLES and self._places == everything[1:]
        )
        if is_whole and (self._has_qualifier or not self._skipped):
            return self._whole()
        covered = sum(_weight(self._base[place]) for place in self._places) / sum(map(_weight, self._base))
        if len(self._links) == 1 or (len(self._content) == 1 and not self._has_initials()):
            share = self._one_word(self._content[0], covered, class_words)
        elif self._is_namelike or covered >= 0.6:
            share = (0.38 + 0.5 * covered + 0.06 * self._has_qualifier) * (1.0 if self._is_namelike else 0.85)
        else:
            return _NO_MATCH
        share -= 0.12 * self._skipped + 0.05 * (self._places != sorted(self._places))
        return Match.PARTIAL, share * self._likeness * self._qualifier_factor

    def _whole(self) -> tuple[Match, float]:
        """Every word of the base is there, in order."""
        word, factor = self._content[0], self._qualifier_factor
        is_one_plain_word = len(self._content) == 1 and not word.is_unknown
        if self._likeness == 1:
            # The base alone is found by its spelling; here the qualifier follows, as in "Paris in Texas".
            return (Match.QUALIFIED, 0.93 - 0.1 * self._skipped) if self._has_qualifier else _NO_MATCH
        if all(link.likeness >= INFLECTED for link in self._links):
            if not is_one_plain_word or word.is_marked:
                return Match.PLURAL, 0.84 * factor
            return Match.PLURAL, (0.8 if is_plural(word.text) else 0.7) * (1.0 if factor == 1 else 0.6)
        if len(self._links) == 1 and is_derived(word.text, self._base[-1]):
            is_plausible = word.is_namelike or (factor == 1 and len(self._base) == 1)
            return Match.ALIAS, 0.7 * factor * is_plausible
        if is_one_plain_word:
            return Match.FUZZY, 0.6 * self._likeness * factor * self._is_namelike
        return Match.FUZZY, (0.93 if self._is_namelike else 0.8) * self._likeness * factor

    def _has_initials(self) -> bool:
        words = (self._wording.words[link.position] for link in self._links)
        return any(len(word.text) == 1 and word.is_marked for word in words)

    def _one_word(self, word: Word, covered: float, class_words: Container[str]) -> float:
        """How well one word stands for a longer name. A code or a surname does it best."""
        if word.text.isdigit():
            return 0.0
        if not word.text.isalpha() and word.is_unknown:
            return 0.78
        is_last, is_first = self._places[-1] == len(self._base) - 1, self._places[0] == 0
        share = 0.35 + 0.4 * covered + (0.12 if is_last else 0.04 if is_first else 0.0)
        if word.is_namelike:
            return share
        # Without capitals to go by, "stone" may be a surname and "billing" short for "Billing Services".
        is_possible = self._likeness == 1 and covered >= 0.45 and commonness(word.text) < 0.75
        return 0.72 * share * (is_possible and not self._wording.has_marks and word.text not in class_words)


def _weight(word: str) -> float:
    """Function words and initials count for little."""
    return 0.15 if is_minor(word) or (len(word) == 1 and word.isalpha()) else 1.0
