"""Inferring a graph's categories and properties from a sample of it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from rdflib import OWL, RDF, URIRef

from kgqa.linking import Profile
from kgqa.linking.schema import extracted_among, is_meta
from kgqa.schema.categories import list_categories
from kgqa.schema.connectors import flatten_connectors
from kgqa.schema.kinds import Kinds
from kgqa.schema.names import Namer
from kgqa.schema.outline import Outline
from kgqa.schema.properties import Finisher, settle_datatypes
from kgqa.schema.sample import Sample
from kgqa.schema.view import Category, Kind, Property
from kgqa.schema.vocabularies import Vocabularies
from kgqa.sparql import is_writable

PASSES: tuple[Callable[[Outline], None], ...] = (
    flatten_connectors,
    settle_datatypes,
)


@dataclass(frozen=True, eq=False)
class Structure:
    """All that is kept of a sample.

    ``typed`` has the kind for each set of classes, and ``untyped`` that of a thing without a class which owns
    a property (`True`) or is its value. ``marginal`` kinds describe the graph itself, and few questions need
    them.
    """

    categories: tuple[Category, ...]
    properties: tuple[Property, ...]
    typed: Mapping[frozenset[URIRef], Kind]
    untyped: Mapping[tuple[Property, bool], Kind]
    marginal: frozenset[Kind]
    styles: Mapping[str, list[str]]


def infer(sample: Sample, profile: Profile, vocabularies: Vocabularies) -> Structure:
    outline = Outline(sample, profile, vocabularies, Namer(sample, profile, vocabularies))
    outline.drafts = [
        outline.draft(iri) for iri in sorted(sample.by_predicate) if _states_facts(outline, iri)
    ]
    for rewrite in PASSES:
        rewrite(outline)
    kinds = Kinds(outline, outline.drafts)
    finisher = Finisher(outline, kinds)
    properties = {draft: finisher.finish(draft) for draft in outline.drafts}
    used = {kind for found in kinds.of.values() for kind in found}
    return Structure(
        tuple(list_categories(outline, kinds, properties)),
        tuple(each for each in properties.values() if each.ends),
        kinds.typed,
        {
            (properties[role.draft], role.is_owner): kind
            for role, kind in kinds.by_role.items()
            if kind in used
        },
        _marginal_kinds(outline, kinds),
        outline.styles,
    )


def _states_facts(outline: Outline, predicate: URIRef) -> bool:
    if not is_writable(predicate) or extracted_among([predicate]):
        return False
    definition = outline.vocabularies.define(predicate)
    if definition.names or definition.roles or predicate in outline.profile.label_predicates:
        return "hidden" not in definition.roles
    is_noise = (
        outline.profile.predicate(predicate).is_metadata and predicate != outline.profile.type_predicate
    )
    return not is_meta(predicate) and not is_noise


def _marginal_kinds(outline: Outline, kinds: Kinds) -> frozenset[Kind]:
    about_graph = {RDF.Property, OWL.Ontology, OWL.Class}
    return frozenset(
        kind
        for classes, kind in kinds.typed.items()
        if all(each in about_graph for each in classes)
        or any(outline.vocabularies.has_role(each, "hidden") for each in classes)
    )
