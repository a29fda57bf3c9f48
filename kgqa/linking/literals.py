"""Finding how a graph stores a value that a user gives as a string."""

from __future__ import annotations

from rdflib import XSD, Literal, URIRef

from kgqa.endpoint import Endpoint
from kgqa.linking.kinds import ValueKind, value_kind
from kgqa.linking.patterns import PREDICATE, SUBJECT
from kgqa.sparql import Select, Triple, is_writable, make_literal

_DATATYPES: dict[ValueKind, tuple[URIRef, ...]] = {
    ValueKind.YEAR: (XSD.gYear, XSD.integer, XSD.decimal, XSD.double),
    ValueKind.NUMBER: (XSD.integer, XSD.decimal, XSD.double, XSD.float),
    ValueKind.DATE: (XSD.date, XSD.dateTime),
    ValueKind.BOOLEAN: (XSD.boolean,),
}


def stored_values(endpoint: Endpoint, text: str) -> list[Literal]:
    """The literals in the graph that read as this text, whatever their datatype."""
    plain = make_literal(text)
    if not text or not is_writable(plain):
        return []
    kind = value_kind(plain)
    typed = (_typed(text, datatype) for datatype in _DATATYPES.get(kind, ()))
    forms = [*(literal for literal in typed if literal is not None), plain, make_literal(text, "en")]
    # One request for each, because stores differ in which of these they take to be the same.
    queries = [Select((PREDICATE,), (Triple(SUBJECT, PREDICATE, form),), limit=1) for form in forms]
    return [form for form, table in zip(forms, endpoint.select_many(queries), strict=True) if table.rows]


def _typed(text: str, datatype: URIRef) -> Literal | None:
    """`None` where the text is no value of the datatype, which some stores would refuse to read."""
    if datatype == XSD.dateTime and "T" not in text:
        text += "T00:00:00"
    literal = make_literal(text.lower() if datatype == XSD.boolean else text, None, str(datatype))
    is_misread = (datatype == XSD.decimal and "e" in text.lower()) or (datatype == XSD.date and "T" in text)
    return None if literal.ill_typed or is_misread else literal
