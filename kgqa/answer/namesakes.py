"""Telling apart things that have the same name."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from rdflib import URIRef, Variable

from kgqa.connection import Connection
from kgqa.linking.iris import iri_text
from kgqa.matching import Reading
from kgqa.sparql import Select, Term, Triple, is_writable, values


def tell_apart(connection: Connection, readings: Sequence[Reading]) -> dict[Term, str]:
    """Longer names for the things that the same words name in different readings."""
    rivals: dict[str, set[URIRef]] = defaultdict(set)
    for reading in readings:
        for alignment in reading.alignments:
            if alignment.role == "name":
                things = (term for term in alignment.terms if isinstance(term, URIRef) and is_writable(term))
                rivals[alignment.words.casefold()].update(things)
    groups = [group for group in rivals.values() if len(group) > 1]
    namesakes = sorted({thing for group in groups for thing in group})
    if not namesakes:
        return {}
    labels, classes = connection.linker.labels(namesakes), _classes(connection, namesakes)
    names: dict[Term, str] = {}
    for group in groups:
        for thing in group:
            shared = {kind for other in group - {thing} for kind in classes[other]}
            own = [connection.profile.class_(kind) for kind in classes[thing] - shared]
            if own:
                # The commonest class that sets it apart is the most familiar: "city", not "county seat".
                kind = max(own, key=lambda info: (info.count, info.label))
                names[thing] = f"{labels[thing]}, the {kind.label.lower()}"
            elif any(labels[other].casefold() == labels[thing].casefold() for other in group - {thing}):
                detail = iri_text(thing).removeprefix(labels[thing]).strip(" ,()")
                names[thing] = f"{labels[thing]} ({detail})" if detail else labels[thing]
    return names


def _classes(connection: Connection, things: Sequence[URIRef]) -> dict[URIRef, set[URIRef]]:
    thing, kind = Variable("thing"), Variable("kind")
    where = (values(thing, things), Triple(thing, connection.profile.type_predicate, kind))
    classes: dict[URIRef, set[URIRef]] = defaultdict(set)
    for subject, class_ in connection.endpoint.select(Select((thing, kind), where, limit=5_000)):
        if class_ in connection.profile.classes:
            classes[subject].add(class_)
    return classes
