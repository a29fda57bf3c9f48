"""The queries that find a question's names in a store."""

from __future__ import annotations

from collections.abc import Sequence

from rdflib import Literal, URIRef, Variable

from kgqa.endpoint import Endpoint
from kgqa.linking.naming import LONGEST_LABEL, Naming
from kgqa.linking.patterns import (
    COUNTED,
    FACT,
    OBJECT,
    PREDICATE,
    SUBJECT,
    among,
    is_english,
    look_up,
    without,
)
from kgqa.sparql import Bind, Expression, Filter, Group, Order, Select, Triple, Union, all_of, any_of, call

_THING = Variable("thing")
_COLUMNS = (_THING, PREDICATE, OBJECT)
_MOST_EXACT_ROWS = 1_000
_ROWS_PER_SEARCH = 30
_MOST_SORTED = 5_000  # of a search's matches, in a store of unknown size
_MOST_SCANNED = 1_000_000
_LARGE_GRAPH = 2_000_000  # triples, beyond which each name has many namesakes
# These stores run a search, or call a service, for each alternative.
_MOST_ALTERNATIVES = {"blazegraph": 24, "qlever": 24, "wikidata": 6}
_TEXT = call("STR", OBJECT)
_OPENING = Literal(" (")
# "Mercury (planet)" is as good a match for "Mercury" as the shortest name is.
_BASE = call("STRBEFORE", call("CONCAT", _TEXT, _OPENING), _OPENING)
_STEMS_IN_BASE = 3  # The others are looked for in the whole text, which is quicker.


class Lookups:
    """Names come as rows of thing, predicate and literal. For a mere value, the thing is the predicate."""

    def __init__(self, endpoint: Endpoint, naming: Naming) -> None:
        self._endpoint = endpoint
        self._naming = naming
        profile = naming.profile
        self._rows = _ROWS_PER_SEARCH * (3 if profile.triple_count > _LARGE_GRAPH else 1)
        # A value that a million things share must come back once.
        is_label = call("IN", PREDICATE, *profile.label_predicates)
        self._thing = Bind(call("IF", is_label, SUBJECT, PREDICATE), _THING)

    def exact(self, texts: Sequence[str]) -> Select:
        """The things and predicates that have one of these texts."""
        literals = [Literal(text, lang=language) for text in texts for language in ("en", "mul", None)]
        where = (*self._labels_apart(look_up(self._endpoint, OBJECT, literals, FACT)), self._thing)
        return Select(_COLUMNS, where, distinct=True, limit=_MOST_EXACT_ROWS)

    def search(self, alternatives: Sequence[Sequence[str]], stems: Sequence[str]) -> Select:
        """Texts with all the words of one alternative, first those that have `stems` and little else."""
        most = _MOST_ALTERNATIVES.get(self._endpoint.dialect.name)
        match = self._endpoint.text_match(OBJECT, alternatives[:most])
        if match is None:
            where = self._scan(alternatives)
        elif self._naming.profile.sampled:
            labels = (FACT, *match, among(PREDICATE, self._naming.profile.label_predicates))
            where = (
                Select(
                    (SUBJECT, PREDICATE, OBJECT), (*labels, Filter(is_english(OBJECT))), limit=_MOST_SORTED
                ),
            )
        else:
            where = self._labels_apart((FACT, *match, *without(self._naming.extracted)))
        is_short = Filter(call("<=", call("STRLEN", _TEXT), Literal(LONGEST_LABEL)))
        order = (Order(_surplus(stems)), Order(_TEXT), Order(_THING))
        return Select(
            _COLUMNS, (*where, is_short, self._thing), distinct=True, order_by=order, limit=self._rows
        )

    def degrees(self, entities: Sequence[URIRef]) -> Select:
        sides = [Triple(_THING, PREDICATE, OBJECT)]
        if not self._naming.profile.sampled:  # In a public graph, millions of facts may point to one thing.
            sides.append(Triple(SUBJECT, PREDICATE, _THING))
        either = Union(tuple(look_up(self._endpoint, _THING, entities, side) for side in sides))
        return Select((_THING, COUNTED), (either,), group_by=(_THING,))

    def links(self, pages: Sequence[URIRef], predicates: Sequence[URIRef]) -> Select:
        where = look_up(self._endpoint, SUBJECT, pages, FACT, among(PREDICATE, predicates))
        return Select((SUBJECT, PREDICATE, OBJECT), where, limit=_MOST_EXACT_ROWS)

    def _labels_apart(self, facts: Group) -> Group:
        """Unless it is told the predicate, Virtuoso may scan all labels for each text that matches."""
        labels = self._naming.profile.label_predicates
        if self._endpoint.dialect.name != "virtuoso" or not labels:
            return facts
        return (Union(((*facts, among(PREDICATE, labels)), (*facts, *without(labels)))),)

    def _scan(self, alternatives: Sequence[Sequence[str]]) -> Group:
        """With no text index, read a bounded number of labels."""
        label = self._naming.main_label
        labels = Select((SUBJECT, OBJECT), (Triple(SUBJECT, label, OBJECT),), limit=_MOST_SCANNED)
        has_words = any_of(all_of(_has(word.rstrip("*")) for word in words) for words in alternatives)
        return (labels, Filter(has_words), Bind(label, PREDICATE))


def _has(word: str, text: Expression = _TEXT) -> Expression:
    return call("CONTAINS", call("LCASE", text), Literal(word))


def _surplus(stems: Sequence[str]) -> Expression:
    """The length of a text, less a credit for each of the question's words in it."""
    surplus: Expression = call("STRLEN", _BASE)
    for rank, stem in enumerate(stems):
        is_there = _has(stem, _BASE if rank < _STEMS_IN_BASE else _TEXT)
        surplus = call("-", surplus, call("IF", is_there, Literal(2 * len(stem) + 4), Literal(0)))
    return surplus
