"""The names of a graph that has few enough of them: fetched once, then searched without any request."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from rdflib import Literal, URIRef, Variable

from kgqa.endpoint import Endpoint, Row
from kgqa.endpoint.context import map_concurrently
from kgqa.linking.alignment import Aligner, Hit
from kgqa.linking.index import NameIndex
from kgqa.linking.labels import best_labels, is_foreign
from kgqa.linking.names import Name, Role
from kgqa.linking.naming import LONGEST_VALUE, Naming
from kgqa.linking.patterns import COUNT, COUNTED, FACT, OBJECT, PREDICATE, SUBJECT, batches, look_up, whole
from kgqa.linking.wording import Wording
from kgqa.sparql import Exists, Filter, Order, Select, Triple, Union, call

MOST_NAMES = 60_000
MOST_NAMES_WITHOUT_TEXT_INDEX = 400_000
_PAGE = 9_999  # under the usual row limit, so that a full page is not taken for a cut one
_BEST_CONNECTED = 3_000
_NODE = Variable("node")
_NODES = Union(((Triple(_NODE, PREDICATE, OBJECT),), (Triple(SUBJECT, PREDICATE, _NODE),)))


class CachedNames:
    """All names, the words of the IRIs of things that have none, and the short texts stored as values."""

    def __init__(self, endpoint: Endpoint, naming: Naming) -> None:
        self._endpoint, self._naming = endpoint, naming
        jobs = (self._fetch_labels, self._fetch_values, self._fetch_unlabelled, self._fetch_degrees)
        labels, values, unlabelled, degrees = map_concurrently(lambda job: job(), jobs, len(jobs))
        self._degrees = {node: int(count) for node, count in degrees}
        self._labels = best_labels(labels, naming.profile.label_predicates)
        in_english = {row[0] for row in labels if not is_foreign(row[2])}
        translations = [row for row in labels if is_foreign(row[2]) and row[0] in in_english]
        names = [
            *naming.names(row for row in labels if not is_foreign(row[2]) or row[0] not in in_english),
            *(
                name._replace(role=Role.ALIAS)
                for name in naming.names(translations)
                if name.role is not Role.VALUE
            ),
            *naming.names((None, *row) for row in values),
            *naming.iri_names(row[0] for row in unlabelled),
        ]
        self._index = NameIndex(names, naming.class_words)

    def hits(self, wording: Wording) -> list[Hit]:
        aligner = Aligner(wording, self._naming.class_words)
        return [hit for name in self._index.search(wording) for hit in aligner.hits(name)]

    def containing(self, wording: Wording, words: Sequence[str]) -> list[Name]:
        return self._index.containing(words)

    def starting(self, words: Sequence[str], limit: int) -> list[Name]:
        return self._index.starting(words, limit)

    def degrees(self, entities: Sequence[URIRef]) -> Mapping[URIRef, int]:
        return self._degrees

    def labels(self, entities: Iterable[URIRef]) -> dict[URIRef, str]:
        return {entity: self._labels[entity] for entity in entities if entity in self._labels}

    def _fetch_labels(self) -> list[Row]:
        return [
            (subject, predicate, text)
            for predicate in self._naming.profile.label_predicates
            for subject, text in self._fetch_pairs(predicate)
            if isinstance(text, Literal)
        ]

    def _fetch_pairs(self, predicate: URIRef) -> list[Row]:
        """Unordered pages are much quicker than ordered ones, and the known count shows if they overlapped."""
        query = Select((SUBJECT, OBJECT), (Triple(SUBJECT, predicate, OBJECT),))
        count = self._naming.profile.predicate(predicate).count
        if count > _PAGE and self._endpoint.dialect.name == "virtuoso":
            pages = [replace(query, limit=_PAGE, offset=offset) for offset in range(0, count + 1, _PAGE)]
            rows = {row for page in self._endpoint.select_many(pages) for row in whole(page)}
            if len(rows) == count:
                return list(rows)
        return self._fetch(query)

    def _fetch_values(self) -> list[Row]:
        is_short = Filter(call("<=", call("STRLEN", call("STR", OBJECT)), Literal(LONGEST_VALUE)))
        wanted = (FACT, Filter(call("isLiteral", OBJECT)), is_short)
        return [
            row
            for some in batches(sorted(self._naming.value_predicates), 200)
            for row in self._fetch(
                Select((PREDICATE, OBJECT), look_up(self._endpoint, PREDICATE, some, *wanted), distinct=True)
            )
        ]

    def _fetch_unlabelled(self) -> list[Row]:
        return self._fetch(unlabelled_things(self._naming, MOST_NAMES_WITHOUT_TEXT_INDEX))

    def _fetch_degrees(self) -> list[Row]:
        order = (Order(COUNT, descending=True), Order(_NODE))
        where = (_NODES, Filter(call("isIRI", _NODE)))
        return self._fetch(
            Select((_NODE, COUNTED), where, group_by=(_NODE,), order_by=order, limit=_BEST_CONNECTED)
        )

    def _fetch(self, query: Select) -> list[Row]:
        limited = replace(query, limit=query.limit or MOST_NAMES_WITHOUT_TEXT_INDEX)
        return whole(self._endpoint.select_all(limited, max_rows=MOST_NAMES_WITHOUT_TEXT_INDEX)).rows


def unlabelled_things(naming: Naming, limit: int) -> Select:
    profile = naming.profile
    main = [iri for iri in profile.label_predicates if iri not in profile.alias_predicates]
    nameless = (Filter(Exists((Triple(_NODE, iri, Variable("name")),), negated=True)) for iri in main)
    nodes = Select((_NODE,), (_NODES,), distinct=True)
    return Select((_NODE,), (nodes, Filter(call("isIRI", _NODE)), *nameless), limit=limit)
