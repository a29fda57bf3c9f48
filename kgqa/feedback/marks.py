"""A user's feedback: answers marked right, wrong and missing."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from rdflib import Literal

from kgqa.connection import Connection
from kgqa.errors import InputError
from kgqa.mining.values import Given, Key, as_term, key_of, resolve
from kgqa.sparql import Term

MAX_MARKS = 5_000
_VERDICTS = {"yes": True, "true": True, "no": False, "false": False}


@dataclass(frozen=True)
class Feedback:
    right: tuple[Given, ...] = ()
    wrong: tuple[Given, ...] = ()
    missing: tuple[Given, ...] = ()

    @property
    def positives(self) -> tuple[Given, ...]:
        return self.missing + self.right

    def is_met_by(self, found: Collection[Key]) -> bool:
        return all(not mark.keys.isdisjoint(found) for mark in self.positives) and all(
            mark.keys.isdisjoint(found) for mark in self.wrong
        )

    def after(self, earlier: Feedback) -> Feedback:
        """This feedback, with whatever of an earlier round's it does not overrule."""
        marked = {key for mark in (*self.positives, *self.wrong) for key in mark.keys}
        right = [mark for mark in earlier.positives if mark.keys.isdisjoint(marked)]
        wrong = [mark for mark in earlier.wrong if mark.keys.isdisjoint(marked)]
        return Feedback((*self.right, *right), (*self.wrong, *wrong), self.missing)

    def __str__(self) -> str:
        parts = (("right", self.right), ("wrong", self.wrong), ("missing", self.missing))
        return "; ".join(f"{name}: {listed(marks)}" for name, marks in parts if marks)


def read_feedback(
    connection: Connection, shown: Sequence[Term], marks: tuple[object, object, object], *, are_labels: bool
) -> Feedback:
    """Find the terms for the marks right, wrong and missing.

    A label means the thing shown that has it, if there is one, or itself where the answers ``are_labels``.
    """
    lists = list(map(_as_list, marks))
    if not any(lists):
        raise InputError("There is no feedback: mark some answer as right, wrong or missing.")
    if sum(map(len, lists)) > MAX_MARKS:
        raise InputError(f"Feedback can mark at most {MAX_MARKS:,} answers.")
    by_text: dict[Key, list[Term]] = {}
    if any(as_term(mark) is None for some in lists for mark in some):
        for term, label in connection.linker.labels(shown).items():
            by_text.setdefault(key_of(Literal(label)), []).append(term)
    is_verdict = len(shown) == 1 and isinstance(shown[0], Literal) and isinstance(shown[0].value, bool)

    def read(mark: object, is_shown: bool) -> Given:
        if as_term(mark) is not None:
            return resolve(connection.linker, mark)
        text = str(mark).strip()
        if is_verdict and text.lower() in _VERDICTS:
            return Given(text, (Literal(_VERDICTS[text.lower()]),))
        if are_labels:
            return Given(text, (Literal(text),))
        terms = by_text.get(key_of(Literal(text)))
        return Given(text, tuple(terms)) if terms and is_shown else resolve(connection.linker, text)

    feedback = Feedback(
        *(tuple(dict.fromkeys(read(mark, index < 2) for mark in some)) for index, some in enumerate(lists))
    )
    refused = {key for mark in feedback.wrong for key in mark.keys}
    refused_texts = {mark.text.casefold() for mark in feedback.wrong}
    torn = [
        mark for mark in feedback.positives if mark.keys <= refused or mark.text.casefold() in refused_texts
    ]
    if torn:
        raise InputError(
            f"The feedback contradicts itself: {listed(torn)} is marked both as wrong and as an answer."
        )
    return feedback


def listed(marks: Sequence[Given]) -> str:
    more = f" and {len(marks) - 5:,} more" if len(marks) > 5 else ""
    return ", ".join(mark.text[:100] for mark in marks[:5]) + more


def _as_list(marks: object) -> list[object]:
    """A lone value stands for a list of one, and a row for its first cell."""
    if marks is None:
        return []
    if isinstance(marks, str | bytes) or not isinstance(marks, Iterable):
        return [marks]
    return [mark[0] if isinstance(mark, tuple) and mark else mark for mark in marks]
