"""RDF lists and containers: a property has their members as values, and others have single positions."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

from rdflib import RDF, URIRef

from kgqa.logic.relations import Having, Hop, Route
from kgqa.schema.names import singular_of
from kgqa.schema.outline import Draft, Outline
from kgqa.schema.sample import values_of

#: From the head of a list to its members.
MEMBERS: Route = (Hop(RDF.rest, repeat="*"), Hop(RDF.first))

_ORDINALS = ("first", "second", "third")
_LAST: Route = (Hop(RDF.rest, repeat="*"), Having(RDF.rest, (RDF.nil,)), Hop(RDF.first))
_NUMBERED = re.compile(re.escape(str(RDF)) + r"_(\d+)")
_WORD_FOR_LIST = re.compile(r" (list|sequence|seq)$")


def read_lists(outline: Outline) -> None:
    sample = outline.sample
    slots = sorted((int(match[1]), iri) for iri in sample.by_predicate if (match := _NUMBERED.fullmatch(iri)))
    cells = sample.links(RDF.first).keys()
    containers = {node for _, slot in slots for node in sample.links(slot)}
    for draft in list(outline.drafts) if cells or containers else ():
        values = values_of(draft.links)
        if any(value in cells for value in values):
            positions = {word: (*[Hop(RDF.rest)] * n, Hop(RDF.first)) for n, word in enumerate(_ORDINALS)}
            _unpack(outline, draft, [MEMBERS], {**positions, "last": _LAST})
        elif any(value in containers for value in values):
            numbered = {word: (Hop(URIRef(f"{RDF}_{n}")),) for n, word in enumerate(_ORDINALS, start=1)}
            _unpack(outline, draft, [(Hop(slot),) for _, slot in slots], numbered)
    outline.hide([*cells, *containers, *([RDF.nil] if cells else [])])


def _unpack(outline: Outline, draft: Draft, members: list[Route], positions: Mapping[str, Route]) -> None:
    def extended(name: str, onward: list[Route]) -> Draft:
        routes = tuple(route + more for route in draft.routes for more in onward)
        longer = draft.renamed((name,)).with_relation(routes=routes)
        return replace(longer, links=outline.sample.follow(routes), terms=(*draft.terms, RDF.first))

    name = _WORD_FOR_LIST.sub("", draft.names[0])
    single = [extended(f"{word} {singular_of(name)}", [route]) for word, route in positions.items()]
    # The draft stays for any values that are no lists.
    outline.swap([], [extended(name, members).renamed((name, *draft.names)), *single], "lists")
