"""Relations as people mean them, each with the routes through the graph that state it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from decimal import Decimal
from enum import Enum
from typing import Literal, TypeAlias

from rdflib import URIRef

from kgqa.sparql import Term

#: Once, once or more, or any number of times.
Repetition: TypeAlias = Literal["", "+", "*"]
Operator: TypeAlias = Literal["+", "-", "*", "/"]


class Datatype(Enum):
    """What values are taken to be, however they are stored."""

    THING = "thing"
    NUMBER = "number"
    DATE = "date"
    YEAR = "year"
    BOOLEAN = "boolean"
    TEXT = "text"


@dataclass(frozen=True)
class Hop:
    """One predicate, from subject to object if ``forward``."""

    predicate: URIRef
    forward: bool = True
    repeat: Repetition = ""


@dataclass(frozen=True)
class Having:
    """The node that a route has come to has one of these objects, such as a class."""

    predicate: URIRef
    objects: tuple[Term, ...]


@dataclass(frozen=True)
class InLanguage:
    """The text that a route has come to has one of these language tags. An empty tag stands for none."""

    tags: tuple[str, ...]


@dataclass(frozen=True)
class Named:
    """The node that a route has come to is an IRI, not a blank node."""


@dataclass(frozen=True)
class StoredAs:
    """The value that a route has come to is a literal of this datatype."""

    datatype: URIRef


Part: TypeAlias = Hop | Having | InLanguage | Named | StoredAs
Route: TypeAlias = tuple[Part, ...]

#: Stands for a predicate in a `Hop` from a thing to the named graphs that give it a class.
IN_GRAPH = URIRef("urn:kgqa:in-graph")


@dataclass(frozen=True)
class Calculation:
    """Arithmetic on constants and on the numbers that routes lead to from one thing."""

    operator: Operator
    left: Calculation | Route | Decimal
    right: Calculation | Route | Decimal

    @property
    def routes(self) -> tuple[Route, ...]:
        sides = (side for side in (self.left, self.right) if not isinstance(side, Decimal))
        found = (side.routes if isinstance(side, Calculation) else (side,) for side in sides)
        return tuple(dict.fromkeys(route for routes in found for route in routes))


@dataclass(frozen=True)
class Units:
    """Units stored beside values: the node that holds a value has its unit under ``predicate``.

    ``factors`` turn a value in each stored unit into one in the relation's own.
    """

    predicate: URIRef
    factors: tuple[tuple[Term, Decimal], ...]


@dataclass(frozen=True)
class Relation:
    """What leads from a thing to its values, by any of the ``routes``.

    Repeating one predicate goes to any depth, and tests only the ends. Repeating more goes five deep. With a
    ``calculation`` the value is the result of that, and the routes are those of its operands.

    The later fields do not change what it means. With them a query can be plainer: ``is_native`` promises
    that all values are well-formed literals of the datatype, ``is_single`` that a thing has at most one
    value, and ``is_unique`` that a value belongs to at most one thing. ``is_typed`` promises less than
    ``is_native``: that no value which matters is stored as a string, so none needs a cast.
    """

    routes: tuple[Route, ...]
    datatype: Datatype = Datatype.THING
    repeat: Repetition = ""
    units: Units | None = None
    calculation: Calculation | None = None
    name: str = field(default="", compare=False)
    unit: str | None = field(default=None, compare=False)
    is_inverse: bool = field(default=False, compare=False)
    is_native: bool = field(default=False, compare=False)
    is_single: bool = field(default=False, compare=False)
    is_unique: bool = field(default=False, compare=False)
    is_typed: bool = field(default=False, compare=False)

    @property
    def is_computed(self) -> bool:
        """Whether its values are worked out rather than stored."""
        return bool(self.units or self.calculation)

    @property
    def inverse(self) -> Relation:
        """From the values back to the things that have them."""
        return Relation(
            tuple(tuple(map(_turned, reversed(route))) for route in self.routes),
            repeat=self.repeat,
            name=self.name,
            is_inverse=not self.is_inverse,
            is_single=self.is_unique,
            is_unique=self.is_single,
        )

    def repeated(self, repeat: Repetition = "+") -> Relation:
        return replace(self, repeat=repeat, is_single=False, is_unique=False)


def _turned(part: Part) -> Part:
    return replace(part, forward=not part.forward) if isinstance(part, Hop) else part
