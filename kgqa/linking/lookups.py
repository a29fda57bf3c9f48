"""The queries that find names in a store. Each returns rows of subject, predicate and literal."""

from __future__ import annotations

from collections.abc import Sequence

from rdflib import RDFS, Literal, URIRef, Variable

from kgqa.endpoint import Endpoint
from kgqa.linking.naming import LONGEST_LABEL, Naming
from kgqa.linking.patterns import COUNTED, FACT, OBJECT, PREDICATE, SUBJECT, among, is_english, look_up
from kgqa.sparql import Bind, Filter, Group, Order, Select, Triple, Union, all_of, any_of, call

_COLUMNS = (SUBJECT, PREDICATE, OBJECT)
_MOST_EXACT_ROWS = 1_000
_MOST_SCANNED = 1_000_000
_TEXT = call("STR", OBJECT)
_OPENING = Literal(" (")
# "Mercury (planet)" is as good a match for "Mercury" as the shortest name is.
_BASE_LENGTH = call("STRLEN", call("STRBEFORE", call("CONCAT", _TEXT, _OPENING), _OPENING))


class Lookups:
    def __init__(self, endpoint: Endpoint, naming: Naming) -> None:
        self._endpoint = endpoint
        self._profile = naming.profile

    def exact(self, texts: Sequence[str]) -> Select:
        """The things and predicates that have one of these texts."""
        literals = [literal for text in texts for literal in (Literal(text, lang="en"), Literal(text))]
        where = look_up(self._endpoint, OBJECT, literals, FACT)
        return Select(_COLUMNS, where, limit=_MOST_EXACT_ROWS)

    def search(self, alternatives: Sequence[Sequence[str]], limit: int) -> Select:
        """The shortest texts that have all the words of one of the alternatives."""
        match = self._endpoint.text_match(OBJECT, alternatives)
        where = self._scan(alternatives) if match is None else (FACT, *match)
        is_short = call("<=", call("STRLEN", _TEXT), Literal(LONGEST_LABEL))
        order = (Order(_BASE_LENGTH), Order(_TEXT), Order(SUBJECT))
        return Select(_COLUMNS, (*where, Filter(is_short)), order_by=order, limit=limit)

    def degrees(self, entities: Sequence[URIRef]) -> Select:
        node = Variable("node")
        sides = (Triple(node, PREDICATE, OBJECT), Triple(SUBJECT, PREDICATE, node))
        either = Union(tuple(look_up(self._endpoint, node, entities, side) for side in sides))
        return Select((node, COUNTED), (either,), group_by=(node,))

    def links(self, pages: Sequence[URIRef], predicates: Sequence[URIRef]) -> Select:
        where = look_up(self._endpoint, SUBJECT, pages, FACT, among(PREDICATE, predicates))
        return Select(_COLUMNS, where, limit=_MOST_EXACT_ROWS)

    def _scan(self, alternatives: Sequence[Sequence[str]]) -> Group:
        """With no text index, read a bounded number of labels."""
        label = next(iter(self._profile.label_predicates), RDFS.label)
        labels = Select((SUBJECT, OBJECT), (Triple(SUBJECT, label, OBJECT),), limit=_MOST_SCANNED)
        lower = call("LCASE", _TEXT)
        has_words = any_of(
            all_of(call("CONTAINS", lower, Literal(word.rstrip("*"))) for word in words)
            for words in alternatives
        )
        return (labels, Filter(has_words), Bind(label, PREDICATE))
