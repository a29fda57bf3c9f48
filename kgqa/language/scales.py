"""Adjectives of degree: what each one measures, and in which direction."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache

from kgqa.language.tables import text_lines
from kgqa.language.words import parts_of_speech

_IRREGULAR = {"best": "good", "better": "good", "worst": "bad", "worse": "bad", "furthest": "far"}
_IRREGULAR |= {"eldest": "old", "elder": "old"}


@dataclass(frozen=True)
class Scale:
    """``rising`` tells whether more of the quality is a greater number, and ``later`` a later date."""

    adjective: str = ""
    rising: bool = True
    later: bool | None = None
    measures: tuple[str, ...] = ()

    @property
    def opposite(self) -> Scale:
        return replace(self, rising=not self.rising, later=None if self.later is None else not self.later)


def scale_of(adjective: str) -> Scale:
    """
    >>> scale_of("cheap").rising, scale_of("cheap").measures[0]
    (False, 'price')
    """
    return _scales().get(adjective) or Scale(adjective)


@cache
def measured_nouns() -> frozenset[str]:
    """Nouns such as "price" and "age"."""
    return frozenset(noun for scale in _scales().values() for noun in scale.measures)


def plain_degree(word: str, suffix: str) -> str | None:
    """The adjective of which a word is the comparative (suffix "er") or the superlative ("est").

    >>> plain_degree("heaviest", "est"), plain_degree("bigger", "er"), plain_degree("forest", "est")
    ('heavy', 'big', None)
    """
    if word in _IRREGULAR:
        return _IRREGULAR[word] if word.endswith("st") == (suffix == "est") else None
    if not word.endswith(suffix) or len(word) < len(suffix) + 3:
        return None
    base = word.removesuffix(suffix)
    forms = [
        base,
        base + "e",
        base[:-1] + "y",
        base[:-1] + "ey",
        *([base[:-1]] if base[-1] == base[-2] else []),
    ]
    listed = next((form for form in forms if form in _scales()), None)
    if listed or parts_of_speech(word) - {"ADJ", "ADV"}:
        return listed
    return next((form for form in forms if "ADJ" in parts_of_speech(form)), None)


@cache
def _scales() -> dict[str, Scale]:
    return {
        adjective: Scale(adjective, signs[0] == "+", {"+": True, "-": False}.get(signs[1]), tuple(measures))
        for adjective, signs, *measures in map(str.split, text_lines("scales"))
    }
