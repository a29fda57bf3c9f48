"""What the stores' text searches have in common."""

from __future__ import annotations

import json
import unicodedata
from collections.abc import Callable, Sequence
from typing import TypeAlias, TypeVar

from rdflib import Literal, URIRef, Variable

from kgqa.sparql import Filter, Group, Pattern, Triple, all_of, any_of, call, rewrite

Node = TypeVar("Node")
Alternatives: TypeAlias = Sequence[Sequence[str]]

NOTHING = Filter(call("=", Literal(1), Literal(0)))
_MARK = URIRef("urn:kgqa:hasWords")
_MAX_WORD_LENGTH = 60


def searchable(alternatives: Alternatives, *, joiners: str = "") -> list[tuple[str, ...]]:
    """The alternatives, with words cut down to letters, digits, inner `joiners` and a final ``*``.

    >>> searchable([["O'Brien", "jr*"], ['"']])
    [('O', 'Brien', 'jr*')]
    """
    cleaned = (
        tuple(dict.fromkeys(token for word in words for token in _tokens(word, joiners)))
        for words in alternatives
    )
    return [tokens for tokens in dict.fromkeys(cleaned) if tokens]


def _tokens(word: str, joiners: str) -> list[str]:
    kept = "".join(
        char if char.isalpha() or char.isdecimal() or char in joiners else " "
        for char in unicodedata.normalize("NFC", word)
    )
    tokens = [token for part in kept.split() if 0 < len(token := part.strip(joiners)) <= _MAX_WORD_LENGTH]
    if tokens and word.endswith("*"):
        tokens[-1] += "*"
    return tokens


def has_words(variable: Variable, alternatives: Alternatives) -> Filter:
    """The same search in standard SPARQL, which reads every text that it is given."""
    text = call("STR", variable)
    conditions = [
        all_of(call("REGEX", text, Literal(_word_pattern(word)), Literal("i")) for word in words)
        for words in searchable(alternatives)
    ]
    return Filter(call("&&", call("isLiteral", variable), any_of(conditions))) if conditions else NOTHING


def _word_pattern(word: str) -> str:
    border = "[^a-zA-Z0-9]"  # Stores disagree on \b and \W.
    return f"(^|{border}){word[:-1]}" if word.endswith("*") else f"(^|{border}){word}($|{border})"


def mark(variable: Variable, alternatives: Alternatives) -> Group:
    """Stands for a search that can only be written once the triple with the text is known."""
    words = searchable(alternatives, joiners=".")
    return (Triple(variable, _MARK, Literal(json.dumps(words))),) if words else (NOTHING,)


def is_mark(pattern: object) -> bool:
    return type(pattern) is Triple and pattern.predicate == _MARK


def expand_marks(node: Node, search: Callable[[Triple, Variable, Alternatives], Group]) -> Node:
    """Replace each mark, together with the triple that has its text as object, by a search."""

    def expand(part: object) -> object:
        if not isinstance(part, tuple):
            return part
        patterns: list[Pattern] = list(part)
        for marked in filter(is_mark, part):
            patterns.remove(marked)
            text = marked.subject
            fact = next(each for each in patterns if isinstance(each, Triple) and each.object == text)
            at = patterns.index(fact)
            patterns[at : at + 1] = search(fact, text, json.loads(marked.object))
        return tuple(patterns)

    return rewrite(node, expand)
