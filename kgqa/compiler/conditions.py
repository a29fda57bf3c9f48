"""Truths as patterns where a join can say them, and as filters where it cannot."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from rdflib import URIRef, Variable

from kgqa import sparql
from kgqa.compiler.comparisons import compare, is_among, negation, text_test
from kgqa.compiler.operands import Operand, conjunction, disjunction
from kgqa.compiler.routes import either, follow
from kgqa.compiler.scope import Scope
from kgqa.errors import InputError
from kgqa.logic import meaning as m
from kgqa.logic.relations import Datatype
from kgqa.logic.structure import conjuncts, fields_in, leads_on_from, needed_by
from kgqa.sparql import Exists, Expression, Filter, Group, Select, Slot, walk


def restrict(
    scope: Scope, truths: Sequence[m.Truth], wanted: Sequence[m.Value] = (), needed: Sequence[m.Value] = ()
) -> None:
    """Keep the rows that pass the truths and have the needed values, and bring in the wanted values."""
    truths = conjuncts(*truths)
    unions = [t for t in truths if _is_union(scope, t, (*wanted, *needed, *(o for o in truths if o != t)))]
    others = [truth for truth in truths if truth not in unions]
    named = {value: term for value, term in names_in(others).items() if value not in scope.known}
    scope.slots = {**named, **scope.slots}
    scope.bring([*others, *needed, *wanted], needed_by(*others, *needed))
    for truth in truths:
        if isinstance(truth, m.Or) and truth in unions:
            scope.parts += either([_some(scope, branch, m.This(), is_test=False) for branch in truth.truths])
        elif (patterns := _join(scope, truth)) is not None:
            scope.parts += patterns
        else:
            scope.test(condition(scope, truth))
    for value in needed:
        scope.required(value)


def names_in(truths: Sequence[m.Truth]) -> dict[m.Value, Slot]:
    """The fields that can only be one named thing, which then takes their place in the triples."""
    named: dict[m.Value, Slot] = {}
    for truth in truths:
        match truth:
            case m.Member(m.This() | m.Attribute() as value, m.Things((URIRef() as name,))) | m.Comparison(
                "=", m.This() | m.Attribute() as value, m.Constant(URIRef() as name)
            ) if isinstance(value, m.This) or not value.relation.is_computed:
                named.setdefault(value, name)
    return named


def only_member(things: m.Set) -> URIRef | None:
    """The named thing that is the set's one member, if it has any."""
    match things:
        case m.Things((URIRef() as name,)):
            return name
        case m.Difference(whole, _) | m.Members(m.Rows(whole) | m.Filter(m.Rows(whole))):
            return only_member(whole)
        case m.Intersection(sets):
            return next(filter(None, map(only_member, sets)), None)
    return None


def condition(scope: Scope, truth: m.Truth) -> Expression:
    match truth:
        case m.And(truths):
            return conjunction(condition(scope, each) for each in truths)
        case m.Or(truths):
            return disjunction(condition(scope, each) for each in truths)
        case m.Not(inner):
            return negation(condition(scope, inner))
        case m.Known(value):
            return conjunction(scope.operand(value).guards)
        case m.Comparison("=", value, m.Constant(URIRef() as name)):
            return is_among(scope.operand(value), (name,))
        case m.Comparison(sign, left, right):
            first, second = (
                each if isinstance(each, m.Period) else scope.operand(each) for each in (left, right)
            )
            return compare(sign, first, second)
        case m.TextTest(test, value, text):
            return text_test(test, scope.operand(value), text)
        case m.Member(value, m.Things(terms)):
            return is_among(scope.operand(value), terms)
        case m.Member(value, things):
            operand = scope.operand(value)
            return conjunction([*operand.guards, exists(membership(scope, operand, things))])
        case m.Some(inner, owner):
            return conjunction(
                [*scope.operand(owner).guards, exists(_some(scope, inner, owner, is_test=True))]
            )
        case m.Covers(value, things):
            return conjunction([*scope.operand(value.owner).guards, _covers(scope, value, things)])
        case m.Exists(table):
            return exists(scope.compiler.any_row(table))
    raise InputError(f"A {type(truth).__name__} is not true or false.")


