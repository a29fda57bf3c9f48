"""Why a query finds nothing, and the query that does."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rdflib import Literal, URIRef

from kgqa.agents.iris import iris_in, misplaced_iris, missing_iris, replace_iri
from kgqa.agents.literals import literal_changes, mistyped_bounds
from kgqa.agents.neighbours import predicates_around
from kgqa.agents.quoted_numbers import quoted_numbers
from kgqa.agents.replies import Reply, spell
from kgqa.agents.trials import Change, first_row, have_matches, is_nothing, needed_triples, spell_triple
from kgqa.connection import Connection
from kgqa.endpoint import Endpoint, Row, time_limit
from kgqa.endpoint.written import WrittenQuery, read_written
from kgqa.errors import EndpointError, InputError
from kgqa.sparql import Ask, Graph, Query, Repeat, Triple, parse, render, walk

_MOST_MISSING = 5
_MOST_TRIPLES = 12
_MOST_CHANGES = 3
_MOST_PREDICATES = 25


def diagnose(connection: Connection, sparql: str, rows: Sequence[Row]) -> Reply:
    """The ``problems`` of a query that `KnowledgeGraph.query` has let through, and a ``repaired`` one.

    Missing IRIs and mistyped bounds are reported even if there are rows, since they silently change them.
    """
    written = read_written(sparql)
    query = _readable(written)
    changes: list[Change] = []
    reply: Reply = {}
    try:
        with time_limit(connection.timeout):
            for iri in missing_iris(connection, iris_in(written.body + written.tail))[:_MOST_MISSING]:
                changes.append(replace_iri(connection, iri, query))
                query = changes[-1].apply(query)
            for change in [*quoted_numbers(query), *mistyped_bounds(connection, query)] if query else ():
                changes.append(change)
                query = change.apply(query)
            if query is not None and (changes or is_nothing(rows, query)):
                reply = _repair(connection, query, changes)
    except EndpointError as error:
        reply = {"diagnosis_failed": str(error)}
    return {"problems": [change.report for change in changes], **reply}


def _readable(written: WrittenQuery) -> Query | None:
    """Only `Endpoint.confine` holds GRAPH to the connection's graphs, so such a query gets no variants."""
    try:
        query = parse(written.text)
    except InputError:
        return None
    return None if any(isinstance(each, Graph) for each in walk(query)) else query


def _repair(connection: Connection, query: Query, changes: list[Change]) -> Reply:
    """Add to the changes until the query has matches, or none helps."""
    endpoint = connection.endpoint
    for attempt in range(_MOST_CHANGES + 1):
        if have_matches(endpoint, [query])[0]:
            is_changed = any(change.swaps for change in changes)
            return {"repaired": {"sparql": render(query)}} if is_changed else {}
        change = _best_change(connection, query) if attempt < _MOST_CHANGES else None
        if change is None:
            break
        changes.append(change)
        query = change.apply(query)
    return _dead_end(endpoint, query)


def _best_change(connection: Connection, query: Query) -> Change | None:
    """Best is one that gives the query matches. Where it has several faults, one triple's will do."""
    endpoint = connection.endpoint
    empty = _empty_triples(endpoint, query)
    changes = [*literal_changes(connection, query), *_reversals(query), *misplaced_iris(connection, empty)]
    changes.sort(key=lambda change: change.swaps.keys().isdisjoint(empty))
    works = have_matches(endpoint, [change.apply(query) for change in changes])
    if not any(works):
        changes = [change for change in changes if change.swaps.keys() <= set(empty)]
        alone = [Ask(tuple(change.swaps.values()), query.graphs) for change in changes]
        works = have_matches(endpoint, alone)
    return next((change for change, is_good in zip(changes, works, strict=True) if is_good), None)


def _reversals(query: Query) -> Iterator[Change]:
    for triple in _triples(query):
        if not isinstance(triple.object, Literal):
            turned = replace(triple, subject=triple.object, object=triple.subject)
            report = {
                "problem": "The relation may be used backwards: it has matches the other way round.",
                "found": spell_triple(triple),
                "use": spell_triple(turned),
            }
            yield Change({triple: turned}, report)


def _dead_end(endpoint: Endpoint, query: Query) -> Reply:
    """The first triple that has no match even alone, and what its things have instead."""
    for triple in _empty_triples(endpoint, query):
        things = [each for each in (triple.subject, triple.object) if isinstance(each, URIRef)]
        predicates = predicates_around(endpoint, things[:1])[:_MOST_PREDICATES]
        return {"no_match_for": spell_triple(triple), "predicates_there": list(map(spell, predicates))}
    return {}


def _empty_triples(endpoint: Endpoint, query: Query) -> list[Triple]:
    triples = [each for each in _triples(query) if not isinstance(each.predicate, Repeat)]
    # Some stores refuse a literal as a subject, and no graph has one.
    asked = [each for each in triples if not isinstance(each.subject, Literal)]
    tables = endpoint.select_many(first_row(Ask((each,), query.graphs)) for each in asked)
    matching = [each for each, table in zip(asked, tables, strict=True) if table.rows or not table.complete]
    return [each for each in triples if each not in matching]


def _triples(query: Query) -> list[Triple]:
    return list(dict.fromkeys(needed_triples(query.where)))[:_MOST_TRIPLES]
