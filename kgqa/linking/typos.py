"""What a misspelt word may have been meant to be. A text index finds only words that are spelt right."""

from __future__ import annotations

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
_CONFUSED = ("ckq", "szc", "mn", "vwb", "dt", "gj")


def allowed_typos(word: str) -> int:
    """How many letters of a word may be wrong. Numbers and codes have to be right."""
    return 0 if len(word) < 4 or not word.isalpha() else 1 if len(word) < 8 else 2


def respellings(word: str) -> list[str]:
    """The words that are one likely slip or one accent away.

    >>> "zürich" in respellings("zurich"), "ethiopia" in respellings("ethopia")
    (True, True)
    """
    if not allowed_typos(word) or len(word) > _LONGEST_WORD:
        return []
    missing = ascii_lowercase if len(word) < 8 else _FREQUENT_LETTERS
    found = []
    for place, letter in enumerate(word):
        before, after = word[:place], word[place + 1 :]
        alike = next((group for group in (_VOWELS, *_CONFUSED) if letter in group), "")
        found += [before + other + after for other in alike + _ACCENTED.get(letter, "")]
        found += [before + letter + other + after for other in missing + letter]
        found += [before + after, before + after[:1] + letter + after[1:]]
    return [other for other in dict.fromkeys(found) if other != word]


def splits(word: str) -> list[tuple[str, str]]:
    """The pairs of words that a word may be, typed without their space."""
    return [(word[:cut], word[cut:]) for cut in range(2, min(len(word) - 1, _LONGEST_WORD))]
