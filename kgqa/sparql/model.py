"""SPARQL queries as immutable, hashable values. Terms are rdflib's."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from rdflib import BNode, Literal, URIRef, Variable

Term: TypeAlias = URIRef | Literal | BNode
Slot: TypeAlias = URIRef | Literal | BNode | Variable


@dataclass(frozen=True)
class Call:
    """An operator (``"<"``, ``"&&"``, ``"IN"``), a built-in (``"STR"``) or a cast (a datatype's IRI)."""

    function: str | URIRef
    arguments: tuple[Expression, ...]


@dataclass(frozen=True)
class Aggregate:
    """``COUNT``, ``SUM``, ``AVG``, ``MIN``, ``MAX`` or ``SAMPLE``. No argument stands for ``*``."""

    function: str
    argument: Expression | None = None
    distinct: bool = False


@dataclass(frozen=True)
class Exists:
    patterns: Group
    negated: bool = False


@dataclass(frozen=True)
class Repeat:
    """The property path ``predicate*``, or ``predicate+`` with ``at_least_once``."""

    predicate: URIRef
    at_least_once: bool = False


@dataclass(frozen=True)
class Triple:
    subject: Slot
    predicate: URIRef | Variable | Repeat
    object: Slot


@dataclass(frozen=True)
class Filter:
    condition: Expression


@dataclass(frozen=True)
class Bind:
    expression: Expression
    variable: Variable


@dataclass(frozen=True)
class Values:
    """Inline rows. ``None`` is ``UNDEF``."""

    variables: tuple[Variable, ...]
    rows: tuple[tuple[Term | None, ...], ...]


@dataclass(frozen=True)
class Union:
    branches: tuple[Group, ...]


@dataclass(frozen=True)
class Optional:
    patterns: Group


@dataclass(frozen=True)
class Minus:
    patterns: Group


@dataclass(frozen=True)
class Graph:
    name: URIRef | Variable
    patterns: Group


@dataclass(frozen=True)
class Service:
    endpoint: URIRef
    patterns: Group


@dataclass(frozen=True)
class Order:
    expression: Expression
    descending: bool = False


@dataclass(frozen=True)
class Select:
    """A query, or a subquery when it stands in a group. No columns stand for ``*``.

    ``in_order`` advises the store to join the patterns as they are written. It changes no result.
    """

    columns: tuple[Variable | Bind, ...]
    where: Group
    distinct: bool = False
    group_by: tuple[Variable, ...] = ()
    having: tuple[Expression, ...] = ()
    order_by: tuple[Order, ...] = ()
    limit: int | None = None
    offset: int = 0
    graphs: tuple[URIRef, ...] = ()
    in_order: bool = False

    @property
    def variables(self) -> tuple[Variable, ...]:
        return tuple(column.variable if isinstance(column, Bind) else column for column in self.columns)


@dataclass(frozen=True)
class Ask:
    where: Group
    graphs: tuple[URIRef, ...] = ()


Expression: TypeAlias = Slot | Call | Aggregate | Exists
Pattern: TypeAlias = Triple | Filter | Bind | Values | Union | Optional | Minus | Graph | Service | Select
Group: TypeAlias = tuple[Pattern, ...]
Query: TypeAlias = Select | Ask
