"""Find conditions on how a name is spelt: "with Oak in its name", "whose title starts with The"."""

from __future__ import annotations

import re
from collections.abc import Sequence

from kgqa.language import Token
from kgqa.linking import NamePart

_NAME = r"(?:name|title|label)s?"
_QUOTE = r"""(?:["'] )?"""
_WORD = r"(?:the (?:word|letter|text|string|phrase)s? )"
_TEXT = rf"""{_QUOTE}(?P<text>(?:[^\s"'?.,]+ ){{1,4}}?){_QUOTE}"""
_END = r"(?=[?.,!] |and |or |that |who |$)"
_VERB = r"(?:contain|includ|(?P<starts>start|begin)|(?P<ends>end))\w* (?:with |in )?"
_PATTERNS = [
    re.compile(rf"(?<!\S){pattern}")
    for pattern in (
        rf"(?:with|have|has|having|contain\w*) {_WORD}?{_TEXT}in (?:their|its|the|his|her) {_NAME} ",
        rf"(?:whose|with(?: an?)?|have(?: an?)?|has an?) {_NAME} (?:that |which )?"
        rf"{_VERB}{_WORD}?{_TEXT}{_END}",
        rf"(?:that |which )?{_VERB}{_WORD}{_TEXT}{_END}",
    )
]


def find_spelling(tokens: Sequence[Token]) -> NamePart | None:
    """The condition over all of its words. Which predicate holds the names is left open."""
    text = " ".join(token.folded for token in tokens) + " "
    match = next(filter(None, (pattern.search(text) for pattern in _PATTERNS)), None)
    if not match:
        return None
    start, end, first, last = (text.count(" ", 0, at) for at in (*match.span(), *match.span("text")))
    groups = match.groupdict()
    function = "STRSTARTS" if groups.get("starts") else "STRENDS" if groups.get("ends") else "CONTAINS"
    return NamePart(
        start, end, " ".join(token.text.lower() for token in tokens[first:last]), None, 0, function
    )
