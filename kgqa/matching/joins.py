"""Extend partial matches by one edge, keeping the best."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from kgqa.language import Quantity
from kgqa.linking import ValueKind
from kgqa.matching.context import Context
from kgqa.matching.edges import Choice, EdgeScorer
from kgqa.matching.identity import compared, identified, is_spelling
from kgqa.matching.meaning import Link, Thing
from kgqa.matching.partial import End, Partial, best_fits, leaders
from kgqa.matching.payments import Purse, Wording
from kgqa.matching.reading import Alignment
from kgqa.matching.routes import Router, origin_after, seen_from
from kgqa.matching.sorts import Sorts, kind_after
from kgqa.matching.structural import structural_choices, without_schema_classes
from kgqa.sparql import Path, reverse
from kgqa.understanding import Comparison, Edge

_PAIRS = 12
_MARGIN = 4.5
_NOT_ZERO = Comparison("!=", "other than", (Quantity(0, 0, Decimal(0)),))


class _Pair(NamedTuple):
    score: float
    parent: Partial
    child: Partial

    @property
    def is_doubtful(self) -> bool:
        return self.parent.is_doubtful or self.child.is_doubtful


class _Option(NamedTuple):
    parent: Partial
    choice: Choice
    child: Partial

    @property
    def is_doubtful(self) -> bool:
        return self.parent.is_doubtful or self.choice.is_doubtful or self.child.is_doubtful

    def score(self, context: Context) -> float:
        parent, choice, child = self
        fits = best_fits(parent.fits, child.fits, choice.fits)
        return parent.weight + choice.weight + child.weight + context.outlook(fits, parent.end)


class Joiner:
    def __init__(self, context: Context, sorts: Sorts) -> None:
        self._context = context
        self._sorts = sorts
        self._choices: dict[tuple[End, Edge, End], list[Choice]] = {}
        self._purse = cache(lambda wording: Purse(context, sorts, wording))

    def join(
        self, parents: Sequence[Partial], edge: Edge, children: Sequence[Partial], beam: int
    ) -> list[Partial]:
        """The best ways to join any of the parents to any of the children."""
        context = self._context
        tails = [(context.score(child), child) for child in children]
        heads = [(context.score(parent), parent) for parent in parents]
        scored = [_Pair(one + other, parent, child) for one, parent in heads for other, child in tails]
        pairs = leaders([(pair.score, pair) for pair in scored], _PAIRS, _MARGIN)
        if edge.marker == "than":
            return self.best([each for _, p, c in pairs for each in compared(context, p, c)], beam)
        ends = {(parent.end, child.end): None for _, parent, child in pairs}
        both_ways = [pair for one, other in ends for pair in ((one, other), (other, one))]
        context.require(seen_from(context, *pair).origin for pair in both_ways)
        self._choose([(parent, edge, child) for parent, child in ends])
        options = [
            _Option(parent, choice, child)
            for _, parent, child in pairs
            for choice in self._choices[parent.end, edge, child.end]
        ]
        best = leaders([(option.score(context), option) for option in options], beam, _MARGIN)
        joined = [self._linked(p, edge, choice, c) for p, choice, c in best if not is_spelling(c)]
        joined += [each for _, parent, child in pairs for each in identified(context, parent, edge, child)]
        return self.best(joined, beam)

    def best(self, partials: Sequence[Partial], beam: int) -> list[Partial]:
        return leaders([(self._context.score(partial), partial) for partial in partials], beam, _MARGIN)

    def _choose(self, keys: Sequence[tuple[End, Edge, End]]) -> None:
        routers = {key: Router(self._context, self._sorts, *key) for key in keys if key not in self._choices}
        self._context.require(origin for router in routers.values() for origin in router.origins())
        for key, router in routers.items():
            scorer = EdgeScorer(self._context, key[0], key[2], router, self._purse(Wording.between(*key)))
            self._choices[key] = [*structural_choices(self._context, *key), *scorer.choices()]

    def _up_to_the_values(self, parent: End, path: Path, child: End) -> Path:
        """Where a value is wanted, go on from a node that only holds one."""
        is_shown = child.is_column and child.is_open and not child.is_aggregated
        before = self._sorts.value_of(path[0].inverse) if parent.wanted else None
        after = self._sorts.value_of(path[-1]) if child.wanted or is_shown else None
        return (*([before.inverse] if before else []), *path, *([after] if after else []))

    def _tested(self, parent: End, edge: Edge, path: Path, target: Thing) -> tuple[Thing, bool]:
        """A link's target and whether it is negated. A flag that is false or a number that is 0 is none."""
        if target.is_anchored or target.role:
            return target, edge.negated
        kind = kind_after(self._context, path[-1])
        if kind is ValueKind.BOOLEAN:
            truth = self._context.profile.predicate(path[-1].predicate).truth(not edge.negated)
            return replace(target, terms=(truth,)), False
        is_bare = target == Thing(target.noun) and path[0] not in parent.steps
        if kind is ValueKind.NUMBER and is_bare and (edge.negated or edge.preposition == "in"):
            return replace(target, comparison=_NOT_ZERO), edge.negated
        return target, edge.negated

    def _linked(self, parent: Partial, edge: Edge, choice: Choice, child: Partial) -> Partial:
        context, path = self._context, self._up_to_the_values(parent.end, choice.path, child.end)
        target, negated = self._tested(parent.end, edge, path, child.thing)
        lifts = edge.marker == "have" and edge.subject == "parent" and not parent.end.is_name
        lifts &= any(link.target.ranking for link in target.links)
        link = Link(path, target, negated, edge.conjunction == "or", lifts)
        end = parent.end._replace(steps=(*parent.end.steps, path[0]), spent=parent.end.spent | choice.spent)
        is_named = child.end.is_named and not negated
        if end.is_open or (is_named and not end.is_named and not context.vocabulary.is_small):
            start = child.end if is_named and len(path) == 1 else End()
            origin = origin_after(context, start, path[0].inverse)
            end = end._replace(kind=kind_after(context, path[0].inverse), origin=origin, wanted=frozenset())
        end = end._replace(is_named=end.is_named or is_named)
        paid = [at for at, fit in choice.fits.items() if at in choice.spent or fit > 0.5]
        alignment = Alignment("relation", context.words_at(paid), tuple(sorted(paid)), path=reverse(path))
        thing = replace(parent.thing, links=(*parent.thing.links, link))
        return Partial(
            without_schema_classes(thing) if "link:type" in choice.features else thing,
            end,
            best_fits(parent.fits, child.fits, choice.fits),
            (*parent.evidence, *child.evidence, choice.features),
            parent.weight + child.weight + choice.weight,
            (*parent.alignments, *child.alignments, alignment),
            _Option(parent, choice, child).is_doubtful,
        )
