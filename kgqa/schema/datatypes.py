"""What a property's values are taken to be, and whether they are stored as that."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from rdflib import XSD, Literal, URIRef

from kgqa.language import dimension, is_plural, unit_named
from kgqa.linking.iris import local_name, term_name
from kgqa.linking.kinds import CODE_WORDS, DATATYPE_KINDS, Objects, ValueKind
from kgqa.logic.relations import Datatype
from kgqa.schema.names import Names
from kgqa.sparql import Term

_MOST_INSPECTED = 400
_YEAR_IRI = re.compile(r".*[/#:](1[5-9]|20)\d\d/?")
_TIME_WORDS = frozenset({"year", "period", "time", "date"})
_TIME_UNITS = frozenset({"min", "day", "week", "month", "year", "h", "s"})


def datatype_of(values: Sequence[Term], names: Names) -> Datatype:
    values = values[:: 1 + len(values) // _MOST_INSPECTED]
    literals = [value for value in values if isinstance(value, Literal)]
    if 2 * len(literals) <= len(values):
        return Datatype.YEAR if _are_years(values, names) else Datatype.THING
    objects = Objects()
    for value, count in Counter(literals).items():
        objects.add(value, count)
    kind = objects.kind(names)
    is_untyped = all(value.datatype in (None, XSD.string) for value in literals)
    is_code = any(name.split()[-1] in CODE_WORDS - {"number", "no"} for name in names)
    if kind is ValueKind.NUMBER and is_untyped and is_code:
        return Datatype.TEXT
    return Datatype(kind.value)


def _are_years(values: Sequence[Term], names: Names) -> bool:
    """Whether the values are IRIs that stand for years, as in statistics."""
    if not values or not all(isinstance(value, URIRef) and _YEAR_IRI.fullmatch(value) for value in values):
        return False
    return "year" in values[0].lower() or not _TIME_WORDS.isdisjoint(" ".join(names).split())


def is_native(values: Sequence[Term], datatype: Datatype) -> bool:
    """Whether SPARQL's own operators treat every one of the values as of the datatype."""
    if not all(isinstance(value, Literal) and not value.ill_typed and not value.language for value in values):
        return False
    stored = {value.datatype for value in values if isinstance(value, Literal)}
    if datatype in (Datatype.NUMBER, Datatype.YEAR):
        return all(each and DATATYPE_KINDS.get(each) is ValueKind.NUMBER for each in stored)
    plain = {Datatype.DATE: XSD.date, Datatype.BOOLEAN: XSD.boolean, Datatype.TEXT: None}
    return datatype in plain and stored == {plain[datatype]}


def unit_in_name(name: str) -> str | None:
    """The unit with which a property's name ends.

    >>> unit_in_name("length feet"), unit_in_name("runtime in minutes"), unit_in_name("shows per day")
    ('ft', 'min', None)
    """
    words = name.split()
    for start in range(1, len(words)):
        before, text = words[start - 1], " ".join(words[start:])
        unit = unit_named(text) or unit_named(text.replace(" ", ""))
        if not unit or before in ("per", "of"):
            continue
        # A "birth year" is no duration, and a lone letter may be anything.
        is_doubtful = (unit in _TIME_UNITS and not is_plural(text)) or len(text) == 1
        if before == "in" or before in dimension(unit) or not is_doubtful:
            return unit
    return None


def unit_of_datatype(values: Sequence[Term]) -> str | None:
    """The unit that the datatype of all the values names."""
    stored = {value.datatype if isinstance(value, Literal) else None for value in values}
    datatype = stored.pop() if len(stored) == 1 else None
    if datatype is None or datatype.startswith(str(XSD)):
        return None
    return unit_named(term_name(local_name(datatype)))
