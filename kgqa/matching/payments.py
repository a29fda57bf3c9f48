"""Which of the words on an edge and at its ends can pay for each step of a path."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from kgqa.language import lemma
from kgqa.matching.context import Context
from kgqa.matching.direction import noun_agreement, verb_agreement
from kgqa.matching.partial import End, best_fits
from kgqa.matching.sorts import Sorts
from kgqa.sparql import Path, Step
from kgqa.understanding import Edge, Word

_NOTICEABLE = 0.25
_VERB_FIRST = 0.15
_WRONG_END = 0.7
_HINTED_VERB, _HINTED_NOUN = 0.6, 0.4
# A noun that has named a class is the less likely to name a relation too.
_AFTER_A_CLASS, _AGAINST_ITS_CLASS = 0.8, 0.3


class Wording(NamedTuple):
    """All that payments depend on, which many pairs of ends have in common."""

    edge: Edge
    parent: tuple[Word, ...]
    child: tuple[Word, ...]
    spent: frozenset[int]
    typed: frozenset[int]

    @classmethod
    def between(cls, parent: End, edge: Edge, child: End) -> Wording:
        spent = child.spent if edge.conjunction else parent.spent | child.spent
        return cls(edge, parent.words, child.words, spent, parent.typed | child.typed)

    @property
    def words(self) -> tuple[Word, ...]:
        return (*self.edge.words, *self.parent, *self.child)


class Payment(NamedTuple):
    """A word that may pay for a step, how well, and whether the direction agrees."""

    strength: float
    word: Word
    group: tuple[Word, ...]
    agreement: float
    is_verb: bool


class Offer(NamedTuple):
    """What the words make of one step. ``reused`` is the fit of words that already paid for another edge.

    The hints tell how strongly the edge's verbs, and the nouns at its ends, are associated with the step.
    """

    payments: list[Payment]
    fits: dict[int, float]
    reused: float
    verb_hint: float
    noun_hint: float


class Purse:
    """The payments that one wording can make."""

    def __init__(self, context: Context, sorts: Sorts, wording: Wording) -> None:
        self.wording = wording
        self._context = context
        self._sorts = sorts
        self.offer = cache(self._offer)
        self.fits = cache(self._fits)
        self.promise = cache(self._promise)

    def payers(self, path: Path) -> list[Payment | None]:
        """Each word pays for one step at most, but for those like "grandson" that mean two."""
        if len(path) == 1:
            return [next(iter(self.offer(path[0]).payments), None)]
        if len(path) == 2 and (doubled := self._doubled(path)):
            return [doubled, doubled]
        payers: list[Payment | None] = [None] * len(path)
        offers = [(each, at) for at, step in enumerate(path) for each in self.offer(step).payments[:3]]
        used = set()
        for payment, at in sorted(offers, key=lambda offer: _priority(offer[0])):
            if payers[at] is None and payment.word.position not in used:
                payers[at] = payment
                used.add(payment.word.position)
        return payers

    def spent_on(self, path: Path, payers: Sequence[Payment | None]) -> set[int]:
        """The payers, and the other words of theirs that a name such as "place of birth" takes up."""
        spent = set()
        for step, payer in zip(path, payers, strict=True):
            if payer:
                name = self._context.name_words(step.predicate)
                said = {lemma(word.text): word for word in (*payer.group, payer.word) if word.strength == 1}
                spent.add(payer.word.position)
                if lemma(payer.word.text) in name & said.keys():
                    spent.update(said[part].position for part in name & said.keys())
        return spent

    def _doubled(self, path: Path) -> Payment | None:
        shape = "again" if path[0] == path[1] else "back" if path[0] == path[1].inverse else None
        return next((each for each in self.offer(path[0]).payments if each.word.twice == shape), None)

    def _promise(self, path: Path) -> float:
        """A quick estimate of a path's worth, in words accounted for."""
        relevance = min(self._context.relevance(step.predicate)[1] for step in path)
        return sum(self.fits(path).values()) + relevance

    def _fits(self, path: Path) -> dict[int, float]:
        """How well the path accounts for each word, by naming a step or by describing one of its ends."""
        ends = ((self.wording.parent, path[0].inverse), (self.wording.child, path[-1]))
        described = [self._sorts.described(words, step) for words, step in ends if words]
        return best_fits(*(self.offer(step).fits for step in path), *described)

    def _offer(self, step: Step) -> Offer:
        context, (edge, parent, child, spent, typed) = self._context, self.wording
        predicate = context.profile.predicate(step.predicate)
        payments, reused, hints = [], 0.0, {True: 0.0, False: 0.0}
        fits: dict[int, float] = {}
        for side, words in (("edge", edge.words), ("parent", parent), ("child", child)):
            is_verb = side == "edge"
            for word, fit in zip(words, context.fits(words, step.predicate) if words else (), strict=True):
                if word.position in spent:
                    reused = max(reused, fit * (fit >= _NOTICEABLE))
                    continue
                hint = word.strength * context.vocabulary.association(word.text, step.predicate)
                hints[is_verb] = max(hints[is_verb], hint)
                fit = max(fit, hint * (_HINTED_VERB if is_verb else _HINTED_NOUN))
                if fit < _NOTICEABLE:
                    continue
                if is_verb:
                    agreement = verb_agreement(word, edge, step, predicate)
                else:
                    agreement = noun_agreement(word, side == "parent", step, predicate)
                credit = fit * (_WRONG_END if not is_verb and agreement <= -1 else 1)
                fits[word.position] = max(credit, fits.get(word.position, 0.0))
                if not is_verb and word.position in typed:
                    fit *= _AFTER_A_CLASS if agreement > 0 else _AGAINST_ITS_CLASS
                payments.append(Payment(fit, word, words, agreement, is_verb))
        return Offer(sorted(payments, key=_priority), fits, reused, hints[True], hints[False])


def _priority(payment: Payment) -> float:
    return -payment.strength - _VERB_FIRST * payment.is_verb - 0.05 * payment.agreement
