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
from kgqa.sparql import (
    Aggregate,
    Bind,
    Filter,
    Path,
    Pattern,
    Select,
    Slot,
    Step,
    Term,
    Triple,
    Union,
    call,
    values,
)

_SAMPLED_NODES = 40
_SAMPLED_NODES_OF_KIND = 500
# Samples may hold hubs, whose facts are not read to the end.
_MOST_FACTS = 200_000
_ORIGINS_PER_REQUEST = 12
_CACHED_ENTRIES = 200_000
_CACHE_SECONDS = 600

_KEY, _NODE, _OTHER, _COUNT = map(Variable, ("key", "node", "other", "nodes"))
_OUT, _IN, _CLASS = map(Variable, ("outgoing", "incoming", "class"))


class Origin(NamedTuple):
    """A set of nodes: the ``terms``, what ``path`` leads to from them, or without terms, from anywhere."""

    terms: tuple[Term, ...] = ()
    path: Path = ()


@dataclass(frozen=True)
class Surroundings:
    """The steps that leave some nodes and the classes they belong to, each with its share of those nodes."""

    steps: Mapping[Step, float] = field(default_factory=dict)
    classes: Mapping[URIRef, float] = field(default_factory=dict)


class Explorer:
    """Fetches the surroundings of a whole frontier at once, and remembers a bounded number of them."""

    def __init__(self, endpoint: Endpoint, profile: Profile, *, is_small: bool) -> None:
        self._endpoint = endpoint
        self._sample_size = _SAMPLED_NODES_OF_KIND if is_small else _SAMPLED_NODES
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
        named = [origin for origin in missing if not origin.path]
        reached = [origin for origin in missing if origin.path]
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
        # Each edge gets its own copy of the samples: Virtuoso would scan the graph for a union of edges.
        samples = Union(tuple((self._sample(key, origin),) for key, origin in enumerate(origins)))
        nodes = Select((_KEY, _NODE), (samples,), limit=len(origins) * self._sample_size)
        found = (_OUT, _IN, _CLASS)
        branches = tuple(
            (Select((_KEY, _NODE, variable), (nodes, edge), limit=_MOST_FACTS),)
            for variable, edge in zip(found, self._edges(), strict=True)
        )
        count = Bind(Aggregate("COUNT", _NODE, distinct=True), _COUNT)
        return Select((_KEY, *found, count), (Union(branches),), group_by=(_KEY, *found), in_order=True)

    def _sample(self, key: int, origin: Origin) -> Select:
        start: Slot = origin.terms[0] if len(origin.terms) == 1 else Variable("start")
        slots = [start, *(Variable(f"via{at}") for at in range(1, len(origin.path))), _NODE]
        where: list[Pattern] = [values(Variable("start"), origin.terms)] if len(origin.terms) > 1 else []
        where += [step.triple(*slots[at : at + 2]) for at, step in enumerate(origin.path)]
        if origin.path[-1].forward:
            where.append(Filter(call("!", call("isLiteral", _NODE))))
        return Select((Bind(Literal(key), _KEY), _NODE), tuple(where), distinct=True, limit=self._sample_size)

    def _read(self, origins: Sequence[Origin], table: Table) -> dict[Origin, Surroundings]:
        rows = defaultdict(list)
        for key, outgoing, incoming, class_, *count in table:
            rows[int(key) if count else key].append(
                (outgoing, incoming, class_, int(count[0]) if count else 1)
            )
        return {
            origin: self._summarise(rows[key] if origin.path else [r for t in origin.terms for r in rows[t]])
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
