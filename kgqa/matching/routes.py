"""The paths that could join two ends, by what the endpoint says is around each of them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from kgqa.linking import ValueKind
from kgqa.linking.surroundings import Origin
from kgqa.matching.context import Context, said_texts
from kgqa.matching.figures import ORDERED
from kgqa.matching.partial import End
from kgqa.matching.sorts import Sorts, kind_after
from kgqa.sparql import Path, Step, reverse
from kgqa.understanding import Edge

_WORTH_A_DETOUR = 0.45
_WORTH_NAMING = 0.5
_DETOURS = 2
_ABSENT = 3
_UNHEARD_OF = 0.01
_WORTH_A_REQUEST = 0.75


class Route(NamedTuple):
    """A path from the parent to the child, and at how many known ends its steps were not seen."""

    path: Path
    unseen: int = 0
    is_absent: bool = False
    plausibility: float = 1.0

    @property
    def is_doubtful(self) -> bool:
        return self.unseen > 0


class Router:
    def __init__(self, context: Context, sorts: Sorts, parent: End, edge: Edge, child: End) -> None:
        self._context = context
        self.sorts = sorts
        self.is_unchecked = not context.vocabulary.is_small and any(
            end.classes and not end.is_named and not other.is_name
            for end, other in ((parent, child), (child, parent))
        )
        parent, child = seen_from(context, parent, child), seen_from(context, child, parent)
        self._parent, self._child = parent, child
        self._fits: dict[Step, float] = {}
        self._groups = [words for words in (edge.words, parent.words, child.words) if words]
        self._from_parent = context.around(parent).steps
        self._from_child = context.around(child).steps
        self.direct = self._seen_steps()

    def origins(self) -> list[Origin | None]:
        """What must be explored before the paths of several steps can be listed."""
        ends = [self._near, self._far] if self._needs_three_steps else [self._near]
        return [origin_after(self._context, end, step) for end in ends for step in self._first_steps(end)]

    def routes(self) -> Iterator[Route]:
        yield from (Route((step,)) for step in self.direct)
        yield from self._doubtful_steps()
        yield from map(Route, self._longer_paths())

    def fit(self, step: Step) -> float:
        if step not in self._fits:
            fits = (max(self._context.fits(words, step.predicate)) for words in self._groups)
            self._fits[step] = max(fits, default=0.0)
        return self._fits[step]

    def share(self, step: Step) -> float:
        """How common a step is at the ends that are known to have it."""
        return min(self._from_parent.get(step, 1.0), self._from_child.get(step.inverse, 1.0))

    def accepts(self, path: Path) -> bool:
        """Whether the kinds of value at a path's ends are those that the two ends allow."""
        return self._accepts(self._child, path[-1]) and self._accepts(self._parent, path[0].inverse)

    @property
    def _near(self) -> End:
        """The end that longer paths grow from."""
        prefers_parent = self._child.is_open or (self._parent.is_name and not self._child.is_name)
        return self._parent if prefers_parent else self._child

    @property
    def _far(self) -> End:
        return self._child if self._near is self._parent else self._parent

    @property
    def _needs_three_steps(self) -> bool:
        is_known = not self._parent.is_open and not self._child.is_open
        return is_known and not self.direct and self._context.vocabulary.is_small

    def _accepts(self, end: End, arriving: Step) -> bool:
        kind = kind_after(self._context, arriving)
        if end.wanted:
            value = self.sorts.value_of(arriving)
            return kind in end.wanted or (
                value is not None and kind_after(self._context, value) in end.wanted
            )
        if end.is_open or kind is end.kind:
            return True
        # Some predicates have both texts and entities as objects.
        return arriving.inverse in self._context.around(end).steps or {kind, end.kind} <= {*ORDERED}

    def _seen_steps(self) -> list[Step]:
        parent, child = self._parent, self._child
        if parent.is_open and child.is_open:
            steps = list(self._named_steps())
        elif child.is_open:
            steps = list(self._from_parent)
        else:
            steps = [step.inverse for step in self._from_child]
            steps = [step for step in steps if parent.is_open or step in self._from_parent]
        return [step for step in steps if self.accepts((step,))]

    def _named_steps(self) -> Iterator[Step]:
        vocabulary = self._context.vocabulary
        phrases = [said_texts(words) for words in self._groups]
        phrases += [(word.text,) for words in self._groups for word in words if word.strength < 1]
        named = [
            iri for phrase in phrases if phrase for iri, _ in vocabulary.best_predicates(phrase)[:_ABSENT]
        ]
        if vocabulary.is_small and self._parent.is_open and self._child.is_open:
            named += [iri for iri, info in self._context.profile.predicates.items() if not info.is_metadata]
        for iri in dict.fromkeys(named):
            yield from (Step(iri), Step(iri, forward=False))

    def _doubtful_steps(self) -> Iterator[Route]:
        """Well-named steps compete even where a node lacks them: the answer may be that there is none."""
        known = (not self._parent.is_open) + (not self._child.is_open)
        steps = [*self._from_parent, *(step.inverse for step in self._from_child)] if known == 2 else []
        for step in dict.fromkeys([*steps, *self._named_steps()] if known else []):
            seen = (step in self._from_parent) + (step.inverse in self._from_child)
            if seen < known and self.accepts((step,)) and self.fit(step) >= _WORTH_NAMING:
                plausibility = min(
                    self._plausibility(self._parent, step), self._plausibility(self._child, step.inverse)
                )
                if plausibility > 0:
                    yield Route((step,), known - seen, not seen, plausibility)

    def _plausibility(self, end: End, step: Step) -> float:
        """A small schema is known well enough to tell a missing fact from one that makes no sense."""
        around = self._context.around(end)
        if step.forward and not end.is_open and end.kind is not ValueKind.RESOURCE:
            return 0.0  # A value is the subject of nothing.
        if end.is_open or step in around.steps or not self._context.vocabulary.is_small:
            return 1.0
        if not end.is_name and not (end.origin and not end.origin.path):
            return 0.0
        return max(self.sorts.plausibility(step, around), _UNHEARD_OF * (self.fit(step) >= _WORTH_A_REQUEST))

    def _first_steps(self, end: End) -> list[Step]:
        steps = list(self._context.around(end).steps)
        if self._context.vocabulary.is_small:
            return (
                steps
                if not end.is_open
                else [step for step in dict.fromkeys(self._named_steps()) if self._is_named_by(end, step)]
            )
        words = [word for words in self._groups for word in words if word.strength == 1]
        is_doubled = any(word.twice for word in words)
        if not end.is_name or not (is_doubled or not self.direct):
            return []
        fitting = [step for step in steps if self.fit(step) >= _WORTH_A_REQUEST]
        return sorted(fitting, key=lambda step: -self.fit(step))[:_DETOURS]

    def _beyond(self, end: End, step: Step) -> Mapping[Step, float]:
        origin = origin_after(self._context, end, step)
        return self._context.surroundings(origin).steps if origin else {step.inverse: 1.0}

    def _longer_paths(self) -> Iterator[Path]:
        near, far = self._near, self._far
        arriving = {step.inverse for step in self._context.around(far).steps}
        firsts = {first: self._beyond(near, first) for first in self._first_steps(near)}
        outwards: list[Path] = [
            (first, second)
            for first, seconds in firsts.items()
            for second in seconds
            if (self._is_promising(first, second) if far.is_open else second in arriving)
        ]
        if self._needs_three_steps:
            lasts = {step.inverse: self._beyond(far, step) for step in self._first_steps(far)}
            outwards += [
                (first, second, last)
                for first, seconds in firsts.items()
                for second in seconds
                for last, before in lasts.items()
                if second.inverse in before and second != first.inverse and second != last.inverse
            ]
        paths = outwards if near is self._parent else map(reverse, outwards)
        return (path for path in paths if self.accepts(path))

    def _is_named_by(self, end: End, step: Step) -> bool:
        fits = self._context.fits(end.words, step.predicate) if not step.forward else ()
        return max(fits, default=0) >= _WORTH_A_REQUEST

    def _is_described(self, step: Step) -> bool:
        return bool(self._far.words and self.sorts.described(self._far.words, step))

    def _is_promising(self, first: Step, second: Step) -> bool:
        """With an open end, nothing but words can justify a second step."""
        if self.fit(second) >= _WORTH_A_DETOUR:
            return True
        is_value = kind_after(self._context, second) in ORDERED or self.sorts.value_of(second) is not None
        if self._is_described(second):
            return True
        return self.fit(first) >= _WORTH_A_DETOUR and (is_value or second in (first, first.inverse))


def seen_from(context: Context, end: End, other: End) -> End:
    """An end as it bears on a link to another.

    In a large graph a sample of a class says too little, so the name's links to the class count instead.
    """
    if context.vocabulary.is_small or not end.origin:
        return end
    if other.is_named and not end.is_named:
        return end._replace(kind=None, origin=None, wanted=frozenset({ValueKind.RESOURCE}))
    if end.is_name and other.classes and not other.is_name:
        return end._replace(origin=end.origin._replace(towards=other.classes))
    return end


def origin_after(context: Context, start: End, step: Step) -> Origin | None:
    """The nodes that a step leads to, or None for values.

    With few predicates, all nodes at the end of one stand for these: that is fetched once for all questions.
    """
    kind = kind_after(context, step)
    if context.vocabulary.is_small:
        return Origin((), (step,)) if kind is ValueKind.RESOURCE else None
    if kind not in (ValueKind.RESOURCE, ValueKind.TEXT):
        return None
    if not start.is_named:
        return Origin((), (step,))
    if start.origin and step in context.around(start).steps:
        return Origin(start.origin.terms, (*start.origin.path, step))
    return None
