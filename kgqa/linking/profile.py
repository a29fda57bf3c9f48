"""What a graph is made of: its predicates and classes, and how it names and types things."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from rdflib import RDF, RDFS, XSD, Literal, URIRef

from kgqa.linking.iris import iri_text, is_opaque, local_name, term_name
from kgqa.linking.kinds import ValueKind
from kgqa.linking.schema import is_meta


@dataclass(frozen=True)
class PredicateInfo:
    """A predicate. ``kind`` and ``datatype`` are those of most of its objects.

    ``text_count`` is the number of distinct texts among its objects, and ``is_metadata`` marks types,
    labels, schema and noise, which are never the fact that a question asks about. ``flag``
    has the texts for false and true, if those are all of its objects.
    """

    iri: URIRef
    label: str
    names: tuple[str, ...]
    count: int = 0
    kind: ValueKind = ValueKind.RESOURCE
    datatype: URIRef | None = None
    domain: URIRef | None = None
    range: URIRef | None = None
    parents: tuple[URIRef, ...] = ()
    comment: str = ""
    is_metadata: bool = False
    text_count: int = 0
    flag: tuple[str, ...] = ()

    @property
    def is_identifying(self) -> bool:
        """Whether its texts mostly differ, as names and codes do."""
        return self.kind is ValueKind.TEXT and 2 * self.text_count > self.count

    def truth(self, value: bool) -> Literal:
        """True or false, as this predicate's objects say it."""
        if self.datatype == XSD.boolean:
            return Literal(value)
        return Literal((self.flag or ("false", "true"))[value], datatype=self.datatype)


@dataclass(frozen=True)
class ClassInfo:
    """A class. ``count`` is the number of its own instances, without those of its subclasses."""

    iri: URIRef
    label: str
    names: tuple[str, ...]
    count: int = 0
    parents: tuple[URIRef, ...] = ()


@dataclass(frozen=True)
class Profile:
    """A summary of a graph, of bounded size.

    ``label_predicates`` are in order of preference; those also in ``alias_predicates`` give secondary
    names. ``declared`` holds the schema's classes and properties, used or not, and
    ``classes_as_values`` the classes that are also objects of ordinary facts. When ``sampled``, counts
    are lower bounds and rare terms may be missing. A federation's profile keeps those of its
    ``members``, with ``None`` for one that was down.
    """

    predicates: Mapping[URIRef, PredicateInfo] = field(repr=False)
    classes: Mapping[URIRef, ClassInfo] = field(repr=False)
    label_predicates: tuple[URIRef, ...] = ()
    alias_predicates: tuple[URIRef, ...] = ()
    type_predicate: URIRef = RDF.type
    triple_count: int = 0
    sampled: bool = False
    declared: frozenset[URIRef] = field(default=frozenset(), repr=False)
    classes_as_values: frozenset[URIRef] = field(default=frozenset(), repr=False)
    members: tuple[Profile | None, ...] = field(default=(), repr=False)

    @cached_property
    def is_ontology(self) -> bool:
        """Whether the graph says more of classes than of their instances."""
        instances = sum(info.count for info in self.classes.values())
        return not self.sampled and self.predicate(RDFS.subClassOf).count > instances

    def predicate(self, iri: URIRef) -> PredicateInfo:
        """What is known of a predicate: for an unknown one, only what its IRI says."""
        return self.predicates.get(iri) or PredicateInfo(iri, *describe(iri), is_metadata=is_meta(iri))

    def class_(self, iri: URIRef) -> ClassInfo:
        """What is known of a class: for an unknown one, only what its IRI says."""
        return self.classes.get(iri) or ClassInfo(iri, *describe(iri))

    def subclasses(self, iri: URIRef) -> tuple[URIRef, ...]:
        """The class itself, then all classes below it that have instances."""
        below = closure([iri], lambda parent: self._children.get(parent, ())) - {iri}
        return (iri, *sorted(child for child in below if self.classes[child].count))

    def is_schema(self, iri: URIRef) -> bool:
        """Whether the IRI is a class or a predicate."""
        return iri in self.predicates or iri in self.classes or iri in self.declared or is_meta(iri)

    @cached_property
    def _children(self) -> Mapping[URIRef, list[URIRef]]:
        children = defaultdict(list)
        for info in self.classes.values():
            for parent in info.parents:
                children[parent].append(info.iri)
        return children


def describe(iri: URIRef, labels: Iterable[str] = ()) -> tuple[str, tuple[str, ...]]:
    """The label and the names of a class or predicate that has these English labels."""
    labels = [label.strip() for label in labels if label.strip()]
    names = [term_name(text) for text in (labels if is_opaque(iri) else [*labels, local_name(iri)])]
    names = [name for name in dict.fromkeys(names) if name]
    return next(iter(labels or names), iri_text(iri)), tuple(names)


def closure(start: Iterable[URIRef], neighbours: Callable[[URIRef], Iterable[URIRef]]) -> set[URIRef]:
    """All that can be reached from ``start``. Real class hierarchies have cycles."""
    reached = set(start)
    pending = list(reached)
    while pending:
        new = set(neighbours(pending.pop())) - reached
        reached |= new
        pending += new
    return reached
