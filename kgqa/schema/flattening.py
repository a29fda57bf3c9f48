"""Walking through connecting nodes: events, names, time spans, amounts, addresses.

Before: ``:vase :production [ :agent :ada ; :place :leeds ]``
After: the vase has an "agent" and a "production place".
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rdflib import RDF, URIRef

from kgqa.linking.iris import is_opaque, local_name, term_name
from kgqa.logic.relations import Datatype, Having, Relation
from kgqa.schema.connectors import drafts_by_owner, find_connectors
from kgqa.schema.datatypes import datatype_of
from kgqa.schema.dating import add_datings
from kgqa.schema.names import Names, distinct
from kgqa.schema.outline import Draft, Outline
from kgqa.schema.sample import Links, inverted, joined, leading_to, values_of
from kgqa.sparql import Term, is_writable

_DEEPEST = 4
_MOST_SIBLINGS = 16
# Alone, these words do not say what they are of.
_VAGUE = re.compile(
    "(start |end )?(date|time|year)|start|end|place|location|type|kind|unit|currency|source|note|description"
    "|comment|name|title|identifier|id|code|status|role|language|text|count|number"
)
_MODIFIERS = frozenset({"preferred", "primary", "alternate", "alternative", "former", "previous", "other"})


def flatten_connectors(outline: Outline) -> None:
    connectors = find_connectors(outline)
    if not connectors:
        return
    flattener = _Flattener(outline, connectors)
    made: list[Draft] = []
    for draft in outline.drafts:
        entering = {owner: values for owner, values in draft.links.items() if owner not in connectors}
        if links := leading_to(entering, connectors):
            made += flattener.through(replace(draft, links=links), 1)
    outline.hide(connectors)
    outline.swap([], _told_apart(made, outline.drafts), "connecting nodes")


class _Flattener:
    def __init__(self, outline: Outline, connectors: set[Term]) -> None:
        self._outline = outline
        self._connectors = connectors
        self._facts = drafts_by_owner(outline.drafts)

    def through(self, way: Draft, depth: int) -> Iterator[Draft]:
        """The properties that lie beyond a draft whose values are connectors."""
        onward = self._onward(way)
        marker, siblings = self._siblings(way, onward)
        if marker and marker.terms == (RDF.type,):  # Names and identifiers may each be of several sorts.
            yield from (draft for sibling in siblings for draft in self.through(sibling, depth))
            return
        # Heights and widths make no sense as one property. Several sorts of name do.
        is_general = not siblings or (self._is_general(way, siblings) and not self._are_numbers(way, onward))
        for sibling in (each for each in siblings if not (is_general and each.names[0] == way.names[0])):
            yield from self._beyond(
                sibling, [each for each in self._onward(sibling) if each is not marker], depth
            )
        if is_general:
            if siblings:
                onward = [each for each in onward if self._outline.has_role(each, "value")] or onward
            yield from self._beyond(way, [each for each in onward if each.terms != (RDF.type,)], depth)

    def _onward(self, way: Draft) -> list[Draft]:
        return list(
            dict.fromkeys(each for node in values_of(way.links) for each in self._facts.get(node, ()))
        )

    def _is_general(self, way: Draft, siblings: Sequence[Draft]) -> bool:
        """Whether the way leads to more than one of its siblings does."""
        return len(siblings) > 1 or len(values_of(siblings[0].links)) < len(values_of(way.links))

    def _are_numbers(self, way: Draft, onward: Sequence[Draft]) -> bool:
        held = (each for each in onward if self._outline.has_role(each, "value"))
        found = (datatype_of(values_of(joined(way.links, each.links)), each.names) for each in held)
        return Datatype.NUMBER in found and any(self._outline.has_role(each, "unit") for each in onward)

    def _beyond(self, way: Draft, onward: Sequence[Draft], depth: int) -> list[Draft]:
        outline = self._outline
        onward = [each for each in onward if each.terms != (RDF.type,)]
        values = [each for each in onward if outline.has_role(each, "value")]
        if values:  # The label of such a node repeats its value.
            onward = [each for each in onward if not each.is_label or each in values]
        made: list[Draft] = []
        for step in onward:
            links = joined(way.links, step.links)
            if all(list(found) == [owner] for owner, found in links.items()):
                continue
            is_value = step in values or (len(onward) == 1 and step.is_label)
            longer = self._extend(way, step, links, is_value=is_value, is_shared=len(onward) > 1)
            if step.is_label and not is_value and self._is_caption(longer, way):
                continue
            ends = {value for value in values_of(links) if value not in self._connectors}
            if ends:
                made.append(replace(longer, links=leading_to(links, ends)))
            deeper = leading_to(links, self._connectors)
            is_detail_of_detail = bool(values) and not is_value and outline.has_role(step, "designation")
            if deeper and depth < _DEEPEST and not is_detail_of_detail:
                made += self.through(replace(longer, links=deeper), depth + 1)
        is_changing = any(len(nodes) > 1 for nodes in way.links.values())
        return add_datings(outline, made) if is_changing else made

    def _extend(self, way: Draft, step: Draft, links: Links, *, is_value: bool, is_shared: bool) -> Draft:
        terms = (*way.terms, *step.terms)
        names = distinct([*self._defined_names(terms, way), *_joint_names(way.names, step.names, is_value)])
        if is_shared:
            path = (*way.path, *step.path)
        else:
            routes = tuple(first + second for first in way.routes for second in step.path[0].routes)
            path = (*way.path[:-1], Relation(routes), *step.path[1:])
        is_name = way.is_label or (is_value and len(terms) == 2 and self._names_owners(way))
        return Draft(names, path, links, terms, is_label=is_name and is_value).with_relation(name=names[0])

    def _is_caption(self, label: Draft, way: Draft) -> bool:
        """Whether a connector's label is only there for developers, as "Production of the vase" is."""
        texts = values_of(label.links)
        return not self._defined_names(label.terms, way) and len(set(texts)) == len(texts)

    def _names_owners(self, way: Draft) -> bool:
        sample, labels = self._outline.sample, self._outline.profile.label_predicates
        has_labels = any(label in sample.facts(owner) for owner in way.links for label in labels)
        return not has_labels and way.names[0] in ("name", "title", "preferred name")

    def _defined_names(self, terms: tuple[str, ...], way: Draft) -> Names:
        """Those that a vocabulary has for the path, or for its longest end."""
        if isinstance(way.routes[0][-1], Having):  # A sibling is named after its sort.
            return ()
        found = (self._outline.vocabularies.define(*terms[start:]).names for start in range(len(terms) - 1))
        return next((names for names in found if names), ())

    def _siblings(self, way: Draft, onward: Sequence[Draft]) -> tuple[Draft | None, list[Draft]]:
        """The property by which the connectors are of several sorts, and a draft that leads to each sort."""
        nodes = set(values_of(way.links))
        markers = (
            each for each in onward if self._outline.has_role(each, "type") and len(each.routes[0]) == 1
        )
        for marker in sorted(markers, key=lambda each: each.terms != (RDF.type,)):
            sorts = inverted({node: marker.links[node] for node in nodes if node in marker.links})
            # A sort that all have tells nothing apart, but it may be all that says what they are.
            if marker.terms == (RDF.type,) and sum(map(len, sorts.values())) != len(nodes):
                continue  # Classes that overlap, or that some nodes lack, would repeat or lose values.
            if len(sorts) > 1 or (marker.terms != (RDF.type,) and self._outline.has_role(way, "designation")):
                commonest = sorted(
                    filter(is_writable, sorts), key=lambda sort: (-len(sorts[sort]), str(sort))
                )
                siblings = [
                    self._sibling(way, marker, sort, sorts[sort]) for sort in commonest[:_MOST_SIBLINGS]
                ]
                if named := _without_repeats([sibling for sibling in siblings if sibling]):
                    return marker, named
        return None, []

    def _sibling(self, way: Draft, marker: Draft, sort: Term, nodes: Sequence[Term]) -> Draft | None:
        namer = self._outline.namer
        is_class = marker.terms == (RDF.type,) and isinstance(sort, URIRef)
        own = namer.of_class(sort) if is_class and isinstance(sort, URIRef) else namer.of_thing(sort)
        own = distinct([*own, *_shared_ending(nodes)])
        if not own:
            return None
        both = own[0] if way.names[0] in own[0] else f"{own[0]} {way.names[0]}"
        names = distinct([both, *own[1:]] if own[0] in _MODIFIERS else [*own, both])
        test = Having(URIRef(marker.terms[0]), (sort,))
        sibling = replace(way, names=names, links=leading_to(way.links, set(nodes)))
        return sibling.with_relation(routes=tuple((*route, test) for route in way.routes), name=names[0])


