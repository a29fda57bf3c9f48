"""The semantic query graph: what a question says, before any of it is tied to the knowledge graph."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

from kgqa.language import Quantity
from kgqa.language.scales import Scale
from kgqa.linking import Mention, NamePart

#: Evidence for a choice, as numbers that mean the same on every graph.
Features: TypeAlias = Mapping[str, float]
Weigh: TypeAlias = Callable[[Features], float]

Marker: TypeAlias = Literal[
    "verb", "be", "of", "possessive", "have", "preposition", "compound", "than", "none"
]
Side: TypeAlias = Literal["", "parent", "child"]

#: The strength of "cheap" where the question says "cheapest" or "cheaper".
ADJECTIVE_OF_A_DEGREE = 0.95
#: The strength of "total" in "the total area", where it may be part of a predicate's name.
WORD_OF_AN_AGGREGATE = 0.5


class Word(NamedTuple):
    """A content word, or with a ``strength`` below 1 a word that one implies, as "cheap" implies "price".

    ``position`` is the token's index. ``twice`` is "again" for "grandson" and "back" for "co-author".
    """

    position: int
    text: str
    part: Literal["noun", "verb", "modifier", "name", "light"]
    strength: float = 1.0
    twice: Literal["", "again", "back"] = ""


@dataclass(frozen=True)
class Ranking:
    """Keep ``count`` values from the ``place``-th on, or with no count only sort.

    ``words`` say what is measured. ``of_many`` marks "most" and "fewest", which may rank by a count.
    """

    scale: Scale
    text: str
    words: tuple[Word, ...] = ()
    place: int = 1
    count: int | None = 1
    of_many: bool = False


@dataclass(frozen=True)
class Comparison:
    """A test against quantities, or if there are none against the node at the end of a "than" edge.

    ``sign`` is one of ``< <= = >= > between than``; for "than" the scale gives the direction.
    """

    sign: str
    text: str
    quantities: tuple[Quantity, ...] = ()
    scale: Scale = field(default_factory=Scale)
    words: tuple[Word, ...] = ()


@dataclass(frozen=True)
class Node:
    """A noun phrase, a name, a question word or a number, over the tokens from ``start`` up to ``end``.

    ``every`` tells "A and B" from "A or B". A ``shared`` node is "the same" for two others.
    """

    start: int
    end: int
    words: tuple[Word, ...] = ()
    names: tuple[Mention, ...] = field(default=(), hash=False)
    every: bool = False
    asks: str = ""
    counted: bool = False
    aggregates: tuple[str, ...] = ()
    ranking: Ranking | None = None
    comparison: Comparison | None = None
    shared: bool = False
    role: Literal["", "key", "column"] = ""
    spelling: NamePart | None = None

    @property
    def is_noun(self) -> bool:
        return any(word.strength == 1 for word in self.words) and not self.names

    @property
    def is_plain(self) -> bool:
        """Whether no operator applies to it."""
        return not (self.counted or self.aggregates or self.ranking or self.comparison or self.shared)


@dataclass(frozen=True)
class Edge:
    """The words that join two nodes. With no ``words`` the relation is implicit.

    ``subject`` is the end that is the verb's subject or that owns the other. ``conjunction`` joins the edge
    to the one before it.
    """

    marker: Marker = "none"
    words: tuple[Word, ...] = ()
    preposition: str = ""
    subject: Side = ""
    passive: bool = False
    negated: bool = False
    conjunction: Literal["", "and", "or"] = ""


@dataclass(frozen=True)
class Tree:
    node: Node
    branches: tuple[tuple[Edge, Tree], ...] = ()

    @cached_property
    def size(self) -> int:
        return 1 + sum(child.size for _, child in self.branches)

    def nodes(self) -> Iterator[Node]:
        yield self.node
        for _, child in self.branches:
            yield from child.nodes()

    def words(self) -> Iterator[Word]:
        yield from self.node.words
        for edge, child in self.branches:
            yield from edge.words
            yield from child.words()

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.node, self.branches))


@dataclass(frozen=True)
class SemanticGraph:
    """One structure for a question, rooted at what is asked about.

    ``asks`` is the question word, or "whether". The root is a column of the answer if ``shows_root``.
    "Are all ...?" ``is_universal``.
    """

    tree: Tree
    asks: str = ""
    shows_root: bool = True
    method: str = field(default="", compare=False)
    features: Features = field(default_factory=dict, compare=False)
    is_universal: bool = False


def add_up(*evidence: Features) -> dict[str, float]:
    total: dict[str, float] = {}
    for features in evidence:
        for name, value in features.items():
            if value:
                total[name] = total.get(name, 0.0) + value
    return total
