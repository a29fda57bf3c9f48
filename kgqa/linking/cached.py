"""The names of a graph that has few enough of them: fetched once, then searched without any request."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from rdflib import BNode, URIRef

from kgqa.endpoint import Endpoint
from kgqa.linking.alignment import Aligner, Hit
from kgqa.linking.index import NameIndex
from kgqa.linking.inventory import all_names
from kgqa.linking.names import Name, designators
from kgqa.linking.naming import Naming
from kgqa.linking.wording import Wording


class CachedNames:
    def __init__(self, endpoint: Endpoint, naming: Naming) -> None:
        inventory = all_names(endpoint, naming)
        self._class_words = naming.class_words
        if naming.profile.is_ontology:
            self._class_words |= designators(inventory.names)
        self._index = NameIndex(inventory.names, self._class_words)
        self._knows_blanks = endpoint.keeps_blank_nodes
        self._labels, self._degrees = inventory.labels, inventory.degrees

    def hits(self, wording: Wording) -> list[Hit]:
        return Aligner(wording, self._class_words).hits(self._index.search(wording))

    def containing(self, wording: Wording, phrases: Sequence[Sequence[str]]) -> list[list[Name]]:
        return [self._index.containing(words) for words in phrases]

    def starting(self, words: Sequence[str], limit: int) -> list[Name]:
        return self._index.starting(words, limit)

    def degrees(self, entities: Sequence[URIRef], *, namesakes: Sequence[URIRef]) -> Mapping[URIRef, int]:
        return {entity: self._degrees.get(entity, 0) for entity in entities}

    def labels(self, entities: Sequence[URIRef]) -> Mapping[URIRef, str]:
        return {entity: self._labels[entity] for entity in entities if entity in self._labels}

    def blank_labels(self, nodes: Sequence[BNode]) -> Mapping[BNode, str]:
        if not self._knows_blanks:
            return {}
        return {node: self._labels[node] for node in nodes if node in self._labels}
