"""Ask the endpoint which predicates and classes occur around a set of nodes."""

from __future__ import annotations

import threading
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import log1p
from typing import NamedTuple

from cachetools import TTLCache
from rdflib import Literal, URIRef, Variable

from kgqa.endpoint import Endpoint, Table
from kgqa.jobs import chunked
from kgqa.linking.profile import Profile, closure
from kgqa.sparql import (
    Aggregate,
    Bind,
    Filter,
    Group,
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
_MOST_FACTS = 40_000
_MOST_TYPED_FACTS = 2_000_000
_ORIGINS_PER_REQUEST = 12
_HARDLY_MORE = 1.1
_CACHED_ENTRIES = 200_000
_CACHE_SECONDS = 600

_KEY, _NODE, _OTHER = map(Variable, ("key", "node", "other"))
_NODES = Bind(Aggregate("COUNT", _NODE, distinct=True), Variable("nodes"))
_FACTS = Bind(Aggregate("COUNT"), Variable("facts"))
_OUT, _IN, _CLASS = map(Variable, ("outgoing", "incoming", "class"))


class _Branch(NamedTuple):
    keys: tuple[Variable, ...]
    where: Group


class _Row(NamedTuple):
    step: Step | None
    class_: Term | None
    facts: int
    nodes: int


class Origin(NamedTuple):
    """A set of nodes: the ``terms``, what ``path`` leads to from them, or without terms, from anywhere.

    With ``towards``, only the terms' links to instances of those classes count.
    """

    terms: tuple[Term, ...] = ()
    path: Path = ()
    towards: tuple[URIRef, ...] = ()


@dataclass(frozen=True)
class Surroundings:
    """The steps that leave some nodes and the classes they belong to, each with its share of those nodes.

    For named terms, a step's share is its number of ``facts`` against the commonest step's, on a log scale.
    In a sample, the ``single`` steps lead from each node to hardly more than one other.
    """

    steps: Mapping[Step, float] = field(default_factory=dict)
    classes: Mapping[URIRef, float] = field(default_factory=dict)
    facts: int = 0
    single: frozenset[Step] = frozenset()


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
        named = [origin for origin in missing if not origin.path and not origin.towards]
        directed = [origin for origin in missing if origin.towards]
        # Virtuoso plans for the first sample, and scans the graph if that one is tiny.
        reached = sorted((origin for origin in missing if origin.path), key=self._likely_size, reverse=True)
        requests = [(batch, self._around_sets) for batch in chunked(reached, _ORIGINS_PER_REQUEST)]
        requests += [(named, self._around_terms), (directed, self._towards_classes)]
        batches = [batch for batch, _ in requests if batch]
        queries = [write(batch) for batch, write in requests if batch]
        for batch, table in zip(batches, self._endpoint.select_many(queries), strict=True):
            fetched = self._read(batch, table)
            found.update(fetched)
            if table.complete:
                with self._lock:
                    self._known.update(fetched)
        return found

    def _likely_size(self, origin: Origin) -> tuple[bool, int]:
        return not origin.terms, self._profile.predicate(origin.path[-1].predicate).count

    def _edges(self) -> dict[Variable, Triple]:
        return {
            _OUT: Triple(_NODE, _OUT, _OTHER),
            _IN: Triple(_OTHER, _IN, _NODE),
            _CLASS: Triple(_NODE, self._profile.type_predicate, _CLASS),
        }

    def _around_terms(self, origins: Sequence[Origin]) -> Select:
        branches = [
            _Branch((found,), (listed, edge))
            for found, edge in self._edges().items()
            for listed in _listings(origins, edge)
        ]
        return _counted(_NODE, branches, _FACTS)

    def _towards_classes(self, origins: Sequence[Origin]) -> Select:
        classes = dict.fromkeys(iri for origin in origins for iri in origin.towards)
        typed = Triple(_OTHER, self._profile.type_predicate, _CLASS)
        branches = []
        for way in (_OUT, _IN):
            edge = self._edges()[way]
            for listed in _listings(origins, edge):
                # Filtered inside, Virtuoso would look up each of the classes for each neighbour of a hub.
                read = Select((_NODE, way, _CLASS), (listed, edge, typed), limit=_MOST_TYPED_FACTS)
                branches.append(_Branch((way, _CLASS), (read, Filter(call("IN", _CLASS, *classes)))))
        return _counted(_NODE, branches, _FACTS)

    def _around_sets(self, origins: Sequence[Origin]) -> Select:
        # Each edge gets its own copy of the samples: Virtuoso would scan the graph for a union of edges.
        samples = Union(tuple((self._sample(key, origin),) for key, origin in enumerate(origins)))
        nodes = Select((_KEY, _NODE), (samples,), limit=len(origins) * self._sample_size)
        branches = [
            _Branch((found,), (Select((_KEY, _NODE, found), (nodes, edge), limit=_MOST_FACTS),))
            for found, edge in self._edges().items()
        ]
        return _counted(_KEY, branches, _FACTS, _NODES)

    def _sample(self, key: int, origin: Origin) -> Select:
        start: Slot = origin.terms[0] if len(origin.terms) == 1 else Variable("start")
        slots = [start, *(Variable(f"via{at}") for at in range(1, len(origin.path))), _NODE]
        where: list[Pattern] = [values(Variable("start"), origin.terms)] if len(origin.terms) > 1 else []
        where += [step.triple(*slots[at : at + 2]) for at, step in enumerate(origin.path)]
        if origin.path[-1].forward:
            where.append(Filter(call("!", call("isLiteral", _NODE))))
        return Select((Bind(Literal(key), _KEY), _NODE), tuple(where), distinct=True, limit=self._sample_size)

    def _read(self, origins: Sequence[Origin], table: Table) -> dict[Origin, Surroundings]:
        # Keyed by text, as a store may return a literal with another datatype than it was given.
        rows: dict[str, list[_Row]] = defaultdict(list)
        for key, outgoing, incoming, class_, facts, *nodes in table:
            info = self._profile.predicate(outgoing or incoming) if outgoing or incoming else None
            step = Step(info.iri, forward=outgoing is not None) if info and not info.is_metadata else None
            rows[str(key)].append(_Row(step, class_, int(facts), int(nodes[0]) if nodes else 1))
        return {
            origin: self._of_sample(rows[str(key)])
            if origin.path
            else self._of_terms([row for term in origin.terms for row in rows[str(term)]], origin.towards)
            for key, origin in enumerate(origins)
        }

    def _of_sample(self, rows: Sequence[_Row]) -> Surroundings:
        nodes = max((row.nodes for row in rows), default=1)
        steps = {row.step: row.nodes / nodes for row in rows if row.step}
        single = frozenset(row.step for row in rows if row.step and row.facts <= _HARDLY_MORE * row.nodes)
        classes = self._classes((row.class_, row.nodes / nodes) for row in rows)
        return Surroundings(_in_order(steps), classes, single=single)

    def _of_terms(self, rows: Sequence[_Row], towards: Sequence[URIRef]) -> Surroundings:
        counts: Counter[Step] = Counter()
        for step, class_, count, _ in rows:
            if step and (not towards or class_ in towards):
                counts[step] += count
        most = log1p(max(counts.values(), default=1))
        classes = {} if towards else self._classes((row.class_, 1.0) for row in rows)
        steps = {step: log1p(count) / most for step, count in counts.items()}
        return Surroundings(_in_order(steps), classes, counts.total())

    def _classes(self, shares: Iterable[tuple[Term | None, float]]) -> dict[URIRef, float]:
        profile = self._profile
        classes: dict[URIRef, float] = {}
        for class_, share in shares:
            if isinstance(class_, URIRef) and class_ in profile.classes:
                for kind in sorted(closure([class_], lambda iri: profile.class_(iri).parents)):
                    classes[kind] = min(1.0, classes.get(kind, 0.0) + share)
        return classes


def _listings(origins: Sequence[Origin], edge: Triple) -> list[Pattern]:
    """The terms that can have the edge. Grouping a list of both IRIs and literals, Virtuoso loses groups."""
    terms = dict.fromkeys(term for origin in origins for term in origin.terms)
    things = [term for term in terms if not isinstance(term, Literal)]
    literals = [term for term in terms if isinstance(term, Literal) and edge.object == _NODE]
    return [values(_NODE, some) for some in (things, literals) if some]


def _counted(key: Variable, branches: Iterable[_Branch], *counts: Bind) -> Select:
    """Each branch is grouped apart, because Virtuoso loses groups that have an unbound key."""
    grouped = (Select((key, *keys, *counts), where, group_by=(key, *keys)) for keys, where in branches)
    columns = (key, _OUT, _IN, _CLASS, *(count.variable for count in counts))
    return Select(columns, (Union(tuple((select,) for select in grouped)),), in_order=True)


def _in_order(steps: Mapping[Step, float]) -> dict[Step, float]:
    return dict(sorted(steps.items(), key=lambda item: (str(item[0].predicate), item[0].forward)))
