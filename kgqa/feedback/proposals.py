"""The queries that might fit some feedback, each with the cost of its edits."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from rdflib import Literal, URIRef

from kgqa.connection import Connection
from kgqa.feedback.building import Edited, build
from kgqa.feedback.clues import Clues
from kgqa.feedback.distance import Distance
from kgqa.feedback.frames import Frame, frame_of
from kgqa.feedback.hwspan import Found, PatternSpace, cover, hwspan
from kgqa.feedback.marks import Feedback
from kgqa.feedback.patterns import Tree
from kgqa.feedback.primary import Marks, PrimaryGraphs
from kgqa.feedback.variants import (
    counting,
    counts_rows,
    looser_frames,
    operator_variants,
    tree_variants,
    trees_from_names,
)
from kgqa.matching import Reading
from kgqa.mining.values import Given, key_of, number_in
from kgqa.sparql import Ask, Query, Term, descendants

_CHANGED_OPERATOR = 1.1
_DROPPED_OPERATOR = 2.5
_EXTRA_MEMBER = 1.2
_DROPPED_MEMBER = 1.0
_OTHER_READING = 0.9
_PER_DOUBT = 0.15  # for each factor of e by which a reading was less likely than the runner-up
_ACCOUNTED_FOR = 0.5
_NEAREST = 12
_MOST_MARKS = 6  # of each side, to grow patterns from; a query is checked against all


class Proposal(NamedTuple):
    cost: float
    query: Query
    reading: Reading | None = None


class Proposer:
    """Proposes refinements of one query. None of them has been checked against the feedback yet."""

    def __init__(self, connection: Connection, query: Query | None, clues: Clues) -> None:
        self.frame = frame_of(query)
        self._connection, self._query, self._clues = connection, query, clues

    def from_readings(self, readings: Sequence[Reading]) -> Iterator[Proposal]:
        """Other readings of the question: edits that the ranker has weighed already."""
        doubts = [-math.log(max(reading.confidence, 1e-6)) for reading in readings]
        for reading, doubt in zip(readings, doubts, strict=True):
            yield Proposal(_OTHER_READING + _PER_DOUBT * (doubt - min(doubts)), reading.query, reading)

    def from_feedback(self, feedback: Feedback, shown: Sequence[Term]) -> Iterator[Proposal]:
        """``shown`` is the first column of the query's result."""
        frame = self.frame
        if self._query is not None:
            yield from (Proposal(_CHANGED_OPERATOR, variant) for variant in operator_variants(self._query))
            for looser in looser_frames(frame):
                yield Proposal(
                    _DROPPED_OPERATOR, build(looser, [Edited.unchanged(shape) for shape in looser.shapes])
                )
        if isinstance(frame.head, Ask):
            yield from (each for each in self._verdicts(feedback) if self._keeps_names(each.query))
        elif not feedback.positives:
            yield from self._without(feedback.wrong, shown)
        else:
            yield from self._numbers(feedback)
            yield from self._lists(feedback)

    def primary_graphs(self, positives: Sequence[Given], negatives: Sequence[Given]) -> PrimaryGraphs:
        return PrimaryGraphs(
            self._connection, self.frame, self._clues, _spread(positives), _spread(negatives)
        )

    def _lists(self, feedback: Feedback) -> Iterator[Proposal]:
        frame = self.frame
        graphs = self.primary_graphs(feedback.positives, feedback.wrong)
        if not frame.is_computed:
            yield from self._mined(frame, graphs, graphs.negative)
        if frame.is_selective and not frame.is_computed:  # The operators may keep the wrong answers out.
            for proposal in self._mined(frame, graphs, 0):
                yield proposal
                cost = proposal.cost + _CHANGED_OPERATOR
                yield from (Proposal(cost, variant) for variant in operator_variants(proposal.query)[:1])
        if frame.is_selective or frame.is_computed:
            penalty = _CHANGED_OPERATOR if frame.is_computed else _DROPPED_OPERATOR
            for cost, query, _ in self._mined(frame.bare(), graphs, graphs.negative):
                yield Proposal(cost + penalty, query)

    def _mined(self, frame: Frame, graphs: PrimaryGraphs, unwanted: Marks) -> Iterator[Proposal]:
        """HWspan's nearest single patterns, and its union."""
        space = PatternSpace(graphs, frame, self._clues)
        singles = list(islice(hwspan(space, graphs.positive, unwanted, all_wanted=True), _NEAREST))
        # Where the query was far off, a plain path from a name may fit the question better than any edit.
        paths = (frozenset([branch]) for branch in graphs.branches if branch in graphs.said and branch.ends)
        fitting = [
            tree for tree in paths if graphs.matched(tree) & (graphs.positive | unwanted) == graphs.positive
        ]
        singles += [space.measure(tree, graphs.positive) for tree in fitting[: 2 * _NEAREST]]
        yield from (self._proposal(frame, [found]) for found in singles)
        unchanged = [
            space.measure(shape.tree, graphs.matched(shape.tree)) for shape in frame.shapes if shape.tree
        ]
        kept = [found for found in unchanged if not found.marks & unwanted]
        for members in ([], kept) if len(frame.shapes) > 1 and kept else ([],):
            wanted = graphs.positive
            for found in members:
                wanted &= ~found.marks
            added = cover(space, wanted, unwanted)
            if added is not None:
                yield self._proposal(frame, [*members, *added])

    def _numbers(self, feedback: Feedback) -> Iterator[Proposal]:
        """Nearby queries that may compute a corrected number."""
        numbers = [number_in(key) for mark in feedback.positives for key in mark.keys]
        number = next((number for number in numbers if number is not None), None)
        if number is None or len(feedback.positives) > 1:
            return
        size = int(number) if number.is_integer() and number >= 0 else None
        if self.frame.is_computed:
            yield from self._nearby(self.frame, size if counts_rows(self.frame.head) else None)
        elif size is not None and self._clues.asks_for_count:
            frame = counting(self.frame)
            yield from (
                each._replace(cost=each.cost + _CHANGED_OPERATOR) for each in self._nearby(frame, size)
            )

    def _verdicts(self, feedback: Feedback) -> Iterator[Proposal]:
        frame = self.frame
        if frame.subject is not None and feedback.is_met_by({key_of(Literal(True))}):
            graphs = self.primary_graphs([Given(str(frame.subject), (frame.subject,))], ())
            named = [branch.ends for shape in frame.shapes for branch in shape.tree]
            # Leaving out what was asked about would make anything true.
            graphs.branches = [
                branch for branch in graphs.branches if branch in graphs.said or branch.ends in named
            ]
            yield from self._mined(frame, graphs, 0)
        yield from self._nearby(frame, None)

    def _keeps_names(self, query: Query) -> bool:
        """Whether a query is still about the things asked about. Without them, anything may be true."""
        old, new = ({key_of(term) for term in self._things_in(each)} for each in (self._query, query))
        if not self._clues.question:
            return len(new) >= len(old)
        lost = {
            position
            for mention in self._clues.mentions
            if any(key_of(each.term) in old - new for each in mention.candidates)
            for position in range(mention.start, mention.end)
        }
        fits = zip(self._clues.content, self._clues.explained(query), strict=True)
        return all(fit >= _ACCOUNTED_FOR for token, fit in fits if token.index in lost)

    def _things_in(self, query: Query | None) -> list[Term]:
        terms = [part for part in descendants(query) if isinstance(part, URIRef | Literal)]
        return [
            term
            for term in terms
            if isinstance(term, Literal) or not self._connection.profile.is_schema(term)
        ]

    def _without(self, wrong: Sequence[Given], shown: Sequence[Term]) -> Iterator[Proposal]:
        """With nothing marked right, the answers that were not crossed out are probably so."""
        refused = {key for mark in wrong for key in mark.keys}
        others = [Given(str(term), (term,)) for term in shown if key_of(term) not in refused]
        if others and not self.frame.is_computed:
            graphs = self.primary_graphs(others, wrong)
            space = PatternSpace(graphs, self.frame, self._clues)
            patterns = hwspan(space, graphs.positive, graphs.negative, all_wanted=False)
            yield from (self._proposal(self.frame, [found]) for found in islice(patterns, _NEAREST))
        yield from self._nearby(self.frame, None)

    def _nearby(self, frame: Frame, size: int | None) -> Iterator[Proposal]:
        shapes = [Edited.unchanged(shape) for shape in frame.shapes]
        if all(shape.tree for shape in frame.shapes):
            yield Proposal(0.0, build(frame, shapes))
        for index, shape in enumerate(frame.shapes):
            others = shapes[:index] + shapes[index + 1 :]
            if others:
                yield Proposal(_DROPPED_MEMBER, build(frame, others))
            trees: Iterable[Tree] = tree_variants(
                self._connection, shape.tree, self._clues, None if others else size
            )
            if not index and frame.subject is None:
                trees = [*trees, *trees_from_names(self._connection, frame, self._clues, size)]
            distance = Distance(shape.tree, frame.pinned(shape), self._clues)
            for tree in trees:
                script = distance.to(tree)
                yield Proposal(script.cost, build(frame, [*others, Edited(shape, tree, script.places)]))

    def _proposal(self, frame: Frame, members: Sequence[Found]) -> Proposal:
        change = len(members) - len(frame.shapes)
        cost = sum(found.script.cost for found in members) + max(
            _EXTRA_MEMBER * change, -_DROPPED_MEMBER * change
        )
        return Proposal(cost, build(frame, [found.edited for found in members]))


def _spread(marks: Sequence[Given]) -> Sequence[Given]:
    """A few of many marks, from all over the list."""
    return marks[:: max(1, math.ceil(len(marks) / _MOST_MARKS))]
