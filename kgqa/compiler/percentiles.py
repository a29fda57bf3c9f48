"""Medians and percentiles, which SPARQL lacks, by counting the values below each value."""

from __future__ import annotations

from dataclasses import replace
from decimal import Decimal

from rdflib import Literal, Variable

from kgqa.compiler.names import Names
from kgqa.compiler.operands import Operand, number
from kgqa.errors import InputError
from kgqa.sparql import Aggregate, Bind, Expression, Filter, Group, Select, call


def percentile(
    names: Names,
    fraction: float,
    keys: tuple[Variable, ...],
    rows: tuple[Group, Operand],
    copy: tuple[Group, Operand],
    result: Variable,
) -> tuple[Select, Operand]:
    """The value at a fraction of the way through the sorted values, given two copies of their rows.

    Between two numbers it is interpolated, and between two other values it is the lower. The work grows with
    the square of the number of distinct values.
    """
    if not 0 <= fraction <= 1:
        raise InputError(f"A percentile's fraction is from 0 to 1, not {fraction}.")
    value, other, times, below, through, place = map(
        names.fresh, ("value", "other", "times", "below", "through", "place")
    )
    distinct = Select((*keys, Bind(rows[1].expression, value)), rows[0], distinct=True)
    tally = Select(
        (*keys, other, Bind(Aggregate("COUNT"), times)),
        (*copy[0], Bind(copy[1].expression, other)),
        group_by=(*keys, other),
    )

    def how_many(sign: str) -> Expression:
        return Aggregate("SUM", call("IF", call(sign, other, value), times, Literal(0)))

    wanted = call("*", Literal(Decimal(str(fraction))), call("-", Aggregate("SUM", times), Literal(1)))
    places = Select(
        (*keys, value, Bind(how_many("<"), below), Bind(how_many("<="), through), Bind(wanted, place)),
        (distinct, tally),
        group_by=(*keys, value),
    )
    nearest = (
        places,
        Filter(call(">", through, place)),
        Filter(call("<", below, call("+", place, Literal(1)))),
    )
    low, high = Aggregate("MIN", value), Aggregate("MAX", value)
    figure = replace(rows[1], expression=low)
    if figure.is_numeric:
        share = Aggregate("MAX", call("-", place, call("FLOOR", place)))
        figure = number(call("+", low, call("*", share, call("-", high, low))))
    select = Select((*keys, Bind(figure.expression, result)), nearest, group_by=keys)
    return select, figure.held_in(result)
