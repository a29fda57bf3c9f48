"""Sorting a sample's things into kinds: by their classes or, if they have none, by their roles."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from rdflib import OWL, RDF, RDFS, Literal, URIRef

from kgqa.linking import Profile
from kgqa.linking.profile import closure
from kgqa.linking.schema import CLASS_CLASSES, PROPERTY_CLASSES, is_meta
from kgqa.logic.relations import Datatype
from kgqa.schema.outline import Draft, Outline
from kgqa.schema.view import Kind
from kgqa.sparql import Term

# The share of the smaller of two roles that must play both for them to be of one kind, by how many of the two
# are owners. That some directors write does not make directors and writers one category.
_LEAST_OVERLAP = (float("inf"), 0.4, 0.08)
_TRUE_OF_ANYTHING = frozenset(
    {"comment", "description", "synonym", "identifier", "id", "same as", "see also"}
)
_MOST_KINDS = 150
_UNTYPED = -1
_STANDING_FOR = {
    **dict.fromkeys(CLASS_CLASSES, OWL.Class),
    **dict.fromkeys((*PROPERTY_CLASSES, OWL.TransitiveProperty, OWL.SymmetricProperty), RDF.Property),
    OWL.Ontology: OWL.Ontology,
}


class Role(NamedTuple):
    """Having a property, or being its value."""

    draft: Draft
    is_owner: bool

    @property
    def is_telling(self) -> bool:
        return not (self.is_owner and (self.draft.is_label or self.draft.names[0] in _TRUE_OF_ANYTHING))


def classes_among(types: Iterable[Term]) -> frozenset[URIRef]:
    """The classes that say what a thing is. All classes count as of one class, and all properties too."""
    named = (type_ for type_ in types if isinstance(type_, URIRef))
    return frozenset(
        _STANDING_FOR.get(each, each) for each in named if each in _STANDING_FOR or not is_meta(each)
    )


def usual_class(classes: Collection[URIRef], profile: Profile) -> URIRef:
    """The commonest of a thing's narrowest classes. One with a number in its name is the last resort."""
    worded = [iri for iri in classes if not any(map(str.isdigit, profile.class_(iri).label))] or list(classes)
    parents = [parent for iri in worded for parent in profile.class_(iri).parents]
    narrowest = set(worded) - closure(parents, lambda iri: profile.class_(iri).parents)
    return max(sorted(narrowest or worded), key=lambda iri: profile.class_(iri).count)


class Kinds:
    """``typed`` has the kind of each set of classes, and ``by_role`` that of untyped things in a role."""

    def __init__(self, outline: Outline, drafts: Sequence[Draft]) -> None:
        self.typed: dict[frozenset[URIRef], Kind] = {}
        self.by_role: dict[Role, Kind] = {}
        self.of: dict[Term, tuple[Kind, ...]] = {}
        self._outline = outline
        roles = self._roles(drafts)
        self._sort_typed(roles)
        untyped = {node: played for node, played in roles.items() if node not in self.of}
        self._join_typed(roles, untyped)
        self._cluster(untyped)
        for node, played in untyped.items():
            telling = [role for role in played if role.is_telling] or played
            self.of[node] = tuple(dict.fromkeys(self.by_role[role] for role in telling))

    def _roles(self, drafts: Sequence[Draft]) -> dict[Term, list[Role]]:
        roles: dict[Term, list[Role]] = defaultdict(list)
        for draft in drafts:
            owning, being = Role(draft, True), Role(draft, False)
            for owner in draft.links:
                roles[owner].append(owning)
            things = {v: None for values in draft.links.values() for v in values if type(v) is not Literal}
            for value in things if draft.path[-1].datatype is Datatype.THING else ():
                if self._outline.sample.is_described(value):
                    roles[value].append(being)
        return roles

    def _sort_typed(self, roles: Mapping[Term, Sequence[Role]]) -> None:
        sample, profile = self._outline.sample, self._outline.profile
        instances = sample.links(profile.type_predicate)
        undeclared = {*sample.links(RDFS.subClassOf), *sample.links(RDFS.subClassOf, forward=False)}
        undeclared.update(sample.links(RDF.type, forward=False) if profile.type_predicate == RDF.type else ())
        known: dict[tuple[Term, ...], frozenset[URIRef]] = {}
        sorts: dict[Term, frozenset[URIRef]] = {}
        for node in dict.fromkeys([*instances, *roles]):
            types = tuple(instances.get(node, ()))
            if types not in known:
                known[types] = classes_among(types)
            classes = known[types] or (frozenset({OWL.Class}) if node in undeclared else None)
            if classes and node not in self._outline.connectors:
                sorts[node] = classes
        self._number(Counter(sorts.values()))
        self.of = {node: (self.typed[classes],) for node, classes in sorts.items()}

    def _number(self, sizes: Counter[frozenset[URIRef]]) -> None:
        """Of many sets of classes, those with one commonest class share a kind, as do all rare ones."""
        classes = self._outline.profile.classes

        def group(some: frozenset[URIRef]) -> frozenset[URIRef]:
            is_ordinary = len(sizes) > _MOST_KINDS and all(each in classes for each in some)
            return frozenset({usual_class(some, self._outline.profile)}) if is_ordinary else some

        groups: Counter[frozenset[URIRef]] = Counter()
        for some, size in sizes.items():
            groups[group(some)] += size
        ranked = sorted(groups, key=lambda some: (all(each in classes for each in some), -groups[some]))
        numbers = {some: min(rank, _MOST_KINDS) for rank, some in enumerate(ranked)}
        self.typed = {some: numbers[group(some)] for some in sizes}

    def _join_typed(
        self, roles: Mapping[Term, Sequence[Role]], untyped: Mapping[Term, Sequence[Role]]
    ) -> None:
        """In a role that is mostly played by typed things, the others are taken to lack only their type."""
        players: dict[Role, Counter[Kind]] = defaultdict(Counter)
        for node, played in roles.items():
            kind = _UNTYPED if node in untyped else self.of[node][0]
            for role in played:
                players[role][kind] += 1
        for role, kinds in players.items():
            missing = kinds.pop(_UNTYPED, 0)
            if kinds.total() >= missing and role.is_telling:
                self.by_role[role] = kinds.most_common(1)[0][0]

    def _cluster(self, untyped: Mapping[Term, Sequence[Role]]) -> None:
        sizes: Counter[Role] = Counter()
        overlaps: Counter[tuple[Role, Role]] = Counter()
        for played, count in Counter(map(tuple, untyped.values())).items():
            sizes.update(dict.fromkeys(played, count))
            overlaps.update(dict.fromkeys(combinations([r for r in played if r.is_telling], 2), count))
        leaders = {role: role for role in sizes}

        def leader(role: Role) -> Role:
            while leaders[role] != role:
                role = leaders[role]
            return role

        for (first, second), count in overlaps.items():
            least = _LEAST_OVERLAP[first.is_owner + second.is_owner] * min(sizes[first], sizes[second])
            is_open = first not in self.by_role and second not in self.by_role
            if is_open and count >= least:
                leaders[leader(first)] = leader(second)
        clusters: dict[Role, Kind] = {}
        for role in sizes:
            if role not in self.by_role:
                self.by_role[role] = clusters.setdefault(leader(role), len(self.typed) + len(clusters))
