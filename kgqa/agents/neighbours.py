"""The predicates that things really have."""

from __future__ import annotations

from collections.abc import Sequence

from rdflib import URIRef

from kgqa.endpoint import Endpoint
from kgqa.linking.patterns import OBJECT, PREDICATE, SUBJECT
from kgqa.schema.requests import Requests
from kgqa.sparql import Select, Triple

_FACTS_READ = 2_000  # in each direction, since a hub has millions
_MOST_PREDICATES = 200


def predicates_around(endpoint: Endpoint, things: Sequence[URIRef]) -> list[URIRef]:
    """Those that lead from or to any of the things."""
    facts = [
        Select((PREDICATE,), (triple,), limit=_FACTS_READ)
        for thing in things
        for triple in (Triple(thing, PREDICATE, OBJECT), Triple(SUBJECT, PREDICATE, thing))
    ]
    queries = [Select((PREDICATE,), (each,), distinct=True, limit=_MOST_PREDICATES) for each in facts]
    return list(dict.fromkeys(row[0] for rows in Requests(endpoint).each(queries) for row in sorted(rows)))
