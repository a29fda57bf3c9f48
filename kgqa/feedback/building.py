"""An edited tree, put back into its query with the operators that still apply."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rdflib import Variable

from kgqa.feedback.frames import Frame, Shape, frame_of, fresh_variable, guard_in
from kgqa.feedback.patterns import Branch, Tree, in_order, places_in
from kgqa.linking.iris import local_name
from kgqa.sparql import (
    Bind,
    Filter,
    Group,
    Path,
    Pattern,
    Query,
    Select,
    Union,
    call,
    in_scope,
    rewrite,
    substitute,
    values,
    variables_in,
)


@dataclass(frozen=True)
class Edited:
    """A new tree for a shape. ``places`` pairs the shape's variables with those that they became."""

    shape: Shape
    tree: Tree
    places: tuple[tuple[Path, Path], ...]

    @classmethod
    def unchanged(cls, shape: Shape) -> Edited:
        return cls(shape, shape.tree, tuple((place, place) for place in shape.variables))


def build(frame: Frame, members: Sequence[Edited]) -> Query:
    """The frame's query over the union of these trees."""
    taken = {frame.centre, *variables_in((frame.head, tuple(shape.rest for shape in frame.shapes)))}
    taken |= {variable for shape in frame.shapes for variable in shape.variables.values()}
    groups = [_group(frame.centre, member, set(taken)) for member in members]
    where = groups[0] if len(groups) == 1 else _union(groups)
    if frame.subject is not None:
        where = substitute(where, {frame.centre: frame.subject})
    if not isinstance(frame.head, Select):
        return replace(frame.head, where=where)
    is_edited = [member.tree for member in members] != [shape.tree for shape in frame.shapes]
    return _fitted(replace(frame.head, distinct=frame.head.distinct or is_edited), where)


def tree_patterns(tree: Iterable[Branch], names: Mapping[Path, Variable], taken: set[Variable]) -> Group:
    """The triples of a tree, each path starting from its constant, and then its guards."""
    patterns: list[Pattern] = []
    guards: list[Pattern] = []
    for branch in sorted(
        in_order(tree), key=lambda branch: (not branch.ends, len(branch.ends), -len(branch.steps))
    ):
        slots: list[Any] = [names[place] for place in branch.places]
        if len(branch.ends) > 1:
            slots.append(fresh_variable("kind", taken))
            patterns.append(values(slots[-1], branch.ends))
        else:
            slots += branch.ends
        triples = [step.triple(slots[depth], slots[depth + 1]) for depth, step in enumerate(branch.steps)]
        patterns += reversed(triples) if branch.ends else triples
        guards += [Filter(call("!=", slots[depth], slots[-1])) for depth in branch.guards]
    return tuple(dict.fromkeys(patterns + guards))


def name_places(tree: Tree, names: Mapping[Path, Variable], taken: set[Variable]) -> dict[Path, Variable]:
    """The given names, and for each other variable one made from the predicate that leads to it."""
    named = dict(names)
    for place in sorted(places_in(tree) - names.keys()):
        stem = re.sub(r"[^A-Za-z0-9_]", "", local_name(place[-1].predicate)) if place[-1].forward else ""
        named[place] = fresh_variable(stem or "thing", taken)
    return named


def _group(centre: Variable, member: Edited, taken: set[Variable]) -> Group:
    shape = member.shape
    kept = {new: shape.variables[old] for old, new in member.places if shape.variables[old] != centre}
    names = name_places(member.tree, {**kept, (): centre}, taken)
    renamed = {shape.variables[old]: names[new] for old, new in member.places}
    rest = shape.rest
    if member.tree != shape.tree:
        # What kept two variables apart may be wrong for the predicates that lead to them now.
        rest = tuple(part for part in rest if not _parts_variables(part))
        if any(isinstance(pattern, Select) for pattern in rest):
            rest = rewrite(
                rest, lambda part: _mirrored(part, member, taken) if isinstance(part, Select) else part
            )
        rest = _still_applicable(rest, set(shape.variables.values()), set(renamed))
    rest = substitute(rest, renamed)
    subqueries = [pattern for pattern in rest if isinstance(pattern, Select)]
    others = [pattern for pattern in rest if not isinstance(pattern, Select)]
    return (*subqueries, *tree_patterns(member.tree, names, taken), *others)


