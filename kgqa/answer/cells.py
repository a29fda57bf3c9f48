"""One cell of an answer as text, as a Python value and as JSON."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

from rdflib import XSD, BNode, Literal

from kgqa.endpoint import Table
from kgqa.sparql import Bind, Call, Exists, Select, Term, walk
from kgqa.sparql.writer import COMPARISONS, MEMBERSHIPS

_YEAR = re.compile(r"-?\d+")
_UNNAMED = "(unnamed)"
_TESTS = COMPARISONS | MEMBERSHIPS | {"&&", "||", "!", "BOUND", "CONTAINS", "REGEX", "SAMETERM", "STRSTARTS"}


def with_booleans(query: Select, table: Table) -> Table:
    """The table with true and false where the query computes a test, which some stores send as 1 and 0."""
    binds = [part for part in (*query.columns, *walk(query)) if isinstance(part, Bind)]
    tests = {str(bind.variable) for bind in binds if _is_test(bind.expression)}
    if tests.isdisjoint(table.columns):
        return table
    rows = [
        tuple(
            Literal(bool(cell.value)) if column in tests and isinstance(cell, Literal) else cell
            for column, cell in zip(table.columns, row, strict=True)
        )
        for row in table
    ]
    return replace(table, rows=rows)


def cell_text(term: Term | None, labels: Mapping[Term, str]) -> str:
    """A thing's label, or a value as people write it.

    >>> cell_text(Literal(True), {}), cell_text(Literal("6.5E7", datatype=XSD.double), {})
    ('yes', '65000000')
    """
    if term is None:
        return ""
    if isinstance(term, BNode):
        return _UNNAMED if labels.get(term, str(term)) == str(term) else labels[term]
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


def cell_json(term: Term) -> dict[str, str]:
    """The term as in SPARQL's JSON results."""
    if not isinstance(term, Literal):
        return {"type": "bnode" if isinstance(term, BNode) else "uri", "value": str(term)}
    tags = {"xml:lang": term.language, "datatype": term.datatype}
    return {"type": "literal", "value": str(term)} | {name: str(tag) for name, tag in tags.items() if tag}


def _is_test(expression: object) -> bool:
    return isinstance(expression, Exists) or (
        isinstance(expression, Call) and expression.function.upper() in _TESTS
    )


def _is_everyday(number: float) -> bool:
    return math.isfinite(number) and (number == 0 or 1e-6 <= abs(number) < 1e15)
