"""A sketch as a sequence of actions, and the automaton that lets a decoder take only well-typed ones."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from functools import cache
from typing import NamedTuple, TypeAlias

from kgqa.logic.relations import Datatype
from kgqa.parsing.sketch import (
    AGGREGATES,
    CONSTANTS,
    FUNCTIONS,
    SIGNATURES,
    STAGES,
    TESTS,
    Call,
    Field,
    Node,
    Quote,
    Sketch,
    Sort,
)
from kgqa.schema.paths import Step, Waypoint
from kgqa.schema.view import Category

THIS, VIA, DEEP, OPEN, CLOSE = "this", "via", "deep", "[", "]"
KEYWORDS = (*SIGNATURES, THIS, VIA, DEEP, OPEN, CLOSE)
MOST_ACTIONS = 72


class Start(NamedTuple):
    """The first token of a quote."""

    token: int


class End(NamedTuple):
    """The last token of a quote."""

    last_token: int
    is_end: bool = True  # Tuples of the same numbers would be equal.


Action: TypeAlias = str | Start | End | Step | Category


class Pointer(Enum):
    """What an action other than a keyword may point at."""

    CATEGORY = auto()
    LINK = auto()
    ATTRIBUTE = auto()
    START = auto()
    END = auto()


class _Place(Enum):
    """Places within a field or a quote."""

    WAYPOINT = auto()
    DEEP_WAYPOINT = auto()
    REST_OF_FIELD = auto()
    REST_OF_FIGURE = auto()
    DEEP_END = auto()
    QUOTE_END = auto()


class _Clauses(NamedTuple):
    """The place after a clause of a ``stage``. ``root`` is where the sketch's fields start."""

    root: Category | None
    stage: int = -1


_Expected: TypeAlias = Sort | _Place | _Clauses
Choices: TypeAlias = frozenset[str | Pointer]

_PATH = {VIA, DEEP, Pointer.CATEGORY, Pointer.LINK, Pointer.ATTRIBUTE}
_COMPUTED = {*AGGREGATES, *FUNCTIONS, "missing", OPEN}
_VALUE = {THIS, *_PATH, *_COMPUTED}
_FIGURE = {VIA, Pointer.ATTRIBUTE, *_COMPUTED}
_CHOICES: dict[Sort | _Place, set[object]] = {
    Sort.ROOT: {Pointer.CATEGORY, "missing"},
    Sort.CATEGORY: {Pointer.CATEGORY},
    Sort.FIELD: {THIS, "missing", *_PATH},
    Sort.COLUMN: {"details", *_VALUE},
    Sort.VALUE: {*_VALUE},
    Sort.FIGURE: {*_FIGURE},
    Sort.AMOUNT: {Pointer.START, *CONSTANTS, *_FIGURE},
    Sort.OPERAND: {Pointer.START, *CONSTANTS, *_VALUE},
    Sort.AGGREGATE: {*AGGREGATES},
    Sort.TEST: {*TESTS},
    Sort.QUOTE: {Pointer.START},
    Sort.WORDS: {Pointer.START, "unsaid"},
    Sort.COUNT: {Pointer.START, "1", "2", "3"},
    Sort.SKETCH: {OPEN},
    _Place.WAYPOINT: {DEEP, Pointer.CATEGORY, Pointer.LINK},
    _Place.DEEP_WAYPOINT: {Pointer.LINK},
    _Place.REST_OF_FIELD: {*_PATH},
    _Place.REST_OF_FIGURE: {VIA, Pointer.ATTRIBUTE},
    _Place.DEEP_END: {Pointer.LINK},
    _Place.QUOTE_END: {Pointer.END},
}
_STAGE_OF = {operator: stage for stage, operators in enumerate(STAGES) for operator in operators}
_ORDER, _RANK = _STAGE_OF["asc"], _STAGE_OF["first"]
_FIGURES = (Sort.FIGURE, Sort.AMOUNT, _Place.REST_OF_FIGURE)


