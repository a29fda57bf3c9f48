"""Extend partial matches by one edge: as a path, as two names for one thing, or as a comparison."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from rdflib import XSD, Literal

from kgqa.language import relatedness
from kgqa.linking import ValueKind
from kgqa.matching.context import Context, said_texts
from kgqa.matching.direction import noun_agreement
from kgqa.matching.edges import Choice, EdgeScorer, Offers
from kgqa.matching.figures import ORDERED
from kgqa.matching.meaning import Link, Rival, Thing
from kgqa.matching.partial import End, Partial, best_fits, leaders
from kgqa.matching.reading import Alignment
from kgqa.matching.routes import Router, origin_after, seen_from
from kgqa.matching.sorts import Sorts, kind_after
from kgqa.matching.structural import structural_choices, without_schema_classes
from kgqa.sparql import Path, Step, reverse
from kgqa.understanding import Edge, Features

_PAIRS = 12
_MARGIN = 4.5
_DESCRIBED = 0.8
_ALIKE = 0.5
_UNKNOWN = 0.55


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
        self._offers: Offers = {}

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
            return self.best([each for _, p, c in pairs for each in self._compared(p, c)], beam)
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
        joined = [self._linked(p, edge, choice, c) for p, choice, c in best if not _is_spelling(c)]
        joined += [each for _, parent, child in pairs for each in self._same(parent, edge, child)]
        return self.best(joined, beam)

    def best(self, partials: Sequence[Partial], beam: int) -> list[Partial]:
        return leaders([(self._context.score(partial), partial) for partial in partials], beam, _MARGIN)

    def _choose(self, keys: Sequence[tuple[End, Edge, End]]) -> None:
        routers = {key: Router(self._context, self._sorts, *key) for key in keys if key not in self._choices}
        self._context.require(origin for router in routers.values() for origin in router.origins())
        for key, router in routers.items():
            scorer = EdgeScorer(self._context, *key, router, self._offers)
            self._choices[key] = [*structural_choices(self._context, *key), *scorer.choices()]

    def _up_to_the_values(self, parent: End, path: Path, child: End) -> Path:
        """Where a value is wanted, go on from a node that only holds one."""
        is_shown = child.is_column and child.is_open and not child.is_aggregated
        before = self._sorts.value_of(path[0].inverse) if parent.wanted else None
        after = self._sorts.value_of(path[-1]) if child.wanted or is_shown else None
        return (*([before.inverse] if before else []), *path, *([after] if after else []))

    def _linked(self, parent: Partial, edge: Edge, choice: Choice, child: Partial) -> Partial:
        context, path = self._context, self._up_to_the_values(parent.end, choice.path, child.end)
        target, negated = child.thing, edge.negated
        if not target.is_anchored and not target.role and kind_after(context, path[-1]) is ValueKind.BOOLEAN:
            datatype = context.profile.predicate(path[-1].predicate).datatype
            truth = Literal(not negated) if datatype == XSD.boolean else Literal(str(not negated).lower())
            target, negated = replace(target, terms=(truth,)), False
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

    def _same(self, parent: Partial, edge: Edge, child: Partial) -> Iterator[Partial]:
        """Both nodes describe one thing, as in "the river Avon"; or one is an exception to the other."""
        one, other = parent.end, child.end
        if not _are_compatible(one, other, edge.negated) or child.thing.role == "column":
            return
        features = self._same_features(parent, edge, child)
        if features["same:owner_and_owned"] and features["same:unlike_nouns"] < _ALIKE:
            return  # "The father of the parent" are two people.
        if edge.negated:
            if child.thing.is_anchored and not features["same:apart"]:
                thing = replace(parent.thing, excluded=(*parent.thing.excluded, child.thing))
                yield self._combined(parent, child, thing, one, features)
            return
        with suppress(ValueError):
            thing = _merged(parent.thing, child.thing)
            lead = one if one.is_name or other.is_open or (one.steps and not other.is_name) else other
            end = lead._replace(
                words=tuple(dict.fromkeys(one.words + other.words)),
                steps=one.steps + other.steps,
                wanted=one.wanted or other.wanted if lead.is_open else frozenset(),
                spent=one.spent | other.spent,
                typed=one.typed | other.typed,
                classes=one.classes or other.classes,
                is_shared=one.is_shared or other.is_shared,
            )
            merged = self._combined(parent, child, thing, end, features)
            merged.is_doubtful |= bool(end.classes and end.is_named) and not self._context.vocabulary.is_small
            merged.fits = best_fits(merged.fits, self._described(one, other), self._described(other, one))
            yield merged

    def _described(self, words: End, thing: End) -> dict[int, float]:
        """How well one end's words describe the part that the other plays in its triples."""
        context = self._context
        if not words.words:
            return {}
        fits = [
            {
                word.position: _DESCRIBED * fit
                for word, fit in zip(words.words, context.fits(words.words, step.predicate), strict=True)
                if fit > 0.5
                and noun_agreement(word, True, step, context.profile.predicate(step.predicate)) > 0
            }
            for step in (context.around(thing).steps if thing.is_name else thing.steps)
        ]
        return best_fits({}, *fits)

    def _same_features(self, parent: Partial, edge: Edge, child: Partial) -> Features:
        context, one, other = self._context, parent.end, child.end
        nouns = [[word.text for word in end.words if word.part != "light"] for end in (one, other)]
        likeness = max((relatedness(a, b) for a in nouns[0] for b in nouns[1]), default=1.0)
        is_named = one.is_name or other.is_name
        is_light = not is_named and not all(nouns)
        first, second = context.around(one), context.around(other)
        unmet = [c for c in parent.thing.classes if not other.is_open and c not in second.classes]
        unmet += [c for c in child.thing.classes if not one.is_open and c not in first.classes]
        is_apart = bool(first.steps and second.steps) and first.steps.keys().isdisjoint(second.steps)
        is_dropped = other.is_open and not other.wanted and bool(nouns[1])
        kind = (
            "value"
            if (other.wanted and not nouns[1]) or _is_spelling(child)
            else "name"
            if is_named
            else "light"
            if is_light
            else "noun"
        )
        return {
            f"same:{kind}": 1,
            f"same:{edge.marker}": kind != "value",
            "same:unlike_nouns": 1 - likeness,
            "same:class_unmet": bool(unmet) and len(unmet) == len(parent.thing.classes + child.thing.classes),
            "same:apart": is_apart,
            "same:dropped": is_dropped,
            "same:dropped_unknown": is_dropped and max(map(context.affinity, other.words)) < _UNKNOWN,
            "same:owner_and_owned": kind == "noun" and edge.marker in ("of", "possessive") and not is_dropped,
            "same:undescribed": is_named
            and edge.marker == "of"
            and not (parent.thing.classes or self._described(one, other)),
            "same:light_head": not nouns[0] and bool(one.words) and edge.marker == "be",
            "same:class_met": is_named and not unmet and bool(parent.thing.classes + child.thing.classes),
            "same:as_asked": is_named and edge.marker == "be" and one.is_name,
            "same:negated": edge.negated,
        }

    def _compared(self, parent: Partial, child: Partial) -> Iterator[Partial]:
        """What follows "than": another thing, a value, the average, or another attribute of the owner."""
        context, end = self._context, child.end

        def against(rival: Rival, features: Features) -> Partial:
            return self._combined(parent, child, replace(parent.thing, rival=rival), parent.end, features)

        if "PERCENT" in child.thing.aggregates:
            return
        if child.thing.is_anchored:
            is_value = end.kind in ORDERED or child.thing.is_aggregated
            yield against(
                Rival(child.thing, is_value),
                {"than:value" if is_value else "than:thing": 1, "than:many": not (is_value or end.is_named)},
            )
        elif "AVG" in child.thing.aggregates:
            fits = {word.position: 1.0 for word in end.words}
            yield context.extend(against(Rival(), {"than:average": 1}), {}, fits)
        elif texts := said_texts(end.words):
            for iri, _ in context.vocabulary.best_predicates(texts)[:3]:
                if context.profile.predicate(iri).kind in ORDERED:
                    fits = dict(
                        zip((word.position for word in end.words), context.fits(end.words, iri), strict=True)
                    )
                    alignment = Alignment("relation", context.words_at(fits), tuple(fits), path=(Step(iri),))
                    yield context.extend(
                        against(Rival(path=(Step(iri),)), {"than:attribute": 1}), {}, fits, alignment
                    )

    def _combined(
        self, parent: Partial, child: Partial, thing: Thing, end: End, features: Features
    ) -> Partial:
        return Partial(
            thing,
            end,
            best_fits(parent.fits, child.fits),
            (*parent.evidence, *child.evidence, features),
            parent.weight + child.weight + self._context.weigh(features),
            parent.alignments + child.alignments,
            parent.is_doubtful or child.is_doubtful,
        )


