"""What the learned parser writes: a meaning without its joins, with quotes in place of its values."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import TypeAlias

from kgqa.schema.paths import Waypoint
from kgqa.schema.view import Category


class Sort(Enum):
    """What may stand in a place of a sketch."""

    ROOT = auto()
    CATEGORY = auto()
    FIELD = auto()
    COLUMN = auto()
    VALUE = auto()
    FIGURE = auto()  # a value that can be a number
    AMOUNT = auto()  # a figure, or a number from the question
    OPERAND = auto()  # a value, or anything from the question
    AGGREGATE = auto()
    TEST = auto()
    QUOTE = auto()
    WORDS = auto()  # a quote, or none where no words say it
    COUNT = auto()
    SKETCH = auto()


@dataclass(frozen=True)
class Quote:
    """The question's tokens from ``start`` up to ``end``."""

    start: int
    end: int


@dataclass(frozen=True)
class Field:
    """The way from a row's thing through these waypoints. With none it is the thing itself."""

    waypoints: tuple[Waypoint, ...] = ()


@dataclass(frozen=True)
class Call:
    operator: str
    arguments: tuple[Node, ...] = ()


@dataclass(frozen=True)
class Sketch:
    """The things that a question is about, or a call of ``missing``, and the clauses that apply to them."""

    root: Category | Call
    clauses: tuple[Call, ...]

    def arguments(self, operator: str) -> list[Node]:
        return [node for clause in self.clauses if clause.operator == operator for node in clause.arguments]


Node: TypeAlias = Quote | Field | Call | Sketch | Category
Signatures: TypeAlias = dict[str, tuple[Sort, ...]]


def _each(operators: str, *sorts: Sort) -> Signatures:
    return dict.fromkeys(operators.split(), sorts)


#: The clauses in the order in which they come. Those of one stage may alternate.
STAGES: tuple[Signatures, ...] = (
    _each("show", Sort.COLUMN) | _each("whether") | _each("always", Sort.TEST),
    _each("where", Sort.TEST),
    _each("by", Sort.VALUE),
    _each("asc desc extremes", Sort.VALUE),
    _each("first") | _each("top nth", Sort.COUNT) | _each("ranks", Sort.COUNT, Sort.COUNT),
    _each("within", Sort.VALUE),
)
AGGREGATES = (
    _each("count min max", Sort.VALUE)
    | _each("sum avg median", Sort.FIGURE)
    | _each("percentile", Sort.QUOTE, Sort.FIGURE)
    | _each("percent", Sort.TEST)
    | _each("percent_of", Sort.FIELD, Sort.TEST)
    | _each("if", Sort.TEST, Sort.AGGREGATE)
)
FUNCTIONS = (
    _each("share overall", Sort.AGGREGATE)
    | _each("per", Sort.VALUE, Sort.AGGREGATE)
    | _each("for", Sort.TEST, Sort.VALUE)
    | _each("plus minus times ratio gap", Sort.AMOUNT, Sort.AMOUNT)
    | _each("year month age", Sort.VALUE)
    | _each("at", Sort.FIELD, Sort.OPERAND)
    | _each("latest earliest when since until", Sort.FIELD)
    | _each("called", Sort.QUOTE)
    | _each("unit", Sort.FIGURE, Sort.QUOTE)
)
TESTS = (
    _each("is isnt more less atleast atmost", Sort.VALUE, Sort.OPERAND)
    | _each("between", Sort.VALUE, Sort.OPERAND, Sort.OPERAND)
    | _each("contains starts ends", Sort.VALUE, Sort.QUOTE)
    | _each("has true false", Sort.VALUE)
    | _each("isa", Sort.FIELD, Sort.CATEGORY)
    | _each("and or both intersect", Sort.TEST, Sort.TEST)
    | _each("not except", Sort.TEST)
    | _each("only", Sort.FIELD, Sort.TEST)
    | _each("in", Sort.VALUE, Sort.SKETCH)
    | _each("covers", Sort.FIELD, Sort.SKETCH)
)
CONSTANTS = _each("0 1 2 3 half today")
SIGNATURES: Signatures = (
    {operator: sorts for stage in STAGES for operator, sorts in stage.items()}
    | AGGREGATES
    | FUNCTIONS
    | TESTS
    | CONSTANTS
    | _each("missing", Sort.WORDS)
    | _each("details unsaid")
)


def nodes_in(node: Node) -> Iterator[Node]:
    """A node and all that is in it."""
    yield node
    if isinstance(node, Sketch | Call):
        for child in (node.root, *node.clauses) if isinstance(node, Sketch) else node.arguments:
            yield from nodes_in(child)
