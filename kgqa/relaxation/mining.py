"""Rules mined in the store: paraphrases and inverses by overlapping arguments, and paths."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice, product
from typing import TypeAlias

from rdflib import RDF, RDFS, Literal, URIRef, Variable

from kgqa.connection import Connection
from kgqa.linking import ValueKind
from kgqa.linking.patterns import COUNTED, among, look_up
from kgqa.relaxation.links import Chain, Link, text_triples
from kgqa.relaxation.patterns import Pattern, Phrase, Relation
from kgqa.relaxation.phrases import TextPhrases, content_of
from kgqa.relaxation.rules import MINED, Relaxation, X, Y, Z, paraphrase, path_patterns
from kgqa.sparql import Filter, Group, Path, Select, Step, Term, Triple, call, is_writable

Edges: TypeAlias = dict[Term, list[tuple[URIRef, Term]]]

_LEAST_WEIGHT = 0.05
_PAIRS = 10_000
_PAIRS_FOR_PATHS = 40
_MOST_MIDDLES = 200
_MOST_EDGES = 9_000
_PATH_ENDS = 2_000
_LEAST_SUPPORT = 2
_LEAST_PATH_SUPPORT = 3
_LEAST_PATH_WEIGHT = 0.3
_MOST_PARAPHRASES = 30
_MOST_PATHS = 3
_MOST_CONTAINERS = 50
_CONTAINED = 0.8
_CONTAINMENT = re.compile(
    r"(is |has )?(located in.*|(part|subclass|subdivision) of|(contained |lies )?(in|within)|broader"
    r"|(in )?(country|state|province|county|region|continent))"
)
_OTHER, _NODE = Variable("other"), Variable("node")


class Miner:
    """Mines one relation at a time, with requests that each read a bounded sample of its pairs."""

    def __init__(self, connection: Connection, phrases: TextPhrases) -> None:
        self._endpoint, self._profile = connection.endpoint, connection.profile
        self._phrases = phrases

    def rules(self, relation: Relation) -> list[Relaxation]:
        if isinstance(relation, Phrase) and self._phrases.facts(relation) < _LEAST_SUPPORT:
            return []
        rules = self._paraphrases(relation)
        if isinstance(relation, Phrase) or self._profile.predicate(relation).kind is ValueKind.RESOURCE:
            rules += self._containers(relation)
        return rules + self._paths(relation)

    def _paraphrases(self, relation: Relation) -> list[Relaxation]:
        """Each weighs the share of the other relation's pairs that this relation has too."""
        pairs = self._pairs(relation, _PAIRS)
        ways = list(product((False, True), (False, True) if self._phrases else (False,)))
        queries = []
        for inverse, in_text in ways:
            start, end = (Y, X) if inverse else (X, Y)
            other = text_triples(_NODE, start, _OTHER, end) if in_text else (Triple(start, _OTHER, end),)
            queries.append(Select((_OTHER, COUNTED), (pairs, *other), group_by=(_OTHER,), in_order=True))
        shared: Counter[tuple[Relation, bool]] = Counter()
        for (inverse, _), table in zip(ways, self._endpoint.select_many(queries), strict=True):
            for term, count in table:
                if (other_relation := self._relation(term)) and (inverse or other_relation != relation):
                    shared[other_relation, inverse] += int(count)
        # A relation that a sample met at all was lucky to be met, so its first pair stands for itself alone.
        scale = max(1.0, self._size(relation) / _PAIRS)
        found = [
            (support, paraphrase(relation, other, weight, MINED, inverse=inverse))
            for (other, inverse), support in shared.items()
            if support >= _LEAST_SUPPORT and self._size(other)
            if (weight := round(min(1.0, (1 + scale * (support - 1)) / self._size(other)), 3))
            >= _LEAST_WEIGHT
        ]
        found.sort(key=lambda entry: (-entry[0] * entry[1].weight, str(entry[1].target)))
        return [rule for _, rule in found[:_MOST_PARAPHRASES]]

    def _containers(self, relation: Relation) -> list[Relaxation]:
        """What holds of a place holds of the places around it, though no graph states both."""
        is_type = relation in (RDF.type, self._profile.type_predicate)
        containers = [
            info.iri
            for info in self._profile.predicates.values()
            if info.kind is ValueKind.RESOURCE and any(map(_CONTAINMENT.fullmatch, info.names))
            if not info.is_metadata and is_writable(info.iri)
        ]
        containers = [RDFS.subClassOf] if is_type else containers[:_MOST_CONTAINERS]
        if not containers or not (is_type or self._leads_to_places(relation)):
            return []
        where = (self._pairs(relation, _PATH_ENDS), Triple(Y, _OTHER, Z), among(_OTHER, containers))
        table = self._endpoint.select(Select((_OTHER, COUNTED), where, group_by=(_OTHER,), in_order=True))
        commonest = sorted((-int(count), iri) for iri, count in table if iri)[:_MOST_PATHS]
        return [
            Relaxation(
                (Pattern(X, relation, Y),),
                (Pattern(X, relation, Z), Pattern(Z, container, Y)),
                1.0 if is_type else _CONTAINED,
                MINED,
            )
            for _, container in commonest
        ]

    def _leads_to_places(self, relation: Relation) -> bool:
        names = [relation.text] if isinstance(relation, Phrase) else self._profile.predicate(relation).names
        return any(
            _CONTAINMENT.fullmatch(name) or re.search(r"(\b(in|at|from)|place|location|city|town)$", name)
            for name in names
        )

    def _paths(self, relation: Relation) -> list[Relaxation]:
        """Two steps that join the relation's pairs. Only outgoing edges are read: a hub has few of those."""
        every = self._endpoint.select(self._pairs(relation, _PATH_ENDS)).rows
        things = [pair for pair in every if all(isinstance(end, URIRef) for end in pair)]
        pairs = things[:: max(1, len(things) // _PAIRS_FOR_PATHS)][:_PAIRS_FOR_PATHS]
        if len(pairs) < _LEAST_PATH_SUPPORT:
            return []
        edges = self._edges_from(end for pair in pairs for end in pair)
        middles = dict.fromkeys(node for found in edges.values() for _, node in found if node not in edges)
        edges |= self._edges_from(islice(middles, _MOST_MIDDLES))
        support = Counter(path for start, end in pairs for path in set(_paths_between(start, end, edges)))
        found = sorted((-count, path) for path, count in support.items() if count >= _LEAST_PATH_SUPPORT)
        return [rule for _, path in found[:_MOST_PATHS] for rule in self._weigh_path(relation, path)]

    def _edges_from(self, nodes: Iterable[Term]) -> Edges:
        starts = sorted(set(nodes))
        edges: Edges = defaultdict(list)
        where = look_up(self._endpoint, X, starts, Triple(X, _OTHER, Y), Filter(call("isIRI", Y)))
        for node, predicate, other in self._endpoint.select(Select((X, _OTHER, Y), where, limit=_MOST_EDGES)):
            if self._relation(predicate):
                edges[node].append((predicate, other))
        return edges

    def _weigh_path(self, relation: Relation, path: Path) -> Iterator[Relaxation]:
        ends = Select((X, Y), (path[0].triple(X, Z), path[1].triple(Z, Y)), distinct=True, limit=_PATH_ENDS)
        stated = Select((X, Y), (ends, *self._where(relation)), distinct=True)
        tables = self._endpoint.select_many(
            Select((COUNTED,), (inner,), in_order=True) for inner in (ends, stated)
        )
        every, shared = (sum(int(count or 0) for (count,) in table) for table in tables)
        if every and shared / every >= _LEAST_PATH_WEIGHT:
            yield Relaxation(
                (Pattern(X, relation, Y),), path_patterns(path, X, Y), round(shared / every, 3), MINED
            )

    def _pairs(self, relation: Relation, limit: int) -> Select:
        return Select((X, Y), self._where(relation), distinct=True, limit=limit)

    def _where(self, relation: Relation) -> Group:
        if isinstance(relation, URIRef):
            return (Triple(X, relation, Y),)
        chain = Chain([Link(X, self._phrases.forms(relation), Y, in_text=True)])
        return chain.where(self._endpoint, counted=False)

    def _relation(self, term: object) -> Relation | None:
        """The relation that a term stands for, unless it is metadata or only stop words."""
        if isinstance(term, Literal):
            return self._phrases.canonical(str(term)) if content_of(str(term)) else None
        if isinstance(term, URIRef) and is_writable(term) and not self._profile.predicate(term).is_metadata:
            return term
        return None

    def _size(self, relation: Relation) -> int:
        if isinstance(relation, Phrase):
            return self._phrases.facts(relation)
        return self._profile.predicate(relation).count


def _paths_between(start: Term, end: Term, edges: Edges) -> Iterator[Path]:
    for first, middle in edges.get(start, ()):
        yield from ((Step(first), Step(second)) for second, node in edges.get(middle, ()) if node == end)
        yield from (
            (Step(first), Step(second, False)) for second, node in edges.get(end, ()) if node == middle
        )
    for second, middle in edges.get(end, ()):
        found = edges.get(middle, ())
        yield from ((Step(first, False), Step(second, False)) for first, node in found if node == start)
