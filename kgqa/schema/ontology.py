"""Classes as things: restrictions become properties, and simple definitions categories.

Before: ``:Petal rdfs:subClassOf [ owl:onProperty :partOf ; owl:someValuesFrom :Flower ]``
After: a petal is "part of" a flower.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from rdflib import OWL, RDF, RDFS, BNode, URIRef

from kgqa.linking.profile import closure
from kgqa.logic.meaning import Anything, Instances, Intersection, Reach, Set, Things, Union
from kgqa.logic.relations import Having, Hop, Named, Relation, Route
from kgqa.schema.lists import MEMBERS
from kgqa.schema.names import distinct
from kgqa.schema.outline import DefinedSet, Draft, Outline
from kgqa.schema.sample import values_of
from kgqa.sparql import Term

_SUPERCLASS: Route = (Hop(RDFS.subClassOf),)
_EQUIVALENT: Route = (Hop(OWL.equivalentClass),)
_CONJUNCT: Route = (*_EQUIVALENT, Hop(OWL.intersectionOf), *MEMBERS)
_EXPRESSING = (OWL.onProperty, OWL.intersectionOf, OWL.unionOf, OWL.complementOf, OWL.oneOf)
_ANNOTATING = (OWL.annotatedSource, OWL.members, OWL.distinctMembers)
_OF_CLASSES = (RDFS.subClassOf, OWL.equivalentClass, OWL.disjointWith, RDFS.domain, RDFS.range, RDF.type)
_MOST_HEADERS = 3
_DEEPEST_DEFINITION = 4


def drop_header(outline: Outline) -> None:
    """An ontology's title and licence would compete with its terms. In a catalogue they are data."""
    headers = outline.sample.links(RDF.type, forward=False).get(OWL.Ontology, ())
    if len(headers) <= _MOST_HEADERS:
        outline.hide(headers)


def read_restrictions(outline: Outline) -> None:
    sample = outline.sample
    for predicate in sorted(sample.links(OWL.onProperty, forward=False)):
        if isinstance(predicate, URIRef):
            outline.swap([], _restrictions_on(outline, predicate), "OWL restrictions")
    listings = [
        (*way, Hop(iri), *MEMBERS, Named())
        for way in (_EQUIVALENT, _CONJUNCT)
        for iri in (OWL.unionOf, OWL.oneOf)
    ]
    if routes := [route for route in listings if sample.follow([route])]:
        outline.swap([], [outline.draft(OWL.unionOf, routes).renamed(("made up of", "union of", "one of"))])
    outline.hide(n for iri in (*_EXPRESSING, *_ANNOTATING) for n in sample.links(iri) if isinstance(n, BNode))
    for predicate in _OF_CLASSES:
        draft = outline.find(predicate)
        if draft and any(isinstance(value, BNode) for value in values_of(sample.links(predicate))):
            outline.swap([draft], [outline.draft(predicate, [(Hop(predicate), Named())])])


def _restrictions_on(outline: Outline, predicate: URIRef) -> Iterator[Draft]:
    """What classes have by a predicate, and apart from that, what their definitions require."""
    sample = outline.sample
    narrower = sample.links(RDFS.subPropertyOf, forward=False)
    family = closure([predicate], lambda iri: (p for p in narrower.get(iri, ()) if isinstance(p, URIRef)))
    test = Having(OWL.onProperty, tuple(sorted(family)))

    def used(ways: list[Route], *fillers: URIRef) -> list[Route]:
        routes = ((*way, test, Hop(filler)) for way in ways for filler in fillers)
        named = (route if route[-1] == Hop(OWL.hasValue) else (*route, Named()) for route in routes)
        return [route for route in named if sample.follow([route])]

    def drafted(routes: list[Route]) -> Draft:
        draft = outline.draft(predicate, routes)
        is_transitive = OWL.TransitiveProperty in sample.objects(predicate, RDF.type)
        is_hierarchy = is_transitive or outline.has_role(draft, "hierarchy")
        return replace(draft, terms=(OWL.onProperty, predicate), is_label=False, is_hierarchy=is_hierarchy)

    existential = (OWL.someValuesFrom, OWL.hasValue, OWL.onClass)
    stated = used([_SUPERCLASS], *existential) or used([_SUPERCLASS], OWL.allValuesFrom)
    defining = used([_CONJUNCT, _EQUIVALENT], *existential)
    if stated or defining:
        yield (draft := drafted(stated or defining))
        if stated and defining:
            name = draft.names[0]
            yield drafted(defining).renamed((f"defining {name}", f"{name} by definition", f"required {name}"))


