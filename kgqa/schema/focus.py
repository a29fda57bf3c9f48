"""Choosing the part of a graph's schema that bears on a question."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from kgqa.language import PhraseSimilarity, Token, lemma, stem
from kgqa.language.function_words import FUNCTION_WORDS
from kgqa.logic.meaning import Anything
from kgqa.schema.inference import Structure
from kgqa.schema.names import Names
from kgqa.schema.view import Category, Kind, Placement, Property, View
from kgqa.sparql import Term


@dataclass(frozen=True)
class Limits:
    """How much a question's view may hold."""

    categories: int = 24
    properties: int = 80


def content_words(tokens: Sequence[Token]) -> list[str]:
    return [token.folded for token in tokens if token.text.isalpha() and token.folded not in FUNCTION_WORDS]


class Focus:
    def __init__(self, tokens: Sequence[Token], similarity: PhraseSimilarity, limits: Limits) -> None:
        self._words = content_words(tokens)
        self._stems = _stems(" ".join(self._words))
        self._similarity = similarity
        self._limits = limits

    def view(
        self, structure: Structure, placements: Mapping[Term, Placement], named: Sequence[Category]
    ) -> View:
        """``named`` are categories that the question's names stand for."""
        near = {kind for placement in placements.values() for kind in placement.kinds}
        hidden = self._unwanted_kinds(structure, near)
        categories = [each for each in structure.categories if not each.kinds <= hidden]
        near.update(kind for each in categories if self.coverage(each.names) == 1 for kind in each.kinds)
        properties = [each for each in structure.properties if _without(each, hidden).ends]
        if len(properties) > self._limits.properties:
            holding = {each for placement in placements.values() for each in placement.value_of}
            properties = self._best_properties(properties, near, holding)
        shown = {each: _without(each, hidden) for each in properties}
        if len(categories) > self._limits.categories:
            categories = self._best_categories(categories, list(shown.values()), near)
        placed = {
            term: Placement(each.kinds, frozenset(shown[one] for one in each.value_of if one in shown))
            for term, each in placements.items()
        }
        return View((*categories, *named), tuple(shown.values()), placed)

    def coverage(self, names: Names) -> float:
        """The greatest share of a name's words that the question has."""
        return max(len(stems & self._stems) / len(stems) if stems else 0.0 for stems in map(_stems, names))

    def _unwanted_kinds(self, structure: Structure, near: set[Kind]) -> frozenset[Kind]:
        marginal, wanted = structure.marginal, set(near)
        for category in structure.categories:
            if category.kinds <= marginal and self.coverage(category.names) == 1:
                wanted |= category.kinds
        ordinary = [each for each in structure.properties if _without(each, marginal).ends]
        taken = frozenset().union(*(_stems(each.names[0]) for each in ordinary))
        for each in structure.properties:
            if (
                self.coverage(each.names[:2]) == 1
                and each not in ordinary
                and not _stems(each.names[0]) <= taken
            ):
                wanted.update(_kinds([each]))
        return marginal - wanted if ordinary else frozenset()

    def _best_properties(
        self, properties: Sequence[Property], near: set[Kind], holding: set[Property]
    ) -> list[Property]:
        def evidence(each: Property) -> float:
            is_near = any(owner in near for owner, _ in each.ends)
            return 2 * self.coverage(each.names) + 2 * each.is_label + (each in holding) / 2 + is_near / 2

        def likeness(each: Property) -> float:
            return max((self._similarity.cosine(word, each.names[0]) for word in self._words), default=0.0)

        limit = self._limits.properties
        shortlist = sorted(properties, key=lambda each: (-evidence(each), -each.count))[: 3 * limit]
        chosen = set(sorted(shortlist, key=lambda each: -evidence(each) - 2 * likeness(each))[:limit])
        return [each for each in properties if each in chosen]

    def _best_categories(
        self, categories: Sequence[Category], properties: Sequence[Property], near: set[Kind]
    ) -> list[Category]:
        def evidence(each: Category) -> tuple[float, int]:
            return self.coverage(each.names) + (not near.isdisjoint(each.kinds)) / 4, each.count

        ranked = sorted(categories, key=evidence, reverse=True)
        limit = self._limits.categories
        chosen = ranked[: limit // 2]
        # The rest of the room goes to the categories that account for the most kinds.
        left = (_kinds(properties) | near).difference(*(each.kinds for each in chosen))
        while left and len(chosen) < limit - 1:
            widest = max(ranked, key=lambda each: len(each.kinds & left))
            if left.isdisjoint(widest.kinds):
                break
            chosen.append(widest)
            left -= widest.kinds
        kept = [each for each in categories if each in chosen]
        return [*kept, Category(("thing",), Anything("thing"), frozenset(left))] if left else kept


@lru_cache(maxsize=5_000)  # so that questions get the same object
def _without(property_: Property, kinds: frozenset[Kind]) -> Property:
    ends = frozenset(pair for pair in property_.ends if kinds.isdisjoint(pair))
    return property_ if ends == property_.ends else replace(property_, ends=ends)


def _kinds(properties: Iterable[Property]) -> set[Kind]:
    return {kind for each in properties for ends in each.ends for kind in ends if kind is not None}


@lru_cache(maxsize=20_000)
def _stems(name: str) -> frozenset[str]:
    return frozenset(stem(lemma(word)) for word in name.split() if word not in FUNCTION_WORDS)
