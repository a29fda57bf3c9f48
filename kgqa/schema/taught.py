"""What the lexicon adds to a view: further names, and the paths, sets and formulas that it defines."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from rdflib import Literal, URIRef

from kgqa.lexicon import Snapshot
from kgqa.lexicon.entries import Criterion, Formula, NamedSet, PropertyPath
from kgqa.linking import Profile
from kgqa.linking.kinds import value_kind
from kgqa.logic import meaning as m
from kgqa.logic.relations import Datatype, Hop, Relation, Route
from kgqa.schema.inference import Structure
from kgqa.schema.names import distinct
from kgqa.schema.routes import hops_of, whole_routes
from kgqa.schema.view import Category, Kind, Property

_MOST_PHRASES = 50


def taught_routes(snapshot: Snapshot, is_wanted: Callable[[str], bool]) -> Iterator[tuple[str, Route]]:
    """Each phrase for a path, with the strongest path that it stands for."""
    for entry in snapshot.definitions:
        if isinstance(entry, PropertyPath) and is_wanted(entry.phrase):
            yield entry.phrase, entry.route
    for phrase, (strongest, *_) in snapshot.relations.items():
        if strongest.weight > 0 and is_wanted(phrase):
            yield phrase, tuple(Hop(*step) for step in strongest.path)


class Teacher:
    """Only the phrases that a question has are added, since a trained lexicon holds thousands."""

    def __init__(self, structure: Structure, profile: Profile) -> None:
        self._structure = structure
        self._profile = profile

    def teach(self, snapshot: Snapshot, is_wanted: Callable[[str], bool]) -> Structure:
        structure = self._structure
        renamed: dict[Property, Property] = {}
        added: list[Property] = []
        for phrase, route in list(taught_routes(snapshot, is_wanted))[:_MOST_PHRASES]:
            if known := self._stating(route):
                renamed[known] = replace(known, names=distinct([phrase, *renamed.get(known, known).names]))
            else:
                added.append(self._property(phrase, self._relation(route, phrase)))
        categories = [self._renamed(each, snapshot, is_wanted) for each in structure.categories]
        for entry in (entry for entry in snapshot.definitions if is_wanted(entry.phrase)):
            if isinstance(entry, Formula):
                calculation = entry.calculation
                relation = Relation(
                    calculation.routes, Datatype.NUMBER, calculation=calculation, name=entry.phrase
                )
                added.append(self._property(entry.phrase, relation))
            elif isinstance(entry, NamedSet):
                categories.append(self._category(entry))
        return replace(
            structure,
            categories=tuple(categories),
            properties=(*(renamed.get(each, each) for each in structure.properties), *added),
            untyped={
                (renamed.get(each, each), owns): kind for (each, owns), kind in structure.untyped.items()
            },
        )

    def _renamed(self, category: Category, snapshot: Snapshot, is_wanted: Callable[[str], bool]) -> Category:
        entries = (each for entries in snapshot.names.values() for each in entries) if category.iri else ()
        phrases = [
            e.phrase for e in entries if e.term == category.iri and e.weight > 0 and is_wanted(e.phrase)
        ]
        return replace(category, names=distinct([*phrases, *category.names])) if phrases else category

    def _stating(self, route: Route) -> Property | None:
        """The property that is this route, but for its tests of language and form."""
        for each in self._structure.properties:
            if any(
                own[: len(route)] == route and not hops_of(own[len(route) :])
                for own in whole_routes(each.path)
            ):
                return each
        return None

    def _relation(self, route: Route, name: str = "") -> Relation:
        last = hops_of(route)[-1]
        if not last.forward:
            return Relation((route,), name=name)
        known = self._stating((Hop(last.predicate),))
        kind = self._profile.predicate(last.predicate).kind.value
        datatype = known.datatype if known else Datatype("thing" if kind == "resource" else kind)
        return Relation((route,), datatype, name=name, unit=known.path[-1].unit if known else None)

    def _property(self, phrase: str, relation: Relation) -> Property:
        hops = hops_of(relation.routes[0])
        owners = self._kinds_with(hops[0].predicate, hops[0].forward)
        values: Sequence[Kind | None] = [None]
        if relation.datatype is Datatype.THING:
            values = self._kinds_with(hops[-1].predicate, not hops[-1].forward)
        return Property(
            (phrase,), (relation,), frozenset((owner, value) for owner in owners for value in values)
        )

    def _kinds_with(self, predicate: URIRef, forward: bool) -> list[Kind]:
        """The kinds from which a hop leads, or all kinds if no property shows it."""
        found: set[Kind | None] = set()
        for each in self._structure.properties:
            for hops in map(hops_of, whole_routes(each.path)):
                if (hops[0].predicate, hops[0].forward) == (predicate, forward):
                    found.update(owner for owner, _ in each.ends)
                if (hops[-1].predicate, hops[-1].forward) == (predicate, not forward):
                    found.update(value for _, value in each.ends)
        known = {kind for kind in found if kind is not None}
        return sorted(known or {kind for each in self._structure.categories for kind in each.kinds})

    def _category(self, entry: NamedSet) -> Category:
        profile = self._profile
        members: m.Set = m.Instances(profile.subclasses(entry.class_), profile.type_predicate, entry.phrase)
        if entry.criteria:
            members = m.Members(m.Filter(m.Rows(members), m.And(tuple(map(self._truth, entry.criteria)))))
        kinds = (
            kind for each in self._structure.categories if each.iri == entry.class_ for kind in each.kinds
        )
        return Category((entry.phrase,), members, frozenset(kinds))

    def _truth(self, criterion: Criterion) -> m.Truth:
        relation, term = self._relation(criterion.route), criterion.term
        if (
            isinstance(term, Literal) and relation.datatype is Datatype.THING
        ):  # The graph lacks the predicate.
            relation = replace(relation, datatype=Datatype(value_kind(term).value))
        value = m.Attribute(m.This(), relation)
        truth = m.Some(
            m.Known(value) if term is None else m.Comparison(criterion.sign, value, m.Constant(term))
        )
        return m.Not(truth) if criterion.negated else truth
