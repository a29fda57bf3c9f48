"""From drafts to properties: their datatypes, languages, ends, examples and promises."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from rdflib import XSD, Literal

from kgqa.linking.labels import is_foreign
from kgqa.logic.relations import Datatype, Hop, InLanguage, Relation, StoredAs
from kgqa.schema.datatypes import datatype_of, is_native, unit_in_name, unit_of_datatype
from kgqa.schema.kinds import Kinds, Role
from kgqa.schema.outline import Draft, Outline
from kgqa.schema.sample import Links, Sample, language_of, leading_to, values_of
from kgqa.schema.view import Dating, Kind, Path, Property
from kgqa.sparql import Term, is_writable

MOST_VALUES = 30

_LONGEST_EXAMPLE = 200  # characters
_LEAST_SHARE = 0.02  # of a property's links, for an untyped kind to be one of its ends


def settle_datatypes(outline: Outline) -> None:
    outline.drafts = [
        _in_english(outline, _in_one_spelling(_with_datatype(draft))) for draft in outline.drafts
    ]


def _with_datatype(draft: Draft) -> Draft:
    values = values_of(draft.links)
    datatype = datatype_of(values, draft.names)
    if draft.is_label and datatype is not Datatype.THING:
        datatype = Datatype.TEXT
    unit = (
        draft.path[-1].unit
        or unit_of_datatype(values)
        or next(filter(None, map(unit_in_name, draft.names[:2])), None)
    )
    return draft.with_relation(datatype=datatype, unit=unit if datatype is Datatype.NUMBER else None)


def _in_english(outline: Outline, draft: Draft) -> Draft:
    """A text in several languages is the English one."""
    if draft.path[-1].datatype is not Datatype.TEXT:
        return draft
    texts = [value for value in values_of(draft.links) if isinstance(value, Literal)]
    english = {text for text in texts if not is_foreign(text)} if any(t.language for t in texts) else set()
    # The sample of a big graph leaves other languages out.
    if not english or (english.issuperset(texts) and not outline.profile.sampled):
        return draft
    test = InLanguage(tuple(sorted({"en", "", *map(language_of, english)})))
    draft = replace(draft, links=leading_to(draft.links, english))
    return draft.with_relation(routes=tuple((*route, test) for route in draft.routes))


def _in_one_spelling(draft: Draft) -> Draft:
    """Dates in words are left out where every owner of one has a proper date too."""
    if draft.path[-1].datatype not in (Datatype.DATE, Datatype.TEXT):
        return draft
    values = values_of(draft.links)
    proper = {value for value in values if isinstance(value, Literal) and value.datatype == XSD.date}
    links = leading_to(draft.links, proper) if proper else {}
    if len(links) < len(draft.links) or proper.issuperset(values):
        return draft
    routes = tuple((*route, StoredAs(XSD.date)) for route in draft.routes)
    return replace(draft, links=links).with_relation(routes=routes, datatype=Datatype.DATE)


def _has_cycles(links: Links) -> bool:
    inner = {node: [each for each in ends if each in links and each != node] for node, ends in links.items()}
    try:
        TopologicalSorter({node: ends for node, ends in inner.items() if ends}).prepare()
    except CycleError:
        return True
    return False


class Finisher:
    def __init__(self, outline: Outline, kinds: Kinds) -> None:
        self._sample = outline.sample
        self._profile = outline.profile
        self._kinds = kinds

    def finish(self, draft: Draft) -> Property:
        values = values_of(draft.links)
        commonest = (value for value, _ in Counter(values).most_common(3 * MOST_VALUES))
        examples = [value for value in commonest if is_writable(value) and len(value) <= _LONGEST_EXAMPLE]
        path = self._measured(draft.path)
        return Property(
            draft.names,
            path,
            self._ends(draft),
            self._count(draft, len(values)),
            tuple(examples[:MOST_VALUES]),
            is_label=draft.is_label,
            is_hierarchy=draft.is_hierarchy,
            dating=draft.dating and self._dating(draft.dating, draft),
            has_cycles=draft.path[-1].datatype is Datatype.THING and _has_cycles(draft.links),
        )

    def _count(self, draft: Draft, seen: int) -> int:
        if self._sample.is_whole:
            return seen
        hops = (part for relation in draft.path for part in relation.routes[0] if isinstance(part, Hop))
        return max(seen, min(self._profile.predicate(hop.predicate).count for hop in hops))

    def _dating(self, dating: Dating, draft: Draft) -> Dating:
        def dated(path: Path) -> Path:
            if not path:
                return path
            values = values_of(self._sample.follow(path[-1].routes))
            datatype = datatype_of(values, ("date",))
            return self._measured((*path[:-1], replace(path[-1], datatype=datatype)))

        last = draft.path[-1]
        value = replace(last, routes=dating.value[-1].routes) if dating.value[0] != draft.path[0] else last
        return Dating(
            self._measured((*dating.value[:-1], value)), *map(dated, (dating.date, dating.start, dating.end))
        )

    def _measured(self, path: Path) -> Path:
        return tuple(_measured(self._sample, relation) for relation in path)

    def _ends(self, draft: Draft) -> frozenset[tuple[Kind, Kind | None]]:
        kinds = self._kinds
        pairs: Counter[tuple[Kind, Kind | None]] = Counter()
        is_link = draft.path[-1].datatype is Datatype.THING
        for owner, values in draft.links.items():
            found: set[Kind | None] = (
                {k for value in values for k in kinds.of.get(value, ())} if is_link else {None}
            )
            pairs.update((first, second) for first in kinds.of.get(owner, ()) for second in found)
        if is_link:  # The sample may not describe the values of every kind of owner.
            seen = Counter(second for _, second in pairs.elements())
            usual = seen.most_common(1)[0][0] if seen else kinds.by_role.get(Role(draft, False))
            owners = {kind for owner in draft.links for kind in kinds.of.get(owner, ())}
            pairs.update((owner, usual) for owner in owners - {first for first, _ in pairs})
        least = 0 if draft.is_label else _LEAST_SHARE * max(pairs.values(), default=0)
        return frozenset(
            pair
            for pair, count in pairs.items()
            if count >= least or max(k or 0 for k in pair) < len(kinds.typed)
        )


def _measured(sample: Sample, relation: Relation) -> Relation:
    """The relation with the promises that hold of the whole graph. A sample alone proves none."""
    if sample.is_whole:
        links = sample.follow(relation.routes)
        values: list[Term] = values_of(links)
        return replace(
            relation,
            is_single=len(values) == len(links) and not relation.repeat,
            is_unique=len(set(values)) == len(values) and not relation.repeat,
            is_native=is_native(values, relation.datatype),
        )
    hops = [part for part in relation.routes[0] if isinstance(part, Hop)]
    if len(relation.routes) > 1 or any(hop.repeat or hop.predicate not in sample.usage for hop in hops):
        return relation
    usages = [(sample.usage[hop.predicate], hop.forward) for hop in hops]
    return replace(
        relation,
        is_single=all(use.triples == (use.subjects if forward else use.objects) for use, forward in usages),
        is_unique=all(use.triples == (use.objects if forward else use.subjects) for use, forward in usages),
    )
