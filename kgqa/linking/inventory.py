"""Fetching names in bulk, to be cached: all those of a small graph, or the best known of a big one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from rdflib import Literal, URIRef, Variable

from kgqa.endpoint import Endpoint, Row
from kgqa.endpoint.context import map_concurrently
from kgqa.linking.labels import best_labels
from kgqa.linking.name_nodes import NAME_NODE, NameNodes
from kgqa.linking.names import Name, Role
from kgqa.linking.naming import LONGEST_LABEL, LONGEST_VALUE, Naming
from kgqa.linking.patterns import (
    COUNT,
    COUNTED,
    FACT,
    OBJECT,
    PREDICATE,
    SUBJECT,
    batches,
    is_english,
    look_up,
    whole,
    without,
)
from kgqa.linking.survey import LARGEST_COUNTED_GRAPH
from kgqa.sparql import Exists, Filter, Group, Optional, Order, Select, Term, Triple, Union, call

MOST_NAMES = 60_000
MOST_NAMES_WITHOUT_TEXT_INDEX = 400_000

_MOST_LABELS = 50
_BEST_CONNECTED = 3_000
_TRIPLES_PER_LABEL = 20  # more than this suggests things without labels
_NODE, _NAME = Variable("node"), Variable("name")


@dataclass(frozen=True)
class Inventory:
    names: list[Name] = field(default_factory=list)
    labels: dict[Term, str] = field(default_factory=dict)
    degrees: dict[URIRef, int] = field(default_factory=dict)


def all_names(endpoint: Endpoint, naming: Naming) -> Inventory:
    """Every label, the words of the IRIs of things that have none, and the short texts stored as values."""
    nodes = NameNodes.of(naming.profile)
    on_nodes, addresses, labelled, people, values, unlabelled, degrees = _together(
        lambda: _on_name_nodes(endpoint, nodes),
        lambda: _web_addresses(endpoint, naming),
        lambda: [row for iri in naming.profile.label_predicates for row in _labels(endpoint, iri)],
        lambda: _people(endpoint, naming),
        lambda: _values(endpoint, naming),
        lambda: _fetch(endpoint, _unlabelled(naming, MOST_NAMES_WITHOUT_TEXT_INDEX)),
        lambda: _fetch(endpoint, _best_connected(_as_either(naming))),
    )
    full_names = {person: f"{given} {family}" for person, given, family in sorted(people)}
    name_nodes = {row[3] for row in on_nodes}
    # A node with scores of main labels in one language is an accident, and none of them is its name.
    uses = Counter(
        (row[0], row[2].language)
        for row in labelled
        if row[1] == naming.main_label and isinstance(row[2], Literal)
    )
    unnamed = name_nodes | {node for (node, _), count in uses.items() if count > _MOST_LABELS}
    labelled = [row for row in labelled if row[0] not in unnamed]
    stated = best_labels(labelled, naming.profile.label_predicates)
    whole_iris = {row[0]: str(row[0]) for row in addresses}
    labels = whole_iris | full_names | best_labels((row[:3] for row in on_nodes), nodes.main) | stated
    named = (labels.keys() - stated.keys()) | unnamed
    names = [
        *naming.names([*labelled, *((None, *row) for row in values)]),
        *(
            Name(str(text), owner, Role.LABEL if str(text) == labels.get(owner) else Role.ALIAS, link)
            for owner, link, text, _ in on_nodes
            if isinstance(owner, URIRef) and len(text) <= LONGEST_LABEL and str(text) != stated.get(owner)
        ),
        *(
            Name(text, person, Role.LABEL)
            for person, text in full_names.items()
            if isinstance(person, URIRef)
        ),
        *naming.iri_names(row[0] for row in unlabelled if row[0] not in named),
        *naming.iri_aliases(stated),
    ]
    return Inventory(names, labels, {node: int(count) for node, count in degrees})


def prominent_names(endpoint: Endpoint, naming: Naming) -> Inventory:
    """The names that a text index serves worst.

    They are those of the best-connected things, which people shorten and misspell most, and those in IRIs.
    """
    profile = naming.profile
    if profile.sampled:
        return Inventory()
    label = naming.main_label
    named = Optional((Triple(_NODE, label, _NAME), Filter(is_english(_NAME))))
    hubs = Select((_NODE, _NAME, COUNT), (_best_connected(_as_object(naming)), named))
    lacks_labels = profile.triple_count > _TRIPLES_PER_LABEL * profile.predicate(label).count
    rows, unlabelled = _together(
        lambda: _fetch(endpoint, hubs),
        lambda: _fetch(endpoint, _unlabelled(naming, MOST_NAMES)) if lacks_labels else [],
    )
    names = [
        *naming.names((node, label, name) for node, name, _ in rows),
        *naming.iri_names(row[0] for row in unlabelled + [row for row in rows if row[1] is None]),
    ]
    return Inventory(names, degrees={node: int(count) for node, _, count in rows})


def _together(*jobs: Callable[[], list[Row]]) -> list[list[Row]]:
    return map_concurrently(lambda job: job(), jobs, len(jobs))


def _fetch(endpoint: Endpoint, query: Select) -> list[Row]:
    limit = query.limit or MOST_NAMES_WITHOUT_TEXT_INDEX
    return whole(endpoint.select_all(replace(query, limit=limit), max_rows=limit)).rows


def _labels(endpoint: Endpoint, predicate: URIRef) -> Iterator[Row]:
    query = Select((SUBJECT, OBJECT), (Triple(SUBJECT, predicate, OBJECT),))
    return ((subject, predicate, text) for subject, text in _fetch(endpoint, query))


def _on_name_nodes(endpoint: Endpoint, nodes: NameNodes) -> list[Row]:
    links = [*nodes.main, *nodes.second]
    columns = (SUBJECT, PREDICATE, OBJECT, NAME_NODE)
    return _fetch(endpoint, Select(columns, nodes.patterns(links))) if links else []


def _web_addresses(endpoint: Endpoint, naming: Naming) -> list[Row]:
    if not naming.address_predicates:
        return []
    where = look_up(endpoint, PREDICATE, naming.address_predicates, FACT, Filter(call("isIRI", OBJECT)))
    return _fetch(endpoint, Select((OBJECT,), where, distinct=True, limit=MOST_NAMES))


def _people(endpoint: Endpoint, naming: Naming) -> list[Row]:
    """Each person with a given and a family name, which questions put together."""
    given, family = Variable("given"), Variable("family")
    return [
        row
        for first, last in naming.name_halves()
        for row in _fetch(
            endpoint,
            Select((SUBJECT, given, family), (Triple(SUBJECT, first, given), Triple(SUBJECT, last, family))),
        )
    ]


def _values(endpoint: Endpoint, naming: Naming) -> list[Row]:
    is_short = Filter(call("<=", call("STRLEN", call("STR", OBJECT)), Literal(LONGEST_VALUE)))
    wanted = (FACT, Filter(call("isLiteral", OBJECT)), is_short)
    queries = (
        Select((PREDICATE, OBJECT), look_up(endpoint, PREDICATE, some, *wanted), distinct=True)
        for some in batches(sorted(naming.value_predicates), 200)
    )
    return [row for query in queries for row in _fetch(endpoint, query)]


def _as_object(naming: Naming) -> Group:
    return (Triple(SUBJECT, PREDICATE, _NODE), Filter(call("isIRI", _NODE)), *without(naming.extracted))


def _as_either(naming: Naming) -> Group:
    as_subject = (Triple(_NODE, PREDICATE, OBJECT), *without(naming.extracted))
    return (Union((as_subject, _as_object(naming))),)


def _unlabelled(naming: Naming, limit: int) -> Select:
    profile = naming.profile
    main = [iri for iri in profile.label_predicates if iri not in profile.alias_predicates]
    nameless = (Filter(Exists((Triple(_NODE, iri, _NAME),), negated=True)) for iri in main)
    return Select((_NODE,), (Select((_NODE,), _as_either(naming), distinct=True), *nameless), limit=limit)


def _best_connected(uses: Group) -> Select:
    # Without a subquery that has a limit, Virtuoso 7.2 loses most of these groups.
    nodes = Select((_NODE,), uses, limit=2 * LARGEST_COUNTED_GRAPH)
    order = (Order(COUNT, descending=True), Order(_NODE))
    return Select((_NODE, COUNTED), (nodes,), group_by=(_NODE,), order_by=order, limit=_BEST_CONNECTED)
