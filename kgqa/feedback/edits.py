"""The difference between two queries, in words."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from rdflib import Variable

from kgqa.connection import Connection
from kgqa.feedback.clues import Clues
from kgqa.feedback.distance import Distance, Edge
from kgqa.feedback.frames import Frame, Shape, frame_of
from kgqa.feedback.patterns import Tree, in_order
from kgqa.sparql import Aggregate, Ask, Call, Exists, Minus, Order, Query, Select, Step, Term, descendants

_COMPARISONS = {"<": "less than", "<=": "at most", ">": "more than", ">=": "at least"}
_AGGREGATES = {
    "COUNT": "a count",
    "SUM": "a sum",
    "AVG": "an average",
    "MAX": "the greatest",
    "MIN": "the least",
}


@dataclass(frozen=True)
class Pairing:
    """An edge of the old query and what it became. An insertion has no ``old``, a deletion no ``new``."""

    old: Edge | None
    new: Edge | None


def nearest_pairings(frame: Frame, tree: Tree, clues: Clues) -> tuple[Shape, list[Pairing]]:
    """The shape that a tree is nearest to, and how their edges correspond."""
    scripts = [(Distance(shape.tree, frame.pinned(shape), clues).to(tree), shape) for shape in frame.shapes]
    script, shape = min(scripts, key=lambda item: item[0].cost)
    return shape, [Pairing(*pair) for pair in script.pairs]


def describe_edits(connection: Connection, old: Query | None, new: Query, clues: Clues) -> tuple[str, ...]:
    """One sentence for each edit."""
    if old == new:
        return ()
    before, after = frame_of(old), frame_of(new)
    teller = _Teller(connection, clues)
    sentences: list[str] = []
    used: list[Shape] = []
    for shape in sorted(
        after.shapes, key=lambda shape: all(shape.tree != each.tree for each in before.shapes)
    ):
        source, pairings = nearest_pairings(before, shape.tree, clues)
        if source in used or not source.tree:
            sentences.append(
                f"{'Added the alternative' if used else 'Built the pattern'}: {teller.tree(shape.tree)}."
            )
        else:
            sentences += filter(None, map(teller.pairing, pairings))
            sentences += teller.guards(source.tree, shape.tree)
        used.append(source)
    sentences += [f"Removed the alternative: {teller.tree(s.tree)}." for s in before.shapes if s not in used]
    was, now = _operators(before), _operators(after)
    lost, gained = [text for text in was if text not in now], [text for text in now if text not in was]
    if lost and gained:
        sentences.append(f"Replaced {' and '.join(lost)} with {' and '.join(gained)}.")
    elif lost or gained:
        sentences.append(f"{'No longer uses' if lost else 'Now uses'} {' and '.join(lost or gained)}.")
    return tuple(dict.fromkeys(sentences)) or ("Changed the query's conditions.",)


class _Teller:
    def __init__(self, connection: Connection, clues: Clues) -> None:
        self._connection, self._clues = connection, clues

    def tree(self, tree: Tree) -> str:
        return " and ".join(self._path(branch.steps, branch.ends) for branch in in_order(tree))

    def pairing(self, pairing: Pairing) -> str | None:
        old, new = pairing.old, pairing.new
        if old is None or new is None:
            edge = old or new
            assert edge is not None
            kind = "condition" if edge.ends else "step"
            return f"{'Removed' if old else 'Added'} the {kind} {self._path((edge.step,), edge.ends)}."
        if old.ends != new.ends and old.step == new.step and old.ends and new.ends:
            kind = "the class " if self._clues.is_type(new.step) else ""
            return f"Replaced {kind}{self._replacement(old.ends[0], new.ends[0])}."
        if old.ends != new.ends:
            return f"Replaced {self._path((old.step,), old.ends)} with {self._path((new.step,), new.ends)}."
        if old.step == new.step.inverse:
            return f'Reversed the direction of "{self._name(old.step.predicate)}".'
        if old.step != new.step:
            turned = ", in the other direction" if old.step.forward != new.step.forward else ""
            return (
                f"Replaced the relation {self._replacement(old.step.predicate, new.step.predicate)}{turned}."
            )
        return None

    def guards(self, old: Tree, new: Tree) -> Iterator[str]:
        guarded = {branch[:2]: bool(branch.guards) for branch in old}
        for branch in in_order(new):
            if guarded.get(branch[:2], bool(branch.guards)) != bool(branch.guards):
                may = "may no longer" if branch.guards else "may now"
                yield f'The path {may} come back to "{self._name(branch.ends[0])}".'

    def _path(self, steps: tuple[Step, ...], ends: tuple[Term, ...]) -> str:
        words = [
            "is a"
            if self._clues.is_type(step)
            else f'"{self._name(step.predicate)}"{"" if step.forward else " of"}'
            for step in steps
        ]
        return ", then ".join(words) + (f' "{self._name(ends[0])}"' if ends else "")

    def _replacement(self, old: Term, new: Term) -> str:
        if self._name(old).casefold() == self._name(new).casefold():
            return f"<{old}> with <{new}>"
        return f'"{self._name(old)}" with "{self._name(new)}"'

    def _name(self, term: Term) -> str:
        return self._connection.linker.labels([term])[term]


def _operators(frame: Frame) -> list[str]:
    found = ["a yes/no test"] if isinstance(frame.head, Ask) else []
    for part in descendants((frame.head, tuple(shape.rest for shape in frame.shapes))):
        match part:
            case Aggregate(function) if function.upper() in _AGGREGATES:
                found.append(_AGGREGATES[function.upper()])
            case Order(_, descending):
                found.append("the greatest first" if descending else "the least first")
            case Select(limit=int(limit)):
                found.append(f"a limit of {limit}")
            case Exists(negated=True) | Minus():
                found.append("a negation")
            case Call(function, (_, other)) if function in _COMPARISONS:
                amount = "another value" if isinstance(other, Variable | Call | Aggregate) else other
                found.append(f'the condition "{_COMPARISONS[function]} {amount}"')
    return list(dict.fromkeys(found))
