"""Narrow a node by the lexicon's conditions for its words, such as the "long" of "long films"."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from kgqa.language import Quantity
from kgqa.lexicon import Condition
from kgqa.matching.context import Context
from kgqa.matching.meaning import Link, Thing
from kgqa.matching.partial import Partial
from kgqa.matching.reading import Alignment
from kgqa.understanding import Comparison, Node, Word


def with_conditions(context: Context, node: Node, partials: Sequence[Partial]) -> list[Partial]:
    """The matches, and each once more under every condition whose path it has."""
    matches = list(partials)
    for condition, words in context.lessons.conditions(node.words):
        context.require(partial.end.origin for partial in matches)
        matches += [
            _narrowed(context, partial, condition, words)
            for partial in matches
            if _may_have(context, partial, condition) and words[0].position not in partial.end.spent
        ]
    return matches


def _may_have(context: Context, partial: Partial, condition: Condition) -> bool:
    return partial.end.is_open or condition.path[0] in context.around(partial.end).steps


def _narrowed(context: Context, partial: Partial, condition: Condition, words: Sequence[Word]) -> Partial:
    positions = tuple(word.position for word in words)
    limits = [("above", ">", condition.above), ("below", "<", condition.below)]
    comparisons = [
        Comparison(sign, f"{side} {limit:,.12g}", (Quantity(0, 0, Decimal(repr(limit))),))
        for side, sign, limit in limits
        if limit is not None
    ]
    links = (Link(condition.path, Thing("amount", comparison=each)) for each in comparisons)
    measure = context.profile.predicate(condition.path[-1].predicate).label
    meaning = f"{measure} {' and '.join(each.text for each in comparisons)}"
    narrowed = replace(
        partial,
        thing=replace(partial.thing, links=(*partial.thing.links, *links)),
        end=partial.end._replace(spent=partial.end.spent.union(positions)),
    )
    alignment = Alignment("operator", context.words_at(positions), positions, meaning=meaning)
    return context.extend(
        narrowed, {"link:taught": condition.weight}, dict.fromkeys(positions, 1.0), alignment
    )
