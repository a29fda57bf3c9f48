"""Statements about statements: Wikibase's statement nodes, and RDF's reification.

A statement's dates become the `Dating` of its property, and its other qualifiers properties of their own.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

from rdflib import RDF, Namespace, URIRef

from kgqa.logic.relations import Having, Hop, Relation, Route
from kgqa.schema.dating import find_dates
from kgqa.schema.names import Names, distinct
from kgqa.schema.outline import Draft, Outline
from kgqa.schema.sample import joined, values_of
from kgqa.schema.view import Dating
from kgqa.sparql import Term
from kgqa.sparql.prefixes import PREFIXES

_WIKIBASE = Namespace(PREFIXES["wikibase"])
_CLAIM = re.compile(r"(?P<base>.+/prop/)(?P<form>[a-z/-]+/)?(?P<id>P\d+)")
_IN_FORCE = Having(_WIKIBASE.rank, (_WIKIBASE.PreferredRank, _WIKIBASE.NormalRank))
_REIFYING = (RDF.subject, RDF.predicate, RDF.object, RDF.type)


def read_wikibase(outline: Outline) -> None:
    sample = outline.sample
    claims = {iri: parts for iri in sorted(sample.by_predicate) if (parts := _CLAIM.fullmatch(iri))}
    outline.remove(*(iri for iri, parts in claims.items() if parts["form"] != "direct/"))
    is_ranked = bool(sample.links(_WIKIBASE.rank))

    def form(iri: URIRef, name: str) -> URIRef:
        return URIRef(f"{claims[iri]['base']}{name}/{claims[iri]['id']}")

    statements: set[Term] = set()
    for claim in (iri for iri, parts in claims.items() if not parts["form"]):
        nodes = values_of(sample.links(claim))
        statements.update(nodes)
        used = dict.fromkeys(iri for node in nodes for iri in sample.facts(node) if iri in claims)
        qualifiers = {
            iri: _qualifier_names(outline, iri, form(iri, "direct"))
            for iri in used
            if claims[iri]["form"] == "qualifier/"
        }
        if qualifiers:
            route: Route = (Hop(claim), _IN_FORCE) if is_ranked else (Hop(claim),)
            _qualify(outline, form(claim, "direct"), route, form(claim, "statement"), qualifiers.items())
    outline.hide(statements)


def _qualifier_names(outline: Outline, qualifier: URIRef, direct: URIRef) -> Names:
    """The profile has the names only of properties that are also used for claims."""
    bearers = outline.sample.links(_WIKIBASE.qualifier, forward=False).get(qualifier, ())
    return distinct(
        [
            *(name for each in bearers for name in outline.namer.of_thing(each)),
            *outline.namer.of_predicate(direct),
        ]
    )


def read_reification(outline: Outline) -> None:
    sample = outline.sample
    for predicate, nodes in sample.links(RDF.predicate, forward=False).items():
        if isinstance(predicate, URIRef):
            used = dict.fromkeys(iri for node in nodes for iri in sample.facts(node) if iri not in _REIFYING)
            route = (Hop(RDF.subject, forward=False), Having(RDF.predicate, (predicate,)))
            _qualify(
                outline,
                predicate,
                route,
                RDF.object,
                ((iri, outline.namer.of_predicate(iri)) for iri in used),
            )
    outline.hide(sample.links(RDF.predicate))


def _qualify(
    outline: Outline,
    predicate: URIRef,
    route: Route,
    holder: URIRef,
    qualifiers: Iterable[tuple[URIRef, Names]],
) -> None:
    """``route`` leads to the statements of ``predicate``, which have their values under ``holder``."""
    sample, names = outline.sample, outline.namer.of_predicate(predicate)
    statement = Relation((route,), name=f"{names[0]} statement")
    statements = sample.follow([route])

    def beyond(last: URIRef, called: Names) -> Draft:
        path = (statement, Relation(((Hop(last),),), name=called[0]))
        return Draft(called, path, joined(statements, sample.links(last)), (predicate, last))

    stated, asserted = beyond(holder, names), outline.find(predicate)
    details = [beyond(iri, called) for iri, called in qualifiers]
    dates = find_dates(outline, ((each, each.names) for each in details))
    dating = Dating(stated.path, **{role: each.path for role, each in dates.items()}) if dates else None
    others = [
        each.renamed(distinct([f"{names[0]} {each.names[0]}", *each.names[:3]]))
        for each in details
        if each not in dates.values()
    ]
    outline.swap([asserted], [replace(asserted or stated, dating=dating), *others], "qualified statements")
