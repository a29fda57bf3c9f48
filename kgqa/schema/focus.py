"""Choosing the part of a graph's schema that bears on a question."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from kgqa.language import PhraseSimilarity, Token, lemma, stem
from kgqa.language.function_words import FUNCTION_WORDS
from kgqa.linking import Mention
from kgqa.logic.meaning import Anything
from kgqa.logic.relations import Datatype
from kgqa.schema.inference import Structure
from kgqa.schema.names import Names
from kgqa.schema.view import Category, Kind, Placement, Property, View
from kgqa.sparql import Term

_SURE_NAME = 0.6  # a candidate's score
_FEW_THINGS = 3
_SOME_WORDS = 0.5
_BY_OTHER_NAME = 0.8  # what a match is worth beside one with the first name


@dataclass(frozen=True)
class Limits:
    """How much a question's view may hold. A schema within ``whole`` is not cut down."""

    categories: int = 20
    properties: int = 50
    whole: int = 100


@dataclass(frozen=True)
class _Weights:
    """What speaks for a property, where there is no room for all."""

    wording: float = 2.0
    likeness: float = 2.0
    label: float = 3.0
    value_named: float = 0.8
    owner_named: float = 0.8
    popularity: float = 0.12
    identifier: float = -1.0
    detail: float = -0.6


def content_words(tokens: Sequence[Token]) -> list[str]:
    return [token.folded for token in tokens if token.text.isalpha() and token.folded not in FUNCTION_WORDS]


