"""Groups and their aggregates.

Aggregates that need the same rows share a subquery. The others each get their own, joined on the keys, so
that no aggregate multiplies or narrows the rows of another.
"""

from __future__ import annotations

import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import TYPE_CHECKING

from rdflib import Literal, Variable

from kgqa import sparql
from kgqa.compiler.comparisons import MIRRORED
from kgqa.compiler.conditions import names_in
from kgqa.compiler.operands import ONE, Operand, as_number, comparable, number
from kgqa.compiler.percentiles import percentile
from kgqa.compiler.plan import Selection
from kgqa.compiler.scope import Scope
from kgqa.logic.meaning import Aggregate, Attribute, Comparison, Constant, This, Truth, Value
from kgqa.logic.structure import Field, conjuncts, determined_by, fields_in, needed_by, parts
from kgqa.sparql import Bind, Expression, Filter, Optional, Select, call, in_scope, walk

if TYPE_CHECKING:
    from kgqa.compiler.compiler import Compiler

_HOLDS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


@dataclass(frozen=True)
class _Block:
    """What aggregates must agree on to share a subquery.

    Its rows pass ``where`` and have the ``value``. ``fans_out`` are the attributes with several values that
    it counts, and a ``percentile`` has a shape of its own.
    """

    where: Truth | None = None
    value: Value | None = None
    fans_out: frozenset[Field] = frozenset()
    percentile: Aggregate | None = None

    @property
    def has_every_group(self) -> bool:
        return self.where is None and self.value is None


def grouped(
    compiler: Compiler,
    rows: Selection,
    keys: Sequence[Value],
    aggregates: Sequence[Aggregate],
    needed: frozenset[Field] = frozenset(),
) -> Scope:
    """A row for each group. Groups may be left out that have no rows for one of the needed aggregates."""
    blocks: dict[_Block, list[Aggregate]] = {}
    for aggregate in aggregates:
        blocks.setdefault(_block_of(aggregate, rows, keys, aggregate in needed), []).append(aggregate)
    joined = [b for b, each in blocks.items() if b.has_every_group or not needed.isdisjoint(each)]
    # A condition may name a key's one value for some rows, so the keys come from rows that have no such.
    joined.sort(key=lambda block: block.where is not None)
    if keys and (
        not joined or (joined[0].where and not names_in(conjuncts(joined[0].where)).keys().isdisjoint(keys))
    ):
        joined, blocks = [_Block(), *joined], {_Block(): [], **blocks}
    scope = Scope(compiler, rows.noun)
    for block in dict.fromkeys((*joined, *blocks)):
        is_count = all(each.function == "count" for each in blocks[block])
        is_joined = block in joined or (is_count and not keys)
        patterns, figures = _subquery(scope, rows, keys, block, blocks[block])
        scope.parts += patterns if is_joined else [Optional(patterns)]
        for aggregate, figure in figures.items():
            variable = figure.expression
            assert isinstance(variable, Variable)
            if not is_joined and aggregate.function == "count":
                figure = number(call("COALESCE", variable, Literal(0)))
            elif not is_joined:
                figure = figure.held_in(variable, is_optional=True)
            scope.known[aggregate] = figure
    return scope


def rules_out_zero(truth: Truth, count: Aggregate) -> bool:
    """Whether no group with nothing to count can pass, as with "at least two"."""
    match truth:
        case Comparison(sign, Constant() as limit, figure) if figure == count:
            return rules_out_zero(Comparison(MIRRORED[sign], count, limit), count)  # type: ignore[arg-type]
        case Comparison(sign, figure, Constant(Literal(value=int() | float() | Decimal() as bound))):
            return figure == count and not _HOLDS[sign](0, bound)
    return False


def _block_of(aggregate: Aggregate, rows: Selection, keys: Sequence[Value], is_needed: bool) -> _Block:
    value = aggregate.value
    if aggregate.function == "percentile":
        return _Block(aggregate.where, value, percentile=aggregate)
    present = {This(), *needed_by(*rows.conditions, *keys)}
    if aggregate.function != "count" or not isinstance(value, Field) or (is_needed and value not in present):
        is_sure = (
            isinstance(value, Attribute) and value in present and value.relation.is_native and bool(keys)
        )
        return _Block(aggregate.where, None if is_sure else value)
    fields = fields_in(value)
    return _Block(aggregate.where, fans_out=frozenset(fields) - determined_by(present, fields))


