"""Ask the endpoint which predicates and classes occur around a set of nodes."""

from __future__ import annotations

import threading
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cachetools import TTLCache
from rdflib import Literal, URIRef, Variable

from kgqa.endpoint import Endpoint, Table
from kgqa.linking.profile import Profile, closure
from kgqa.sparql import Aggregate, Bind, Filter, Group, Select, Step, Term, Triple, Union, call, values

_SAMPLED_NODES = 100
_SAMPLED_NODES_OF_KIND = 500
_ORIGINS_PER_REQUEST = 24
_CACHED_ENTRIES = 200_000
_CACHE_SECONDS = 600

_KEY, _NODE, _OTHER, _COUNT = map(Variable, ("key", "node", "other", "nodes"))
_OUT, _IN, _CLASS = map(Variable, ("outgoing", "incoming", "class"))


class Origin(NamedTuple):
    """A set of nodes: the ``terms``, what ``step`` leads to from them, or without terms, from anywhere."""

    terms: tuple[Term, ...] = ()
    step: Step | None = None


@dataclass(frozen=True)
class Surroundings:
    """The steps that leave some nodes and the classes they belong to, each with its share of those nodes."""

    steps: Mapping[Step, float] = field(default_factory=dict)
    classes: Mapping[URIRef, float] = field(default_factory=dict)


class Explorer:
    """Fetches the surroundings of a whole frontier at once, and remembers a bounded number of them."""

    def __init__(self, endpoint: Endpoint, profile: Profile) -> None:
        self._endpoint = endpoint
        self._profile = profile
        self._known: TTLCache[Origin, Surroundings] = TTLCache(
            _CACHED_ENTRIES, _CACHE_SECONDS, getsizeof=lambda found: 5 + len(found.steps) + len(found.classes)
        )
        self._lock = threading.Lock()

    def explore(self, origins: Iterable[Origin]) -> dict[Origin, Surroundings]:
        with self._lock:
            known = {origin: self._known.get(origin) for origin in origins}
        found = {origin: around for origin, around in known.items() if around is not None}
        missing = [origin for origin in known if origin not in found]
        named = [origin for origin in missing if origin.step is None]
        reached = [origin for origin in missing if origin.step is not None]
        batches = [
            reached[at : at + _ORIGINS_PER_REQUEST] for at in range(0, len(reached), _ORIGINS_PER_REQUEST)
        ]
        queries = [self._around_sets(batch) for batch in batches]
        if named:
            batches.append(named)
            queries.append(self._around_terms(named))
        for batch, table in zip(batches, self._endpoint.select_many(queries), strict=True):
            fetched = self._read(batch, table)
            found.update(fetched)
            if table.complete:
                with self._lock:
                    self._known.update(fetched)
        return found

    def _edges(self) -> tuple[Triple, ...]:
        return (
            Triple(_NODE, _OUT, _OTHER),
            Triple(_OTHER, _IN, _NODE),
            Triple(_NODE, self._profile.type_predicate, _CLASS),
        )

    def _around_terms(self, origins: Sequence[Origin]) -> Select:
        nodes = values(_NODE, dict.fromkeys(term for origin in origins for term in origin.terms))
        edges = Union(tuple((nodes, edge) for edge in self._edges()))
        return Select((_NODE, _OUT, _IN, _CLASS), (edges,), distinct=True)

    def _around_sets(self, origins: Sequence[Origin]) -> Select:
        samples = Union(tuple((self._sample(key, origin),) for key, origin in enumerate(origins)))
        nodes = Select((_KEY, _NODE), (samples,), limit=len(origins) * _SAMPLED_NODES_OF_KIND)
        count = Bind(Aggregate("COUNT", _NODE, distinct=True), _COUNT)
        branches = tuple(
            (Select((_KEY, found, count), (nodes, edge), group_by=(_KEY, found)),)
            for found, edge in zip((_OUT, _IN, _CLASS), self._edges(), strict=True)
        )
        return Select((_KEY, _OUT, _IN, _CLASS, _COUNT), (Union(branches),), in_order=True)

    def _sample(self, key: int, origin: Origin) -> Select:
        assert origin.step is not None
        where: Group
        if len(origin.terms) == 1:
            where = (origin.step.triple(origin.terms[0], _NODE),)
        else:
            start = Variable("start")
            where = (
                *([values(start, origin.terms)] if origin.terms else []),
                origin.step.triple(start, _NODE),
            )
        if origin.step.forward:
            where += (Filter(call("!", call("isLiteral", _NODE))),)
        is_kind = not origin.terms or origin.step.predicate == self._profile.type_predicate
        size = _SAMPLED_NODES_OF_KIND if is_kind and not self._profile.sampled else _SAMPLED_NODES
        return Select((Bind(Literal(key), _KEY), _NODE), where, distinct=True, limit=size)

    def _read(self, origins: Sequence[Origin], table: Table) -> dict[Origin, Surroundings]:
        rows = defaultdict(list)
        for key, outgoing, incoming, class_, *count in table:
            rows[int(key) if count else key].append(
                (outgoing, incoming, class_, int(count[0]) if count else 1)
            )
        return {
            origin: self._summarise(rows[key] if origin.step else [r for t in origin.terms for r in rows[t]])
            for key, origin in enumerate(origins)
        }

    def _summarise(
        self, rows: Sequence[tuple[URIRef | None, URIRef | None, Term | None, int]]
    ) -> Surroundings:
        profile = self._profile
        nodes = max((count for *_, count in rows), default=1)
        steps: dict[Step, float] = {}
        classes: dict[URIRef, float] = {}
        for outgoing, incoming, class_, count in rows:
            if predicate := outgoing or incoming:
                info = profile.predicate(predicate)
                if not info.is_metadata:
                    steps[Step(info.iri, forward=outgoing is not None)] = count / nodes
            elif isinstance(class_, URIRef) and class_ in profile.classes:
                for kind in closure([class_], lambda iri: profile.class_(iri).parents):
                    classes[kind] = min(1.0, classes.get(kind, 0.0) + count / nodes)
        return Surroundings(
            dict(sorted(steps.items(), key=lambda item: (str(item[0][0]), item[0][1]))), classes
        )
