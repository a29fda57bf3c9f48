"""Numbers in quotes that a query compares with a count or a calculation."""

from __future__ import annotations

import re
from collections.abc import Iterator

from rdflib import XSD, Literal

from kgqa.agents.replies import spell
from kgqa.agents.trials import Change
from kgqa.sparql import Aggregate, Call, Expression, Query, descendants, make_literal, substitute
from kgqa.sparql.writer import COMPARISONS

_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_NUMERIC = frozenset("+ - * / COUNT SUM AVG ABS ROUND STRLEN YEAR MONTH DAY".split())  # noqa: SIM905


def quoted_numbers(query: Query) -> Iterator[Change]:
    for test in descendants(query):
        if isinstance(test, Call) and test.function in COMPARISONS and any(map(_is_numeric, test.arguments)):
            for side in test.arguments:
                if (
                    isinstance(side, Literal)
                    and side.datatype in (None, XSD.string)
                    and _NUMBER.fullmatch(side)
                ):
                    number = make_literal(str(side), None, str(XSD.decimal if "." in side else XSD.integer))
                    report = {"problem": "A number is compared with text.", "found": spell(side)}
                    yield Change({test: substitute(test, {side: number})}, report | {"use": spell(number)})


def _is_numeric(expression: Expression) -> bool:
    return isinstance(expression, Call | Aggregate) and expression.function in _NUMERIC
