"""What the graph says of whole sorts of nodes: those at one end of a predicate."""

from __future__ import annotations

from functools import cache
from statistics import fmean

from rdflib import URIRef

from kgqa.linking import ValueKind
from kgqa.linking.surroundings import Origin, Surroundings
from kgqa.matching.context import Context
from kgqa.matching.direction import noun_agreement
from kgqa.matching.figures import ORDERED
from kgqa.sparql import Path, Step
from kgqa.understanding import Word

_DESCRIBED = 0.8
_LEAST_FIT = 0.55
_TYPICAL = 0.5
_SIMPLE_NODE = 4


class Sorts:
    """With few predicates, the nodes at the ends of all of them are sampled, once for all questions."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self.described = cache(self._described)
        self.value_of = cache(self._value_of)

    def origins(self) -> list[Origin]:
        context = self._context
        predicates = context.profile.predicates.values() if context.vocabulary.is_small else ()
        steps = [Step(info.iri, way) for info in predicates if not info.is_metadata for way in (True, False)]
        return [Origin((), (step,)) for step in steps if kind_after(context, step) is ValueKind.RESOURCE]

    def after(self, step: Step) -> Surroundings:
        return self._context.surroundings(Origin((), (step,)))

    def leads_to_one(self, path: Path) -> bool:
        return all(step in self.after(step.inverse).single for step in path)

    def plausibility(self, step: Step, around: Surroundings) -> float:
        """How much a node that lacks a step is like those that have it."""
        peers = self.after(step.inverse).steps
        return fmean(peers.get(own, 0.0) for own in around.steps) if around.steps else 1.0

    def is_to_a_record(self, step: Step) -> bool:
        """Whether it leads to nodes that only group some values of one owner, as an address does."""
        around = self.after(step) if self._context.vocabulary.is_small else Surroundings()
        links = [each for each in around.steps if kind_after(self._context, each) is ValueKind.RESOURCE]
        return step.forward and links == [step.inverse] and step.inverse in around.single

    def _value_of(self, step: Step) -> Step | None:
        """The step on to a number from nodes that only hold one, as a price holds its amount."""
        steps = self.after(step).steps if self._context.vocabulary.is_small and step.forward else {}
        values = [each for each in steps if kind_after(self._context, each) in ORDERED]
        numbers = [each for each in values if kind_after(self._context, each) is ValueKind.NUMBER]
        is_holder = len(steps) <= _SIMPLE_NODE and sum(not each.forward for each in steps) == 1
        is_holder &= step.inverse in self.after(step).single
        return (numbers or values)[0] if is_holder and len(numbers or values) == 1 else None

    def _described(self, words: tuple[Word, ...], step: Step) -> dict[int, float]:
        """How well nouns describe what a step leads to, by its classes and the parts that it plays."""
        context = self._context
        fits: dict[int, float] = {}
        for term, role in self._descriptions(step):
            for word, fit in zip(words, context.fits(words, term), strict=True):
                if fit < _LEAST_FIT or word.strength < 1:
                    continue
                if not role or noun_agreement(word, True, role, context.profile.predicate(term)) > 0:
                    fits[word.position] = max(_DESCRIBED * fit, fits.get(word.position, 0.0))
        return fits

    def _descriptions(self, step: Step) -> list[tuple[URIRef, Step | None]]:
        info = self._context.profile.predicate(step.predicate)
        declared = info.range if step.forward else info.domain
        around = self.after(step) if self._context.vocabulary.is_small else Surroundings()
        classes = [iri for iri, share in around.classes.items() if share > _TYPICAL]
        return [
            *((iri, None) for iri in ([declared] if declared else []) + classes),
            *((role.predicate, role) for role, share in around.steps.items() if share > _TYPICAL),
        ]


def kind_after(context: Context, step: Step) -> ValueKind:
    return context.profile.predicate(step.predicate).kind if step.forward else ValueKind.RESOURCE
