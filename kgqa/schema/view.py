"""The schema view: the categories and properties of a graph, however it was modelled."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from rdflib import URIRef

from kgqa.logic.meaning import Set
from kgqa.logic.relations import Datatype, Relation
from kgqa.sparql import Term

#: A group of nodes that are described alike. Kinds say which property can follow which; people never see
#: them.
Kind: TypeAlias = int
Path: TypeAlias = tuple[Relation, ...]


@dataclass(frozen=True, eq=False)
class Category:
    """A set that people have a noun for: a class, or the things of a kind that has none.

    ``names`` are lower-case words, the best first. Every kind that has more than a name is in some category.
    """

    names: tuple[str, ...]
    members: Set
    kinds: frozenset[Kind]
    count: int = 0
    iri: URIRef | None = None


@dataclass(frozen=True)
class Dating:
    """The paths from a property's owner to the date of each of its values, or to the ends of its period.

    They start as ``value`` does, which leads to every dated value where the property gives only the current.
    """

    value: Path
    date: Path = ()
    start: Path = ()
    end: Path = ()


@dataclass(frozen=True, eq=False)
class Property:
    """A relation as people mean it.

    Its ``path`` has a further relation after each connecting node that other properties pass too, so that the
    amount and the currency of a price are those of one price. ``ends`` pairs the kinds that have it with the
    kinds of its values, or with `None` for literals. ``values`` are examples, and all of them if they are
    few. ``is_label`` marks the name by which its owners are shown, and ``is_hierarchy`` a link to something
    broader.
    """

    names: tuple[str, ...]
    path: Path
    ends: frozenset[tuple[Kind, Kind | None]]
    count: int = 0
    values: tuple[Term, ...] = ()
    is_label: bool = False
    is_hierarchy: bool = False
    dating: Dating | None = None
    #: Whether following it again and again can come back to where it started.
    has_cycles: bool = False

    @property
    def datatype(self) -> Datatype:
        return self.path[-1].datatype

    @property
    def is_single(self) -> bool:
        return all(relation.is_single for relation in self.path)

    @property
    def is_unique(self) -> bool:
        return all(relation.is_unique for relation in self.path)


@dataclass(frozen=True)
class Placement:
    """Where a thing or a stored value is found: its kinds, and the properties that have it as a value."""

    kinds: frozenset[Kind] = frozenset()
    value_of: frozenset[Property] = frozenset()


@dataclass(frozen=True, eq=False)
class View:
    """The part of a graph's schema that is known, with the ``placements`` of a question's names."""

    categories: tuple[Category, ...]
    properties: tuple[Property, ...]
    placements: Mapping[Term, Placement] = field(default_factory=dict)
