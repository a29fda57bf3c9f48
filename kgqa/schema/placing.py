"""Finding where in a view the things and values that a question names belong."""

from __future__ import annotations

import threading
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from cachetools import TTLCache
from rdflib import OWL, RDFS, Literal, URIRef, Variable

from kgqa.linking import Profile
from kgqa.linking.patterns import FACT, OBJECT, PREDICATE, SUBJECT, batches, look_up
from kgqa.logic.relations import IN_GRAPH, Having, Hop, Relation, Route
from kgqa.schema.inference import Structure
from kgqa.schema.kinds import classes_among
from kgqa.schema.requests import Requests
from kgqa.schema.routes import hops_of, path_patterns, whole_routes
from kgqa.schema.view import Kind, Path, Placement, Property
from kgqa.sparql import Bind, Group, Select, Term, Triple, Union, is_writable

_CACHED_TERMS = 20_000
_CACHE_SECONDS = 600
_TERMS_PER_QUERY = 50
_FACTS_OF_A_HUB = 2_000  # that are read in a big graph
_MOST_CHECKS = 40
_MOST_ROWS = 10_000
_CLASS, _NUMBER = Variable("class"), Variable("number")


@dataclass
class Contacts:
    """A term's classes, and the hops that lead away from it."""

    types: set[Term] = field(default_factory=set)
    hops: set[Hop] = field(default_factory=set)

    def with_hop(self, hop: Hop) -> Contacts:
        return Contacts(self.types, self.hops | {hop})


class Placer:
    """Thread-safe, with a bounded cache."""

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self._contacts: TTLCache[Term, Contacts] = TTLCache(_CACHED_TERMS, _CACHE_SECONDS)
        self._lock = threading.Lock()

    def contacts(self, requests: Requests, terms: Iterable[Term]) -> dict[Term, Contacts]:
        with self._lock:
            found = {term: self._contacts.get(term) for term in terms}
        fetched = self._fetch(requests, [term for term, known in found.items() if known is None])
        if not requests.failure:
            with self._lock:
                self._contacts.update(fetched)
        return {term: known or fetched[term] for term, known in found.items()}

    def _fetch(self, requests: Requests, terms: Sequence[Term]) -> dict[Term, Contacts]:
        queries = []
        for some in batches([term for term in terms if is_writable(term)], _TERMS_PER_QUERY):
            branches = [self._around(requests, OBJECT, some)]
            if things := [term for term in some if isinstance(term, URIRef)]:
                typed = Triple(SUBJECT, self._profile.type_predicate, _CLASS)
                branches += [
                    self._around(requests, SUBJECT, things),
                    look_up(requests.endpoint, SUBJECT, things, typed),
                ]
            columns = (SUBJECT, PREDICATE, OBJECT, _CLASS)
            queries.append(Select(columns, (Union(tuple(branches)),), limit=_MOST_ROWS, in_order=True))
        found: dict[Term, Contacts] = defaultdict(Contacts)
        for rows in requests.each(queries):
            for subject, predicate, value, class_ in rows:
                if class_ is not None:
                    found[subject].types.add(class_)
                else:
                    found[value if subject is None else subject].hops.add(Hop(predicate, subject is not None))
        return {term: found[term] for term in terms}

    def _around(self, requests: Requests, end: Variable, terms: Sequence[Term]) -> Group:
        """The predicates that have each term at this end."""
        where = look_up(requests.endpoint, end, terms, FACT)
        if self._profile.sampled:
            facts = (
                Triple(term, PREDICATE, OBJECT) if end == SUBJECT else Triple(SUBJECT, PREDICATE, term)
                for term in terms
            )
            some = (Select((PREDICATE,), (fact,), limit=_FACTS_OF_A_HUB) for fact in facts)
            where = (Union(tuple((each, Bind(term, end)) for each, term in zip(some, terms, strict=True))),)
        return (Select((end, PREDICATE), where, distinct=True),)


