"""Running proposed queries, to find the nearest that fits the feedback."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from rdflib import Literal

from kgqa.connection import Connection
from kgqa.endpoint import EndpointTimeout, QueryRefused, remaining_time, time_limit
from kgqa.feedback.clues import Clues
from kgqa.feedback.marks import Feedback
from kgqa.feedback.proposals import Proposal
from kgqa.linking.patterns import among
from kgqa.mining.values import Key, key_of
from kgqa.sparql import Ask, Query, Select, Term, is_writable

ROWS_COMPARED = 1_000
_MOST_RUNS = 60
_PER_UNEXPLAINED_WORD = 0.8
_PER_SIZE = 0.25  # Of two results that hold the marked answers, the smaller makes them less of a coincidence.
_UNASKED_CHANGE = 1.5
_LOST_IN_DOUBT = 0.2
_NO_ROWS = 4.0


class Result(NamedTuple):
    """A query's first column, and the keys of all its cells. Of a long result it has only the first rows."""

    values: tuple[Term, ...] = ()
    keys: frozenset[Key] = frozenset()
    is_cut: bool = False


@dataclass(frozen=True)
class Verdict:
    """A proposal that fits, with its whole cost."""

    cost: float
    proposal: Proposal
    result: Result


def result_of(connection: Connection, query: Query, rows: int = ROWS_COMPARED) -> Result:
    if isinstance(query, Ask):
        verdict = Literal(connection.endpoint.ask(query))
        return Result((verdict,), frozenset([key_of(verdict)]))
    is_long = query.limit is None or query.limit > rows
    table = connection.endpoint.select(replace(query, limit=rows) if is_long else query)
    return Result(
        tuple(dict.fromkeys(row[0] for row in table if row and row[0] is not None)),
        frozenset(key_of(cell) for row in table for cell in row if cell is not None),
        not table.complete or (is_long and len(table) == rows),
    )


class Judge:
    """Ranks proposals by their edits, by the question's words, and by how plausible their results are."""

    def __init__(self, connection: Connection, feedback: Feedback, clues: Clues, before: Result) -> None:
        self.verdicts: list[Verdict] = []
        #: Proposals that have every wanted answer, but unwanted ones too.
        self.too_wide: list[Verdict] = []
        self._connection, self._feedback, self._clues, self._before = connection, feedback, clues, before
        self._tried: set[Query] = set()
        self._failure: EndpointTimeout | None = None

    def consider(self, proposals: Iterable[Proposal]) -> None:
        """Run proposals, the cheapest first, until none can beat the best so far."""
        priced = [
            (each.cost + _PER_UNEXPLAINED_WORD * self._clues.unexplained(each.query), each)
            for each in proposals
        ]
        runs = 0
        for price, proposal in sorted(priced, key=lambda item: item[0]):
            if runs == _MOST_RUNS or (self.verdicts and price >= self.verdicts[0].cost):
                break
            if proposal.query not in self._tried:
                self._tried.add(proposal.query)
                self._run(price, proposal)
                runs += 1

    def best(self) -> Verdict | None:
        """The winner. Without one, a time-out is raised: it may have hidden a query that fits."""
        if not self.verdicts and self._failure:
            raise self._failure
        return next(iter(self.verdicts), None)

    def fits(self, query: Query, result: Result) -> bool:
        return self._feedback.is_met_by(self._marked_keys(query, result))

    def _run(self, price: float, proposal: Proposal) -> None:
        remaining = remaining_time()
        try:
            with time_limit(None if remaining is None else remaining / 3):  # One slow query must not end all.
                result = result_of(self._connection, proposal.query)
                keys = self._marked_keys(proposal.query, result)
        except QueryRefused:
            return
        except EndpointTimeout as failure:
            self._failure = failure
            return
        verdict = Verdict(price + self._surprise(result), proposal, result)
        if self._feedback.is_met_by(keys):
            self.verdicts = sorted([*self.verdicts, verdict], key=lambda each: each.cost)
        elif replace(self._feedback, wrong=()).is_met_by(keys):
            self.too_wide.append(verdict)

    def _marked_keys(self, query: Query, result: Result) -> frozenset[Key]:
        """The result's keys, with those of the marks that lie beyond its first rows."""
        if not result.is_cut or not isinstance(query, Select) or not query.columns:
            return result.keys
        marks = (*self._feedback.positives, *self._feedback.wrong)
        terms = [term for mark in marks for term in mark.terms if is_writable(term)][:500]
        first = query.variables[0]
        marked = Select(
            (first,), (replace(query, graphs=()), among(first, terms)), distinct=True, graphs=query.graphs
        )
        return result.keys | result_of(self._connection, marked).keys

    def _surprise(self, result: Result) -> float:
        if not result.values:
            return _NO_ROWS
        feedback, before = self._feedback, self._before.keys
        kept = before.difference(*(mark.keys for mark in feedback.wrong))
        new = result.keys.difference(before, *(mark.keys for mark in feedback.positives))
        is_trusted = bool(feedback.right) or not feedback.missing
        surprise = _PER_SIZE * math.log(1 + len(new if is_trusted else result.keys)) + result.is_cut
        # A user who crosses nothing out wants to lose nothing, and one who adds nothing misses nothing.
        if kept and is_trusted:
            is_doubted = bool(feedback.wrong and feedback.positives)
            surprise += (
                (_LOST_IN_DOUBT if is_doubted else _UNASKED_CHANGE) * len(kept - result.keys) / len(kept)
            )
        if kept and not feedback.missing:
            surprise += _UNASKED_CHANGE * len(new) / len(result.keys)
        return surprise


def confidence_in(verdicts: Sequence[Verdict]) -> float:
    """The winner's share among the fitting queries, with room left for one that was never proposed."""
    best = verdicts[0]
    weights = {
        verdict.result.keys: math.exp(2 * (best.cost - verdict.cost)) for verdict in reversed(verdicts)
    }
    return round(1 / (sum(weights.values()) + 0.05 + 0.03 * best.proposal.cost**2), 3)
