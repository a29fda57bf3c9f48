"""Small passes that make a schema look as people would have drawn it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

from rdflib import RDF, RDFS, BNode, URIRef

from kgqa.linking.iris import local_name, term_name
from kgqa.logic.relations import Datatype, Having
from kgqa.schema.kinds import classes_among
from kgqa.schema.names import distinct
from kgqa.schema.outline import Draft, Outline
from kgqa.schema.sample import inverted, leading_to, united, values_of
from kgqa.sparql import Term, is_writable


def split_types(outline: Outline) -> None:
    """Where types have types of their own, as "female" has "gender", each of those is a property."""
    for draft in [
        each
        for each in outline.drafts
        if len(each.terms) == 1 and each.terms[0] != outline.profile.type_predicate
    ]:
        if not outline.vocabularies.has_role(draft.terms[0], "type"):
            continue
        sorts = inverted(
            {value: draft.links[value] for value in values_of(draft.links) if value in draft.links}
        )
        for sort, types in sorts.items():
            names = distinct(name.removesuffix(" type") for name in outline.namer.of_thing(sort))
            if names and is_writable(sort):
                test = Having(URIRef(draft.terms[0]), (sort,))
                narrow = replace(draft, links=leading_to(draft.links, set(types)), terms=(*draft.terms, sort))
                narrow = narrow.with_relation(routes=tuple((*route, test) for route in draft.routes))
                outline.swap([], [narrow.renamed(names)])


def drop_plain_types(outline: Outline) -> None:
    """Categories say enough of types, unless a thing has several or they form a hierarchy."""
    draft = outline.find(RDF.type)
    if draft is None:
        return
    links = leading_to(
        draft.links,
        {each for each in classes_among(values_of(draft.links)) if each in outline.profile.classes},
    )
    is_telling = outline.profile.type_predicate == RDF.type and (
        any(outline.sample.objects(each, RDFS.subClassOf) for each in set(values_of(links)))
        or any(len(types) > 1 for types in links.values())
    )
    outline.swap([draft], [replace(draft, links=links)] if is_telling else [])


def merge_namesakes(outline: Outline) -> None:
    """Predicates of one name, datatype and sort of owner are one property. Those of two tables are not."""
    groups: dict[tuple[object, ...], list[Draft]] = defaultdict(list)
    for draft in sorted(outline.drafts, key=lambda each: -len(each.links)):
        if len(draft.path) == 1 and not draft.is_label and not draft.dating:
            last = draft.path[0]
            groups[draft.names[0], last.datatype, last.unit, last.units].append(draft)
    for first, *others in groups.values():
        twins = [other for other in others if _are_alike(outline, first, other)]
        if twins:
            drafts = [first, *twins]
            merged = replace(first, links=united(each.links for each in drafts))
            merged = merged.with_relation(
                routes=tuple(dict.fromkeys(r for each in drafts for r in each.routes))
            )
            outline.swap(drafts, [merged.renamed(distinct(name for each in drafts for name in each.names))])


def _are_alike(outline: Outline, first: Draft, second: Draft) -> bool:
    types = outline.sample.links(outline.profile.type_predicate)

    def sorts(nodes: Collection[Term]) -> set[Term]:
        """Their classes, and the nodes themselves, which may have none."""
        return {*nodes, *classes_among({type_ for node in nodes for type_ in types.get(node, ())})}

    if sorts(first.links).isdisjoint(sorts(second.links)):
        return False
    is_link = first.path[0].datatype is Datatype.THING
    return not (is_link and sorts(values_of(first.links)).isdisjoint(sorts(values_of(second.links))))


def choose_labels(outline: Outline) -> None:
    """A label predicate is an ordinary property where all its owners have a better one."""
    ranks = {str(iri): rank for rank, iri in enumerate(outline.profile.label_predicates)}
    labels = sorted(
        (d for d in outline.drafts if d.is_label), key=lambda d: ranks.get(str(d.terms[0]), len(ranks))
    )
    named: set[Term] = set()
    taken: set[str] = set()
    for draft in labels:
        if named.issuperset(draft.links):
            own = [term_name(local_name(draft.terms[0]))] if draft.names[0] in taken else []
            outline.swap([draft], [replace(draft, is_label=False).renamed(distinct([*own, *draft.names]))])
        named.update(draft.links)
        taken.add(draft.names[0])


def note_nameless_values(outline: Outline) -> None:
    facts, labels = outline.sample.facts, outline.profile.label_predicates
    for draft in outline.drafts:
        blanks = [value for value in values_of(draft.links) if isinstance(value, BNode)]
        if blanks and not any(iri in facts(node) for node in blanks for iri in labels):
            outline.warn(
                "Give labels to the blank nodes that some relations lead to, or answers will show no name",
                draft.names[0],
            )
