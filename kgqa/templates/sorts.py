"""The broad type of a thing, which labels its vertex so that like things can stand in for each other."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache

from rdflib import Literal, URIRef, Variable

from kgqa.connection import Connection
from kgqa.jobs import chunked
from kgqa.linking.profile import closure
from kgqa.linking.schema import is_meta
from kgqa.linking.surroundings import Origin
from kgqa.sparql import Select, Step, Term, Triple, is_writable, values
from kgqa.templates.graphs import ANY

_TERMS_PER_REQUEST = 200
_USUAL_SHARE = 0.2
_THING, _CLASS = Variable("thing"), Variable("class")


class Sorts:
    """A thing's sort is its most general class. One without a class takes that of others with its predicates."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._stated: dict[Term, str | None] = {}
        self._usual: dict[Step, str | None] = {}
        self._breadth = cache(self._count_instances)

    def fetch(self, things: Iterable[tuple[Term, Iterable[Step]]]) -> None:
        """Ask at once for all that `of` will need for these things, each with the steps that leave it."""
        listed = list(things)
        new = [term for term in dict.fromkeys(term for term, _ in listed) if term not in self._stated]
        classes = self._classes([term for term in new if isinstance(term, URIRef) and is_writable(term)])
        self._stated.update({term: self._broadest(classes.get(term, ())) for term in new})
        steps = dict.fromkeys(step for term, steps in listed if not self._stated[term] for step in steps)
        origins = {step: Origin((), step.inverse) for step in steps if step not in self._usual}
        known = self._connection.profile.predicates
        around = self._connection.explorer.explore(
            o for step, o in origins.items() if step.predicate in known
        )
        for step, origin in origins.items():
            self._usual[step] = self._usual_sort(step, around[origin].classes if origin in around else {})

    def of(self, term: Term, steps: Iterable[Step]) -> dict[str, float]:
        """The sorts that a thing may have, with their probabilities."""
        if stated := self._stated[term]:
            return {stated: 1.0}
        votes = [sort for step in steps if (sort := self._usual[step])]
        if isinstance(term, Literal) or not votes:
            return {ANY: 1.0}
        return {sort: votes.count(sort) / len(votes) for sort in dict.fromkeys(votes)}

    def _classes(self, things: list[URIRef]) -> Mapping[Term, list[URIRef]]:
        profile = self._connection.profile
        typed = Triple(_THING, profile.type_predicate, _CLASS)
        batches = chunked(things if profile.classes else (), _TERMS_PER_REQUEST)
        found: dict[Term, list[URIRef]] = defaultdict(list)
        queries = [
            Select((_THING, _CLASS), (values(_THING, batch), typed), distinct=True) for batch in batches
        ]
        for table in self._connection.endpoint.select_many(queries):
            for thing, class_ in table:
                found[thing].append(class_)
        return found

    def _usual_sort(self, step: Step, shares: Mapping[URIRef, float]) -> str | None:
        info = self._connection.profile.predicate(step.predicate)
        declared = info.domain if step.forward else info.range
        shares = {class_: share for class_, share in shares.items() if not is_meta(class_)}
        top = max(shares.values(), default=0.0)
        usual = [class_ for class_, share in shares.items() if share == top >= _USUAL_SHARE]
        return self._broadest([declared] if declared else []) or self._broadest(usual)

    def _broadest(self, classes: Iterable[URIRef]) -> str | None:
        profile = self._connection.profile
        above = closure(
            filter(profile.classes.__contains__, classes), lambda iri: profile.class_(iri).parents
        )
        named = [class_ for class_ in above if class_ in profile.classes and not is_meta(class_)]
        return str(max(named, key=lambda class_: (self._breadth(class_), str(class_)))) if named else None

    def _count_instances(self, class_: URIRef) -> int:
        profile = self._connection.profile
        return sum(profile.class_(below).count for below in profile.subclasses(class_))
