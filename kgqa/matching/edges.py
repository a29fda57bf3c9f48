"""Choose the best paths that an edge may stand for."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from kgqa.matching.context import Context
from kgqa.matching.figures import ORDERED
from kgqa.matching.link_features import LinkFeatures
from kgqa.matching.partial import End, leaders
from kgqa.matching.payments import Purse
from kgqa.matching.routes import Route, Router
from kgqa.matching.sorts import kind_after
from kgqa.sparql import Path, reverse
from kgqa.understanding import Features, Word

_CHOICES = 6
_MARGIN = 4.5
_SHORTLIST = 7
_LONGER_SHORTLIST = 4
# A route that accounts for this many words fewer than another is not worth scoring.
_HOPELESS = 0.9


@dataclass(frozen=True)
class Choice:
    path: Path
    fits: dict[int, float]
    spent: frozenset[int]
    features: Features
    weight: float
    is_doubtful: bool = False


class EdgeScorer:
    def __init__(self, context: Context, parent: End, child: End, router: Router, purse: Purse) -> None:
        self._context = context
        self._parent, self._child = parent, child
        self._router = router
        self._purse = purse
        self._features = LinkFeatures(context, parent, child, router, purse)

    def choices(self) -> list[Choice]:
        routes = [(self._promise(each), each) for each in self._router.routes() if not self._is_idle(each)]
        floor = max((promise for promise, route in routes if not route.unseen), default=0) - _HOPELESS
        direct = [pair for pair in routes if len(pair[1].path) == 1]
        longer = [pair for pair in routes if len(pair[1].path) > 1 and pair[0] > floor]
        shortlist = leaders(direct, _SHORTLIST, _HOPELESS) + leaders(longer, _LONGER_SHORTLIST, _HOPELESS)
        taught = dict(self._taught())
        listed = {route.path for route in shortlist}
        shortlist += [Route(path) for path in taught if path not in listed]
        choices = [self._choice(route, *taught.get(route.path, (0.0, []))) for route in shortlist]
        return leaders([(c.weight + self._context.gain(c.fits), c) for c in choices], _CHOICES, _MARGIN)

    def _is_idle(self, route: Route) -> bool:
        """Whether an adjective would only ask for a date or a number that all such things have."""
        context, child, edge, step = self._context, self._child, self._purse.wording.edge, route.path[0]
        is_bare = child.is_open and not (child.wanted or child.is_column or child.is_shared)
        is_adjective = not (edge.words or edge.negated) and edge.marker not in ("have", "preposition")
        if not (is_bare and is_adjective and self._parent.classes and len(route.path) == 1):
            return False
        return kind_after(context, step) in ORDERED and context.around(self._parent).steps.get(step) == 1

    def _promise(self, route: Route) -> float:
        path = route.path
        return (
            self._purse.promise(path) + 0.2 * self._router.share(path[0]) - 0.3 * (len(path) + route.unseen)
        )

    def _taught(self) -> Iterator[tuple[Path, tuple[float, list[Word]]]]:
        context, parent, child, wording = self._context, self._parent, self._child, self._purse.wording
        for relation, words in context.lessons.relations(wording.words):
            if any(word.position in wording.spent for word in words):
                continue
            paths = [relation.path] if words[0] not in parent.words else []
            paths += [reverse(relation.path)] if words[0] not in child.words else []
            for path in paths:
                leaves = parent.is_open or path[0] in context.around(parent).steps
                arrives = child.is_open or path[-1].inverse in context.around(child).steps
                # What "biggest" measures differs from one kind of thing to another.
                if words[0].strength < 1:
                    applies = leaves and not parent.is_open
                else:
                    applies = len(paths) == 1 or (leaves and arrives)
                if applies and self._router.accepts(path):
                    yield path, (relation.weight, words)

    def _choice(self, route: Route, lesson: float, taught: list[Word]) -> Choice:
        payers, fits = self._purse.payers(route.path), self._purse.fits(route.path)
        spent = self._purse.spent_on(route.path, payers)
        if lesson > 0:
            fits = fits | {word.position: 1.0 for word in taught}
            spent |= {word.position for word in taught}
            features = {**self._features.of_ends(route), "link:relevance": 0.5}
        else:
            features = self._features.of(route, payers)
        features["link:taught"] = lesson
        is_doubtful = route.is_doubtful or self._router.is_unchecked
        return Choice(
            route.path, fits, frozenset(spent), features, self._context.weigh(features), is_doubtful
        )
