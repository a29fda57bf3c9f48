"""Queries that are one chain of predicates from one name, the commonest kind."""

from __future__ import annotations

from typing import NamedTuple

from rdflib import URIRef

from kgqa.feedback.building import Edited, build
from kgqa.feedback.frames import frame_of
from kgqa.feedback.patterns import Branch
from kgqa.feedback.slots import slot
from kgqa.sparql import Path, Query, Select, Step, Term, reverse, substitute

_NAME = URIRef("urn:kgqa:name")
_AVOIDS = " not back"


class Chain(NamedTuple):
    """Steps from a name to the answers. If it ``avoids_return``, its second step may not end at the name."""

    path: Path
    avoids_return: bool = False

    def query(self, start: Term | None = None) -> Query:
        """The query from a term, or else from the first slot."""
        frame = frame_of(None)
        branch = Branch(reverse(self.path), (_NAME,), (len(self.path) - 2,) if self.avoids_return else ())
        query = build(frame, [Edited(frame.shapes[0], frozenset([branch]), ())])
        return substitute(query, {_NAME: slot(0) if start is None else start})

    def __str__(self) -> str:
        return " ".join(map(step_text, self.path)) + _AVOIDS * self.avoids_return


def read_chain(text: str) -> Chain:
    steps = text.removesuffix(_AVOIDS).split()
    return Chain(
        tuple(Step(URIRef(step.strip("^<>")), step[0] != "^") for step in steps), text.endswith(_AVOIDS)
    )


def step_text(step: Step) -> str:
    return f"{'' if step.forward else '^'}<{step.predicate}>"


def chain_in(query: Query) -> Chain | None:
    """The chain that a query from the first slot amounts to, if it is no more than that."""
    frame = frame_of(substitute(query, {slot(0): _NAME}))
    shape = frame.shapes[0]
    if (
        not isinstance(frame.head, Select)
        or len(frame.head.columns) > 1
        or frame.is_computed
        or frame.is_selective
    ):
        return None
    if len(frame.shapes) > 1 or len(shape.tree) != 1:
        return None
    (branch,) = shape.tree
    return Chain(reverse(branch.steps), bool(branch.guards)) if branch.ends == (_NAME,) else None
