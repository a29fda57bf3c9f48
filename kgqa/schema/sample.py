"""Some nodes of a graph with their facts, held only while a view is inferred from them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from rdflib import RDF, Literal, URIRef

from kgqa.endpoint import Row
from kgqa.logic.relations import Having, Hop, InLanguage, Route, StoredAs
from kgqa.sparql import Term

#: Things, each with its values.
Links: TypeAlias = Mapping[Term, Sequence[Term]]


class Usage(NamedTuple):
    """How many triples of the whole graph have a predicate, and how many subjects and objects they have."""

    triples: int
    subjects: int
    objects: int


class Sample:
    """``is_whole`` says that it holds every triple of the graph. ``usage`` tells what a part cannot show."""

    def __init__(self, rows: Iterable[Row] = (), *, is_whole: bool = False) -> None:
        self.is_whole = is_whole
        self.usage: dict[URIRef, Usage] = {}
        self.by_subject: dict[Term, dict[URIRef, list[Term]]] = {}
        self.by_predicate: dict[URIRef, dict[Term, list[Term]]] = {}
        self._asked: set[Term] = set()
        self._terms: dict[Term, Term] = {}
        self._backward: dict[URIRef, Links] = {}
        self.add(rows)

    def add(self, rows: Iterable[Row], described: Iterable[Term] = ()) -> None:
        """Take in triples. The ``described`` nodes have no facts but those here."""
        self._asked.update(described)
        self._backward.clear()
        # One object for each node spares look-ups rdflib's slow test of equality.
        intern = self._terms.setdefault
        added: dict[tuple[Term, URIRef], list[Term]] = defaultdict(list)
        for subject, predicate, value in rows:
            node = value if type(value) is Literal else intern(value, value)
            added[intern(subject, subject), intern(predicate, predicate)].append(node)  # type: ignore[index]
        for (subject, predicate), values in added.items():
            facts = self.by_subject.setdefault(subject, {})
            values = [*facts.get(predicate, ()), *values]
            facts[predicate] = values if len(values) == 1 else list(dict.fromkeys(values))
            self.by_predicate.setdefault(predicate, {})[subject] = facts[predicate]

    def is_described(self, node: Term) -> bool:
        return self.is_whole or node in self.by_subject or node in self._asked

    def facts(self, node: Term) -> Mapping[URIRef, Sequence[Term]]:
        return self.by_subject.get(node, {})

    def objects(self, node: Term, predicate: URIRef) -> Sequence[Term]:
        return self.facts(node).get(predicate, ())

    def links(self, predicate: URIRef, *, forward: bool = True) -> Links:
        if forward:
            return self.by_predicate.get(predicate, {})
        if predicate not in self._backward:
            self._backward[predicate] = inverted(self.links(predicate))
        return self._backward[predicate]

    def items(self, head: Term) -> list[Term]:
        """The members of an RDF list, in order."""
        cells = self._closure([head], self.links(RDF.rest))
        return [item for cell in cells for item in self.objects(cell, RDF.first)]

    def is_whole_list(self, head: Term) -> bool:
        return RDF.nil in self._closure([head], self.links(RDF.rest))

    def follow(self, routes: Iterable[Route]) -> Links:
        """Everything from which one of the routes leads somewhere, with where it leads."""
        return united(self._follow(route) for route in routes)

    def _follow(self, route: Route) -> Links:
        first = next(part for part in route if isinstance(part, Hop))
        starts = self.links(first.predicate, forward=first.forward)
        if route == (Hop(first.predicate, first.forward),):
            return starts
        reached = ((start, self._walk(start, route)) for start in starts)
        return {start: ends for start, ends in reached if ends}

    def _walk(self, start: Term, route: Route) -> list[Term]:
        nodes = [start]
        for part in route:
            if isinstance(part, Hop):
                links = self.links(part.predicate, forward=part.forward)
                if part.repeat != "*":
                    nodes = [value for node in nodes for value in links.get(node, ())]
                if part.repeat:
                    nodes = self._closure(nodes, links)
            elif isinstance(part, Having):
                nodes = [n for n in nodes if any(o in part.objects for o in self.objects(n, part.predicate))]
            elif isinstance(part, InLanguage):
                nodes = [n for n in nodes if isinstance(n, Literal) and language_of(n) in part.tags]
            elif isinstance(part, StoredAs):
                nodes = [n for n in nodes if isinstance(n, Literal) and n.datatype == part.datatype]
            else:
                nodes = [node for node in nodes if isinstance(node, URIRef)]
        return nodes if len(nodes) < 2 else list(dict.fromkeys(nodes))

    @staticmethod
    def _closure(nodes: Iterable[Term], links: Links) -> list[Term]:
        reached = list(dict.fromkeys(nodes))
        seen = set(reached)
        for node in reached:
            new = [value for value in links.get(node, ()) if value not in seen]
            seen.update(new)
            reached += new
        return reached


def language_of(text: Literal) -> str:
    return (text.language or "").lower()


def values_of(links: Links) -> list[Term]:
    return [value for values in links.values() for value in values]


def inverted(links: Links) -> Links:
    backward: dict[Term, list[Term]] = defaultdict(list)
    for owner, values in links.items():
        for value in values:
            backward[value].append(owner)
    return dict(backward)


def united(several: Iterable[Links]) -> Links:
    first, *others = several
    if not others:
        return first
    union = dict(first)
    for links in others:
        for owner, values in links.items():
            union[owner] = list(dict.fromkeys([*union.get(owner, ()), *values]))
    return union


def joined(first: Links, second: Links) -> Links:
    """From the owners of the first to the values that the second gives theirs."""
    reached = (
        (owner, [value for middle in middles for value in second.get(middle, ())])
        for owner, middles in first.items()
    )
    return {owner: list(dict.fromkeys(values)) for owner, values in reached if values}


def leading_to(links: Links, wanted: Collection[Term]) -> Links:
    kept = ((owner, [value for value in values if value in wanted]) for owner, values in links.items())
    return {owner: values for owner, values in kept if values}


def avoiding(links: Links, unwanted: Collection[Term]) -> Links:
    """The links that neither start nor end at an unwanted node."""
    kept = (
        (owner, [value for value in values if type(value) is Literal or value not in unwanted])
        for owner, values in links.items()
        if owner not in unwanted
    )
    return {owner: values for owner, values in kept if values}
