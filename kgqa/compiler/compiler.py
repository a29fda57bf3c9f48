"""Generate a plain query for a meaning, then tidy it by passes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from rdflib import Literal, Variable

from kgqa.compiler import sets
from kgqa.compiler.conditions import names_in, only_member, restrict
from kgqa.compiler.groups import grouped, rules_out_zero
from kgqa.compiler.names import Names
from kgqa.compiler.operands import FALSE, Operand, comparable, conjunction
from kgqa.compiler.passes import optimise
from kgqa.compiler.plan import Plan, Selection, Window, is_group_figure, normalised, plan_of
from kgqa.compiler.ranks import taken
from kgqa.compiler.routes import either, follow
from kgqa.compiler.scope import Scope
from kgqa.errors import InputError
from kgqa.logic import meaning as m
from kgqa.logic.relations import Datatype, Relation
from kgqa.logic.structure import conjuncts, fields_in, needed_by
from kgqa.sparql import (
    Ask,
    Bind,
    Filter,
    Group,
    Optional,
    Order,
    Query,
    Select,
    Slot,
    call,
    in_scope,
    variables_in,
)


def compile_meaning(meaning: m.Meaning) -> Query:
    """The query for a table, or the ASK for a truth. An ill-typed or unsupported one is an `InputError`.

    >>> from rdflib import URIRef
    >>> from kgqa.sparql import render
    >>> ships = m.Rows(m.Instances((URIRef("urn:Ship"),)))
    >>> print(render(compile_meaning(m.Project(ships, (m.Aggregate("count", m.This()),)))))
    SELECT (COUNT(DISTINCT ?ship) AS ?count) WHERE {
      ?ship a <urn:Ship> .
    }
    """
    compiler = Compiler()
    if isinstance(meaning, m.Truth):
        scope = Scope(compiler)
        restrict(scope, [normalised(meaning)])
        return optimise(Ask(scope.patterns))
    return optimise(compiler.select(plan_of(meaning)))


class Compiler:
    """Sets, tables and values contain each other, so the modules for them call each other through this."""

    def __init__(self) -> None:
        self.names = Names()

    def select(self, plan: Plan) -> Select:
        ordered = [] if plan.take else [order.value for order in plan.orders]
        within = plan.take.per if plan.take else ()
        scope = self.table(plan, [*plan.columns, *ordered, *within], [plan.has_a_column])
        columns: list[Variable | Bind] = []
        for value in plan.columns:
            shown = value.term if isinstance(value, m.Constant) else scope.operand(value).or_nothing
            is_plain = isinstance(shown, Variable) and shown not in columns
            columns.append(
                shown if isinstance(shown, Variable) and is_plain else Bind(shown, scope.fresh(value))
            )
        orders = [Order(scope.operand(key).expression) for key in within if key in plan.columns]
        scores = scope.scores if plan.take else [comparable(scope.operand(value)) for value in ordered]
        for order, score in zip(plan.orders, scores, strict=True):
            if score.guards and not order.descending:  # No value would sort first.
                orders.append(Order(call("IF", conjunction(score.guards), Literal(0), Literal(1))))
            if score.datatype is Datatype.TEXT and not plan.take:  # People's alphabet has no letter case.
                score = replace(score, expression=call("LCASE", score.expression))
            orders.append(Order(score.or_nothing, order.descending))
        is_level = plan.take is not None and plan.take.count == 1
        varying = () if is_level else tuple(order for order in orders if variables_in(order))
        return Select(tuple(columns), scope.patterns, distinct=True, order_by=varying)

    def table(self, plan: Plan, wanted: Sequence[m.Value], truths: Sequence[m.Truth]) -> Scope:
        """The rows that a plan ends with, and of those the ones that pass the truths."""
        if plan.take:
            return taken(self, plan, plan.take, wanted, truths)
        return self.unranked(plan, wanted, truths)

    def unranked(
        self, plan: Plan, wanted: Sequence[m.Value], truths: Sequence[m.Truth], needed: Sequence[m.Value] = ()
    ) -> Scope:
        """A plan's rows or groups before any are taken."""
        if plan.keys is None:
            return self.rows(plan.rows.narrowed(*truths), wanted, needed)
        truths = conjuncts(*plan.having, *truths)
        fields = fields_in(*wanted, *needed, *truths)
        aggregates = [each for each in fields if isinstance(each, m.Aggregate) and is_group_figure(each)]
        present = needed_by(*truths, *needed)
        most = plan.orders[0].value if plan.take and plan.orders and plan.orders[0].descending else None
        with_rows = frozenset(
            each
            for each in aggregates
            if (each in present and each.function != "count")
            or (plan.keys and (each == most or any(rules_out_zero(truth, each) for truth in truths)))
        )
        scope = grouped(self, plan.rows, plan.keys, aggregates, with_rows)
        restrict(scope, truths, wanted, needed)
        return scope

    def rows(
        self,
        rows: Selection,
        wanted: Sequence[m.Value] = (),
        needed: Sequence[m.Value] = (),
        slots: Mapping[m.Value, Slot] | None = None,
    ) -> Scope:
        """The selected rows that have the needed values. ``slots`` say where some of the fields are to go."""
        if isinstance(rows.source, Plan):
            scope = self.table(rows.source, fields_in(*rows.conditions, *wanted, *needed), ())
            restrict(scope, rows.conditions, wanted, needed)
            return scope
        scope = Scope(self, rows.noun, slots=dict(slots or {}))
        named = only_member(rows.source) or names_in(rows.conditions).get(m.This())
        thing = scope.slots.get(m.This()) or named or scope.fresh(m.This())
        patterns, scope.known[m.This()] = sets.members(self, rows.source, thing)
        scope.parts += patterns
        restrict(scope, rows.conditions, wanted, needed)
        if m.This() not in (slots or ()) and m.This() in fields_in(*rows.conditions, *wanted, *needed):
            self._anchor(scope, thing, rows.ways)
        return scope

    def members(self, things: m.Set, slot: Slot, *, is_bound: bool = False) -> tuple[Group, Operand]:
        """The patterns that put a set's members in a slot, which they must bind unless it ``is_bound``."""
        patterns, operand = sets.members(self, things, slot)
        if not is_bound and patterns != (Filter(FALSE),) and not _binds(patterns, slot):
            raise InputError("The meaning does not say where to look for the members of a set.")
        return patterns, operand

    def any_row(self, table: m.Table) -> Group:
        """Patterns that match if a table has a row."""
        plan = plan_of(table, shows_things=False)
        return self.table(plan, (), [plan.has_a_column]).patterns

    def window(self, window: Window, scope: Scope) -> tuple[Group, Operand]:
        """A subquery with a window's figure for each of its keys, joined to those of the scope's row."""
        keys = window.per or ()
        aggregate = m.Aggregate(window.function, window.value, window.where, fraction=window.fraction)
        with_rows = frozenset(() if window.function == "count" else (aggregate,))
        groups = grouped(self, window.rows, keys, [aggregate], with_rows)
        tests = map(Filter, scope.join_on(keys, groups))
        if not keys and isinstance(groups.operand(aggregate).expression, Variable):
            return groups.patterns, groups.operand(aggregate)
        columns, outside = groups.export([*keys, aggregate])
        return (groups.subquery(columns), *tests), outside[aggregate]

    def _anchor(self, scope: Scope, thing: Slot, relations: Sequence[Relation]) -> None:
        """If nothing else finds the things, they are those that have any of the relations."""
        if _binds(scope.patterns, thing):
            return
        if not relations:
            raise InputError("The meaning does not say where to look for its things.")
        ways = [follow(relation, thing, self.names.fresh("any"), self.names) for relation in relations]
        scope.parts.insert(0, Select((thing,), either(ways), distinct=True))  # type: ignore[arg-type]


def _binds(patterns: Group, slot: Slot) -> bool:
    required = tuple(each for each in patterns if not isinstance(each, Optional))
    return not isinstance(slot, Variable) or slot in in_scope(required)
