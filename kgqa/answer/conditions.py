"""A query's filters and rankings, as words."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from rdflib import Literal, Variable

from kgqa.sparql import Aggregate, Bind, Call, Expression, Select, Slot, Term, descendants, variables_in, walk

SIGNS = {
    "=": "",
    "SAMETERM": "",
    "!=": "other than",
    "NOT IN": "other than",
    ">": "more than",
    ">=": "at least",
    "<": "less than",
    "<=": "at most",
    "CONTAINS": "like",
    "REGEX": "like",
    "STRSTARTS": "like",
}
_MIRRORED = {">": "<", ">=": "<=", "<": ">", "<=": ">="}
FIGURES = {"MAX": "highest", "MIN": "lowest", "AVG": "average", "SUM": "total", "COUNT": "number of"}


@dataclass(frozen=True)
class Condition:
    """What is required of ``subject``: ``words`` such as "more than", and what it is compared with."""

    subject: Expression
    words: str
    other: Slot | None = None
    is_alternative: bool = False


def read_filter(test: Expression, bars: Mapping[Variable, str]) -> Iterator[Condition]:
    """``bars`` are the words for the figures that subqueries compute. Tests of a value's form say nothing."""
    match test:
        case Call("&&" | "||" as joint, parts):
            found = (condition for part in parts for condition in read_filter(part, bars))
            for position, condition in enumerate(found):
                yield replace(condition, is_alternative=True) if position and joint == "||" else condition
        case Call("!", (Call("=" | "sameTerm" | "SAMETERM", sides),)):
            yield from read_filter(Call("!=", sides), bars)
        case Call("REGEX", (_, Literal() as shape, *_)) if str(shape).startswith(("^[", "^(", "^-?[")):
            pass
        case Call(function, (left, right, *_)) if function.upper() in SIGNS:
            operator = function.upper()
            if not set(variables_in(left)).difference(bars):
                left, right, operator = right, left, _MIRRORED.get(operator, operator)
            other = _operand(right)
            if isinstance(other, Variable) and other in bars:
                strict = operator in ("<", ">", "!=")
                yield Condition(left, f"{SIGNS[operator]} {bars[other]}" if strict else bars[other])
            elif other is not None and not _is_about_form(left):
                yield Condition(left, SIGNS[operator], other)


def read_ranking(query: Select) -> Iterator[Condition]:
    if query.order_by and query.limit is not None:
        yield Condition(query.order_by[0].expression, _rank(query))


def read_bars(subquery: Select) -> dict[Variable, str]:
    """Words for the figures of a subquery that returns nothing else."""
    parts = [subquery, *walk(subquery)]
    ranked = [part for part in parts if isinstance(part, Select) and part.order_by and part.limit is not None]
    return {
        column.variable: _rank(ranked[0]) if ranked else f"the {FIGURES.get(part.function, 'figure')}"
        for column in subquery.columns
        if isinstance(column, Bind)
        for part in descendants(column)
        if isinstance(part, Aggregate)
    }


def _rank(query: Select) -> str:
    extreme = "highest" if query.order_by[0].descending else "lowest"
    if query.offset:
        return f"number {query.offset + 1} from the {extreme}"
    return f"the {extreme}" if query.limit == 1 else f"among the {query.limit} {extreme}"


def _operand(expression: Expression) -> Slot | None:
    """The variable or the term inside any casts."""
    while isinstance(expression, Call) and expression.arguments:
        expression = expression.arguments[0]
    return expression if isinstance(expression, Term | Variable) else None


def _is_about_form(expression: Expression) -> bool:
    return isinstance(expression, Call) and expression.function.upper() in ("LANG", "DATATYPE")
