"""Answers as people give them, and their comparison with the graph's terms across datatypes."""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import TypeAlias

from rdflib import XSD, BNode, Literal, URIRef

from kgqa.errors import InputError
from kgqa.linking import Linker
from kgqa.linking.kinds import NUMBER_PATTERN
from kgqa.sparql import Term, is_writable, make_literal

Value: TypeAlias = Term | str | bool | int | float | Decimal | datetime.date
# Equal values have equal keys. Plain strings also hash and compare much faster than rdflib's terms.
Key: TypeAlias = str

_NUMBER = re.compile(NUMBER_PATTERN)
_THOUSANDS = re.compile(r"[+-]?\d{1,3}(,\d{3})+(\.\d+)?")
_DATE = re.compile(r"(-?\d{4}-\d\d-\d\d)(?:T00:00:00|(T\d\d:\d\d:\d\d))?(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)?")
_YEAR = re.compile(r"-?\d{4,}")
_YEAR_TYPE = str(XSD.gYear)
_BOOLEAN_TYPE = str(XSD.boolean)
_MOST_NAMESAKES = 8


@dataclass(frozen=True)
class Given:
    """A value from a user, with each term that it may stand for."""

    text: str
    terms: tuple[Term, ...]

    @property
    def keys(self) -> frozenset[Key]:
        return frozenset(map(key_of, self.terms))


def key_of(term: Term) -> Key:
    """What a term is compared by.

    >>> key_of(Literal("1951", datatype=XSD.gYear)) == key_of(Literal(1951.0)) == key_of(Literal("1951"))
    True
    """
    if type(term) is URIRef or not isinstance(term, Literal | BNode):
        return str(term)
    if isinstance(term, BNode):
        return f"_:{term}"
    return '"' + _plain_value(str(term), str(term.datatype))


def is_value(key: Key) -> bool:
    return key.startswith('"')


def number_in(key: Key) -> float | None:
    return float(key[1:]) if is_value(key) and _NUMBER.match(key[1:]) else None


def spellings(literal: Literal) -> list[Literal]:
    """The terms under which a store may hold a value."""
    text = str(literal).strip()
    plain = key_of(literal)[1:]
    typed = [(text, XSD.string)]
    if _NUMBER.match(plain):
        number = text if _NUMBER.match(text) else plain
        typed += [(number, XSD.decimal), (number, XSD.double), (number, XSD.float)]
        if plain.lstrip("-").isdigit():
            typed += [(plain, XSD.integer), (plain, XSD.nonNegativeInteger), (plain, XSD.positiveInteger)]
            typed += [(plain, XSD.gYear)] if len(plain) == 4 else []
    elif _DATE.fullmatch(text):
        typed += (
            [(text, XSD.dateTime)]
            if "T" in text
            else [(text, XSD.date), (f"{text[:10]}T00:00:00", XSD.dateTime)]
        )
    elif plain in ("true", "false"):
        typed += [(plain, XSD.boolean)]
    forms = [literal, make_literal(text), make_literal(text, "en"), make_literal(plain)]
    forms += [make_literal(form, None, str(datatype)) for form, datatype in typed]
    return [form for form in dict.fromkeys(forms) if is_writable(form) and not form.ill_typed]


def as_term(value: object) -> Term | None:
    """The term for a value, or `None` for a string, which takes a graph to tell."""
    if isinstance(value, URIRef | Literal | BNode):
        return value
    if isinstance(value, bool | int | float | Decimal | datetime.date):
        return Literal(value)
    if not isinstance(value, str):
        raise InputError(
            f"Expected a term, a string or a number, not the {type(value).__name__} {value!r:.80}."
        )
    if not value.strip():
        raise InputError("An empty string names nothing.")
    return None


def resolve(linker: Linker, value: object) -> Given:
    """Read a term, an IRI, a label or a value. A label's exact bearers come first."""
    term = as_term(value)
    if term is not None:
        return Given(str(term), (term,))
    text = str(value).strip()
    found = linker.resolve(text)
    if found and str(found[0]) == text.strip("<>") and isinstance(found[0], URIRef):
        return Given(text, (found[0],))
    literal = make_literal(text)
    exact = [
        term for term, label in linker.labels(found).items() if key_of(Literal(label)) == key_of(literal)
    ]
    is_quantity = number_in(key_of(literal)) is not None or _DATE.fullmatch(text)
    terms = (exact if exact or is_quantity else found)[:_MOST_NAMESAKES]
    return Given(text, tuple(dict.fromkeys([*terms, literal])))


@lru_cache(maxsize=50_000)
def _plain_value(text: str, datatype: str) -> str:
    text = " ".join(text.split())
    if datatype == _YEAR_TYPE and (year := _YEAR.match(text)):
        return str(int(year[0]))
    if datatype == _BOOLEAN_TYPE:
        return "true" if text.lower() in ("true", "1") else "false"
    if date := _DATE.fullmatch(text):
        return date[1] + (date[2] or "")
    digits = text.replace(",", "") if _THOUSANDS.fullmatch(text) else text
    if not _NUMBER.match(digits) or len(digits) > 40:
        return text.casefold()
    if digits.lstrip("+-").isdigit():
        return str(int(digits))
    number = float(digits)
    # Stores round fractions, some to six digits.
    return str(int(number)) if number.is_integer() else f"{number:.6g}"
