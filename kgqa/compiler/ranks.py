"""Taking the first rows of a sorted table: overall, with ties, or within groups."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from rdflib import Literal, Variable

from kgqa.compiler.conditions import restrict
from kgqa.compiler.operands import Operand, comparable, conjunction, disjunction
from kgqa.compiler.plan import Plan, is_group_figure
from kgqa.compiler.scope import Scope
from kgqa.logic.meaning import Attribute, Take, Truth, Value
from kgqa.logic.structure import Field, determined_by, fields_in, needed_by
from kgqa.sparql import Aggregate, Bind, Expression, Filter, Order, Select, call

if TYPE_CHECKING:
    from kgqa.compiler.compiler import Compiler


def taken(
    compiler: Compiler, plan: Plan, take: Take, wanted: Sequence[Value], truths: Sequence[Truth]
) -> Scope:
    """The rows that a plan takes, with the wanted values, and of those the ones that pass the truths."""
    is_top = take.count == 1 and not take.skip and len(plan.orders) == 1
    if take.per and not is_top:
        return _by_counting_rivals(compiler, plan, take, wanted, truths)
    if take.per or take.ties:
        return _equal_to_leaders(compiler, plan, take, wanted, truths, is_top=is_top)
    return _first(compiler, plan, take, wanted, truths)


def _ranked(
    compiler: Compiler, plan: Plan, wanted: Sequence[Value] = (), truths: Sequence[Truth] = ()
) -> tuple[Scope, list[Operand]]:
    """The rows that can be ranked, and what they are ranked by."""
    values = [order.value for order in plan.orders]
    scope = compiler.unranked(plan, wanted, truths, needed=[*plan.unit, *values])
    return scope, [scope.required(value, cast=True) for value in values]


def _is_by_best(plan: Plan) -> bool:
    """Whether one unit may have several values to be ranked by."""
    ranked = [each for each in fields_in(*(o.value for o in plan.orders)) if isinstance(each, Attribute)]
    return len(plan.orders) == 1 and not _settled(plan, ranked).issuperset(ranked)


def _settled(plan: Plan, fields: Sequence[Field]) -> frozenset[Field]:
    return determined_by((each for each in plan.unit if isinstance(each, Field)), fields)


def _leaders(
    scope: Scope, plan: Plan, take: Take, columns: list[Variable | Bind], scores: list[Operand]
) -> tuple[Select, list[Variable]]:
    """A subquery for the first units, and the variables of their scores."""
    expressions = [score.expression for score in scores]
    is_grouped = _is_by_best(plan) and (take.count > 1 or take.skip > 0)
    keys = tuple(each.variable if isinstance(each, Bind) else each for each in columns)
    if is_grouped:
        scope.bindings += [column for column in columns if isinstance(column, Bind)]
        columns = list(keys)
        expressions = [Aggregate("MAX" if plan.orders[0].descending else "MIN", expressions[0])]
    variables = [e if isinstance(e, Variable) else scope.compiler.names.fresh("score") for e in expressions]
    shown = (v if v == e else Bind(e, v) for e, v in zip(expressions, variables, strict=True))
    select = replace(
        scope.subquery(list(dict.fromkeys((*columns, *shown)))),
        distinct=not is_grouped,
        group_by=keys if is_grouped else (),
        order_by=tuple(Order(v, order.descending) for v, order in zip(variables, plan.orders, strict=True)),
        limit=take.count,
        offset=take.skip,
    )
    return select, variables


def _first(
    compiler: Compiler, plan: Plan, take: Take, wanted: Sequence[Value], truths: Sequence[Truth]
) -> Scope:
    """ORDER BY and LIMIT in a subquery."""
    carried = _carried(plan, (*wanted, *truths))
    scope, scores = _ranked(compiler, plan, carried)
    columns, outside = scope.export((*plan.unit, *carried))
    select, variables = _leaders(scope, plan, take, columns, scores)
    outer = scope.around([select], outside)
    outer.scores = [replace(score, expression=v) for score, v in zip(scores, variables, strict=True)]
    return _with_the_rest(outer, plan, wanted, truths)


def _conditions(plan: Plan) -> tuple[Truth, ...]:
    return plan.rows.conditions if plan.keys is None else plan.having


def _carried(plan: Plan, nodes: Sequence[Value | Truth]) -> list[Field]:
    """The fields that a ranking has at hand, with one value for each unit."""
    later = fields_in(*nodes, known=plan.unit)
    present = needed_by(*_conditions(plan), *(order.value for order in plan.orders))
    return [each for each in later if is_group_figure(each) or each in present & _settled(plan, later)]


def _with_the_rest(winners: Scope, plan: Plan, wanted: Sequence[Value], truths: Sequence[Truth]) -> Scope:
    """Join the other columns to a ranking's subquery, so that they change no rank."""
    # A condition on a column that has several values says which of them to show.
    open_ = [each for each in _conditions(plan) if fields_in(each, known=winners.known)]
    shown = fields_in(*wanted, *truths, known=winners.known)
    is_conditioned = plan.keys is None and not set(shown).isdisjoint(fields_in(*open_))
    restrict(winners, [*(open_ if is_conditioned else ()), *truths], wanted)
    return winners


