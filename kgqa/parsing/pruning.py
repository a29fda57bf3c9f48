"""The part of a view that bears on a question, small enough for the network to read."""

from __future__ import annotations

from itertools import pairwise
from math import log10

import numpy as np

from kgqa.language import PhraseSimilarity, is_plural
from kgqa.parsing.encoding import in_reading_order
from kgqa.parsing.question import Item, Likeness, Question
from kgqa.schema.paths import Kinds
from kgqa.schema.view import Category, Property, View

MOST_ITEMS = 40

# What each sign of relevance is worth, beside a name that the question has in full, which is worth 3.
_HOLDS_A_VALUE, _NEAR, _SIMILAR, _COMMON, _STRUCTURAL = 2.5, 1.2, 4.0, 0.15, 0.8
_DISTRACTING = 6.0
_LEADING_CATEGORIES = 3


def relevant_items(view: View, question: Question, similarity: PhraseSimilarity) -> list[Item]:
    items: list[Item] = [*view.categories, *view.properties]
    if len(items) <= MOST_ITEMS:
        return in_reading_order(items)
    merits = _merits(items, question, similarity)
    named = frozenset(kind for finding in question.findings for kind in finding.placement.kinds)
    of_named = [each for each in view.properties if _owners(each) & named]
    for category in view.categories:
        merits[category] -= _DISTRACTING * _is_distracting(category, of_named, question)
    leading = sorted(view.categories, key=lambda each: -merits[each])[:_LEADING_CATEGORIES]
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


def _is_distracting(category: Category, of_named: list[Property], question: Question) -> bool:
    """Whether a category only seems meant: its words are part of a name, or of what a named thing has."""
    said = {at for at, likeness in question.likeness(category).items() if likeness is Likeness.WHOLE}
    if not said:
        return bool(question.likeness(category))
    if any(is_plural(question.tokens[at].folded) for at in said):
        return False
    names = (set(range(each.start, each.end)) for each in question.findings if each.is_exact)
    properties = (
        {at for at, likeness in question.likeness(each).items() if likeness is Likeness.WHOLE}
        for each in of_named
    )
    return any(said < name for name in names) or any(said <= words for words in properties)


def _owners(each: Property) -> Kinds:
    return frozenset(owner for owner, _ in each.ends)
