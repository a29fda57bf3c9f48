"""Score the paths that an edge may stand for, by which words pay for each step."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from math import log
from typing import NamedTuple

from kgqa.linking.fit import content_words
from kgqa.matching.context import Context, said_texts
from kgqa.matching.direction import noun_agreement, owner_agreement, verb_agreement
from kgqa.matching.partial import End, best_fits, leaders
from kgqa.matching.routes import Route, Router
from kgqa.sparql import Path, Step, reverse
from kgqa.understanding import Edge, Features, Word

_CHOICES = 6
_SHORTLIST = 7
_LONGER_SHORTLIST = 4
# A route that accounts for this many words fewer than another is not worth scoring.
_HOPELESS = 0.9
_MARGIN = 4.5
_NOTICEABLE = 0.25
_VERB_FIRST = 0.15
_WRONG_END = 0.7
_HINTED_VERB, _HINTED_NOUN = 0.6, 0.4


class _Payment(NamedTuple):
    """A word that may pay for a step, how well, and whether the direction agrees."""

    strength: float
    word: Word
    group: tuple[Word, ...]
    agreement: float
    is_verb: bool


def _priority(payment: _Payment) -> float:
    return -payment.strength - _VERB_FIRST * payment.is_verb - 0.05 * payment.agreement


class _Offer(NamedTuple):
    """What the words make of one step. ``reused`` is the fit of words that already paid for another edge.

    ``hints`` tell how strongly the edge's verbs, and the nouns at its ends, are associated with the step.
    """

    payments: list[_Payment]
    fits: dict[int, float]
    reused: float
    hints: tuple[float, float]


@dataclass(frozen=True)
class Choice:
    path: Path
    fits: dict[int, float]
    spent: frozenset[int]
    features: Features
    weight: float
    score: float
    is_doubtful: bool = False


Offers = dict[Hashable, dict[Step, _Offer]]


class EdgeScorer:
    """Scores one edge between two ends. ``offers`` are kept for other ends with the same words."""

    def __init__(
        self, context: Context, parent: End, edge: Edge, child: End, router: Router, offers: Offers
    ) -> None:
        self._context = context
        self._parent, self._edge, self._child = parent, edge, child
        self._router = router
        self._is_open = parent.is_open or child.is_open
        self._words = (*edge.words, *parent.words, *child.words)
        self._spent = child.spent if edge.conjunction else parent.spent | child.spent
        wording = (edge, parent.words, child.words, self._spent, parent.typed, child.typed)
        self._offers = offers.setdefault(wording, {})

    def choices(self) -> list[Choice]:
        """The best paths for the edge."""
        routes = [(self._promise(route), route) for route in self._router.routes()]
        floor = max((promise for promise, route in routes if not route.unseen), default=0) - _HOPELESS
        direct = [pair for pair in routes if len(pair[1].path) == 1]
        longer = [pair for pair in routes if len(pair[1].path) > 1 and pair[0] > floor]
        shortlist = leaders(direct, _SHORTLIST, _HOPELESS) + leaders(longer, _LONGER_SHORTLIST, _HOPELESS)
        taught = dict(self._taught())
        shortlist += [Route(path) for path in taught.keys() - {route.path for route in shortlist}]
        choices = [self._choice(route, *taught.get(route.path, (0.0, []))) for route in shortlist]
        return leaders([(choice.score, choice) for choice in choices], _CHOICES, _MARGIN)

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
        path = route.path
        fits = self._fits(path)
        relevance = min(self._context.relevance(step.predicate)[1] for step in path)
        return (
            sum(fits.values())
            + relevance
            + 0.2 * self._router.share(path[0])
            - 0.3 * (len(path) + route.unseen)
        )

    def _fits(self, path: Path) -> dict[int, float]:
        """How well the path accounts for each word, by naming a step or by describing one of its ends."""
        ends = ((self._parent, path[0].inverse), (self._child, path[-1]))
        described = [self._router.sorts.described(end.words, step) for end, step in ends if end.words]
        return best_fits(*(self._offer(step).fits for step in path), *described)

    def _offer(self, step: Step) -> _Offer:
        offer = self._offers.get(step)
        if offer is None:
            offer = self._offers[step] = self._make_offer(step)
        return offer

    def _make_offer(self, step: Step) -> _Offer:
        context, edge = self._context, self._edge
        predicate = context.profile.predicate(step.predicate)
        payments, reused, hints = [], 0.0, [0.0, 0.0]
        fits: dict[int, float] = {}
        for end, words in (
            (None, edge.words),
            (self._parent, self._parent.words),
            (self._child, self._child.words),
        ):
            for word, fit in zip(words, context.fits(words, step.predicate) if words else (), strict=True):
                if word.position not in self._spent:
                    hint = word.strength * context.vocabulary.association(word.text, step.predicate)
                    hints[end is not None] = max(hints[end is not None], hint)
                    fit = max(fit, hint * (_HINTED_NOUN if end else _HINTED_VERB))
                if fit < _NOTICEABLE:
                    continue
                if end is None:
                    agreement = verb_agreement(word, edge, step, predicate)
                else:
                    agreement = noun_agreement(word, end is self._parent, step, predicate)
                if word.position in self._spent:
                    reused = max(reused, fit)
                    continue
                credit = fit * (_WRONG_END if end and agreement <= -1 else 1)
                fits[word.position] = max(credit, fits.get(word.position, 0.0))
                if end and word.position in end.typed:
                    fit *= 0.8 if agreement > 0 else 0.3
                payments.append(_Payment(fit, word, words, agreement, end is None))
        payments.sort(key=_priority)
        return _Offer(payments, fits, reused, (hints[0], hints[1]))

    def _payers(self, path: Path) -> list[_Payment | None]:
        """Each word pays for one step at most, but for those like "grandson" that mean two."""
        if len(path) == 1:
            return [next(iter(self._offer(path[0]).payments), None)]
        if len(path) == 2 and (doubled := self._doubled(path)):
            return [doubled, doubled]
        payers: list[_Payment | None] = [None] * len(path)
        offers = [(p, at) for at, step in enumerate(path) for p in self._offer(step).payments[:3]]
        used = set()
        for payment, at in sorted(offers, key=lambda offer: _priority(offer[0])):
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
        fits = self._fits(path)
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
        score = weight + self._context.gain(fits)
        return Choice(
            path,
            fits,
            frozenset(spent),
            features,
            weight,
            score,
            route.is_doubtful or self._router.is_unchecked,
        )

    def _route_features(self, route: Route, payers: list[_Payment | None]) -> dict[str, float]:
        path, parent, child = route.path, self._parent, self._child
        is_doubled = len(path) == 2 and payers[0] is not None and payers[0] is payers[1]
        is_longer = len(path) > 1 and not is_doubled
        turns_back = path[-1].inverse in child.steps and not child.is_name
        is_dangling = not (
            child.steps or child.is_name or child.wanted or child.is_column or self._edge.negated
        )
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
            "link:figure_of_one": child.is_aggregated and self._router.sorts.leads_to_one(path),
            "link:shows_holder": child.is_column
            and not child.is_open
            and bool(self._router.sorts.value_of(path[-1])),
            "link:implausible": 1 - route.plausibility,
            "link:dangling": is_dangling,
            "link:dangling_plainly": is_dangling and not self._edge.words and self._edge.marker != "have",
            "link:both_open": parent.is_open and child.is_open,
        }
        if len(path) == 2 and self._is_open:
            features["link:value_node"] = self._passes_value_node(path)
        return features

    def _passes_value_node(self, path: Path) -> bool:
        first, second = path if self._child.is_open else reverse(path)
        return self._router.sorts.value_of(first) == second

    def _step_features(self, path: Path, at: int, payer: _Payment | None) -> Features:
        context, step = self._context, path[at]
        predicate = context.profile.predicate(step.predicate)
        paid = payer.strength if payer else 0.0
        *_, reused, (verb_hint, noun_hint) = self._offer(step)
        unpaid = 1 - max(paid, reused * self._child.is_shared)
        coverage, relevance = context.relevance(step.predicate)
        features: dict[str, float] = {
            "link:unpaid_open" if self._is_open else "link:unpaid_known": unpaid,
            f"link:unpaid:{self._edge.marker}": unpaid,
            "link:rivals": unpaid * log(max(len(self._router.direct), 1)),
            "link:reused": max(0.0, reused - paid),
            "link:uncovered": (1 - coverage) * paid,
            "link:covered_unpaid": coverage * unpaid,
            "link:relevance": relevance / len(path),
            "hint:verb": verb_hint / len(path),
            "hint:noun": noun_hint / len(path),
            "hint:unpaid": max(verb_hint, noun_hint) * unpaid,
            "hint:none": 1 - max(verb_hint, noun_hint),
            "link:rare": 1
            - log(2 + predicate.count) / log(2 + max(context.profile.triple_count, predicate.count)),
            "link:degree_named": max(
                (context.names_degree(word, step.predicate) for word in self._words), default=0
            ),
            "link:unsaid_words": unpaid * (1 - coverage) * min(len(content_words(predicate.names[0])) - 1, 2)
            if predicate.names
            else 0,
            "link:minor_twin": 1 - context.vocabulary.share_of_name(predicate),
            "link:uncommon_here": 1 - self._router.share(step),
            "link:by_name": step.forward and self._child.is_name and predicate.names[:1] == ("name",),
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
            features["link:paid_by_class"] = paid * (
                payer.word.position in self._parent.typed | self._child.typed
            )
            features["link:paid_by_modifier"] = paid * (payer.word.part == "modifier")
            features["link:out_of_order"] = len(path) > 1 and at == 0 and payer.group is self._child.words
        return features