def exists(patterns: Group) -> Expression:
    tests = [each.condition for each in patterns if isinstance(each, Filter)]
    return conjunction(tests) if len(tests) == len(patterns) else Exists(patterns)


def membership(scope: Scope, operand: Operand, things: m.Set) -> Group:
    """Patterns that match if an operand of the row at hand is in a set."""
    if isinstance(operand.expression, Variable | URIRef) and not operand.is_cast:
        patterns, member = scope.compiler.members(things, operand.expression, is_bound=True)
        # Stores let the row's value into a subquery, before that takes its first rows.
        if not member.is_cast and not any(isinstance(each, Select) for each in walk(patterns)):
            return patterns
    patterns, member = scope.compiler.members(things, scope.compiler.names.fresh("member"))
    return (*patterns, Filter(compare("=", replace(operand, guards=()), member)))


def _join(scope: Scope, truth: m.Truth) -> Group | None:
    match truth:
        case m.Exists(table):
            return scope.compiler.any_row(table)
        case m.Some(inner, owner) if scope.slot(owner):
            return _some(scope, inner, owner, is_test=False)
        case m.Member(value, m.Things(terms)):
            slot, operand = scope.slot(value), scope.operand(value)
            is_listable = operand.datatype is Datatype.THING and (
                len(terms) > 1 or only_member(m.Things(terms))
            )
            if isinstance(slot, Variable) and is_listable and value not in scope.outer:
                return (sparql.values(slot, terms),)
        case m.Member(value, things):
            slot, operand = scope.slot(value), scope.operand(value)
            if slot and value not in scope.outer and not operand.is_cast:
                patterns, member = scope.compiler.members(things, slot, is_bound=True)
                if not member.is_cast:
                    return patterns
            return (*map(Filter, operand.guards), *membership(scope, operand, things))
    return None


def _some(scope: Scope, truth: m.Truth, owner: m.This | m.Attribute, *, is_test: bool) -> Group:
    shared = {
        value: replace(operand, guards=()) if value == owner else operand
        for value, operand in scope.known.items()
        if not (isinstance(value, m.Attribute) and leads_on_from(value, owner))
    }
    inner = scope.around((), shared)
    inner.outer = frozenset(shared) if is_test else scope.outer.intersection(shared)
    restrict(inner, [truth])
    return inner.patterns


def _covers(scope: Scope, value: m.Attribute, things: m.Set) -> Expression:
    owner = scope.operand(value.owner).expression
    assert isinstance(owner, Slot)
    if value.relation.is_computed:
        raise InputError("Computed amounts cannot be asked to cover a set.")
    if isinstance(things, m.Things):
        each = (m.Some(m.Member(value, m.Things((term,))), value.owner) for term in things.terms)
        return condition(scope, m.And(tuple(each)))
    member = scope.fresh(value)
    members, _ = scope.compiler.members(things, member)
    if any(isinstance(each, sparql.Union) for each in members):  # It would end Virtuoso's process.
        members = (Select((member,), members, distinct=True),)
    lacks = Exists(follow(value.relation, owner, member, scope.compiler.names), negated=True)
    return Exists((*members, Filter(lacks)), negated=True)


def _is_union(scope: Scope, truth: m.Truth, others: Sequence[m.Value | m.Truth]) -> bool:
    """Whether it is a choice between different ways from the thing, which nothing else looks at."""
    if not isinstance(truth, m.Or) or m.This() not in scope.known or needed_by(truth) - {m.This()}:
        return False
    own = set(fields_in(truth)) - {m.This()}
    is_private = own.isdisjoint((*fields_in(*others), *scope.known, *scope.slots))
    return (
        is_private and all(isinstance(each, m.Attribute) for each in own) and all(map(_is_way, truth.truths))
    )


def _is_way(truth: m.Truth) -> bool:
    """Whether its patterns find the thing by themselves."""
    match truth:
        case m.Some(inner, m.This()):
            return _is_way(inner)
        case m.And(truths):
            return any(map(_is_way, truths))
    return any(isinstance(each, m.Attribute) for each in needed_by(truth))