class _Index:
    """A structure's properties, by the hops that lead away from their values and from their owners."""

    def __init__(self, structure: Structure) -> None:
        self.arrivals: dict[Hop, list[tuple[Property, Route]]] = defaultdict(list)
        self.departures: dict[Hop, list[Property]] = defaultdict(list)
        for each in structure.properties:
            for route in (route for path in _value_paths(each) for route in whole_routes(path)):
                hops = hops_of(route)
                # A last hop that may be left out says nothing of the value.
                last = next((hop for hop in reversed(hops) if hop.repeat != "*"), hops[-1])
                if not each.path[-1].is_computed:
                    self.arrivals[Hop(last.predicate, not last.forward)].append((each, route))
                self.departures[Hop(hops[0].predicate, hops[0].forward)].append(each)


_index_of = lru_cache(maxsize=4)(_Index)


def owned_properties(structure: Structure, contacts: Contacts) -> list[Property]:
    """Those whose first hop leads away from a thing."""
    hops = sorted(contacts.hops, key=lambda hop: (hop.predicate, hop.forward))
    return list(dict.fromkeys(each for hop in hops for each in _index_of(structure).departures.get(hop, ())))


def place(
    requests: Requests, structure: Structure, contacts: Mapping[Term, Contacts]
) -> dict[Term, Placement]:
    arrivals = _index_of(structure).arrivals
    possible = [
        (term, each, route)
        for term, found in contacts.items()
        for hop in sorted(found.hops, key=lambda hop: (hop.predicate, hop.forward))
        for each, route in arrivals.get(hop, ())
    ]
    value_of: dict[Term, set[Property]] = defaultdict(set)
    for term, each in _confirmed(requests, possible):
        value_of[term].add(each)
    for each, _ in arrivals.get(Hop(IN_GRAPH, forward=False), ()):  # No triple has a graph as its object.
        for graph in each.values:
            value_of[graph].add(each)
    placements = {}
    for term, found in contacts.items():
        owned = set(owned_properties(structure, found))
        kinds = frozenset() if isinstance(term, Literal) else _kinds(structure, found, owned, value_of[term])
        placements[term] = Placement(kinds, frozenset(value_of[term]))
    return placements


def _value_paths(property_: Property) -> list[Path]:
    return list(dict.fromkeys([property_.path, *([property_.dating.value] if property_.dating else [])]))


def _confirmed(
    requests: Requests, possible: Sequence[tuple[Term, Property, Route]]
) -> list[tuple[Term, Property]]:
    """The last hop of a longer route may be that of another property too, so the endpoint is asked."""
    doubtful = [index for index, (_, _, route) in enumerate(possible) if _is_doubtful(route)][
        : 3 * _MOST_CHECKS
    ]
    checks = [
        (
            Select(
                (SUBJECT,),
                path_patterns((Relation((possible[index][2],)),), SUBJECT, possible[index][0]),
                limit=1,
            ),
            Bind(Literal(index), _NUMBER),
        )
        for index in doubtful
    ]
    queries = [
        Select((_NUMBER,), (Union(tuple(some)),), limit=len(some)) for some in batches(checks, _MOST_CHECKS)
    ]
    passed = {int(row[0]) for rows in requests.each(queries) for row in rows}
    refuted = set() if requests.failure else set(doubtful) - passed
    return [(term, each) for index, (term, each, _) in enumerate(possible) if index not in refuted]


def _is_doubtful(route: Route) -> bool:
    steps = [part for part in route if isinstance(part, Hop | Having)]
    return len(steps) > 1 and not any(hop.repeat for hop in hops_of(route))


def _kinds(
    structure: Structure, found: Contacts, owned: set[Property], value_of: set[Property]
) -> frozenset[Kind]:
    classes = classes_among(found.types)
    if not classes and any(hop.predicate == RDFS.subClassOf for hop in found.hops):
        classes = frozenset({OWL.Class})
    if classes in structure.typed:
        return frozenset({structure.typed[classes]})
    likeness = {
        kind: len(classes & others) / len(classes | others) for others, kind in structure.typed.items()
    }
    if best := max(likeness.values(), default=0):
        return frozenset(kind for kind, share in likeness.items() if share == best)
    roles = [(each, True) for each in owned] + [(each, False) for each in value_of]
    telling = [role for role in roles if not role[0].is_label] or roles
    return frozenset(structure.untyped[role] for role in telling if role in structure.untyped)