def read_defined_classes(outline: Outline) -> None:
    for iri, expressions in outline.sample.links(OWL.equivalentClass).items():
        if not isinstance(iri, URIRef):
            continue
        sets = [found for each in expressions if (found := _extension(outline, each, 0))]
        if len(sets) < len(expressions) and not outline.profile.is_ontology:
            outline.warn(
                "Some classes have definitions that need a reasoner, and get only their stated members",
                outline.namer.of_class(iri)[0],
            )
        examples = tuple(dict.fromkeys(node for _, nodes in sets for node in nodes))
        stated, its_own = _instances(outline, iri)
        if set(examples) - its_own:
            names = distinct(outline.namer.of_class(iri))
            parts = [*([stated] if its_own else []), *(members for members, _ in sets)]
            members = Union(tuple(parts)) if len(parts) > 1 else parts[0]
            outline.defined.append(DefinedSet(names, members, examples, iri))
            outline.styles.setdefault("defined classes", []).append(names[0])


def _instances(outline: Outline, iri: URIRef) -> tuple[Set, set[Term]]:
    classes = outline.profile.subclasses(iri)
    typed = outline.sample.links(RDF.type, forward=False)
    nodes = {node for each in classes for node in typed.get(each, ())}
    return Instances(classes, name=outline.namer.of_class(iri)[0]), nodes


def _extension(outline: Outline, expression: Term, depth: int) -> tuple[Set, set[Term]] | None:
    """A class expression's set, and its members in the sample. `None` if the expression is too hard."""
    sample = outline.sample
    if isinstance(expression, URIRef):
        return _instances(outline, expression)
    if depth > _DEEPEST_DEFINITION:
        return None
    for head in sample.objects(expression, OWL.oneOf):
        return Things(tuple(sample.items(head))), set(sample.items(head))
    for operator in (OWL.intersectionOf, OWL.unionOf):
        for head in sample.objects(expression, operator):
            found = [_extension(outline, item, depth + 1) for item in sample.items(head)]
            parts = [part for part in found if part]
            if not parts or len(parts) < len(found) or not sample.is_whole_list(head):
                return None
            sets, nodes = zip(*parts, strict=True)
            if operator == OWL.unionOf:
                return Union(sets), set.union(*nodes)
            return Intersection(sets), set.intersection(*nodes)
    return _restricted(outline, expression, depth)


def _restricted(outline: Outline, restriction: Term, depth: int) -> tuple[Set, set[Term]] | None:
    sample = outline.sample
    predicate = next(iter(sample.objects(restriction, OWL.onProperty)), None)
    if not isinstance(predicate, URIRef):
        return None
    owners = sample.links(predicate, forward=False)
    fillers: tuple[Set, set[Term]] | None = None
    for value in sample.objects(restriction, OWL.hasValue):
        fillers = Things((value,)), {value}
    for filler in sample.objects(restriction, OWL.someValuesFrom):
        fillers = (Anything(), set(owners)) if filler == OWL.Thing else _extension(outline, filler, depth + 1)
    if fillers is None:
        return None
    relation = Relation(((Hop(predicate),),), name=outline.namer.of_predicate(predicate)[0])
    return Reach(fillers[0], relation.inverse), {node for each in fillers[1] for node in owners.get(each, ())}
