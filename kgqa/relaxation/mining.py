"""Rules mined in the store: paraphrases and inverses by overlapping arguments, and paths."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from itertools import product

from rdflib import RDF, RDFS, Literal, URIRef, Variable

from kgqa.connection import Connection
from kgqa.linking import ValueKind
from kgqa.linking.patterns import COUNT, COUNTED, among
from kgqa.relaxation.links import Chain, Link, text_triples
from kgqa.relaxation.patterns import Pattern, Phrase, Relation
from kgqa.relaxation.phrases import TextPhrases, content_of
from kgqa.relaxation.rules import MINED, Relaxation, X, Y, Z, paraphrase
from kgqa.sparql import Aggregate, Bind, Exists, Filter, Group, Select, Step, Triple, call, is_writable

LEAST_WEIGHT = 0.05

_PAIRS = 10_000
_PAIRS_FOR_PATHS = 200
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
_FIRST, _SECOND, _NODE = Variable("first"), Variable("second"), Variable("node")


class Miner:
    """Mines one relation at a time, with requests that each read a bounded sample of its pairs."""

    def __init__(self, connection: Connection, phrases: TextPhrases) -> None:
        self._endpoint, self._profile = connection.endpoint, connection.profile
        self._phrases = phrases

    def rules(self, relation: Relation) -> list[Relaxation]:
        if isinstance(relation, Phrase) and not self._phrases.forms(relation):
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
            other = text_triples(_NODE, start, _FIRST, end) if in_text else (Triple(start, _FIRST, end),)
            queries.append(Select((_FIRST, COUNTED), (pairs, *other), group_by=(_FIRST,)))
        shared: Counter[tuple[Relation, bool]] = Counter()
        for (inverse, _), table in zip(ways, self._endpoint.select_many(queries), strict=True):
            for term, count in table:
                if (other_relation := self._relation(term)) and (inverse or other_relation != relation):
                    shared[other_relation, inverse] += int(count)
        scale = max(1.0, self._size(relation) / _PAIRS)
        found = [
            (support, paraphrase(relation, other, weight, MINED, inverse=inverse))
            for (other, inverse), support in shared.items()
            if support >= _LEAST_SUPPORT and self._size(other)
            if (weight := round(min(1.0, scale * support / self._size(other)), 3)) >= LEAST_WEIGHT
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
        where = (self._pairs(relation, _PAIRS_FOR_PATHS), Triple(Y, _FIRST, Z), among(_FIRST, containers))
        table = self._endpoint.select(Select((_FIRST, COUNTED), where, group_by=(_FIRST,)))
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
        """Two steps that join the relation's pairs. No path fans in to a node, which may be a hub."""
        pairs = self._pairs(relation, _PAIRS_FOR_PATHS)
        ways = ((True, True), (True, False), (False, False))
        queries = []
        for first, second in ways:
            steps = (
                Triple(X, _FIRST, Z) if first else Triple(Z, _FIRST, X),
                Triple(Z, _SECOND, Y) if second else Triple(Y, _SECOND, Z),
            )
            inner = Select((X, Y, _FIRST, _SECOND), (pairs, *steps, Filter(call("isIRI", Z))), distinct=True)
            queries.append(Select((_FIRST, _SECOND, COUNTED), (inner,), group_by=(_FIRST, _SECOND)))
        found = sorted(
            (-int(count), Step(one, first), Step(two, second))
            for (first, second), table in zip(ways, self._endpoint.select_many(queries), strict=True)
            for one, two, count in table
            if int(count) >= _LEAST_PATH_SUPPORT and self._relation(one) and self._relation(two)
        )
        return [rule for _, one, two in found[:_MOST_PATHS] for rule in self._weigh_path(relation, one, two)]

    def _weigh_path(self, relation: Relation, one: Step, two: Step) -> Iterator[Relaxation]:
        steps = (one.triple(X, Z), two.triple(Z, Y))
        ends = Select((X, Y), steps, distinct=True, limit=_PATH_ENDS)
        counted = Bind(Aggregate("COUNT"), COUNT)
        stated = Filter(Exists(self._where(relation)))
        every, shared = self._endpoint.select_many(
            [Select((counted,), (ends,)), Select((counted,), (ends, stated))]
        )
        weight = int(shared.rows[0][0]) / max(1, int(every.rows[0][0]))
        if weight >= _LEAST_PATH_WEIGHT:
            target = tuple(
                Pattern(start, step.predicate, end) if step.forward else Pattern(end, step.predicate, start)
                for start, step, end in ((X, one, Z), (Z, two, Y))
            )
            yield Relaxation((Pattern(X, relation, Y),), target, round(weight, 3), MINED)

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
