"""What a graph and its vocabularies say of predicates: inverses, symmetry, sub-properties, identity."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from rdflib import OWL, RDF, RDFS, URIRef

from kgqa.linking.profile import closure
from kgqa.linking.schema import is_meta
from kgqa.logic.relations import Hop, Relation, Route
from kgqa.schema.names import distinct
from kgqa.schema.outline import Draft, Outline
from kgqa.schema.sample import Links, joined, united, values_of
from kgqa.sparql import Term


def merge_inverses(outline: Outline) -> None:
    """Two predicates that state one relation from its two ends become one property."""
    for main, other in dict.fromkeys(_inverse_pairs(outline)):
        kept, turned = outline.find(main), outline.find(other)
        if not turned or turned is kept:
            continue
        merged = _with_routes(outline, kept or outline.draft(main), turned.path[0].inverse.routes)
        outline.swap(
            [kept, turned], [merged.renamed((*merged.names, *turned.names[:3]))], "inverse properties"
        )


def _inverse_pairs(outline: Outline) -> Iterator[tuple[URIRef, URIRef]]:
    """Pairs of which the first gives the property its direction."""
    sample, vocabularies = outline.sample, outline.vocabularies
    by_key = {vocabularies.key(iri): iri for iri in sample.by_predicate}
    for iri in sample.by_predicate:
        if main := vocabularies.define(iri).settings.get("inverse"):
            yield by_key.get(main, URIRef(main)), iri

    def rank(iri: URIRef) -> tuple[bool, int, str]:
        """From the many to the one, as "part of" leads."""
        draft = outline.find(iri)
        return not (draft and outline.has_role(draft, "hierarchy")), -len(sample.links(iri)), iri

    for first, seconds in sample.links(OWL.inverseOf).items():
        for second in seconds:
            if (
                isinstance(first, URIRef)
                and isinstance(second, URIRef)
                and sample.links(first)
                and sample.links(second)
            ):
                main_iri, other = sorted((first, second), key=rank)
                yield main_iri, other


def apply_characteristics(outline: Outline) -> None:
    """A symmetric property holds both ways, and a transitive one makes a hierarchy."""
    for draft in [draft for draft in outline.drafts if len(draft.terms) == 1]:
        types = outline.sample.objects(URIRef(draft.terms[0]), RDF.type)
        if OWL.SymmetricProperty in types or outline.has_role(draft, "symmetric"):
            both_ways = _with_routes(outline, draft, draft.path[0].inverse.routes)
            outline.swap([draft], [both_ways], "symmetric properties")
        elif OWL.TransitiveProperty in types or (
            outline.has_role(draft, "hierarchy") and _has_chains(draft.links)
        ):
            outline.swap([draft], [replace(draft, is_hierarchy=True)], "hierarchies")


def _has_chains(links: Links) -> bool:
    return any(value in links for value in values_of(links))


def gather_subproperties(outline: Outline) -> None:
    """A property has the values of those below it too."""

    def parents(iri: URIRef) -> list[URIRef]:
        stated = (p for p in outline.sample.objects(iri, RDFS.subPropertyOf) if isinstance(p, URIRef))
        defined = outline.vocabularies.define(iri).settings.get("under")
        return [*(p for p in stated if not is_meta(p)), *([URIRef(defined)] if defined else [])]

    below: dict[URIRef, list[Draft]] = defaultdict(list)
    for draft in (draft for draft in outline.drafts if len(draft.terms) == 1):
        own = URIRef(draft.terms[0])
        for ancestor in sorted(closure([own], parents) - {own}):
            below[ancestor].append(draft)
    for ancestor, drafts in below.items():
        stated = outline.find(ancestor)
        general = _with_routes(
            outline, stated or outline.draft(ancestor), (r for d in drafts for r in d.routes)
        )
        if stated or len(drafts) > 1:
            outline.swap([stated], [general], "sub-properties")
        elif only := outline.find(drafts[0].terms[0]):
            is_plainer = bool(outline.vocabularies.define(only.terms[0]).settings.get("under"))
            names = (*general.names, *only.names) if is_plainer else (*only.names, *general.names)
            outline.swap([only], [only.renamed(distinct(names))])


def follow_same_as(outline: Outline) -> None:
    """A thing has the facts that are stated of another IRI for it."""
    sample = outline.sample
    for draft in list(outline.drafts) if sample.links(OWL.sameAs) else ():
        if (
            draft.is_label
            or len(draft.path) > 1
            or draft.terms[0] in (OWL.sameAs, outline.profile.type_predicate)
        ):
            continue
        routes, links = list(draft.routes), draft.links
        for hop in (Hop(OWL.sameAs), Hop(OWL.sameAs, forward=False)):
            borrowed = joined(sample.links(OWL.sameAs, forward=hop.forward), draft.links)
            # An IRI that is only pointed at is not what a question means.
            if any(owner not in draft.links and _is_named(outline, owner) for owner in borrowed):
                routes += [(hop, *route) for route in draft.routes]
                links = united([links, borrowed])
        if links is not draft.links:
            outline.swap(
                [draft], [replace(draft, links=links).with_relation(routes=tuple(routes))], "owl:sameAs"
            )


def _is_named(outline: Outline, node: Term) -> bool:
    facts, profile = outline.sample.facts(node), outline.profile
    return any(iri in facts for iri in profile.label_predicates or (profile.type_predicate,))


def _with_routes(outline: Outline, draft: Draft, more: Iterable[Route]) -> Draft:
    """The draft with further routes, unless the whole graph shows that they add nothing."""
    sample = outline.sample
    own = draft.routes if draft.links else ()
    routes = tuple(dict.fromkeys([*own, *more]))
    links = sample.follow(routes)
    if own and sample.is_whole and len(values_of(links)) == len(values_of(draft.links)):
        return draft
    return replace(draft, path=(Relation(routes, name=draft.names[0]),), links=links)
