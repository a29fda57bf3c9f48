"""Tree patterns: what refinement searches for."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from kgqa.sparql import Path, Term


class Branch(NamedTuple):
    """A path from the answer to one of the ``ends``, or to anything if there are none.

    ``guards`` are the depths at which the path must not pass its own end; the answer is at depth 0.
    """

    steps: Path
    ends: tuple[Term, ...] = ()
    guards: tuple[int, ...] = ()

    @property
    def places(self) -> list[Path]:
        """The variables that the branch passes, each known by the path that leads to it."""
        return [self.steps[:depth] for depth in range(len(self.steps) + (not self.ends))]


# Branches that begin with the same steps pass the same variables.
Tree: TypeAlias = frozenset[Branch]


def in_order(branches: Iterable[Branch]) -> list[Branch]:
    """An order that is the same in every process."""
    return sorted(branches, key=lambda branch: (branch.steps, tuple(map(str, branch.ends)), branch.guards))


def places_in(tree: Iterable[Branch]) -> set[Path]:
    return {(), *(place for branch in tree for place in branch.places)}
