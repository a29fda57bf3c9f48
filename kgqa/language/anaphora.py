"""Words that point back to something said before."""

from collections.abc import Sequence

from kgqa.language.function_words import FUNCTION_WORDS, LIGHT_WORDS, PREPOSITIONS
from kgqa.language.lemmas import is_word
from kgqa.language.tokens import Token
from kgqa.language.words import parts_of_speech

_PERSONAL = frozenset({"they", "them", "their", "he", "she", "him", "his", "her"})
_DEMONSTRATIVE = frozenset({"those", "these"})
_OPENERS = frozenset(
    {"and", "but", "only", "just", "now", "also", "add", "sort", "group", "same", "no", "by", "per"}
)
_POINTING_BACK = frozenset({"those", "these", "instead", "ones"})
_FEW_WORDS = 4
_RELATIVE = frozenset({"who", "whose", "that", "which"})
_NO_ANTECEDENTS = (
    FUNCTION_WORDS | LIGHT_WORDS | {"many", "much", "show", "give", "tell", "sort", "count", "now"}
)


def is_elliptical(tokens: Sequence[Token]) -> bool:
    """Whether a turn reads as the continuation of another.

    >>> from kgqa.language import tokenize
    >>> is_elliptical(tokenize("and the older ferries too?")), is_elliptical(tokenize("Who is in the crew?"))
    (True, False)
    """
    words = [token.folded for token in tokens if token.text[0].isalnum()]
    is_brief = len(words) <= _FEW_WORDS
    return (
        is_brief
        or words[0] in _OPENERS
        or not _POINTING_BACK.isdisjoint(words)
        or bool(dangling_pronoun(tokens))
    )


def dangling_pronoun(tokens: Sequence[Token]) -> Token | None:
    """A pronoun that comes before any noun that it could stand for.

    >>> from kgqa.language import tokenize
    >>> dangling_pronoun(tokenize("Which of those were born in Oslo?")).text
    'those'
    >>> dangling_pronoun(tokenize("List the ships and their owners")) is None
    True
    """
    for at, token in enumerate(tokens):
        word, following = token.folded, tokens[at + 1].folded if at + 1 < len(tokens) else "?"
        is_in_a_name = at > 0 and token.text[0].isupper()
        if word in _PERSONAL and not is_in_a_name and at:
            return token
        is_bare = not following.isalpha() or following in FUNCTION_WORDS - PREPOSITIONS - _RELATIVE
        if word in _DEMONSTRATIVE and is_bare and not is_in_a_name:
            return token
        if (
            word.isalnum()
            and word not in _NO_ANTECEDENTS
            and (is_in_a_name or not is_word(word) or "NOUN" in parts_of_speech(word))
        ):
            return None
    return None
