"""owl:sameAs between members: one name for each thing, and all its aliases."""

from __future__ import annotations

import re
import threading
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from rdflib import OWL, URIRef, Variable

from kgqa.endpoint.context import remaining_time, watch_completeness
from kgqa.endpoint.errors import EndpointTimeout
from kgqa.endpoint.federation.member import Member, gather
from kgqa.sparql import Aggregate, Bind, Filter, Select, Triple, Union, call, is_writable, values

SAME_AS = OWL.sameAs
#: A member with more links than this is asked about each IRI as it turns up.
MAX_LOADED_LINKS = 200_000

_A, _B, _P, _O = map(Variable, "abpo")
_LINK = Triple(_A, SAME_AS, _B)
_NAMESPACE = re.compile(r".*[/#]|.*:")
_SAMPLED_LINKS = 5_000
_MAX_NAMESPACES = 30
_SAMPLES_PER_NAMESPACE = 20
_MAX_LOOKED_UP = 100_000
_MAX_ALIASES = 100  # Beyond this, bad links have merged things that differ.
_BATCH = 200


@dataclass
class Bridges:
    """The links as they were read at one time. A thing goes by its IRI in the earliest member."""

    #: Members that hold links.
    holders: list[Member] = field(default_factory=list)
    #: For each namespace of linked IRIs, the members that state facts about them, in order.
    users: dict[str, list[Member]] = field(default_factory=dict)
    _ranks: dict[str, int] = field(default_factory=dict)
    _classes: dict[URIRef, tuple[URIRef, ...]] = field(default_factory=dict)
    _too_large: list[Member] = field(default_factory=list)
    _looked_up: set[URIRef] = field(default_factory=set)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def __bool__(self) -> bool:
        return bool(self.holders)

    @property
    def is_overgrown(self) -> bool:
        return len(self._looked_up) > _MAX_LOOKED_UP

    @classmethod
    def read(cls, members: Sequence[Member]) -> Bridges:
        bridges = cls()
        links: list[tuple[URIRef, URIRef]] = []
        for member, (some, is_all) in gather(members, _read_links).items():
            links += some
            bridges.holders += [member] if some else []
            bridges._too_large += [] if is_all else [member]
        bridges._rank_namespaces(members, links)
        bridges._add(links)
        return bridges

    def canonical(self, term: Any) -> Any:
        aliases = self._classes.get(term) if type(term) is URIRef else None
        return term if aliases is None else aliases[0]

    def aliases(self, iri: URIRef) -> tuple[URIRef, ...]:
        return self._classes.get(iri, (iri,))

    def look_up(self, terms: Iterable[object]) -> None:
        """Fetch the links of these terms from the members whose links were too many to load."""
        if not self._too_large:
            return
        iris = {term for term in terms if isinstance(term, URIRef) and is_writable(term)}
        new = sorted(iris - self._looked_up)
        for start in range(0, len(new), _BATCH):
            some = new[start : start + _BATCH]
            query = Select((_A, _B), (Union(((values(_A, some), _LINK), (values(_B, some), _LINK))),))
            with watch_completeness() as seen:
                tables = gather(self._too_large, lambda member, query=query: member.select(query))  # type: ignore[misc]
            links = _usable(row for table in tables.values() for row in table)
            # Such a member links to every graph there is. Most of those are no member.
            self._add(link for link in links if all(self.users.get(namespace(iri), True) for iri in link))
            self._looked_up.update(some if seen.complete else ())

    def preferred_to(self, member: Member) -> list[str]:
        """The namespaces whose IRIs may replace some of this member's."""
        ranks = [self._ranks[name] for name, users in self.users.items() if member in users]
        return [name for name, rank in self._ranks.items() if rank < max(ranks, default=0)]

    def _rank_namespaces(self, members: Sequence[Member], links: list[tuple[URIRef, URIRef]]) -> None:
        by_namespace = defaultdict(list)
        for link in links:
            for iri in link:
                by_namespace[namespace(iri)].append(iri)
        commonest = sorted(by_namespace, key=lambda name: (-len(by_namespace[name]), name))[:_MAX_NAMESPACES]
        samples = [
            iri
            for iris in (by_namespace[name] for name in commonest)
            for iri in iris[:: -(-len(iris) // _SAMPLES_PER_NAMESPACE)]
        ]
        described = gather(members if samples else (), lambda member: _described(member, samples))
        self.users = {name: [each for each in described if name in described[each]] for name in commonest}
        used = [name for name in commonest if self.users[name]]
        used.sort(key=lambda name: members.index(self.users[name][0]))
        self._ranks = {name: rank for rank, name in enumerate(used)}

    def _add(self, links: Iterable[tuple[URIRef, URIRef]]) -> None:
        with self._lock:
            for first, second in links:
                merged = {*self.aliases(first), *self.aliases(second)}
                if len(merged) <= _MAX_ALIASES:
                    aliases = tuple(sorted(merged, key=self._preference))
                    self._classes.update(dict.fromkeys(aliases, aliases))

    def _preference(self, iri: URIRef) -> tuple[int, str]:
        return self._ranks.get(namespace(iri), _MAX_NAMESPACES), str(iri)


class BridgeCache:
    """Reads the links once, and again for as long as some of them could not be had."""

    def __init__(self, members: Sequence[Member]) -> None:
        self._members = members
        self._bridges: Bridges | None = None
        self._missing: list[Member] = []
        self._lock = threading.Lock()

    def get(self) -> Bridges:
        if not self._lock.acquire(timeout=remaining_time() or 0.0):
            raise EndpointTimeout("The time limit passed while the federation's links were being read.")
        try:
            revived = gather(self._missing, lambda member: None)
            if self._bridges is not None and not revived and not self._bridges.is_overgrown:
                return self._bridges
            with watch_completeness() as seen:
                bridges = Bridges.read(self._members)
            self._missing = [member for member in self._members if member.failure]
            self._bridges = bridges if seen.complete or self._missing else None
            return bridges
        finally:
            self._lock.release()

    def clear(self) -> None:
        self._bridges = None


def namespace(iri: str) -> str:
    match = _NAMESPACE.match(iri)
    return match[0] if match else ""


def _read_links(member: Member) -> tuple[list[tuple[URIRef, URIRef]], bool]:
    """The member's links or a sample of them, and whether they are all."""
    some = Select((_A,), (_LINK,), limit=MAX_LOADED_LINKS + 1)
    counts = member.select(Select((Bind(Aggregate("COUNT"), _O),), (some,)))
    count = sum(int(row[0]) for row in counts)
    is_all = count <= MAX_LOADED_LINKS
    links = (
        member.select(Select((_A, _B), (_LINK,), limit=count if is_all else _SAMPLED_LINKS)) if count else ()
    )
    return _usable(links), is_all


def _usable(rows: Iterable[tuple[Any, ...]]) -> list[tuple[URIRef, URIRef]]:
    return [(a, b) for a, b in rows if type(a) is type(b) is URIRef and is_writable(a) and is_writable(b)]


def _described(member: Member, iris: Sequence[URIRef]) -> set[str]:
    """The namespaces of those IRIs of which the member says more than that they have aliases."""
    is_fact = Filter(call("!=", _P, SAME_AS))
    sides = tuple((values(_A, iris), fact, is_fact) for fact in (Triple(_A, _P, _O), Triple(_O, _P, _A)))
    return {namespace(row[0]) for row in member.select(Select((_A,), (Union(sides),), distinct=True))}
