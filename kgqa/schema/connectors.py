"""Telling connecting nodes from things in their own right."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from rdflib import BNode, Literal

from kgqa.schema.outline import Draft, Outline
from kgqa.schema.sample import Links, inverted, leading_to, values_of
from kgqa.sparql import Term

_NEARLY_ALL = 0.9
_REPEATS_OF_A_LABEL = 10
_ROLES_OF_DETAILS = ("value", "unit", "type", "date", "start", "end")


def find_connectors(outline: Outline) -> set[Term]:
    """Nodes are judged in groups: those of one class to which one property leads."""
    sample, type_predicate = outline.sample, outline.profile.type_predicate
    facts = drafts_by_owner(outline.drafts)
    connectors: set[Term] = set()
    others: set[Term] = set()
    for draft in outline.drafts:
        if draft.terms == (type_predicate,) or draft.is_hierarchy:
            continue
        groups: dict[frozenset[Term], dict[Term, Sequence[Term]]] = defaultdict(dict)
        for node, owners in inverted(leading_to(draft.links, facts)).items():
            groups[frozenset(sample.objects(node, type_predicate))][node] = owners
        for classes, owners_of in groups.items():
            onward = {each for node in owners_of for each in facts[node] if each.terms != (type_predicate,)}
            if onward and _connects(outline, draft, classes, owners_of, onward):
                connectors.update(owners_of)
            elif any(len(owners) > 1 for owners in owners_of.values()):
                others.update(node for node, owners in owners_of.items() if len(owners) > 1)
    return _with_their_like(outline, connectors - others)


def _with_their_like(outline: Outline, connectors: set[Term]) -> set[Term]:
    """A sample has connectors that it does not describe, and others without their owners."""
    sample = outline.sample
    if sample.is_whole or not connectors:
        return connectors
    alike = set(connectors)
    owned: set[Term] = set()
    for draft in outline.drafts:
        values = [value for value in values_of(draft.links) if not isinstance(value, Literal)]
        owned.update(values)
        described = [value in connectors for value in values if sample.is_described(value)]
        if 2 * sum(described) > len(described):
            alike.update(value for value in values if not sample.is_described(value))
    shapes = {frozenset(sample.facts(node)) for node in connectors}
    types = sample.links(outline.profile.type_predicate)
    classes = {tuple(types.get(node, ())) for node in connectors}
    orphans = (
        node for node in sample.by_subject if node not in owned and tuple(types.get(node, ())) in classes
    )
    return alike | {node for node in orphans if frozenset(sample.facts(node)) in shapes}


def _connects(
    outline: Outline, way: Draft, classes: frozenset[Term], owners: Links, onward: set[Draft]
) -> bool:
    """Whether these nodes, given with their ``owners``, are no things in their own right."""

    def mostly(truths: Sequence[bool]) -> bool:
        return sum(truths) >= _NEARLY_ALL * len(truths)

    def labels_of(node: Term) -> list[Term]:
        return [
            text for iri in outline.profile.label_predicates for text in outline.sample.objects(node, iri)
        ]

    is_owned = mostly([len(some) == 1 for some in owners.values()])
    extends_owner = mostly([node.startswith(some[0]) for node, some in owners.items()])
    labels = {text for node in owners for text in labels_of(node)}
    # A few labels that are repeated on every owner's parts, such as "overall", are no names.
    is_nameless = mostly([not labels_of(node) for node in owners]) or (
        extends_owner and _REPEATS_OF_A_LABEL * len(labels) < len(owners)
    )
    definitions = [outline.vocabularies.define(each) for each in (*classes, *way.terms[-1:])]
    if any("literal" in definition.roles for definition in definitions):
        return True
    if any("connector" in definition.roles for definition in definitions):
        return is_owned or is_nameless
    if not is_nameless or way in onward:
        return False
    is_blank = mostly([isinstance(node, BNode) for node in owners])
    details = [each for each in onward if any(outline.has_role(each, role) for role in _ROLES_OF_DETAILS)]
    holds_value = any(outline.has_role(each, "value") for each in onward)
    if classes:
        # An order with its amount and date is a thing. A price is known by its owner alone.
        is_part = is_blank or extends_owner
        is_dated = any(outline.has_role(each, "date") for each in onward)
        is_amount = holds_value and len(details) == len(onward) and (is_part or not is_dated)
        is_only_one = len({some[0] for some in owners.values()}) == len(owners)
        return is_owned and (is_amount or (is_part and (is_only_one or bool(labels))))
    if is_blank or holds_value:
        return is_owned or holds_value
    # Where things are named only by their IRIs, having no label means nothing.
    return is_owned and extends_owner and mostly([bool(labels_of(some[0])) for some in owners.values()])


def drafts_by_owner(drafts: Sequence[Draft]) -> dict[Term, list[Draft]]:
    by_owner = defaultdict(list)
    for draft in drafts:
        for owner in draft.links:
            by_owner[owner].append(draft)
    return dict(by_owner)
