"""Score the paths that an edge may stand for, by which words pay for each step."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from heapq import nlargest
from math import log
from typing import NamedTuple

from kgqa.matching.context import Context, said_texts
from kgqa.matching.direction import noun_agreement, owner_agreement, verb_agreement
from kgqa.matching.figures import ORDERED
from kgqa.matching.partial import End, best_fits
from kgqa.matching.routes import Route, Router, kind_after, origin_after
from kgqa.sparql import Path, Step, reverse
from kgqa.understanding import Edge, Features, Word

_CHOICES = 8
_SHORTLIST = 24
_NOTICEABLE = 0.25
_VERB_FIRST = 0.15
_SIMPLE_NODE = 4


class _Payment(NamedTuple):
    """A word that may pay for a step, how well, and whether the direction agrees."""

    strength: float
    word: Word
    group: tuple[Word, ...]
    agreement: float
    is_verb: bool


class _Offer(NamedTuple):
    """What the words make of one step. ``reused`` is the fit of words that already paid for another edge."""

    payments: list[_Payment]
    fits: dict[int, float]
    reused: float


@dataclass(frozen=True)
class Choice:
    path: Path
    fits: dict[int, float]
    spent: frozenset[int]
    features: Features
    weight: float
    score: float


def choose_paths(context: Context, parent: End, edge: Edge, child: End, router: Router) -> list[Choice]:
    """The best paths for an edge, best first."""
    return _EdgeScorer(context, parent, edge, child, router).choices()


class _EdgeScorer:
    def __init__(self, context: Context, parent: End, edge: Edge, child: End, router: Router) -> None:
        self._context = context
        self._parent, self._edge, self._child = parent, edge, child
        self._router = router
        self._offer = cache(self._make_offer)
        self._is_open = parent.is_open or child.is_open
        self._words = (*edge.words, *parent.words, *child.words)
        self._spent = child.spent if edge.conjunction else parent.spent | child.spent

    def choices(self) -> list[Choice]:
        routes = list(self._router.routes())
        direct = [route for route in routes if len(route.path) == 1]
        longer = [route for route in routes if len(route.path) > 1]
        shortlist = [
            *nlargest(_SHORTLIST, direct, self._promise),
            *nlargest(_SHORTLIST, longer, self._promise),
        ]
        taught = dict(self._taught())
        shortlist += [Route(path) for path in taught.keys() - {route.path for route in shortlist}]
        choices = [self._choice(route, *taught.get(route.path, (0.0, []))) for route in shortlist]
        return nlargest(_CHOICES, choices, key=lambda choice: choice.score)

    def _taught(self) -> Iterator[tuple[Path, tuple[float, list[Word]]]]:
        for relation, words in self._context.lessons.relations(self._words):
            if any(word.position in self._spent for word in words):
                continue
            paths = [relation.path] if words[0] not in self._parent.words else []
            paths += [reverse(relation.path)] if words[0] not in self._child.words else []
            for path in paths:
                leaves = self._parent.is_open or path[0] in self._context.around(self._parent).steps
                arrives = self._child.is_open or path[-1].inverse in self._context.around(self._child).steps
                if self._router.accepts(path) and (len(paths) == 1 or (leaves and arrives)):
                    yield path, (relation.weight, words)

    def _promise(self, route: Route) -> float:
        fits = best_fits(*(self._offer(step).fits for step in route.path))
        return sum(fits.values()) - 0.3 * (len(route.path) + route.unseen)

    def _make_offer(self, step: Step) -> _Offer:
        context, edge = self._context, self._edge
        predicate = context.profile.predicate(step.predicate)
        payments, fits, reused = [], {}, 0.0
        for end, words in (
            (None, edge.words),
            (self._parent, self._parent.words),
            (self._child, self._child.words),
        ):
            for word, fit in zip(words, context.fits(words, step.predicate) if words else (), strict=True):
                if fit < _NOTICEABLE:
                    continue
                if end is None:
                    agreement = verb_agreement(word, edge, step, predicate)
                else:
                    agreement = noun_agreement(word, end is self._parent, step, predicate)
                if word.position in self._spent:
                    reused = max(reused, fit)
                    continue
                fits[word.position] = max(fit, fits.get(word.position, 0.0))
                if end and word.position in end.typed:
                    fit *= 0.8 if agreement > 0 else 0.3
                payments.append(_Payment(fit, word, words, agreement, end is None))
        payments.sort(key=lambda payment: -payment.strength - _VERB_FIRST * payment.is_verb)
        return _Offer(payments, fits, reused)

    def _payers(self, path: Path) -> list[_Payment | None]:
        """Each word pays for one step at most, but for those like "grandson" that mean two."""
        if len(path) == 2 and (doubled := self._doubled(path)):
            return [doubled, doubled]
        payers: list[_Payment | None] = [None] * len(path)
        offers = [(p, at) for at, step in enumerate(path) for p in self._offer(step).payments[:3]]
        used = set()
        for payment, at in sorted(
            offers, key=lambda o: -o[0].strength - _VERB_FIRST * o[0].is_verb - 0.05 * o[0].agreement
        ):
            if payers[at] is None and payment.word.position not in used:
                payers[at] = payment
                used.add(payment.word.position)
        return payers

    def _doubled(self, path: Path) -> _Payment | None:
        shape = "again" if path[0] == path[1] else "back" if path[0] == path[1].inverse else None
        return next(
            (payment for payment in self._offer(path[0]).payments if payment.word.twice == shape), None
        )

    def _choice(self, route: Route, lesson: float, taught: list[Word]) -> Choice:
        path = route.path
        payers = self._payers(path)
        fits = best_fits(*(self._offer(step).fits for step in path))
        features = self._route_features(route, payers)
        spent = {payer.word.position for payer in payers if payer}
        if lesson > 0:
            fits |= {word.position: 1.0 for word in taught}
            spent |= {word.position for word in taught}
            features = {"link:unseen": route.unseen, "link:relevance": 0.5}
        else:
            for at, payer in enumerate(payers):
                for name, value in self._step_features(path, at, payer).items():
                    features[name] = features.get(name, 0.0) + value
        features["link:taught"] = lesson
        weight = self._context.weigh(features)
        return Choice(path, fits, frozenset(spent), features, weight, weight + self._context.gain(fits))

    def _route_features(self, route: Route, payers: list[_Payment | None]) -> dict[str, float]:
        path, parent, child = route.path, self._parent, self._child
        is_doubled = len(path) == 2 and payers[0] is not None and payers[0] is payers[1]
        is_longer = len(path) > 1 and not is_doubled
        turns_back = path[-1].inverse in child.steps and not child.is_name
        features: dict[str, float] = {
            "link:two_steps": is_longer and len(path) == 2,
            "link:three_steps": len(path) == 3,
            "link:detour": is_longer and bool(self._router.direct) and not self._is_open,
            "link:there_and_back": is_longer and path[0] == path[1].inverse,
            "link:not_doubled": not is_doubled
            and any(word.twice for word in self._words if word.position not in self._spent),
            "link:turns_back": turns_back,
            "link:not_shared": child.is_shared and bool(child.steps) and not turns_back,
            "link:unseen": route.unseen,
            "link:absent": route.is_absent,
            "link:unseen_between_names": route.unseen * (parent.is_name and child.is_name),
            "link:like_sibling": bool(self._edge.conjunction) and path[0] in parent.steps,
            "link:repeats_sibling": not self._edge.conjunction
            and path[0] in parent.steps
            and not parent.is_name,
            "link:both_open": parent.is_open and child.is_open,
        }
        if len(path) == 2 and self._is_open:
            features["link:value_node"] = self._passes_value_node(path)
        return features

    def _passes_value_node(self, path: Path) -> bool:
        """Whether the path ends in a number that a node exists only to hold, as a price holds its amount."""
        start, (first, second) = (self._parent, path) if self._child.is_open else (self._child, reverse(path))
        around = self._context.surroundings(origin_after(self._context, start, first)).steps
        is_holder = len(around) <= _SIMPLE_NODE and sum(not step.forward for step in around) == 1
        return first.forward and is_holder and kind_after(self._context, second) in ORDERED

    def _step_features(self, path: Path, at: int, payer: _Payment | None) -> Features:
        context, step = self._context, path[at]
        predicate = context.profile.predicate(step.predicate)
        paid = payer.strength if payer else 0.0
        reused = self._offer(step).reused
        unpaid = 1 - max(paid, reused * self._child.is_shared)
        coverage, relevance = context.relevance(step.predicate)
        known = self._child if self._parent.is_open else self._parent
        share = context.around(known).steps.get(step if known is self._parent else step.inverse, 1.0)
        features: dict[str, float] = {
            "link:unpaid_open" if self._is_open else "link:unpaid_known": unpaid,
            f"link:unpaid:{self._edge.marker}": unpaid,
            "link:rivals": unpaid * log(max(len(self._router.direct), 1)),
            "link:reused": max(0.0, reused - paid),
            "link:uncovered": (1 - coverage) * paid,
            "link:covered_unpaid": coverage * unpaid,
            "link:relevance": relevance / len(path),
            "link:rare": 1
            - log(2 + predicate.count) / log(2 + max(context.profile.triple_count, predicate.count)),
            "link:uncommon_here": 1 - share,
            "link:undeclared": not (predicate.domain or predicate.range) and not context.vocabulary.is_small,
            "link:owner": owner_agreement(self._edge, step) * (1 - paid / 2) / len(path),
            "link:to_name": step.forward and self._child.is_name and unpaid > 0.5,
        }
        if payer:
            fit = context.vocabulary.match(said_texts(payer.group) or (payer.word.text,), step.predicate)
            side = "verb" if payer.is_verb else "noun"
            features[f"link:{side}_agrees"] = max(0.0, payer.agreement) * paid / len(path)
            features[f"link:{side}_disagrees"] = max(0.0, -payer.agreement) * paid
            features["link:phrase_unlike"] = (1 - fit.cosine) * paid
            features["link:word_unlike"] = (1 - fit.lexical) * paid
            features["link:paid_by_light"] = paid * (payer.word.part == "light" and payer.word.strength == 1)
            features["link:out_of_order"] = len(path) > 1 and at == 0 and payer.group is self._child.words
        return features
