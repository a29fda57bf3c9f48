"""The rows that a query returns, and the terms in them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

from rdflib import XSD, Literal, URIRef
from rdflib.term import XSDToPython

# A cell is an rdflib term, or None where unbound. Which kind is known to the query's author alone.
Row: TypeAlias = tuple[Any, ...]

_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_BOOLEAN = XSD.boolean


@dataclass(frozen=True)
class Table:
    """A reply. `complete` is false when the store may have left out rows that the query asked for."""

    columns: tuple[str, ...]
    rows: list[Row]
    complete: bool = True

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)


def make_iri(text: str) -> URIRef:
    """An IRI as the store sent it. rdflib's constructor would log a warning for each odd one."""
    return str.__new__(URIRef, text)


@lru_cache(maxsize=8192)
def make_literal(text: str, language: str | None = None, datatype: str | None = None) -> Literal:
    """A literal as the store sent it, so that it matches when it is sent back.

    rdflib's constructor rewrites some lexical forms, logs a traceback for each ill-typed value and
    raises on an odd language tag. It has no public way round that.
    """
    literal = str.__new__(Literal, text)
    literal._language = language or None
    literal._datatype = make_iri(datatype) if datatype and not language else None
    literal._value = _value(text, literal._datatype)
    known = literal._datatype is not None and literal._datatype in XSDToPython
    literal._ill_typed = literal._value is None if known else None
    return literal


def _value(text: str, datatype: URIRef | None) -> object:
    if datatype is None:
        return text
    if datatype == _BOOLEAN:
        return _BOOLEANS.get(text.lower())
    with suppress(Exception):  # Each datatype's converter has exceptions of its own.
        return (XSDToPython[datatype] or str)(text)
    return None
