"""Inferring a graph's categories and properties from a sample of it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from rdflib import OWL, RDF, URIRef

from kgqa.linking import Profile
from kgqa.linking.schema import extracted_among, is_meta
from kgqa.logic.meaning import Instances
from kgqa.logic.relations import IN_GRAPH
from kgqa.schema.axioms import apply_characteristics, follow_same_as, gather_subproperties, merge_inverses
from kgqa.schema.categories import list_categories
from kgqa.schema.flattening import flatten_connectors
from kgqa.schema.kinds import Kinds, usual_class
from kgqa.schema.lists import read_lists
from kgqa.schema.names import Namer
from kgqa.schema.ontology import drop_header, read_defined_classes, read_restrictions
from kgqa.schema.outline import Draft, Outline
from kgqa.schema.properties import Finisher, settle_datatypes
from kgqa.schema.sample import Sample, inverted
from kgqa.schema.statements import read_reification, read_wikibase
from kgqa.schema.tidying import (
    choose_labels,
    drop_plain_types,
    merge_namesakes,
    note_nameless_values,
    split_types,
)
from kgqa.schema.units import read_units
from kgqa.schema.view import Category, Kind, Property
from kgqa.schema.vocabularies import Vocabularies
from kgqa.sparql import Term, is_writable

_MOST_SORTS = 2_000

PASSES: tuple[Callable[[Outline], None], ...] = (
    drop_header,
    read_wikibase,
    read_reification,
    read_restrictions,
    read_defined_classes,
    merge_inverses,
    apply_characteristics,
    gather_subproperties,
    read_lists,
    flatten_connectors,
    split_types,
    drop_plain_types,
    settle_datatypes,
    read_units,
    merge_namesakes,
    choose_labels,
    follow_same_as,
    note_nameless_values,
)


@dataclass(frozen=True, eq=False)
class Structure:
    """All that is kept of a sample.

    ``typed`` has the kind for each set of classes, and ``untyped`` that of a thing without a class which owns
    a property (`True`) or is its value. ``marginal`` kinds describe the graph itself, and few questions need
    them. ``usual`` has the category by which people would call a kind, and ``sorts`` the kinds of the things
    that have each value of a property such as "type".
    """

    categories: tuple[Category, ...]
    properties: tuple[Property, ...]
    typed: Mapping[frozenset[URIRef], Kind]
    untyped: Mapping[tuple[Property, bool], Kind]
    marginal: frozenset[Kind]
    usual: Mapping[Kind, Category]
    sorts: Mapping[Property, Mapping[Term, frozenset[Kind]]]
    styles: Mapping[str, list[str]]
    problems: Mapping[str, list[str]]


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
    categories = list_categories(outline, kinds, properties)
    return Structure(
        tuple(categories),
        tuple(each for each in properties.values() if each.ends),
        kinds.typed,
        {
            (properties[role.draft], role.is_owner): kind
            for role, kind in kinds.by_role.items()
            if kind in used
        },
        _marginal_kinds(outline, kinds),
        _usual_categories(categories, kinds, profile),
        {each: _sorts(draft, kinds) for draft, each in properties.items() if outline.has_role(draft, "type")},
        outline.styles,
        outline.problems,
    )


def _states_facts(outline: Outline, predicate: URIRef) -> bool:
    if predicate == IN_GRAPH:
        return True
    if not is_writable(predicate) or extracted_among([predicate]):
        return False
    definition = outline.vocabularies.define(predicate)
    if definition.names or definition.roles or predicate in outline.profile.label_predicates:
        return "hidden" not in definition.roles
    is_structure = predicate == outline.profile.type_predicate or outline.plays(predicate, "hierarchy")
    is_noise = outline.profile.predicate(predicate).is_metadata and not is_structure
    return not is_meta(predicate) and not is_noise


def _usual_categories(categories: Sequence[Category], kinds: Kinds, profile: Profile) -> dict[Kind, Category]:
    usual = {kind: each for each in categories if each.iri is None for kind in each.kinds}
    # The narrowest category of a class comes last, and so stays.
    by_class = {
        iri: each
        for each in categories
        if isinstance(each.members, Instances)
        for iri in each.members.classes
    }
    by_class |= {each.iri: each for each in categories if each.iri}
    for classes, kind in sorted(
        kinds.typed.items(), key=lambda item: profile.class_(usual_class(item[0], profile)).count
    ):
        if category := by_class.get(usual_class(classes, profile)):
            usual[kind] = category
    return usual


def _sorts(draft: Draft, kinds: Kinds) -> dict[Term, frozenset[Kind]]:
    commonest = sorted(inverted(draft.links).items(), key=lambda item: -len(item[1]))[:_MOST_SORTS]
    return {
        sort: frozenset(kind for node in nodes for kind in kinds.of.get(node, ()))
        for sort, nodes in commonest
    }


def _marginal_kinds(outline: Outline, kinds: Kinds) -> frozenset[Kind]:
    about_graph = {RDF.Property} | (set() if outline.profile.is_ontology else {OWL.Class})
    return frozenset(
        kind
        for classes, kind in kinds.typed.items()
        if classes <= about_graph
        or RDF.Property in classes
        or any(outline.vocabularies.has_role(each, "hidden") for each in classes)
    )
