"""Paths as whole routes, and as SPARQL patterns for the view's own look-ups."""

from __future__ import annotations

from itertools import pairwise, product

from kgqa.compiler.names import Names
from kgqa.compiler.routes import follow
from kgqa.logic.relations import Hop, Route
from kgqa.schema.view import Path
from kgqa.sparql import Group, Slot


def whole_routes(path: Path) -> list[Route]:
    """Each way from one end of a path to the other."""
    return [sum(routes, ()) for routes in product(*(relation.routes for relation in path))]


def hops_of(route: Route) -> list[Hop]:
    return [part for part in route if isinstance(part, Hop)]


def path_patterns(path: Path, start: Slot, end: Slot) -> Group:
    names = Names()
    nodes = [start, *(names.fresh("via") for _ in path[1:]), end]
    return tuple(
        each
        for relation, ends in zip(path, pairwise(nodes), strict=True)
        for each in follow(relation, *ends, names)
    )
