"""The broad type of a thing, which labels its vertex so that like things can stand in for each other."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from functools import cache

from rdflib import Literal, URIRef, Variable

from kgqa.connection import Connection
from kgqa.jobs import chunked
from kgqa.linking import ValueKind
from kgqa.linking.patterns import look_up
from kgqa.linking.profile import closure
from kgqa.linking.schema import is_meta
from kgqa.sparql import Select, Step, Term, Triple, is_writable
from kgqa.templates.graphs import ANY

_TERMS_PER_REQUEST = 200
_USUAL_SHARE = 0.2
_SAMPLED_THINGS = 30
_THING, _CLASS, _OTHER = map(Variable, ("thing", "class", "other"))


class Sorts:
    """A thing's sort is its most general class. One without any takes that of others with its predicates."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._stated: dict[Term, str | None] = {}
        self._usual: dict[Step, str | None] = {}
        self._broadest = cache(self._find_broadest)
        self._breadth = cache(self._count_instances)

    def fetch(self, things: Iterable[tuple[Term, Iterable[Step]]]) -> None:
        """Ask at once for all that `of` will need for these things, each with the steps that leave it."""
        listed = list(things)
        self._state(term for term, _ in listed)
        steps = dict.fromkeys(step for term, steps in listed if not self._stated[term] for step in steps)
        for step in (step for step in steps if step not in self._usual):
            self._usual[step] = self._usual_sort(step)

    def of(self, term: Term, steps: Iterable[Step]) -> dict[str, float]:
        """The sorts that a thing may have, with their probabilities."""
        if stated := self._stated[term]:
            return {stated: 1.0}
        votes = [sort for step in steps if (sort := self._usual[step])]
        if isinstance(term, Literal) or not votes:
            return {ANY: 1.0}
        return {sort: votes.count(sort) / len(votes) for sort in dict.fromkeys(votes)}

    def _state(self, things: Iterable[Term]) -> None:
        new = [term for term in dict.fromkeys(things) if term not in self._stated]
        classes = self._classes([term for term in new if isinstance(term, URIRef) and is_writable(term)])
        self._stated.update({term: self._broadest(frozenset(classes.get(term, ()))) for term in new})

    def _classes(self, things: list[URIRef]) -> Mapping[Term, list[URIRef]]:
        profile = self._connection.profile
        typed = Triple(_THING, profile.type_predicate, _CLASS)
        batches = chunked(things if profile.classes else (), _TERMS_PER_REQUEST)
        found: dict[Term, list[URIRef]] = defaultdict(list)
        endpoint = self._connection.endpoint
        for batch in batches:
            query = Select((_THING, _CLASS), look_up(endpoint, _THING, batch, typed), distinct=True)
            for thing, class_ in endpoint.select_all(query):
                found[thing].append(class_)
        return found

    def _usual_sort(self, step: Step) -> str | None:
        """The declared sort of the things that a step leaves, or else the commonest in a sample of them."""
        profile = self._connection.profile
        info = profile.predicate(step.predicate)
        declared = info.domain if step.forward else info.range
        if sort := self._broadest(frozenset([declared] if declared else [])):
            return sort
        leaves_values = not step.forward and info.kind is not ValueKind.RESOURCE
        if not profile.classes or leaves_values or step.predicate not in profile.predicates:
            return None
        sample = Select((_THING,), (step.triple(_THING, _OTHER),), limit=_SAMPLED_THINGS)
        things = {thing for (thing,) in self._connection.endpoint.select(sample)}
        self._state(things)
        votes = Counter(sort for thing in things if (sort := self._stated[thing]))
        sort = max(sorted(votes), key=votes.__getitem__, default=None)
        return sort if sort and votes[sort] >= _USUAL_SHARE * len(things) else None

    def _find_broadest(self, classes: frozenset[URIRef]) -> str | None:
        profile = self._connection.profile
        above = closure(
            filter(profile.classes.__contains__, classes), lambda iri: profile.class_(iri).parents
        )
        named = [class_ for class_ in above if class_ in profile.classes and not is_meta(class_)]
        return str(max(named, key=lambda class_: (self._breadth(class_), str(class_)))) if named else None

    def _count_instances(self, class_: URIRef) -> int:
        profile = self._connection.profile
        return sum(profile.class_(below).count for below in profile.subclasses(class_))