def _subquery(
    outer: Scope, rows: Selection, keys: Sequence[Value], block: _Block, aggregates: list[Aggregate]
) -> tuple[sparql.Group, dict[Aggregate, Operand]]:
    def measured() -> tuple[Scope, tuple[Variable, ...]]:
        needed = [*keys, block.value] if block.value else keys
        narrowed = rows.narrowed(block.where) if block.where else rows
        scope = outer.compiler.rows(narrowed, [each.value for each in aggregates], needed)
        return scope, _share_keys(outer, scope, keys)

    if block.percentile:
        copies = []
        for _ in range(2):
            scope, shared = measured()
            copies.append(_once_each(scope, keys, shared, aggregates))
        (first, (value,)), (second, (other,)) = copies
        variable = outer.fresh(block.percentile)
        select, figure = percentile(
            outer.compiler.names, block.percentile.fraction, shared, (first, value), (second, other), variable
        )
        return (select,) if shared else _if_any(select, outer), {block.percentile: figure}
    scope, shared = measured()
    if any(each.function in ("sum", "avg") for each in aggregates):
        where, operands = _once_each(scope, keys, shared, aggregates)
    else:
        operands = [_argument(scope, each) for each in aggregates]
        where = scope.patterns
    columns: dict[Expression, Variable] = {}
    figures = {}
    for aggregate, operand in zip(aggregates, operands, strict=True):
        figure = _figure(aggregate, operand)
        variable = columns.get(figure.expression) or outer.fresh(aggregate)
        figures[aggregate] = figure.held_in(columns.setdefault(figure.expression, variable))
    shown: tuple[Variable | Bind, ...] = (*shared, *(Bind(*column) for column in columns.items()))
    if not aggregates:
        return (scope.subquery(shown),), figures
    needs_rows = not shared and (bool(keys) or any(each.function != "count" for each in aggregates))
    select = Select(shown, where, group_by=shared)
    return _if_any(select, outer) if needs_rows else (select,), figures


def _if_any(select: Select, scope: Scope) -> sparql.Group:
    """Without GROUP BY there is a result even for no rows, and Virtuoso has no HAVING to drop it."""
    count = Bind(sparql.Aggregate("COUNT"), scope.compiler.names.fresh("values"))
    return replace(select, columns=(*select.columns, count)), Filter(call(">", count.variable, Literal(0)))


def _share_keys(outer: Scope, inner: Scope, keys: Sequence[Value]) -> tuple[Variable, ...]:
    """Put the keys in the variables that the subqueries join on. A named thing needs none."""
    for key in keys:
        if key not in outer.known:
            inner.variable(key)
            outer.known[key] = replace(inner.operand(key), guards=())
        elif isinstance(variable := outer.known[key].expression, Variable):
            inner.put_in(key, variable)
    held = (outer.known[key].expression for key in keys)
    return tuple(dict.fromkeys(each for each in held if isinstance(each, Variable)))


def _argument(scope: Scope, aggregate: Aggregate) -> Operand:
    operand = scope.operand(aggregate.value)
    if aggregate.function == "count":
        return operand
    operand = as_number(operand) if aggregate.function in ("sum", "avg") else comparable(operand)
    scope.test(*operand.guards)
    return replace(operand, guards=())


def _once_each(
    scope: Scope, keys: Sequence[Value], shared: tuple[Variable, ...], aggregates: list[Aggregate]
) -> tuple[sparql.Group, list[Operand]]:
    """Rows that have a value once for each thing that holds it, and the aggregates' arguments in them."""
    operands = [_argument(scope, each) for each in aggregates]
    holders = [each for aggregate in aggregates for each in _holders(aggregate.value)]
    fields = [each for each in scope.known if isinstance(each, Field)]
    fixed = [each for each in fields if not isinstance(scope.known[each].expression, Variable)]
    single = determined_by([*holders, *fixed, *(key for key in keys if isinstance(key, Field))], fields)
    settled = {*shared, *(scope.known[each].expression for each in single if each in scope.known)}
    if settled.issuperset(in_scope(scope.patterns)) and not any(map(_may_repeat, walk(scope.patterns))):
        return scope.patterns, operands
    held = sparql.variables_in(tuple(scope.operand(each).expression for each in holders))
    used = sparql.variables_in(tuple(each.or_nothing for each in operands))
    present = in_scope(scope.patterns)
    return (scope.subquery([v for v in dict.fromkeys((*shared, *held, *used)) if v in present]),), operands


def _holders(value: Value) -> list[Field]:
    """The fields that tell one occurrence of a value from another."""
    if isinstance(value, Attribute):
        return [value.owner, value]
    if isinstance(value, Aggregate):
        return [*(field for key in value.per or () for field in _holders(key)[-1:]), value]
    if isinstance(value, Field):
        return [value]
    return [field for part in parts(value) if isinstance(part, Value) for field in _holders(part)]


def _may_repeat(pattern: sparql.Pattern) -> bool:
    is_path = isinstance(pattern, sparql.Triple) and isinstance(pattern.predicate, sparql.Repeat)
    return is_path or isinstance(pattern, sparql.Union | sparql.Values)


def _figure(aggregate: Aggregate, argument: Operand) -> Operand:
    match aggregate.function:
        case "count":
            return number(sparql.Aggregate("COUNT", argument.or_nothing, distinct=True))
        case "avg":
            return number(sparql.Aggregate("AVG", call("*", ONE, argument.expression)), is_quotient=True)
        case "sum":
            return number(sparql.Aggregate("SUM", argument.expression), is_quotient=argument.is_quotient)
    return replace(argument, expression=sparql.Aggregate(aggregate.function.upper(), argument.expression))
