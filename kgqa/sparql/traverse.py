"""Looking through a query, and making changed copies of it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from enum import Enum
from typing import Any, TypeVar, cast

from rdflib import Variable

from kgqa.sparql.model import (
    Ask,
    Bind,
    Filter,
    Graph,
    Group,
    Minus,
    Optional,
    Pattern,
    Query,
    Select,
    Service,
    Slot,
    Triple,
    Union,
    Values,
)

Node = TypeVar("Node")
_PATTERNS = (Triple, Filter, Bind, Values, Union, Optional, Minus, Graph, Service, Select)


def descendants(node: object) -> Iterator[object]:
    """Everything inside a node, in the order written: patterns, expressions and terms."""
    if isinstance(node, str | Enum):
        return
    for child in node if isinstance(node, tuple) else getattr(node, "__dict__", {}).values():
        yield child
        if not isinstance(child, str):
            yield from descendants(child)


def walk(node: Query | Group) -> Iterator[Pattern]:
    """Every pattern at any depth, those in subqueries and EXISTS too, each before those inside it."""
    if isinstance(node, Select):
        computed = tuple(column.expression for column in node.columns if isinstance(column, Bind))
        yield from _patterns_in((node.where, computed, node.having, node.order_by))
    else:
        yield from _patterns_in(node.where if isinstance(node, Ask) else node)


def _patterns_in(node: object) -> Iterator[Pattern]:
    if isinstance(node, _PATTERNS):
        yield node
    if isinstance(node, Select):
        yield from walk(node)
    elif not isinstance(node, (str, Triple, Values)):
        for child in node if isinstance(node, tuple) else getattr(node, "__dict__", {}).values():
            yield from _patterns_in(child)


def variables_in(node: object) -> tuple[Variable, ...]:
    """The variables mentioned anywhere in a node, in order of first appearance."""
    return tuple(dict.fromkeys(part for part in descendants((node,)) if type(part) is Variable))


def in_scope(patterns: Group) -> tuple[Variable, ...]:
    """The variables that a group may bind: the columns of ``SELECT *``."""
    found: list[Variable] = []
    for pattern in patterns:
        match pattern:
            case Triple():
                found += variables_in(pattern)
            case Bind(_, variable):
                found.append(variable)
            case Values(variables):
                found += variables
            case Union(branches):
                found += (variable for branch in branches for variable in in_scope(branch))
            case Optional(inner) | Service(_, inner):
                found += in_scope(inner)
            case Graph(name, inner):
                found += variables_in(name) + in_scope(inner)
            case Select():
                found += pattern.variables or in_scope(pattern.where)
    return tuple(dict.fromkeys(found))


def rewrite(node: Node, change: Callable[[Any], Any]) -> Node:
    """A copy in which `change` has been applied to every part, innermost first."""
    rebuilt: object = node
    if isinstance(node, tuple):
        rebuilt = tuple([rewrite(child, change) for child in node])
    elif hasattr(node, "__dataclass_fields__"):
        rebuilt = type(node)(*[rewrite(child, change) for child in vars(node).values()])
    return cast(Node, change(rebuilt))


def substitute(node: Node, mapping: Mapping[Any, Slot]) -> Node:
    """A copy of a query, group, pattern or expression with variables or terms replaced everywhere.

    >>> a, b = Variable("a"), Variable("b")
    >>> substitute(Triple(a, b, a), {a: b}) == Triple(b, b, b)
    True
    """
    return rewrite(node, lambda part: mapping.get(part, part) if isinstance(part, str) else part)
