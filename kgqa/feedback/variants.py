"""Queries one edit away, for feedback that gives no answer to grow a pattern from.

Such feedback is a corrected count or verdict, or only answers to cross out.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from rdflib import URIRef, Variable

from kgqa.connection import Connection
from kgqa.feedback.building import name_places, tree_patterns
from kgqa.feedback.clues import Clues
from kgqa.feedback.frames import Frame
from kgqa.feedback.patterns import Branch, Tree, in_order
from kgqa.mining.neighbourhood import Neighbourhood
from kgqa.mining.values import Key
from kgqa.sparql import (
    Aggregate,
    Bind,
    Call,
    Exists,
    Order,
    Path,
    Query,
    Select,
    Step,
    descendants,
    rewrite,
    substitute,
)

_OPPOSITES = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "MAX": "MIN", "MIN": "MAX"}
_BOUNDARIES = {"<": "<=", "<=": "<", ">": ">=", ">=": ">"}
_OTHER_AGGREGATE = {"SUM": "AVG", "AVG": "SUM"}
_RELABELLINGS = 6
_ANY = URIRef("urn:kgqa:any")


def operator_variants(query: Query) -> list[Query]:
    """The query with one kind of operator turned round."""
    changes = (_reverse_ranking, _reverse_comparison, _move_boundary, _reverse_negation, _other_aggregate)
    variants = [rewrite(query, change) for change in changes]
    return [variant for variant in dict.fromkeys(variants) if variant != query]


def looser_frames(frame: Frame) -> Iterator[Frame]:
    """The frame without one of its conditions, or without its limit."""
    if isinstance(frame.head, Select) and frame.head.limit is not None:
        yield replace(frame, head=replace(frame.head, limit=None, offset=0))
    for pattern in dict.fromkeys(pattern for shape in frame.shapes for pattern in shape.rest):
        if not isinstance(pattern, Bind | Select):
            shapes = [
                replace(shape, rest=tuple(p for p in shape.rest if p != pattern)) for shape in frame.shapes
            ]
            yield replace(frame, shapes=tuple(shapes))


def tree_variants(connection: Connection, tree: Tree, clues: Clues, size: int | None) -> Iterator[Tree]:
    """Trees near a tree. ``size`` is how many matches they should have, if that is known."""
    for branch in in_order(tree):
        others = tree - {branch}
        if others:
            yield others
        if branch.ends and len(branch.steps) > 1:
            yield others | {branch._replace(guards=() if branch.guards else (len(branch.steps) - 2,))}
        if branch.ends:
            rivals = clues.classes if clues.is_type(branch.steps[-1]) else clues.things
            yield from (
                others | {branch._replace(ends=(term,))} for term in rivals if term not in branch.ends
            )
    typed = (Step(connection.profile.type_predicate),)
    yield from (tree | {Branch(typed, (term,))} for term in clues.classes if tree)
    edges = sorted({branch.steps[: depth + 1] for branch in tree for depth in range(len(branch.steps))})
    for edge in edges:
        if not clues.is_type(edge[-1]):
            yield from (
                _relabelled(tree, edge, step) for step in _other_steps(connection, tree, edge, clues, size)
            )


def trees_from_names(connection: Connection, frame: Frame, clues: Clues, size: int | None) -> Iterator[Tree]:
    """The paths of one or two steps from what the question or the query names, alone and with each class."""
    graph = Neighbourhood(connection.endpoint, connection.profile)
    branches = in_order(branch for shape in frame.shapes for branch in shape.tree)
    named = [term for branch in branches if not clues.is_type(branch.steps[-1]) for term in branch.ends[:1]]
    starts = list(dict.fromkeys(graph.add([*named, *clues.things])))
    graph.expand(starts, 2)
    typed = (Step(connection.profile.type_predicate),)
    for start in starts:
        reached: dict[Path, set[Key]] = defaultdict(set)
        for steps, nodes in graph.walks_from(start, 2)[1:]:
            reached[steps].add(nodes[-1])
        sizes = {steps: len(nodes - {start}) for steps, nodes in reached.items()}
        sizes |= {(step,): count for step, count in graph.sizes[start].items()}
        for steps, count in sorted(sizes.items()):
            if any(map(clues.is_type, steps)):
                continue
            guards = (0,) if start in reached.get(steps, ()) and len(steps) > 1 else ()
            branch = Branch(tuple(step.inverse for step in reversed(steps)), (graph.terms[start],), guards)
            if size in (None, count):
                yield frozenset([branch])
            if size is None or count > size:
                yield from (frozenset([branch, Branch(typed, (term,))]) for term in list(clues.classes)[-2:])


def counts_rows(query: Query) -> bool:
    first = query.columns[0] if isinstance(query, Select) and query.columns else None
    return isinstance(first, Bind) and any(
        isinstance(part, Aggregate) and part.function.upper() == "COUNT" for part in descendants(first)
    )


def counting(frame: Frame) -> Frame:
    """The frame with a head that counts the matches of its centre."""
    total = Bind(
        Aggregate("COUNT", frame.centre, distinct=True),
        Variable("count" if frame.centre != Variable("count") else "n"),
    )
    return replace(frame, head=Select((total,), (), graphs=frame.head.graphs))


def _other_steps(
    connection: Connection, tree: Tree, edge: Path, clues: Clues, size: int | None
) -> list[Step]:
    """The steps that give the tree matches in place of an edge, or that the question's words name."""
    centre, predicate = Variable("x"), Variable("p")
    counted = Bind(Aggregate("COUNT", centre, distinct=True), Variable("n"))
    queries = []
    for forward in (True, False):
        opened = _relabelled(tree, edge, Step(_ANY, forward))
        taken = {centre, predicate, counted.variable}
        where = tree_patterns(opened, name_places(opened, {(): centre}, taken), taken)
        queries.append(
            Select((predicate, counted), substitute(where, {_ANY: predicate}), group_by=(predicate,))
        )
    is_anchored = any(branch.ends and branch.steps[: len(edge)] == edge for branch in tree) or len(tree) > 1
    tables = connection.endpoint.select_many(queries) if is_anchored else []
    found = {
        Step(iri, forward): int(count)
        for forward, table in zip((True, False), tables, strict=False)
        for iri, count in table
        if not connection.profile.predicate(iri).is_metadata
    }
    rank = partial(
        sorted, key=lambda step: (size is not None and found.get(step, 0) != size, clues.of_step(step), step)
    )
    named = {Step(iri, edge[-1].forward) for iri in clues.predicates} | {edge[-1].inverse}
    steps = rank(found)[:_RELABELLINGS] + rank(named - found.keys())[: 0 if size else _RELABELLINGS]
    return [step for step in steps if step != edge[-1]]


