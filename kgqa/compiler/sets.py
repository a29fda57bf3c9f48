"""The patterns that put the members of a set in a slot."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from rdflib import Variable

from kgqa.compiler.comparisons import is_among, negation
from kgqa.compiler.conditions import exists, membership, only_member
from kgqa.compiler.names import noun_of_set
from kgqa.compiler.operands import TRUE, Operand, constant
from kgqa.compiler.plan import Plan, plan_of
from kgqa.compiler.routes import either, follow, having, operand_of
from kgqa.compiler.scope import Scope
from kgqa.errors import InputError
from kgqa.logic import meaning as m
from kgqa.sparql import Bind, Filter, Group, Optional, Slot, Term, substitute, values

if TYPE_CHECKING:
    from kgqa.compiler.compiler import Compiler


def members(compiler: Compiler, things: m.Set, slot: Slot) -> tuple[Group, Operand]:
    """The patterns, and what kind of value they find. They leave the slot unbound if anything will do."""
    match things:
        case m.Anything():
            return (), Operand(slot)
        case m.Things(terms):
            return _listed(terms, slot)
        case m.Instances(classes, predicate):
            return having(slot, predicate, classes, compiler.names), Operand(slot)
        case m.Reach(source, relation) if not relation.is_computed:
            start = only_member(source) or compiler.names.fresh(noun_of_set(source))
            patterns = (*members(compiler, source, start)[0], *follow(relation, start, slot, compiler.names))
            return patterns, operand_of(relation, slot)
        case m.Reach(source, relation):
            return _column(
                compiler, plan_of(m.Project(m.Rows(source), (m.Attribute(m.This(), relation),))), slot
            )
        case m.Union(sets) if sets:
            found = [compiler.members(each, slot) for each in sets]
            return either([patterns for patterns, _ in found]), _common([each for _, each in found])
        case m.Intersection(sets) if sets:
            found = [members(compiler, each, slot) for each in sets]
            kinds = [operand for patterns, operand in found if patterns] or [Operand(slot)]
            return tuple(each for patterns, _ in found for each in patterns), _common(kinds)
        case m.Difference(kept, removed):
            patterns, operand = members(compiler, kept, slot)
            if isinstance(removed, m.Things):
                return (*patterns, Filter(negation(is_among(operand, removed.terms)))), operand
            is_removed = exists(membership(Scope(compiler), operand, removed))
            return (*patterns, Filter(negation(is_removed))), operand
        case m.Members(table):
            return _column(compiler, plan_of(table), slot)
    raise InputError(f"{things!r:.80} is not a set.")


def _listed(terms: tuple[Term, ...], slot: Slot) -> tuple[Group, Operand]:
    kinds = {constant(term).datatype for term in terms}
    operand = Operand(slot, kinds.pop(), is_native=True) if len(kinds) == 1 else Operand(slot)
    if isinstance(slot, Variable) and terms:
        return (values(slot, dict.fromkeys(terms)),), operand
    test = is_among(operand, terms)
    return () if test == TRUE else (Filter(test),), operand


def _common(operands: list[Operand]) -> Operand:
    """What can be said of values that come from any of these."""
    first = operands[0]
    if any(each.datatype is not first.datatype for each in operands):
        return Operand(first.expression)
    return replace(
        first,
        is_native=all(each.is_native for each in operands),
        is_typed=all(each.is_typed for each in operands),
        is_cast=all(each.is_cast for each in operands),
        is_quotient=any(each.is_quotient for each in operands),
    )


def _column(compiler: Compiler, plan: Plan, slot: Slot) -> tuple[Group, Operand]:
    """A table's first column: its patterns in place if they are plain, and otherwise in a subquery."""
    column = plan.columns[0]
    is_stored = isinstance(column, m.This) or (
        isinstance(column, m.Attribute) and not column.relation.is_computed
    )
    if is_stored and plan.keys is None and not plan.take and not isinstance(plan.rows.source, Plan):
        scope = compiler.rows(plan.rows, needed=[column], slots={column: slot})
        return scope.patterns, scope.operand(column)
    scope = compiler.table(plan, [column], [m.Known(column)])
    operand = replace(scope.operand(column), guards=())
    held = operand.expression
    if not isinstance(slot, Variable):
        return (*scope.patterns, Filter(is_among(operand, (slot,)))), replace(operand, expression=slot)
    if isinstance(held, Variable):
        is_one_figure = plan.keys == () and not any(isinstance(each, Optional) for each in scope.patterns)
        patterns = scope.patterns if is_one_figure else (scope.subquery([held]),)
        return substitute(patterns, {held: slot}), operand.held_in(slot)
    return (scope.subquery([Bind(held, slot)]),), operand.held_in(slot)
