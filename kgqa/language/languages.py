"""The languages that a question may name, or be in."""

from collections.abc import Sequence
from functools import cache

from kgqa.language.function_words import FUNCTION_WORDS
from kgqa.language.tables import text_lines
from kgqa.language.tokens import Token


def language_tag(name: str) -> str | None:
    """The tag of a language.

    >>> language_tag("German"), language_tag("badger")
    ('de', None)
    """
    return _tags().get(name.lower())


@cache
def _tags() -> dict[str, str]:
    return {name: tag for tag, *names in map(str.split, text_lines("languages")) for name in names}


def is_foreign(tokens: Sequence[Token]) -> bool:
    """Whether a sentence is in another language: it has that language's small words and none of English's.

    >>> from kgqa.language import tokenize
    >>> is_foreign(tokenize("Wer ist der Regisseur von Alien?")), is_foreign(tokenize("Who made Das Boot?"))
    (True, False)
    """
    words = [token for token in tokens if token.text[0].isalpha()]
    # Names have capitals, and may be in any language.
    small = [word.folded for at, word in enumerate(words) if not at or not word.text[0].isupper()]
    foreign = sum(word in _foreign_words() or not word.isascii() for word in small)
    english = sum(word in FUNCTION_WORDS and len(word) > 2 for word in small)
    is_unspaced = (
        bool(words) and not any(word.folded.isascii() for word in words) and tokens[-1].folded == "?"
    )
    return is_unspaced or (foreign >= 2 and foreign > 2 * english)


@cache
def _foreign_words() -> frozenset[str]:
    return frozenset(word for line in text_lines("foreign") for word in line.split())
