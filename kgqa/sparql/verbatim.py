"""Terms exactly as a store or a query spelled them."""

from __future__ import annotations

from contextlib import suppress
from functools import lru_cache

from rdflib import XSD, Literal, URIRef
from rdflib.term import XSDToPython

_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_BOOLEAN = XSD.boolean


def make_iri(text: str) -> URIRef:
    """Make an IRI without the warning that rdflib's constructor logs for each odd one."""
    return str.__new__(URIRef, text)


@lru_cache(maxsize=8192)
def make_literal(text: str, language: str | None = None, datatype: str | None = None) -> Literal:
    """Make a literal that keeps its lexical form, so that it matches when it is sent back to its store.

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