def _relabelled(tree: Tree, edge: Path, step: Step) -> Tree:
    depth = len(edge)
    return frozenset(
        branch._replace(steps=(*edge[:-1], step, *branch.steps[depth:]))
        if branch.steps[:depth] == edge
        else branch
        for branch in tree
    )


def _reverse_ranking(part: object) -> object:
    if isinstance(part, Aggregate) and part.function.upper() in _OPPOSITES:
        return replace(part, function=_OPPOSITES[part.function.upper()])
    return replace(part, descending=not part.descending) if isinstance(part, Order) else part


def _reverse_comparison(part: object) -> object:
    if isinstance(part, Call) and part.function in _BOUNDARIES:
        return Call(_OPPOSITES[part.function], part.arguments)
    return part


def _move_boundary(part: object) -> object:
    if isinstance(part, Call) and part.function in _BOUNDARIES:
        return Call(_BOUNDARIES[part.function], part.arguments)
    return part


def _reverse_negation(part: object) -> object:
    return replace(part, negated=not part.negated) if isinstance(part, Exists) else part


def _other_aggregate(part: object) -> object:
    if isinstance(part, Aggregate) and part.function.upper() in _OTHER_AGGREGATE:
        return replace(part, function=_OTHER_AGGREGATE[part.function.upper()])
    return part