class Focus:
    def __init__(
        self, tokens: Sequence[Token], mentions: Sequence[Mention], similarity: PhraseSimilarity
    ) -> None:
        words = content_words(tokens)
        self._stems = stems_of(" ".join(words))
        capitalised = {token.folded for token in tokens[1:] if token.text[0].isupper()}
        self._common_words = [word for word in words if word not in capitalised]
        candidates = (each for mention in mentions for each in mention.candidates[:3])
        self._sure = {each.term for each in candidates if each.score >= _SURE_NAME}
        self._similarity = similarity
        self._limits = Limits()

    def view(
        self, structure: Structure, placements: Mapping[Term, Placement], named: Sequence[Category]
    ) -> View:
        """``named`` are categories that the question's names stand for."""
        sure = [placement for term, placement in placements.items() if term in self._sure]
        near = {kind for placement in sure for kind in placement.kinds}
        hidden = self._unwanted_kinds(structure, near)
        categories = [each for each in structure.categories if not each.kinds <= hidden]
        properties = [each for each in structure.properties if _without(each, hidden).ends]
        if len(properties) > self._limits.whole:
            near.update(
                kind for each in categories if self.coverage(each.names[:1]) == 1 for kind in each.kinds
            )
            properties = self._best_properties(properties, near, {p for each in sure for p in each.value_of})
        shown = {each: _without(each, hidden) for each in properties}
        placed = {
            term: Placement(each.kinds, frozenset(shown[one] for one in each.value_of if one in shown))
            for term, each in placements.items()
        }
        if len(categories) > self._limits.categories:
            categories = self._best_categories(categories, structure, list(shown.values()), near)
        needed = {owner for each in shown.values() if not each.is_label for owner, _ in each.ends}
        return View(_covering([*categories, *named], needed), tuple(shown.values()), placed)

    def has(self, phrase: str) -> bool:
        """Whether the question has all of a phrase's content words."""
        return frozenset() < stems_of(phrase) <= self._stems

    def coverage(self, names: Names) -> float:
        """The share of the first name's words that the question has. Another name counts only in full."""
        first, *others = map(stems_of, names)
        share = len(first & self._stems) / len(first) if first else 0.0
        return max(share, _BY_OTHER_NAME * any(stems and stems <= self._stems for stems in others))

    def _unwanted_kinds(self, structure: Structure, near: set[Kind]) -> frozenset[Kind]:
        """The kinds that describe the graph itself, but for those that the question is about."""
        marginal, wanted = structure.marginal, set(near)
        for category in structure.categories:
            if category.kinds <= marginal and any(map(self.has, category.names[:2])):
                wanted |= category.kinds
        ordinary = {each for each in structure.properties if _without(each, marginal).ends}
        taken = frozenset().union(*(stems_of(each.names[0]) for each in ordinary))
        for each in structure.properties:
            if each not in ordinary and any(
                frozenset() < stems_of(name) <= self._stems - taken for name in each.names
            ):
                wanted.update(_kinds([each]))
        return marginal - wanted if ordinary else frozenset()

    def _best_properties(
        self, properties: Sequence[Property], near: set[Kind], holding: set[Property]
    ) -> list[Property]:
        weights = _Weights()

        def evidence(each: Property) -> float:
            is_identifier = each.datatype is not Datatype.THING and each.names[0].endswith((" id", " code"))
            return (
                weights.wording * self.coverage(each.names) ** 2
                + weights.label * each.is_label
                + weights.value_named * (each in holding)
                + weights.owner_named * any(owner in near for owner, _ in each.ends)
                + weights.popularity * math.log1p(each.count)
                + weights.identifier * is_identifier
                + weights.detail * (len(each.path) > 1)
            )

        def likeness(each: Property) -> float:
            return max(
                (self._similarity.cosine(word, each.names[0]) for word in self._common_words), default=0.0
            )

        limit = self._limits.properties
        scores = {each: evidence(each) for each in properties}
        shortlist = sorted(properties, key=lambda each: -scores[each])[: 4 * limit]
        chosen = set(
            sorted(shortlist, key=lambda each: -scores[each] - weights.likeness * likeness(each))[:limit]
        )
        return [each for each in properties if each in chosen]

    def _best_categories(
        self,
        categories: Sequence[Category],
        structure: Structure,
        properties: Sequence[Property],
        near: set[Kind],
    ) -> list[Category]:
        """Those that the question names, then those of its things, then those of the properties."""
        limit = self._limits.categories
        coverages = {each: self.coverage(each.names) for each in categories}
        ranked = sorted(
            categories, key=lambda each: (-coverages[each], -len(stems_of(each.names[0]) & self._stems))
        )
        in_full = [each for each in ranked if coverages[each] >= _BY_OTHER_NAME][: limit // 2]
        in_part = [each for each in ranked if _SOME_WORDS <= coverages[each] < _BY_OTHER_NAME][: limit // 5]
        uses = Counter(kind for each in properties for kind in _kinds([each]))
        needed = sorted(uses.keys() | near, key=lambda kind: (kind not in near, -uses[kind], kind))
        usual = [structure.usual[kind] for kind in needed if kind in structure.usual]
        usual = [each for each in usual if each.iri or each.count > _FEW_THINGS]
        chosen = set(list(dict.fromkeys([*in_full, *in_part, *usual]))[:limit])
        return [each for each in categories if each in chosen]


def _covering(categories: Sequence[Category], kinds: set[Kind]) -> tuple[Category, ...]:
    """The categories, with "thing" for the kinds that are in none of them."""
    left = kinds.difference(*(each.kinds for each in categories))
    if not left:
        return tuple(categories)
    things = [each for each in categories if each.names == ("thing",)]
    thing = Category(("thing",), Anything("thing"), frozenset(left.union(*(each.kinds for each in things))))
    return (*(each for each in categories if each not in things), thing)


@lru_cache(maxsize=5_000)  # so that questions get the same object
def _without(property_: Property, kinds: frozenset[Kind]) -> Property:
    ends = frozenset(pair for pair in property_.ends if kinds.isdisjoint(pair))
    return property_ if ends == property_.ends else replace(property_, ends=ends)


def _kinds(properties: Iterable[Property]) -> set[Kind]:
    return {kind for each in properties for ends in each.ends for kind in ends if kind is not None}


@lru_cache(maxsize=20_000)
def stems_of(name: str) -> frozenset[str]:
    return frozenset(stem(lemma(word)) for word in name.split() if word not in FUNCTION_WORDS)