def _parts_variables(pattern: Pattern) -> bool:
    guard = guard_in(pattern)
    return guard is not None and all(isinstance(other, Variable) for other in guard[1])


def _still_applicable(rest: Group, variables: set[Variable], kept: set[Variable]) -> Group:
    """The patterns that need no deleted variable, and are still tied to the tree."""
    lost = variables - kept
    if not lost and not any(isinstance(part, Bind) and part.variable in kept for part in rest):
        return rest
    remaining = []
    for pattern in rest:
        shared = pattern.variables if isinstance(pattern, Select) else variables_in(pattern)
        if not lost.intersection(shared) and not (isinstance(pattern, Bind) and pattern.variable in kept):
            remaining.append(pattern)
        elif isinstance(pattern, Bind) and pattern.variable not in kept:
            lost.add(pattern.variable)
    tied = set(kept)
    for _ in remaining:
        for pattern in remaining:
            if tied.intersection(variables_in(pattern)):
                tied.update(variables_in(pattern))
    return tuple(pattern for pattern in remaining if tied.intersection(variables_in(pattern)))


def _mirrored(subquery: Select, member: Edited, taken: set[Variable]) -> Select:
    """Edit a subquery that repeats part of the tree, as a superlative does, in the same way."""
    became = dict(member.places)
    for scope in sorted(member.shape.variables, key=len):
        part = _subtree(member.shape.tree, scope)
        for root in in_scope(subquery.where) if part and scope in became else ():
            copies = frame_of(Select((root,), subquery.where)).shapes
            if len(copies) > 1 or _unguarded(copies[0].tree) != _unguarded(part):
                continue
            depth = len(became[scope])
            kept = {
                became[scope + place][depth:]: variable
                for place, variable in copies[0].variables.items()
                if scope + place in became
            }
            tree = _subtree(member.tree, became[scope])
            patterns = tree_patterns(tree, name_places(tree, kept, taken), taken)
            return replace(subquery, where=(*patterns, *copies[0].rest))
    return subquery


def _subtree(tree: Tree, scope: Path) -> Tree:
    depth = len(scope)
    return frozenset(
        Branch(
            branch.steps[depth:],
            branch.ends,
            tuple(guard - depth for guard in branch.guards if guard >= depth),
        )
        for branch in tree
        if branch.steps[:depth] == scope and len(branch.steps) > depth and scope in branch.places
    )


def _unguarded(tree: Tree) -> set[object]:
    return {branch[:2] for branch in tree}


def _union(groups: Sequence[Group]) -> Group:
    """A union of the groups, with the patterns that they all share written once."""
    shared = [pattern for pattern in groups[0] if all(pattern in group for group in groups)]
    if any(
        isinstance(pattern, Filter) and guard_in(pattern) is None and pattern not in shared
        for group in groups
        for pattern in group
    ):
        shared = []  # Such a filter may need the variables of shared patterns.
    own = [tuple(pattern for pattern in group if pattern not in shared) for group in groups]
    if not all(set(variables_in(group)) <= set(in_scope(group)) and group for group in own):
        return (Union(tuple(groups)),)
    return (Union(tuple(own)), *shared)


def _fitted(head: Select, where: Group) -> Select:
    """The head without the columns and the ordering whose variables are gone."""
    bound = set(in_scope(where))
    columns = tuple(
        column for column in head.columns if set(variables_in(getattr(column, "expression", column))) <= bound
    )
    bound |= {column.variable for column in columns if isinstance(column, Bind)}
    order_by = tuple(order for order in head.order_by if set(variables_in(order)) <= bound)
    is_ranked = bool(order_by) or not head.order_by
    return replace(
        head,
        columns=columns or head.columns,
        where=where,
        group_by=tuple(variable for variable in head.group_by if variable in bound),
        having=tuple(condition for condition in head.having if set(variables_in(condition)) <= bound),
        order_by=order_by,
        limit=head.limit if is_ranked else None,
        offset=head.offset if is_ranked else 0,
    )