def _is_spelling(partial: Partial) -> bool:
    return partial.thing.name_part is not None and partial.end.is_open


def _are_compatible(one: End, other: End, negated: bool) -> bool:
    if one.is_name and other.is_name and not negated:
        return False
    kinds = [end.wanted or ({end.kind} if end.kind else set(ValueKind)) for end in (one, other)]
    return bool(kinds[0] & kinds[1]) or kinds[0] | kinds[1] == {ValueKind.TEXT, ValueKind.RESOURCE}


def _merged(one: Thing, other: Thing) -> Thing:
    """Raises ValueError if both are ranked, compared or named in part."""
    if (
        (one.ranking and other.ranking)
        or (one.comparison and other.comparison)
        or (one.name_part and other.name_part)
    ):
        raise ValueError
    return Thing(
        other.noun if one.noun in ("answer", "value", "named") else one.noun,
        one.terms or other.terms,
        one.every or other.every,
        tuple(dict.fromkeys(one.classes + other.classes)),
        one.name_part or other.name_part,
        one.links + other.links,
        one.excluded + other.excluded,
        one.counted or other.counted,
        one.aggregates + other.aggregates,
        one.ranking or other.ranking,
        one.comparison or other.comparison,
        one.rival or other.rival,
        one.shared or other.shared,
        one.role or other.role,
    )
