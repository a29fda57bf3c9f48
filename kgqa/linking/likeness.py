"""How well one word of a question stands for one word of a name."""

from __future__ import annotations

from rapidfuzz.distance import OSA

from kgqa.language import ordinal, places_of, singular, stem
from kgqa.linking.typos import allowed_typos
from kgqa.linking.wording import Word

INFLECTED = 0.95
_DERIVED = 0.85
_INITIAL = 0.6
SHORTEST_STEM = 4

_ROMAN = "i ii iii iv v vi vii viii ix x xi xii xiii xiv xv xvi xvii xviii xix xx"
_CARDINAL = "one two three four five six seven eight nine ten eleven twelve"
_NUMERALS = {word: value for row in (_ROMAN, _CARDINAL) for value, word in enumerate(row.split(), start=1)}
_ABBREVIATIONS = {
    "st": ("saint", "street"),
    "mt": ("mount",),
    "ft": ("fort",),
    "dr": ("doctor",),
    "jr": ("junior",),
    "sr": ("senior",),
    "univ": ("university",),
    "dept": ("department",),
    "co": ("company",),
    "corp": ("corporation",),
    "inc": ("incorporated",),
    "ltd": ("limited",),
    "intl": ("international",),
}


def likeness(word: Word, name_word: str) -> float:
    """From 1 for the same word to 0 for an unrelated one."""
    text = word.text
    if text == name_word:
        return 1.0
    if word.is_minor and not word.is_marked:
        return 0.0
    if name_word in _ABBREVIATIONS.get(text, ()) or text in _ABBREVIATIONS.get(name_word, ()):
        return INFLECTED
    if (value := _numeral(text)) is not None and value == _numeral(name_word):
        return _DERIVED
    if len(text) == 1:
        return _INITIAL if name_word[0] == text and text.isalpha() else 0.0
    if word.is_minor:
        return 0.0
    if text[:2] == name_word[:2] and singular(text) == singular(name_word):
        return INFLECTED
    return max(_misspelt(word, name_word), _DERIVED * is_derived(text, name_word))


def is_derived(word: str, other: str) -> bool:
    """Whether two words have one root, as "hibernate" and "hibernation", or "Cuban" and "Cuba"."""
    if word[:3] != other[:3] or min(len(word), len(other)) < SHORTEST_STEM:
        return False
    return stem(word) == stem(other) or any(place.lower() == other for place in places_of(word))


def _misspelt(word: Word, name_word: str) -> float:
    longest = max(word.text, name_word, key=len)
    limit = allowed_typos(longest) if word.text.isalpha() and name_word.isalpha() else 0
    distance = OSA.distance(word.text, name_word, score_cutoff=limit)
    is_typo = distance <= limit and (word.is_namelike or (distance == 1 and len(word.text) > 4))
    return min(0.92, 1 - 0.9 * distance / len(longest)) if is_typo else 0.0


def _numeral(word: str) -> int | None:
    if word.isdecimal():
        return int(word) if len(word) <= 2 else None
    return _NUMERALS.get(word) or (ordinal(word) if word.endswith(("st", "nd", "rd", "th")) else None)