def _equal_to_leaders(
    compiler: Compiler,
    plan: Plan,
    take: Take,
    wanted: Sequence[Value],
    truths: Sequence[Truth],
    *,
    is_top: bool,
) -> Scope:
    """A subquery finds the scores to have, and a second copy of the rows those that have them."""
    rivals, scores = _ranked(compiler, plan)
    scope, own = _ranked(compiler, plan, wanted, truths)
    if is_top:
        scope.test(*scope.join_on(take.per, rivals))
        keys = tuple(dict.fromkeys(filter(None, map(rivals.variable, take.per))))
        best = [compiler.names.fresh("best")]
        score = comparable(rivals.operand(plan.orders[0].value)).expression
        top = Aggregate("MAX" if plan.orders[0].descending else "MIN", score)
        select = Select((*keys, Bind(top, best[0])), rivals.patterns, group_by=keys)
    else:
        select, best = _leaders(rivals, plan, take, rivals.export(plan.unit)[0], scores)
    scope.parts.insert(0, select)
    # Virtuoso takes "=" for a join, and may then fail to compile the query.
    sign = "=" if not is_top else ">=" if plan.orders[0].descending else "<="
    scope.test(*(call(sign, score.expression, each) for score, each in zip(own, best, strict=True)))
    scope.scores = own
    return scope


def _join_on(keys: Sequence[Value], rivals: Scope, scope: Scope) -> tuple[Variable, ...]:
    """Give the rivals' keys the variables that the keys have in the scope."""
    shared = {key: variable for key in keys if (variable := scope.variable(key))}
    for key, variable in shared.items():
        rivals.put_in(key, variable)
    return tuple(dict.fromkeys(shared.values()))


def _by_counting_rivals(
    compiler: Compiler, plan: Plan, take: Take, wanted: Sequence[Value], truths: Sequence[Truth]
) -> Scope:
    """A row's rank within its group is the number of rows there that beat it."""
    carried = _carried(plan, (*wanted, *truths))
    scope, own = _ranked(compiler, plan, carried)
    rivals, _ = _ranked(compiler, plan)
    _join_on(take.per, rivals, scope)
    scores = [compiler.names.fresh("score") for _ in own]
    others = [compiler.names.fresh("rival score") for _ in own]
    columns, outside = scope.export((*plan.unit, *carried))
    rows = scope.subquery([*columns, *(Bind(s.expression, v) for s, v in zip(own, scores, strict=True))])
    theirs = [comparable(rivals.operand(order.value)) for order in plan.orders]
    field = rivals.subquery(
        [*rivals.export(plan.unit)[0], *(Bind(s.expression, v) for s, v in zip(theirs, others, strict=True))]
    )
    beats = _beats(plan, others, scores)
    is_level = conjunction(call("=", *pair) for pair in zip(others, scores, strict=True))
    ahead = Aggregate("SUM", call("IF", beats, Literal(1), Literal(0)))
    having = [call("<", ahead, Literal(take.skip + take.count))]
    having += [call(">", Aggregate("COUNT"), Literal(take.skip))] if take.skip else []
    where = (rows, field, Filter(disjunction([beats, is_level])))
    outer = scope.around(
        [Select(rows.variables, where, group_by=rows.variables, having=tuple(having))], outside
    )
    outer.scores = [replace(score, expression=v) for score, v in zip(own, scores, strict=True)]
    return _with_the_rest(outer, plan, wanted, truths)


def _beats(plan: Plan, rivals: Sequence[Variable], scores: Sequence[Variable]) -> Expression:
    """Better by some order, and level by those before it."""
    pairs = list(zip(rivals, scores, strict=True))
    return disjunction(
        conjunction(
            [*(call("=", *pair) for pair in pairs[:at]), call(">" if order.descending else "<", *pairs[at])]
        )
        for at, order in enumerate(plan.orders)
    )
