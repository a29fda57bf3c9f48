"""Replies as JSON of bounded size, in which text from the graph is only ever a string value."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

from rdflib import Literal, URIRef

from kgqa.sparql import Term, is_writable
from kgqa.sparql.terms import TermWriter

Reply: TypeAlias = dict[str, Any]

MOST_WORDS = 1_400
MOST_CHARACTERS = 16_000

_LONGEST_TEXT = 500
_LONGEST_QUERY = 6_000
_MOST_COLUMNS = 30


def write(reply: Reply) -> str:
    r"""One line of JSON without empty fields. Invisible characters are escaped, so none can hide words.

    >>> print(write({"label": "Heat\u202e", "reason": None}))
    {"label": "Heat\u202e"}
    """
    reply = _clipped(reply)
    while _is_too_long(text := _json(reply)) and (lists := list(_lists_in(reply))):
        longest = max(lists, key=lambda items: len(_json(items)))
        del longest[-max(1, len(longest) // 10) :]
        reply["is_shortened"] = True
    return text


def table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> Reply:
    """Records without their keys repeated. If the reply is too long, the last rows go first."""
    return {"columns": tuple(columns[:_MOST_COLUMNS]), "rows": [tuple(row[:_MOST_COLUMNS]) for row in rows]}


def spell(term: Term) -> str:
    """A term as it can be pasted into a query.

    >>> spell(URIRef("urn:a")), spell(Literal("Rome", lang="en"))
    ('<urn:a>', '"Rome"@en')
    """
    if isinstance(term, Literal) and is_writable(term):
        return TermWriter().write(term)
    return f"<{term}>" if isinstance(term, URIRef) else "[]"


def clip(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def _clipped(value: Any, longest: int = _LONGEST_TEXT) -> Any:
    if isinstance(value, dict):
        filled = {key: each for key, each in value.items() if key == "rows" or each not in (None, "", [])}
        return {
            key: _clipped(each, _LONGEST_QUERY if key == "sparql" else longest)
            for key, each in filled.items()
        }
    if isinstance(value, list | tuple):
        return type(value)(_clipped(each, longest) for each in value)
    return clip(value, longest) if isinstance(value, str) else value


def _lists_in(reply: Reply) -> Iterator[list[Any]]:
    """The lists that can lose items. A tuple is one record, and stays whole."""
    for value in reply.values():
        if isinstance(value, dict):
            yield from _lists_in(value)
        elif isinstance(value, list) and value:
            yield value


def _is_too_long(text: str) -> bool:
    return len(text) > MOST_CHARACTERS or len(text.split()) > MOST_WORDS


def _json(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False)
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else json.dumps(each)[1:-1] for each in text)
