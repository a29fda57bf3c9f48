"""One cell of an answer as text, as a Python value and as JSON."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from decimal import Decimal

from rdflib import XSD, BNode, Literal

from kgqa.sparql import Term

_YEAR = re.compile(r"-?\d+")
_UNNAMED = "(unnamed)"


def cell_text(term: Term | None, labels: Mapping[Term, str]) -> str:
    """A thing's label, or a value as people write it.

    >>> cell_text(Literal(True), {}), cell_text(Literal("6.5E7", datatype=XSD.double), {})
    ('yes', '65000000')
    """
    if term is None:
        return ""
    if isinstance(term, BNode):
        return _UNNAMED
    if not isinstance(term, Literal):
        return labels.get(term, str(term))
    if isinstance(term.value, bool):
        return "yes" if term.value else "no"
    if isinstance(term.value, float | Decimal) and _is_everyday(float(term.value)):
        return format(Decimal(f"{term.value:.15g}").normalize(), "f")
    year = _YEAR.match(term) if term.datatype == XSD.gYear else None  # Some stores pad it to a full date.
    return year[0] if year else str(term)


def cell_value(term: Term | None, labels: Mapping[Term, str]) -> object:
    """A number, date or boolean where the term is one, and otherwise text."""
    if term is None:
        return None
    if not isinstance(term, Literal):
        return cell_text(term, labels)
    if term.datatype == XSD.gYear and (year := _YEAR.match(term)):
        return int(year[0])
    if isinstance(term.value, Decimal):
        return float(term.value)
    return str(term) if term.value is None else term.value


def cell_json(term: Term | None, label: str) -> dict[str, str] | None:
    if term is None:
        return None
    if not isinstance(term, Literal):
        return {"type": "bnode" if isinstance(term, BNode) else "uri", "value": str(term), "label": label}
    tags = {"xml:lang": term.language, "datatype": term.datatype}
    return {"type": "literal", "value": str(term), "label": label} | {
        name: str(tag) for name, tag in tags.items() if tag
    }


def _is_everyday(number: float) -> bool:
    return math.isfinite(number) and (number == 0 or 1e-6 <= abs(number) < 1e15)
