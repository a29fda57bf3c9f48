"""What kind of value a term is, whatever datatype it was stored with."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum

from rdflib import XSD, Literal, URIRef

from kgqa.sparql import Term


class ValueKind(Enum):
    RESOURCE = "resource"
    NUMBER = "number"
    DATE = "date"
    YEAR = "year"
    BOOLEAN = "boolean"
    TEXT = "text"


# These patterns are also sent to endpoints, so they keep to what every dialect of regular expression reads.
YEAR_PATTERN = "^(1[0-9]|20)[0-9][0-9]$"
DATE_PATTERN = "^-?[0-9][0-9][0-9][0-9]-[01][0-9]-[0-3][0-9]([T Z+-].*)?$"
NUMBER_PATTERN = "^[+-]?(0|[1-9][0-9]*|[0-9]*[.][0-9]+)([eE][+-]?[0-9]+)?$"  # "007" is a code

_NUMERIC_DATATYPES = (
    "integer decimal double float int long short byte positiveInteger negativeInteger nonNegativeInteger"
    " nonPositiveInteger unsignedLong unsignedInt unsignedShort unsignedByte"
)
DATATYPE_KINDS = {
    **{XSD[name]: ValueKind.NUMBER for name in _NUMERIC_DATATYPES.split()},
    XSD.date: ValueKind.DATE,
    XSD.dateTime: ValueKind.DATE,
    XSD.dateTimeStamp: ValueKind.DATE,
    XSD.gYearMonth: ValueKind.DATE,
    XSD.gYear: ValueKind.YEAR,
    XSD.boolean: ValueKind.BOOLEAN,
}
CODE_WORDS = frozenset(
    {"code", "id", "identifier", "number", "no", "zip", "postcode", "sku", "isbn", "phone"}
)
_FLAGS = {
    text: (case(no), case(yes))
    for no, yes in (("false", "true"), ("no", "yes"), ("n", "y"))
    for case in (str.lower, str.upper, str.title)
    for text in (case(no), case(yes))
}
_YEAR_WORDS = frozenset({"year", "years", "born", "died", "founded", "established", "since", "date"})
_YEAR = re.compile(YEAR_PATTERN)
_TEXT_KINDS = (
    (_YEAR, ValueKind.YEAR),
    (re.compile(NUMBER_PATTERN), ValueKind.NUMBER),
    (re.compile(DATE_PATTERN), ValueKind.DATE),
    (re.compile("^(true|false)$", re.IGNORECASE), ValueKind.BOOLEAN),
)


def value_kind(term: Term) -> ValueKind:
    """The kind of a term, by its datatype or, where that says nothing, by its text.

    >>> value_kind(Literal("52.8")), value_kind(Literal("1951"))
    (<ValueKind.NUMBER: 'number'>, <ValueKind.YEAR: 'year'>)
    """
    if not isinstance(term, Literal):
        return ValueKind.RESOURCE
    if term.datatype in DATATYPE_KINDS:
        return DATATYPE_KINDS[term.datatype]
    return next((kind for pattern, kind in _TEXT_KINDS if pattern.match(term)), ValueKind.TEXT)


@dataclass
class Objects:
    """What was seen of one predicate's objects."""

    kinds: Counter[ValueKind] = field(default_factory=Counter)
    datatypes: Counter[tuple[ValueKind, URIRef | None]] = field(default_factory=Counter)
    texts: int = 0
    year_like: int = 0
    flags: Counter[tuple[str, str]] = field(default_factory=Counter)

    def add(self, example: Term, count: int = 1, distinct: int = 1) -> None:
        kind = value_kind(example)
        self.kinds[kind] += count
        if isinstance(example, Literal):
            self.datatypes[kind, example.datatype] += count
            self.texts += distinct * (kind is ValueKind.TEXT)
            self.year_like += count * (_YEAR.match(example) is not None)
            if distinct <= 2 and str(example) in _FLAGS:
                self.flags[_FLAGS[str(example)]] += count

    def flag(self) -> tuple[str, ...]:
        """The spellings of false and true, such as "N" and "Y", if there are no other objects."""
        return next((pair for pair, count in self.flags.items() if count == self.kinds.total()), ())

    def kind(self, names: Sequence[str]) -> ValueKind:
        """The commonest kind, for a predicate with these names."""
        if self.flag():
            return ValueKind.BOOLEAN
        kinds = Counter(self.kinds)
        numbers = kinds.pop(ValueKind.NUMBER, 0) + kinds.pop(ValueKind.YEAR, 0)
        kinds[ValueKind.YEAR if self._are_years(numbers, names) else ValueKind.NUMBER] = numbers
        if kinds[ValueKind.DATE] > kinds[ValueKind.YEAR]:
            kinds[ValueKind.DATE] += kinds.pop(ValueKind.YEAR, 0)
        return max(ValueKind, key=lambda kind: kinds[kind])

    def datatype(self, kind: ValueKind) -> URIRef | None:
        if kind is ValueKind.RESOURCE or not self.datatypes:
            return None
        return max(self.datatypes, key=lambda key: (key[0] is kind, self.datatypes[key], str(key[1])))[1]

    def _are_years(self, numbers: int, names: Sequence[str]) -> bool:
        """Some lengths look like years, and many years are stored as integers."""
        if 2 * self.datatypes[ValueKind.YEAR, XSD.gYear] >= numbers:
            return True
        if any(_YEAR_WORDS.intersection(name.split()) for name in names):
            return self.year_like >= 0.6 * numbers
        is_code = any(CODE_WORDS.intersection(name.split()) for name in names)
        return numbers >= 8 and self.year_like >= 0.95 * numbers and not is_code
