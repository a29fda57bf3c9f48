"""Triples, and unions of chains of them, as relations between two nodes."""

from __future__ import annotations

from collections.abc import Callable, Container
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from rdflib import Literal, URIRef, Variable

from kgqa.compiler.lifting.expressions import unsupported
from kgqa.logic.relations import Datatype, Having, Hop, InLanguage, Named, Relation, Route
from kgqa.sparql import Call, Filter, Group, Pattern, Repeat, Slot, Triple, Union, variables_in

Datatypes: TypeAlias = Callable[[URIRef], Datatype]


class Edge(NamedTuple):
    start: Slot
    relation: Relation
    end: Slot
    is_optional: bool = False

    @property
    def turned(self) -> Edge:
        return self._replace(start=self.end, relation=self.relation.inverse, end=self.start)

    def guarded(self, guard: Having | InLanguage | Named) -> Edge:
        routes = tuple((*route, guard) for route in self.relation.routes)
        return self._replace(relation=replace(self.relation, routes=routes))


def edge_of(triple: Triple, datatypes: Datatypes) -> Edge:
    hop = _hop(triple)
    is_open = isinstance(triple.object, Variable)
    relation = Relation(((hop,),), datatypes(hop.predicate) if is_open else Datatype.THING)
    return Edge(triple.subject, relation, triple.object)


def edge_of_union(union: Union, shared: Container[Variable], datatypes: Datatypes) -> Edge | None:
    """One relation with a route for each branch, if each is a chain between the same two variables."""
    ends = [variable for variable in variables_in(union) if variable in shared]
    routes = [_route(branch, *ends) for branch in union.branches] if len(ends) == 2 else []
    if not routes or not all(routes):
        return None
    last = routes[0][-1]
    datatype = datatypes(last.predicate) if isinstance(last, Hop) and last.forward else Datatype.THING
    return Edge(ends[0], Relation(tuple(routes), datatype), ends[1])


def guard_of(pattern: Pattern) -> tuple[Variable, InLanguage | Named] | None:
    """A filter on the form of a variable's term, as a guard for the route to it."""
    match pattern:
        case Filter(Call("=" | "LANGMATCHES" | "IN", (Call("LANG", (Variable() as text,)), *tags))):
            return text, InLanguage(tuple(str(tag) for tag in tags if isinstance(tag, Literal)))
        case Filter(
            Call("ISIRI" | "ISURI", (Variable() as node,))
            | Call("!", (Call("ISBLANK", (Variable() as node,)),))
        ):
            return node, Named()
    return None


def _hop(triple: Triple) -> Hop:
    predicate = triple.predicate
    if isinstance(predicate, Variable):
        raise unsupported("a variable for a predicate")
    if isinstance(predicate, Repeat):
        return Hop(predicate.predicate, repeat="+" if predicate.at_least_once else "*")
    return Hop(predicate)


def _route(patterns: Group, start: Slot, end: Slot) -> Route:
    """The way through all the patterns, or none."""
    waiting = [each for each in patterns if isinstance(each, Triple)]
    route: list[Hop | Having] = []
    here = start
    while triple := next(
        iter(sorted((t for t in waiting if here in (t.subject, t.object)), key=_leads_on)), None
    ):
        waiting.remove(triple)
        hop = _hop(triple)
        if isinstance(triple.object, URIRef | Literal) and not hop.repeat:
            route.append(Having(hop.predicate, (triple.object,)))
        else:
            route.append(replace(hop, forward=triple.subject == here))
            here = triple.object if triple.subject == here else triple.subject
    return tuple(route) if here == end and len(route) == len(patterns) else ()


def _leads_on(triple: Triple) -> bool:
    return isinstance(triple.object, Variable)
