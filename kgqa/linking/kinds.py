"""What kind of value a term is, whatever datatype it was stored with."""

from __future__ import annotations

import re
from enum import Enum

from rdflib import XSD, Literal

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
_TEXT_KINDS = (
    (re.compile(YEAR_PATTERN), ValueKind.YEAR),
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
