"""Truths in English: as clauses about a row's thing, and as statements."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from kgqa.logic import meaning as m
from kgqa.logic.phrases import SIGNS, TEXT_TESTS, TIME_SIGNS, TIMES, Step, be, listed
from kgqa.logic.structure import datatype_of

if TYPE_CHECKING:
    from kgqa.logic.english import Speaker

_SOMETHING = "something"


class Clauses:
    def __init__(self, speaker: Speaker) -> None:
        self._speaker = speaker

    def about(self, truth: m.Truth, *, plural: bool, negated: bool = False) -> str:
        """A relative clause, such as "whose length is more than 100"."""
        match truth:
            case m.And(truths) | m.Or(truths):
                each = [self._bracketed(t, self.about(t, plural=plural, negated=negated)) for t in truths]
                return f" {'and' if isinstance(truth, m.And) != negated else 'or'} ".join(each)
            case m.Not(m.Some(m.Known() | m.Member() as inner)):
                return self.about(inner, plural=plural, negated=not negated)
            case m.Not(inner):
                return self.about(inner, plural=plural, negated=not negated)
            case m.Some(inner) if not negated:
                return self.about(inner, plural=plural)
            case m.Some(inner):
                return f"that {be(plural, True)} among those {self.about(inner, plural=True)}"
            case m.Member(m.This(), things):
                among = "" if isinstance(things, m.Things) else "among "
                return f"that {be(plural, negated)} {among}{self._speaker.things(things)}"
            case m.Known(m.Attribute() as value):
                return self._leading_to(self._speaker.steps(value), _SOMETHING, plural, negated)
            case m.Covers(value, things) if not negated:
                every = f"every one of {self._speaker.things(things)}"
                return self._leading_to(self._speaker.steps(value), every, plural, negated)
            case m.Member(m.Attribute() as value, things):
                return self._leading_to(self._speaker.steps(value), self._one_of(things), plural, negated)
            case m.Comparison(_, m.Attribute() as value, _):
                return self._leading_to(self._speaker.steps(value), self._measure(truth), plural, negated)
        return f"where {self.statement(m.Not(truth) if negated else truth)}"

    def statement(self, truth: m.Truth) -> str:
        """A sentence, such as "the length is more than 100"."""
        value = self._speaker.value
        match truth:
            case m.And(truths) | m.Or(truths):
                each = [self._bracketed(part, self.statement(part)) for part in truths]
                return listed(each, "and" if isinstance(truth, m.And) else "or")
            case m.Exists(m.Filter(m.Rows(m.Things((name,))), inner)):
                return f"{self._speaker.name(name)} is something {self.about(inner, plural=False)}"
            case m.Exists(table):
                return f"the graph has {self._speaker.table(table)}"
            case m.Not(m.Exists(table)):
                return f"the graph has none of {self._speaker.table(table)}"
            case m.Not(inner):
                return f"it is not so that {self._bracketed(inner, self.statement(inner))}"
            case m.Some(inner):
                return self.statement(inner)
            case m.All(m.Known(each_of), inner):
                return f"for every one of {value(each_of, plural=True)}, {self.statement(inner)}"
            case m.All(scope, inner):
                return f"whenever {self.statement(scope)}, {self.statement(inner)}"
            case m.Known(subject):
                return f"{value(subject)} is recorded"
            case m.TextTest(test, subject, text):
                return f'{value(subject)} {TEXT_TESTS[test]} "{text}"'
            case m.Member(subject, things):
                return f"{value(subject)} is {self._one_of(things)}"
            case m.Covers(subject, things):
                return f"{value(subject, plural=True)} include every one of {self._speaker.things(things)}"
        return f"{value(truth.left)} is {self._measure(truth)}"

    def _leading_to(self, steps: Sequence[Step], end: str, plural: bool, negated: bool) -> str:
        """A clause that says where the steps lead from the thing."""
        step, *rest = steps
        if rest and step.forward and rest[0].forward and not (step.verb() or rest[0].verb() or step.repeat):
            return self._leading_to(
                [rest[0]._replace(name=f"{step.name}'s {rest[0].name}"), *rest[1:]], end, plural, negated
            )
        if rest:
            end = f"{_SOMETHING} {self._leading_to(rest, end, False, False)}"
        if verb := step.verb(plural=plural and step.forward, negated=negated):
            return (f"that {verb} {end}" if step.forward else f"that {end} {verb}") + step.depth
        if not step.forward:
            return f"that {be(plural, negated)} the {step.name}{step.depth} of {end}"
        if end == _SOMETHING:
            return f"with {'no' if negated else 'some'} {step.name}{step.depth}"
        return f"whose {step.name}{step.depth} {be(False, negated)} {end}"

    def _one_of(self, things: m.Set) -> str:
        text = self._speaker.things(things)
        return text if isinstance(things, m.Things) else f"one of {text}"

    def _measure(self, comparison: m.Comparison) -> str:
        """What the left side is said to be, such as "more than 100"."""
        is_period = isinstance(comparison.right, m.Period)
        is_time = is_period or (datatype_of(comparison.left) in TIMES and comparison.sign in "<>")
        words = (TIME_SIGNS if is_time else SIGNS)[comparison.sign]
        return f"{words} {self._speaker.value(comparison.right)}".lstrip()

    def _bracketed(self, truth: m.Truth, text: str) -> str:
        while isinstance(truth, m.Not | m.Some):
            truth = truth.truth
        return f"({text})" if isinstance(truth, m.And | m.Or) and len(truth.truths) > 1 else text
