"""The patterns that follow a relation from one node to another."""

from __future__ import annotations

from dataclasses import replace
from decimal import Decimal

from rdflib import RDF, Literal, URIRef, Variable

from kgqa.compiler.comparisons import spellings
from kgqa.compiler.names import NOTHING, Names, noun_of_relation
from kgqa.compiler.operands import FALSE, Operand, arithmetic, as_number, constant
from kgqa.errors import InputError
from kgqa.logic.relations import (
    IN_GRAPH,
    Calculation,
    Datatype,
    Having,
    Hop,
    InLanguage,
    Named,
    Relation,
    Route,
    StoredAs,
    Units,
)
from kgqa.sparql import (
    Bind,
    Expression,
    Filter,
    Graph,
    Group,
    Pattern,
    Repeat,
    Slot,
    Term,
    Triple,
    Union,
    call,
)

#: How often a relation is followed when no property path can repeat it.
UNROLLED_DEPTH = 5
_NO_PREDICATE = URIRef("urn:kgqa:itself")


def follow(relation: Relation, start: Slot, end: Slot, names: Names) -> Group:
    """If it is computed, the end must be a variable that nothing else binds."""
    if not relation.routes or not all(any(isinstance(p, Hop) for p in route) for route in relation.routes):
        raise InputError("A relation needs a route, and each route a predicate.")
    if relation.repeat:
        return _repeated(relation, start, end, names)
    if relation.calculation:
        assert isinstance(end, Variable)
        return _calculated(relation.calculation, start, end, names)
    if relation.units:
        assert isinstance(end, Variable)
        return _converted(relation, relation.units, start, end, names)
    return either([_along(route, start, end, names) for route in relation.routes])


def operand_of(relation: Relation, end: Slot) -> Operand:
    if relation.is_computed:
        return Operand(end, Datatype.NUMBER, is_native=True)
    return Operand(end, relation.datatype, is_native=relation.is_native, is_typed=relation.is_typed)


def having(node: Slot, predicate: URIRef, objects: tuple[Term, ...], names: Names) -> Group:
    terms = spellings(objects)
    if len(terms) == 1:
        return (Triple(node, predicate, terms[0]),)
    kind = names.fresh("kind")
    return (Triple(node, predicate, kind), Filter(call("IN", kind, *terms)))


def either(branches: list[Group]) -> Group:
    if not branches:
        return (Filter(FALSE),)
    return branches[0] if len(branches) == 1 else (Union(tuple(branches)),)


def _along(route: Route, start: Slot, end: Slot, names: Names) -> Group:
    hops_left = sum(isinstance(part, Hop) for part in route)
    patterns: list[Pattern] = []
    here = start
    for part in route:
        match part:
            case Hop(predicate, forward, repeat):
                hops_left -= 1
                there = names.fresh("via") if hops_left else end
                path = Repeat(predicate, repeat == "+") if repeat else predicate
                subject, object_ = (here, there) if forward else (there, here)
                if predicate == IN_GRAPH and isinstance(object_, URIRef | Variable):
                    patterns.append(Graph(object_, (Triple(subject, RDF.type, names.fresh("class")),)))
                else:
                    patterns.append(Triple(subject, path, object_))
                here = there
            case Having(predicate, objects):
                patterns += having(here, predicate, objects, names)
            case InLanguage(tags):
                spelt = (Literal(tag.lower()) for tag in tags)
                patterns.append(Filter(call("IN", call("LCASE", call("LANG", here)), *spelt)))
            case StoredAs(datatype):
                patterns.append(Filter(call("=", call("DATATYPE", here), datatype)))
            case Named() if not isinstance(here, URIRef):
                patterns.append(Filter(call("isIRI", here)))
    return tuple(patterns)


def _repeated(relation: Relation, start: Slot, end: Slot, names: Names) -> Group:
    """A property path if there is one predicate, whose ends alone are then tested, and otherwise a union."""
    route, *others = relation.routes
    if not others and sum(isinstance(part, Hop | Having) for part in route) == 1:
        path = tuple(
            replace(part, repeat=relation.repeat) if isinstance(part, Hop) else part for part in route
        )
        return _along(path, start, end, names)
    once = replace(relation, repeat="", units=None)

    def onward(here: Slot, depth: int) -> Group:
        if depth == 1:
            return follow(once, here, end, names)
        via = names.fresh("via")
        return either(
            [follow(once, here, end, names), (*follow(once, here, via, names), *onward(via, depth - 1))]
        )

    # Repeating a predicate that nothing has is the one way to say "the node itself" in a pattern.
    itself: list[Group] = [(Triple(start, Repeat(_NO_PREDICATE), end),)] if relation.repeat == "*" else []
    return either([*itself, onward(start, UNROLLED_DEPTH)])


def _calculated(calculation: Calculation, start: Slot, end: Variable, names: Names) -> Group:
    amounts = {route: names.fresh(noun_of_relation(Relation((route,)))) for route in calculation.routes}

    def value(part: Calculation | Route | Decimal) -> Operand:
        if isinstance(part, Calculation):
            return arithmetic(part.operator, value(part.left), value(part.right))
        return (
            constant(Literal(part)) if isinstance(part, Decimal) else Operand(amounts[part], Datatype.NUMBER)
        )

    result = value(calculation)
    patterns = (each for route, amount in amounts.items() for each in _along(route, start, amount, names))
    return (*patterns, *map(Filter, result.guards), Bind(result.expression, end))


def _converted(relation: Relation, units: Units, start: Slot, end: Variable, names: Names) -> Group:
    amount, unit = names.fresh(f"stored {noun_of_relation(relation)}"), names.fresh("unit")
    branches = []
    for route in relation.routes:
        patterns = _along(route, start, amount, names)
        holder = next(p.subject for p in patterns if isinstance(p, Triple) and p.object == amount)
        branches.append((*patterns, Triple(holder, units.predicate, unit)))
    factor: Expression = NOTHING
    for stored, size in reversed(units.factors):
        is_stored = call("IN", unit, *spellings([stored]))
        factor = Literal(size) if factor == NOTHING else call("IF", is_stored, Literal(size), factor)
    value = as_number(Operand(amount, Datatype.NUMBER, is_native=relation.is_native))
    is_known = call("IN", unit, *spellings([stored for stored, _ in units.factors]))
    tests = (Filter(test) for test in (is_known, *value.guards))
    return (*either(branches), *tests, Bind(call("*", value.expression, factor), end))
