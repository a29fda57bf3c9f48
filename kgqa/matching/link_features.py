"""The evidence for one path between two ends."""

from __future__ import annotations

from math import log

from kgqa.linking import PredicateInfo
from kgqa.linking.fit import content_words
from kgqa.matching.context import Context, said_texts
from kgqa.matching.direction import owner_agreement
from kgqa.matching.partial import End
from kgqa.matching.payments import Payment, Purse
from kgqa.matching.routes import Route, Router
from kgqa.sparql import Path, Step, reverse
from kgqa.understanding import Features, add_up

_NAMED = 0.5


class LinkFeatures:
    def __init__(self, context: Context, parent: End, child: End, router: Router, purse: Purse) -> None:
        self._context = context
        self._parent, self._edge, self._child = parent, purse.wording.edge, child
        self._router = router
        self._purse = purse
        self._is_open = parent.is_open or child.is_open
        words = purse.wording.words
        self._wants_doubling = any(word.twice for word in words if word.position not in purse.wording.spent)
        self._implied = [word for word in words if word.strength < 1]

    def of(self, route: Route, payers: list[Payment | None]) -> dict[str, float]:
        path = route.path
        is_doubled = len(path) == 2 and payers[0] is not None and payers[0] is payers[1]
        evidence = [self._of_shape(path, is_doubled), self.of_ends(route)]
        for at, (step, payer) in enumerate(zip(path, payers, strict=True)):
            evidence.append(self._of_step(step, payer.strength if payer else 0.0, len(path)))
            evidence += [self._of_payment(step, payer, at, len(path))] if payer else []
        return add_up(*evidence)

    def _of_shape(self, path: Path, is_doubled: bool) -> Features:
        is_longer = len(path) > 1 and not is_doubled
        outwards = path if self._child.is_open else reverse(path)
        reaches_value = len(path) == 2 and self._passes_a_holder(*outwards)
        return {
            "link:two_steps": is_longer and len(path) == 2,
            "link:three_steps": len(path) == 3,
            "link:detour": is_longer and bool(self._router.direct) and not self._is_open,
            "link:there_and_back": is_longer and path[0] == path[1].inverse,
            "link:not_doubled": self._wants_doubling and not is_doubled,
            "link:value_node": reaches_value and self._is_open,
        }

    def _passes_a_holder(self, first: Step, second: Step) -> bool:
        sorts = self._router.sorts
        is_field = second.forward and self._router.fit(second) > _NAMED and sorts.is_to_a_record(first)
        return is_field or sorts.value_of(first) == second

    def of_ends(self, route: Route) -> Features:
        path, parent, edge, child = route.path, self._parent, self._edge, self._child
        sorts = self._router.sorts
        turns_back = path[-1].inverse in child.steps and not child.is_name
        is_dangling = not (child.steps or child.is_name or child.wanted or child.is_column or edge.negated)
        is_repeated = path[0] in parent.steps
        return {
            "link:turns_back": turns_back,
            "link:not_shared": child.is_shared and bool(child.steps) and not turns_back,
            "link:unseen": route.unseen,
            "link:absent": route.is_absent,
            "link:unseen_between_names": route.unseen * (parent.is_name and child.is_name),
            "link:implausible": 1 - route.plausibility,
            "link:like_sibling": is_repeated and bool(edge.conjunction),
            "link:repeats_sibling": is_repeated and not edge.conjunction and not parent.is_name,
            "link:figure_of_one": child.is_aggregated and sorts.leads_to_one(path),
            "link:shows_holder": child.is_column and not child.is_open and bool(sorts.value_of(path[-1])),
            "link:dangling": is_dangling,
            "link:dangling_plainly": is_dangling and not edge.words and edge.marker != "have",
            "link:both_open": parent.is_open and child.is_open,
        }

    def _of_step(self, step: Step, paid: float, length: int) -> Features:
        context, offer = self._context, self._purse.offer(step)
        predicate = context.profile.predicate(step.predicate)
        unpaid = 1 - max(paid, offer.reused * self._child.is_shared)
        hint = max(offer.verb_hint, offer.noun_hint)
        coverage, relevance = context.relevance(step.predicate)
        name = predicate.names[0] if predicate.names else ""
        degrees = [context.names_degree(word, name) for word in self._implied]
        leads_to_name = step.forward and self._child.is_name
        return {
            "link:unpaid_open" if self._is_open else "link:unpaid_known": unpaid,
            f"link:unpaid:{self._edge.marker}": unpaid,
            "link:rivals": unpaid * log(max(len(self._router.direct), 1)),
            "link:reused": max(0.0, offer.reused - paid),
            "link:uncovered": (1 - coverage) * paid,
            "link:covered_unpaid": coverage * unpaid,
            "link:unsaid_words": unpaid * (1 - coverage) * min(len(content_words(name)[1:]), 2),
            "link:relevance": relevance / length,
            "link:degree_named": max(degrees, default=0),
            "link:uncommon_here": 1 - self._router.share(step),
            "link:owner": owner_agreement(self._edge, step) * (1 - paid / 2) / length,
            "link:to_name": leads_to_name and unpaid > 0.5,
            "link:by_name": leads_to_name and name == "name",
            "hint:verb": offer.verb_hint / length,
            "hint:noun": offer.noun_hint / length,
            "hint:unpaid": hint * unpaid,
            "hint:none": 1 - hint,
            **self._of_predicate(predicate),
        }

    def _of_predicate(self, predicate: PredicateInfo) -> Features:
        vocabulary = self._context.vocabulary
        triples = max(vocabulary.profile.triple_count, predicate.count)
        return {
            "link:rare": 1 - log(2 + predicate.count) / log(2 + triples),
            "link:minor_twin": 1 - vocabulary.share_of_name(predicate),
            "link:undeclared": not (predicate.domain or predicate.range or vocabulary.is_small),
        }

    def _of_payment(self, step: Step, payer: Payment, at: int, length: int) -> Features:
        paid, word = payer.strength, payer.word
        fit = self._context.vocabulary.match(said_texts(payer.group) or (word.text,), step.predicate)
        side = "verb" if payer.is_verb else "noun"
        return {
            f"link:{side}_agrees": max(0.0, payer.agreement) * paid / length,
            f"link:{side}_disagrees": max(0.0, -payer.agreement) * paid,
            "link:phrase_unlike": (1 - fit.cosine) * paid,
            "link:word_unlike": (1 - fit.lexical) * paid,
            "link:paid_by_light": paid * (word.part == "light" and word.strength == 1),
            "link:paid_by_class": paid * (word.position in self._purse.wording.typed),
            "link:paid_by_modifier": paid * (word.part == "modifier"),
            "link:out_of_order": length > 1 and at == 0 and payer.group == self._child.words,
        }
