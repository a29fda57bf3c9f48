"""Split English text into tokens, the way the Universal Dependencies treebanks do."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from kgqa.language.lemmas import is_word

# Each replacement is one character for one, so that offsets into the plain text fit the original.
_PLAIN_PUNCTUATION = str.maketrans(
    dict.fromkeys("\u2018\u2019\u02bc\u00b4`", "'")
    | dict.fromkeys("\u201c\u201d\u201e", '"')
    | dict.fromkeys("\u2010\u2011\u2013\u2212", "-")
    | dict.fromkeys("\u200b\ufeff", " ")
)
# Letters that Unicode does not decompose into a base and an accent.
_PLAIN_LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "æ": "ae", "œ": "oe", "\u0131": "i"}
)

_LETTER = r"(?:[^\W_]|[\u0300-\u036f])"
_CLITIC = rf"(?:n't|'(?:s|re|ve|ll|d|m))(?!{_LETTER})"
_NUMBER = r"(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.\d+)?"
_SUFFIXES = "k|m|mn|bn|km|km2|m2|cm|mm|kg|mg|g|t|lbs?|oz|ft|mi|ml|l|h|hrs?|mins?|mph|kwh?|[kmgt]b|eur|usd|gbp"
_TOKEN = re.compile(
    rf"""
      https?://[^\s<>"]*[^\s<>"?!.,;:')]
    | [\w+.-]{{1,64}}@[\w-]+(?:\.[\w-]+)+
    | (?:[^\W\d_]\.){{2,}}(?!{_LETTER})                             # U.S.
    | (?:mrs?|ms|dr|prof|st|mt|jr|sr|inc|ltd|corp|vs)\.(?=\s+\S)
    | (?-i:[A-Z])\.(?=\s+(?-i:[A-Z]))                               # an initial
    | [^\W\d_]+(?:\+\+|\#)(?!{_LETTER})                             # C++
    | (?<=[\w.)]){_CLITIC} | (?<=\s)'s(?!{_LETTER}|')
    | (?:(?<![\w)])-)?{_NUMBER}(?=(?:{_SUFFIXES})(?![\w-]))         # the 5 of 5kg
    | (?:(?<![\w)])-)?{_NUMBER}(?![\w]|[-.:/]\w)
    | (?:1[5-9]|20)\d\d(?=-(?:1[5-9]|20)\d\d(?![\w-]))             # the start of 1990-1995
    | (?<![\w.])\.\d+(?!\w)
    | \d+(?:[/:]\d+)+(?!\w)                                         # 5/3/2020, 12:30
    | (?:(?!{_CLITIC}){_LETTER})+
      (?:(?:[-_&]|(?!{_CLITIC})'|(?<=\d)\.(?=\d)|\.(?=(?:com|org|net|io|js)\b))(?:(?!{_CLITIC}){_LETTER})+)*
    | {_CLITIC} | [<>!]= | \S
    """,
    re.VERBOSE | re.IGNORECASE,
)


@dataclass(frozen=True)
class Token:
    """A word or a punctuation mark. `start` and `end` are offsets into the text that it came from."""

    index: int
    text: str
    start: int
    end: int

    @property
    def folded(self) -> str:
        return fold(self.text)


def tokenize(text: str) -> list[Token]:
    """Split text into tokens. Curly quotes and dashes come back as their plain forms.

    >>> [token.text for token in tokenize("Isn't O'Brien's X12-345 under $1,200.50?")]
    ['Is', "n't", "O'Brien", "'s", 'X12-345', 'under', '$', '1,200.50', '?']
    """
    matches = _TOKEN.finditer(text.translate(_PLAIN_PUNCTUATION))
    return [Token(index, match.group(), match.start(), match.end()) for index, match in enumerate(matches)]


def fold(text: str) -> str:
    """Lower the case, drop the accents and straighten the quotes.

    >>> fold("Łódź Café")
    'lodz cafe'
    """
    if text.isascii():
        return text.lower().replace("`", "'")
    decomposed = unicodedata.normalize("NFKD", text.translate(_PLAIN_PUNCTUATION)).casefold()
    bare = "".join(character for character in decomposed if not unicodedata.combining(character))
    return bare.translate(_PLAIN_LETTERS).translate(_PLAIN_PUNCTUATION)


def split_identifier(identifier: str) -> list[str]:
    """The lower-case words of a name written in camel case or with separators.

    >>> split_identifier("hasHPvalue"), split_identifier("hasACValue"), split_identifier("place_of_birth")
    (['has', 'hp', 'value'], ['has', 'ac', 'value'], ['place', 'of', 'birth'])
    """
    runs = re.findall(r"\d+(?:(?:st|nd|rd|th)(?![a-z]))?|[^\W\d_]+", unicodedata.normalize("NFC", identifier))
    return [word.lower() for run in runs for word in _split_at_capitals(run)]


@lru_cache(maxsize=10_000)
def _split_at_capitals(run: str) -> tuple[str, ...]:
    shape = "".join("A" if character.isupper() else "a" for character in run)
    words: list[str] = []
    for match in re.finditer("A*a+|A+", shape):
        word, capitals = run[match.start() : match.end()], match.group().count("A")
        if capitals < 2 or word[capitals:] in ("", "s"):
            words.append(word)
        else:
            cut = _end_of_acronym(word, capitals)
            words += [word[:cut], word[cut:]]
    return tuple(words)


def _end_of_acronym(word: str, capitals: int) -> int:
    """The last capital starts the next word (AC|Value), unless only the rest is a word (HP|value)."""
    with_capital, without = word[capitals - 1 :].lower(), word[capitals:]
    if len(without) > 2 and is_word(without) and not is_word(with_capital):
        return capitals
    return capitals - 1