def _without_repeats(siblings: Sequence[Draft]) -> list[Draft]:
    """A sort such as "preferred" adds nothing where it marks much the same nodes as a more telling one."""
    nodes = {sibling: set(values_of(sibling.links)) for sibling in siblings}
    vague = [sibling for sibling in siblings if sibling.names[0].split()[0] in _MODIFIERS]
    telling = set().union(*(nodes[sibling] for sibling in siblings if sibling not in vague))
    return [
        each for each in siblings if each not in vague or 2 * len(nodes[each] & telling) < len(nodes[each])
    ]


def _joint_names(way: Names, step: Names, is_value: bool) -> Names:
    if is_value:
        return way
    both = step[0] if way[0] in step[0] else f"{way[0]} {step[0]}"
    return (both, *step, *way[:1]) if _VAGUE.fullmatch(step[0]) else (step[0], both, *step[1:])


def _shared_ending(nodes: Sequence[Term]) -> Names:
    """The words with which the IRIs of most of the nodes end, as in ``/vase/12/credit_line``."""
    endings = Counter(local_name(node) for node in nodes if isinstance(node, URIRef) and not is_opaque(node))
    return tuple(term_name(text) for text, count in endings.most_common(1) if count > max(1, len(nodes) / 2))


def _told_apart(made: Sequence[Draft], others: Sequence[Draft]) -> Iterator[Draft]:
    """Where one owner would have two properties of a name, those made here take their second."""
    by_name = defaultdict(list)
    for draft in (*made, *others):
        by_name[draft.names[0]].append(draft)
    for draft in made:
        rivals = (other for other in by_name[draft.names[0]] if other is not draft)
        longer = next((name for name in draft.names[1:] if name.endswith(f" {draft.names[0]}")), None)
        if longer and any(not draft.links.keys().isdisjoint(other.links) for other in rivals):
            draft = draft.renamed([longer, *draft.names])
        yield draft
