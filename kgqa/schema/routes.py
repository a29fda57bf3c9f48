"""Routes as SPARQL patterns, for the view's own look-ups."""

from __future__ import annotations

from itertools import product

from rdflib import Variable

from kgqa.logic.relations import Having, Hop, Route
from kgqa.schema.view import Path
from kgqa.sparql import Group, Pattern, Repeat, Slot, Triple, Union


def whole_routes(path: Path) -> list[Route]:
    """Each way from one end of a path to the other."""
    return [sum(routes, ()) for routes in product(*(relation.routes for relation in path))]


def hops_of(route: Route) -> list[Hop]:
    return [part for part in route if isinstance(part, Hop)]


def route_patterns(route: Route, start: Slot, end: Slot) -> Group:
    """The route's hops and tests of class. Languages and blank nodes are left for the caller to sift."""
    patterns: list[Pattern] = []
    node, left = start, len(hops_of(route))
    for part in route:
        if isinstance(part, Hop):
            left -= 1
            following = Variable(f"via{left}") if left else end
            link = Repeat(part.predicate, part.repeat == "+") if part.repeat else part.predicate
            patterns.append(Triple(node, link, following) if part.forward else Triple(following, link, node))
            node = following
        elif isinstance(part, Having):
            tests = tuple((Triple(node, part.predicate, each),) for each in part.objects)
            patterns += [Union(tests)] if len(tests) > 1 else tests[0]
    return tuple(patterns)
