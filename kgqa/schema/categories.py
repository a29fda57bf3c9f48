"""The categories of a view: the graph's classes, and a noun for each kind that has none."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from rdflib import OWL, RDF, SKOS, BNode, URIRef

from kgqa.language import is_word, singular
from kgqa.linking.iris import local_name
from kgqa.linking.profile import closure
from kgqa.linking.schema import CLASS_CLASSES, PROPERTY_CLASSES
from kgqa.logic.meaning import Anything, Instances, Reach, Set, Things
from kgqa.logic.relations import Hop, Named, Relation
from kgqa.schema.kinds import Kinds, Role
from kgqa.schema.names import Names, distinct, noun_for, singular_of
from kgqa.schema.outline import Draft, Outline
from kgqa.schema.sample import values_of
from kgqa.schema.view import Category, Kind, Property
from kgqa.sparql import Term

_NEARLY_ALL = 0.8
_MAPPING = frozenset({OWL.sameAs, SKOS.exactMatch, SKOS.closeMatch, SKOS.broadMatch, SKOS.relatedMatch})
_THING = ("thing",)
_EMPTY_NOUNS = frozenset({"resource", "entity", "data", "datum", "item", "node", "thing", "ontology", "id"})


def list_categories(outline: Outline, kinds: Kinds, properties: Mapping[Draft, Property]) -> list[Category]:
    members: dict[Kind, list[Term]] = defaultdict(list)
    for node, found in kinds.of.items():
        for kind in found:
            members[kind].append(node)
    categories = [
        *_merged(_classes(outline, kinds, members)),
        *_classless(outline, kinds, members, properties),
    ]
    for defined in outline.defined:
        theirs = frozenset(kind for node in defined.examples for kind in kinds.of.get(node, ()))
        categories.append(
            Category(defined.names, defined.members, theirs, len(defined.examples), defined.iri)
        )
    return sorted((each for each in categories if each.kinds), key=lambda each: (-each.count, each.names))


def _classes(outline: Outline, kinds: Kinds, members: Mapping[Kind, Sequence[Term]]) -> Iterator[Category]:
    profile = outline.profile
    kinds_of: dict[URIRef, set[Kind]] = defaultdict(set)
    for classes, kind in kinds.typed.items():
        for iri in closure(classes, lambda each: profile.class_(each).parents):
            kinds_of[iri].add(kind)
    defined = {each.iri for each in outline.defined}
    for iri, found in kinds_of.items():
        if iri in defined:
            continue
        names = outline.namer.of_class(iri)
        names = distinct([singular_of(names[0]) if " of " not in names[0] else names[0], *names])
        seen = sum(len(members[kind]) for kind in found)
        if iri in (OWL.Class, RDF.Property):
            yield Category(names, _schema_terms(outline, iri, names[0]), frozenset(found), seen)
            continue
        below = profile.subclasses(iri)
        count = sum(profile.class_(each).count for each in below)
        instances = Instances(below, profile.type_predicate, names[0])
        yield Category(
            names,
            instances,
            frozenset(found),
            min(count, seen) if outline.sample.is_whole else count or seen,
            iri,
        )


def _merged(categories: Iterable[Category]) -> list[Category]:
    """Two vocabularies' classes of one name, such as their two for a person, are one category."""
    merged: dict[object, Category] = {}
    for each in sorted(categories, key=lambda each: -each.count):
        first = merged.setdefault(each.names[0] if each.iri else each, each)
        if first is not each and isinstance(first.members, Instances) and isinstance(each.members, Instances):
            classes = tuple(dict.fromkeys(first.members.classes + each.members.classes))
            merged[each.names[0]] = replace(
                first,
                members=replace(first.members, classes=classes),
                kinds=first.kinds | each.kinds,
                count=first.count + each.count * first.kinds.isdisjoint(each.kinds),
            )
    return list(merged.values())


def _schema_terms(outline: Outline, iri: URIRef, name: str) -> Set:
    declared = outline.sample.links(RDF.type, forward=False)
    used = tuple(
        each for each in (CLASS_CLASSES if iri == OWL.Class else PROPERTY_CLASSES) if each in declared
    )
    if any(
        isinstance(node, BNode) for each in used for node in declared[each]
    ):  # Class expressions have no name.
        return Reach(Things(used), Relation(((Named(), Hop(RDF.type)),), name="type").inverse)
    return Instances(used, name=name) if used else Anything(name)


def _classless(
    outline: Outline,
    kinds: Kinds,
    members: Mapping[Kind, Sequence[Term]],
    properties: Mapping[Draft, Property],
) -> Iterator[Category]:
    roles: dict[Kind, list[Role]] = defaultdict(list)
    for role, kind in kinds.by_role.items():
        if kind >= len(kinds.typed) and members.get(kind):
            roles[kind].append(role)
    unnamed: set[Kind] = set()
    for kind, played in roles.items():
        nodes = members[kind]
        shares = {role: _share(role, nodes) for role in played}
        way = max((role for role in played if not role.is_owner), key=shares.__getitem__, default=None)
        if way and shares[way] >= _NEARLY_ALL and _are_things(outline, way.draft, nodes):
            names = distinct([*map(noun_for, way.draft.names[:3])])
            usage = outline.sample.usage.get(URIRef(way.draft.terms[-1]))
            count = usage.objects if usage and len(way.draft.terms) == 1 else len(nodes)
            yield Category(names, _reach(properties[way.draft].path), frozenset({kind}), count)
        elif any(role.is_owner and role.is_telling for role in played) and (names := _shared_folder(nodes)):
            yield Category(names, _owners(shares, properties, names[0]), frozenset({kind}), len(nodes))
        elif any(role.is_owner and role.is_telling for role in played):
            unnamed.add(kind)
    count = len({node for kind in unnamed for node in members[kind]})
    yield Category(_THING, Anything(_THING[0]), frozenset(unnamed), count)


def _reach(path: Iterable[Relation], name: str = "") -> Set:
    reached: Set = Anything(name)
    for relation in path:
        reached = Reach(reached, relation)
    return reached


def _share(role: Role, nodes: Sequence[Term]) -> float:
    players = role.draft.links if role.is_owner else set(values_of(role.draft.links))
    return sum(node in players for node in nodes) / len(nodes)


def _are_things(outline: Outline, way: Draft, nodes: Sequence[Term]) -> bool:
    """Web addresses, which are neither described nor shared, are no category. Nor are mappings."""
    if way.terms[0] in _MAPPING:
        return False
    is_shared = len(values_of(way.links)) > 2 * len(nodes) > 2
    return is_shared or any(map(outline.sample.facts, nodes))


def _owners(shares: Mapping[Role, float], properties: Mapping[Draft, Property], name: str) -> Set:
    """The things that have a link which all of a kind have, if there is one."""
    for role, share in shares.items():
        if role.is_owner and share == 1 and role.is_telling:
            back = (relation.inverse for relation in reversed(properties[role.draft].path))
            return _reach(back, name)
    return Anything(name)


def _shared_folder(nodes: Sequence[Term]) -> Names:
    """The noun before the last part of the IRIs, as in ``/films/12``."""
    folders = Counter(singular(local_name(node.rpartition("/")[0]).lower()) for node in nodes[:200])
    noun, count = folders.most_common(1)[0]
    is_telling = count == folders.total() and len(noun) > 2 and is_word(noun) and noun not in _EMPTY_NOUNS
    return (noun,) if is_telling else ()
