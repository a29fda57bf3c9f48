"""The part of a view that bears on a question, small enough for the network to read."""

from __future__ import annotations

from itertools import pairwise
from math import log10

import numpy as np

from kgqa.language import PhraseSimilarity
from kgqa.parsing.encoding import in_reading_order
from kgqa.parsing.question import Item, Question
from kgqa.schema.paths import Kinds
from kgqa.schema.view import Category, Property, View

MOST_ITEMS = 44

# What each sign of relevance is worth, beside a name that the question has in full, which is worth 3.
_HOLDS_A_VALUE, _NEAR, _SIMILAR, _COMMON, _STRUCTURAL = 2.5, 1.2, 4.0, 0.15, 0.8
_LEADING_CATEGORIES = 3


def relevant_items(view: View, question: Question, similarity: PhraseSimilarity) -> list[Item]:
    items: list[Item] = [*view.categories, *view.properties]
    if len(items) <= MOST_ITEMS:
        return in_reading_order(items)
    merits = _merits(items, question, similarity)
    leading = sorted(view.categories, key=lambda each: -merits[each])[:_LEADING_CATEGORIES]
    named = frozenset(kind for finding in question.findings for kind in finding.placement.kinds)
    for kinds in (named, frozenset(kind for each in leading for kind in each.kinds)):
        for each in view.properties:
            merits[each] += _NEAR * any(owner in kinds or value in kinds for owner, value in each.ends) / 2
            merits[each] += _NEAR * bool(_owners(each) & kinds) / 2
    kept: dict[Item, None] = {}
    for item in sorted(items, key=lambda each: -merits[each]):
        if len(kept) >= MOST_ITEMS:
            break
        kept[item] = None
        if isinstance(item, Property) and not any(
            isinstance(each, Category) and each.kinds & _owners(item) for each in kept
        ):
            owners = [each for each in view.categories if each.kinds & _owners(item)]
            kept |= dict.fromkeys(sorted(owners, key=lambda each: (-merits[each], -each.count))[:1])
    return in_reading_order(sorted(kept, key=items.index))


def _merits(items: list[Item], question: Question, similarity: PhraseSimilarity) -> dict[Item, float]:
    words = list(question.content_words.values())
    phrases = [*words, *(f"{one} {other}" for one, other in pairwise(words))] or [""]
    names = similarity.embed([item.names[0] if item.names else "" for item in items])
    closeness = np.einsum("pd,nd->pn", similarity.embed(phrases), names).max(axis=0)
    placements = [finding.placement for finding in question.findings if finding.is_exact]
    merits = {}
    for item, close in zip(items, closeness.tolist(), strict=True):
        if isinstance(item, Category):
            holds, is_structural = any(item.kinds & each.kinds for each in placements), True
        else:
            holds, is_structural = (
                any(item in each.value_of for each in placements),
                item.is_label or item.is_hierarchy,
            )
        likeness = max(question.likeness(item).values(), default=0)
        merits[item] = (
            likeness
            + _SIMILAR * close
            + _HOLDS_A_VALUE * holds
            + _STRUCTURAL * is_structural
            + _COMMON * log10(1 + item.count)
        )
    return merits


def _owners(each: Property) -> Kinds:
    return frozenset(owner for owner, _ in each.ends)
