"""What a misspelt word may have been meant to be. A text index finds only words that are spelt right."""

from __future__ import annotations

from itertools import combinations
from string import ascii_lowercase

_LONGEST_WORD = 14
_VOWELS = "aeiouy"
_FREQUENT_LETTERS = "aeiouhlnrstcm"
_ACCENTED = {
    "a": "áàâãäåā",
    "c": "çčć",
    "e": "éèêëě",
    "i": "íîïī",
    "l": "ł",
    "n": "ñń",
    "o": "óôöøō",
    "r": "ř",
    "s": "šşś",
    "u": "úüū",
    "z": "žż",
}
# A word with two accents mostly has two of a kind.
_ACCENT_FAMILIES = tuple(
    dict(zip(plain, accented, strict=True))
    for plain, accented in (("aou", "äöü"), ("aeioun", "áéíóúñ"), ("cszr", "čšžř"))
)
_CONFUSED = ("ckq", "szc", "mn", "vwb", "dt", "gj")


def allowed_typos(word: str) -> int:
    """How many letters of a word may be wrong. Numbers and codes have to be right."""
    return 0 if len(word) < 4 or not word.isalpha() else 1 if len(word) < 8 else 2


def respellings(word: str) -> list[str]:
    """The words that are one likely slip away.

    >>> "ethiopia" in respellings("ethopia")
    True
    """
    if not allowed_typos(word) or len(word) > _LONGEST_WORD:
        return []
    missing = ascii_lowercase if len(word) < 8 else _FREQUENT_LETTERS
    found = []
    for place, letter in enumerate(word):
        before, after = word[:place], word[place + 1 :]
        alike = next((group for group in (_VOWELS, *_CONFUSED) if letter in group), "")
        found += [before + other + after for other in alike]
        found += [before + letter + other + after for other in missing + letter]
        found += [before + after, before + after[:1] + letter + after[1:]]
    return [other for other in dict.fromkeys(found) if other != word]


def accentings(word: str) -> list[str]:
    """The word with an accent or two.

    >>> "zürich" in accentings("zurich"), "gómez" in accentings("gomez"), "pérén" in accentings("peren")
    (True, True, True)
    """
    if len(word) > _LONGEST_WORD:
        return []
    changes: list[dict[int, str]] = [
        {place: other} for place, letter in enumerate(word) for other in _ACCENTED.get(letter, "")
    ]
    for family in _ACCENT_FAMILIES:
        places = [(place, family[letter]) for place, letter in enumerate(word) if letter in family]
        changes += map(dict, combinations(places, 2))
    return ["".join(change.get(place, letter) for place, letter in enumerate(word)) for change in changes]


def splits(word: str) -> list[tuple[str, str]]:
    """The pairs of words that a word may be, typed without their space."""
    return [(word[:cut], word[cut:]) for cut in range(2, min(len(word) - 1, _LONGEST_WORD))]
