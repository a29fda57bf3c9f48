"""Looking through values and truths: what they read from a row, and what they cannot do without."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator
from typing import Any, TypeAlias, TypeVar

from kgqa.logic.meaning import (
    Aggregate,
    All,
    And,
    Attribute,
    Covers,
    DatePart,
    Filter,
    Group,
    Lookup,
    Not,
    Or,
    Period,
    Project,
    Rows,
    Set,
    Some,
    Sort,
    Table,
    Take,
    This,
    Truth,
    Value,
)
from kgqa.logic.relations import Datatype

#: A value that a row holds, as opposed to one that is computed from others.
Field: TypeAlias = This | Attribute | Aggregate | Lookup
Stage: TypeAlias = Filter | Group | Sort | Take | Project
Node = TypeVar("Node", bound=Value | Truth)


def parts(node: Value | Truth) -> Iterator[Value | Truth]:
    """The values and truths directly inside one. Sets and tables are not entered."""
    for child in vars(node).values():
        yield from (each for each in (child if isinstance(child, tuple) else (child,)) if _is_part(each))


def with_parts(node: Node, change: Callable[[Any], Any]) -> Node:
    """A copy in which each of the `parts` is changed."""

    def changed(child: Any) -> Any:
        if isinstance(child, tuple):
            return tuple(map(changed, child))
        return change(child) if _is_part(child) else child

    return type(node)(*map(changed, vars(node).values()))


def lineage(value: Field) -> tuple[Field, ...]:
    """A field after its owners, from `This` on."""
    return (*lineage(value.owner), value) if isinstance(value, Attribute) else (value,)


def leads_on_from(value: Field, owner: Field) -> bool:
    return owner in lineage(value)[:-1]


def fields_in(*nodes: Value | Truth, known: Container[object] = ()) -> tuple[Field, ...]:
    """What the nodes read from the row at hand, each attribute after its owners, but for what is known."""
    return tuple(
        dict.fromkeys(each for node in nodes if node not in known for each in _fields_in(node, known))
    )


def attributes_in(*nodes: Value | Truth) -> Iterator[Attribute]:
    """The attributes among the fields, and those inside aggregates."""
    for field in fields_in(*nodes):
        if isinstance(field, Aggregate):
            yield from attributes_in(*parts(field))
        elif isinstance(field, Attribute):
            yield field


def needed_by(*nodes: Value | Truth) -> frozenset[Field]:
    """The fields that a row must have for the values to exist and the truths to hold."""
    return frozenset().union(*map(_needed_by, nodes))


def conjuncts(*truths: Truth) -> tuple[Truth, ...]:
    nested = (conjuncts(*truth.truths) if isinstance(truth, And) else (truth,) for truth in truths)
    return tuple(dict.fromkeys(truth for each in nested for truth in each))


def determined_by(given: Iterable[Field], among: Iterable[Field]) -> frozenset[Field]:
    """The fields that can have only one value once the given ones have theirs."""
    known = set(given)
    attributes = [field for field in among if isinstance(field, Attribute)]
    for _ in attributes:
        known |= {each for each in attributes if each.relation.is_single and each.owner in known}
        known |= {each.owner for each in attributes if each.relation.is_unique and each in known}
    return frozenset(known)


def stages_of(table: Table) -> tuple[Set, tuple[Stage, ...]]:
    """The set that a table starts from, and its stages from the first on."""
    if isinstance(table, Rows):
        return table.things, ()
    things, stages = stages_of(table.table)
    return things, (*stages, table)


def nodes_of(stage: Table) -> tuple[Value | Truth, ...]:
    """The values and truths that one stage uses."""
    match stage:
        case Filter(_, truth):
            return (truth,)
        case Sort(_, orders):
            return tuple(order.value for order in orders)
        case Group(_, values) | Take(per=values) | Project(_, values):
            return values
    return ()


def datatype_of(value: Value) -> Datatype:
    match value:
        case Attribute(_, relation):
            return relation.datatype
        case Aggregate("min" | "max" | "percentile", inner) | Lookup(Project(_, (inner, *_))):
            return datatype_of(inner)
        case DatePart("year"):
            return Datatype.YEAR
        case DatePart("year and month"):
            return Datatype.DATE
        case This() | Lookup():
            return Datatype.THING
    return Datatype.DATE if isinstance(value, Period) else Datatype.NUMBER


def _is_part(child: object) -> bool:
    return isinstance(child, Value | Truth)


def _fields_in(node: Value | Truth, known: Container[object] = ()) -> tuple[Field, ...]:
    match node:
        case Aggregate():
            return (*fields_in(*node.per or (), known=known), node)
        case This() | Attribute() | Lookup():
            return (*fields_in(*parts(node), known=known), node)
        case Some(owner=owner) | All(owner=owner):
            inside = fields_in(*parts(node), known=known)
            keys = fields_in(*(each for each in inside if isinstance(each, Aggregate)), known=known)
            return tuple(each for each in inside if each in keys or not leads_on_from(each, owner))
        case Covers(value):
            return fields_in(value.owner, known=known)
    return fields_in(*parts(node), known=known)


def _needed_by(node: Value | Truth) -> frozenset[Field]:
    match node:
        case Not() | All() | Or(()):
            return frozenset()
        case Or(truths):
            return frozenset.intersection(*map(_needed_by, truths))
        case And(truths):
            return needed_by(*truths)
        case Some(truth, owner):
            return frozenset(field for field in needed_by(truth, owner) if not leads_on_from(field, owner))
    return frozenset(_fields_in(node))