class State(NamedTuple):
    """What is still expected, the next thing last. ``waypoint`` is the latest of an unfinished field."""

    expected: tuple[_Expected, ...] = (Sort.ROOT,)
    waypoint: Waypoint | None = None

    @property
    def is_complete(self) -> bool:
        return not self.expected

    @property
    def choices(self) -> Choices:
        place = self.expected[-1]
        return _choices(place.stage if isinstance(place, _Clauses) else place)

    @property
    def origin(self) -> Waypoint | None:
        """Where the way to the next waypoint starts; `None` if a pointer needs no way."""
        if self.expected[-1] in (Sort.ROOT, Sort.CATEGORY):
            return None
        return self.waypoint or next(each.root for each in self.expected[::-1] if isinstance(each, _Clauses))

    def after(self, action: Action) -> State:
        *rest, place = self.expected
        more: Sequence[_Expected] = ()
        waypoint = None
        if isinstance(action, Start):
            more = [_Place.QUOTE_END]
        elif action == VIA:
            more = [_Place.WAYPOINT, _Place.REST_OF_FIGURE if place in _FIGURES else _Place.REST_OF_FIELD]
            waypoint = self.waypoint
        elif action == DEEP:
            more = [_Place.DEEP_WAYPOINT if place is _Place.WAYPOINT else _Place.DEEP_END]
            waypoint = self.waypoint
        elif action == OPEN:
            more = [Sort.ROOT]
        elif isinstance(action, str):
            more = SIGNATURES.get(action, ())
        elif place in (_Place.WAYPOINT, _Place.DEEP_WAYPOINT) and not isinstance(action, End):
            waypoint = action
        if place is Sort.ROOT:
            rest.append(_Clauses(action if isinstance(action, Category) else None))
        elif isinstance(place, _Clauses) and action != CLOSE:
            rest.append(place._replace(stage=_STAGE_OF[str(action)]))
        return State((*rest, *reversed(more)), waypoint)


@cache
def _choices(place: Sort | _Place | int) -> Choices:
    if not isinstance(place, int):
        return frozenset(each for each in _CHOICES[place] if isinstance(each, str | Pointer))
    if place < 0:
        return frozenset(STAGES[0])
    # Rows are taken once, and only after they are ordered.
    stages = [stage for stage in range(place, len(STAGES)) if stage < _RANK or (stage > place >= _ORDER)]
    return frozenset({CLOSE, *(each for stage in stages for each in STAGES[stage])} - {"whether", "always"})


def actions_of(node: Node) -> Iterator[Action]:
    """The actions that write a node. A whole sketch's first, the opening bracket, goes without saying."""
    match node:
        case Sketch(root, clauses):
            yield OPEN
            for part in (root, *clauses):
                yield from actions_of(part)
            yield CLOSE
        case Call(operator, arguments):
            yield operator
            for argument in arguments:
                yield from actions_of(argument)
        case Quote(start, end):
            yield from (Start(start), End(end - 1))
        case Field(()):
            yield THIS
        case Field(waypoints):
            for number, waypoint in enumerate(waypoints, 1):
                yield from [VIA] * (number < len(waypoints))
                if isinstance(waypoint, Step) and waypoint.deep:
                    yield from (DEEP, waypoint._replace(deep=False))
                else:
                    yield waypoint
        case Category():
            yield node


def read_sketch(actions: Iterator[Action]) -> Sketch:
    """The sketch that the actions after an opening bracket write."""
    root = _read(next(actions), Sort.ROOT, actions)
    assert isinstance(root, Category | Call)
    clauses = [_read_call(str(action), actions) for action in iter(actions.__next__, CLOSE)]
    return Sketch(root, tuple(clauses))


def _read(action: Action, sort: Sort, actions: Iterator[Action]) -> Node:
    if isinstance(action, Category) and sort in (Sort.ROOT, Sort.CATEGORY):
        return action
    if isinstance(action, Start):
        end = next(actions)
        assert isinstance(end, End)
        return Quote(action.token, end.last_token + 1)
    if action == OPEN:
        return read_sketch(actions)
    if action == THIS:
        return Field()
    if isinstance(action, str) and action in SIGNATURES:
        return _read_call(action, actions)
    waypoints = []
    while action == VIA:
        waypoints.append(_read_waypoint(next(actions), actions))
        action = next(actions)
    return Field((*waypoints, _read_waypoint(action, actions)))


def _read_call(operator: str, actions: Iterator[Action]) -> Call:
    return Call(operator, tuple(_read(next(actions), sort, actions) for sort in SIGNATURES[operator]))


def _read_waypoint(action: Action, actions: Iterator[Action]) -> Waypoint:
    waypoint = next(actions) if action == DEEP else action
    assert isinstance(waypoint, Step | Category)
    return waypoint._replace(deep=True) if action == DEEP and isinstance(waypoint, Step) else waypoint


def choice_for(action: Action) -> str | Pointer:
    """Which of a state's choices an action is."""
    match action:
        case Start():
            return Pointer.START
        case End():
            return Pointer.END
        case Category():
            return Pointer.CATEGORY
        case Step():
            return Pointer.LINK if action.along.datatype is Datatype.THING else Pointer.ATTRIBUTE
    return action
