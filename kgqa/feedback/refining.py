"""Query refinement (IMPROVE-QA, Zhang et al., 2019): the nearest query that fits a user's feedback."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from kgqa.answer import Answer
from kgqa.connection import Connection
from kgqa.errors import InputError
from kgqa.feedback.clues import Clues
from kgqa.feedback.edits import describe_edits
from kgqa.feedback.frames import frame_of
from kgqa.feedback.judging import Judge, Result, Verdict, confidence_in, result_of
from kgqa.feedback.marks import Feedback, listed, read_feedback
from kgqa.feedback.proposals import Proposal, Proposer
from kgqa.feedback.thresholds import find_gaps, moved, narrowed, nudged, unstated_limits
from kgqa.matching import Interpretation, Reading
from kgqa.mining.neighbourhood import Neighbourhood
from kgqa.mining.values import key_of, number_in
from kgqa.sparql import Query, Select, Step, parse

_NEW_THRESHOLD = 2.4
_MOVED_THRESHOLD = 0.5
_PER_NUDGE = 0.3
_MOST_UNSEEN = 50
_MOST_READINGS = 5


@dataclass(frozen=True)
class Refined(Reading):
    """A reading that came from feedback. ``original`` is what the first round of it corrected."""

    feedback: Feedback = field(default_factory=Feedback)
    original: Interpretation = field(default_factory=lambda: Interpretation(""))


def refine(
    connection: Connection, answer: Answer | str | None, right: object, wrong: object, missing: object
) -> Answer:
    """See `KnowledgeGraph.refine`."""
    interpretation = _interpretation_of(answer)
    current = next(iter(interpretation.readings), None)
    query = None if current is None else current.query
    before = Result() if query is None else result_of(connection, query)
    frame = frame_of(query)
    first_steps = {branch.steps[0] for shape in frame.shapes for branch in shape.tree}
    are_labels = any(
        Step(predicate, False) in first_steps for predicate in connection.profile.label_predicates
    )
    feedback = read_feedback(connection, before.values, (right, wrong, missing), are_labels=are_labels)
    if interpretation.is_declined and not (feedback.wrong or frame.is_computed):
        # Nobody saw the guess's rows, so those that the feedback leaves out were not accepted.
        marked = {key for mark in feedback.positives for key in mark.keys}
        unwanted = [value for value in before.values if key_of(value) not in marked][:_MOST_UNSEEN]
        feedback = read_feedback(connection, before.values, (right, unwanted, missing), are_labels=are_labels)
    original = interpretation
    if isinstance(current, Refined):
        original = current.original
        feedback = feedback if frame.is_computed else feedback.after(current.feedback)
    if query is None and not feedback.positives:
        raise InputError("With no query to start from, give at least one answer that is right or missing.")
    if frame.is_computed and len(before.values) == 1 and len(feedback.positives) > 1:
        _check_single_value(feedback)
    clues = Clues(connection, interpretation.question)
    verdicts = nearest_queries(connection, query, feedback, clues, original.readings, before)
    if not verdicts:
        raise InputError(_why_not(connection, query, feedback))
    distinct = list({verdict.result.keys: verdict for verdict in reversed(verdicts)}.values())
    distinct.sort(key=lambda verdict: verdict.cost)
    confidence = confidence_in(verdicts)
    readings = tuple(
        _reading(verdict, (1 - confidence) / (rank + 1) if rank else confidence, feedback, original)
        for rank, verdict in enumerate(distinct[:_MOST_READINGS])
    )
    edits = describe_edits(connection, query, readings[0].query, clues)
    return Answer(
        connection,
        Interpretation(interpretation.question, readings, follows=interpretation.follows),
        edits=edits,
    )


def nearest_queries(
    connection: Connection,
    query: Query | None,
    feedback: Feedback,
    clues: Clues,
    readings: Sequence[Reading],
    before: Result,
) -> list[Verdict]:
    """The queries found to fit the feedback, the nearest first. ``before`` is the query's own result."""
    judge = Judge(connection, feedback, clues, before)
    if query is not None and judge.fits(query, before):
        reading = next((reading for reading in readings if reading.query == query), None)
        return [Verdict(0.0, Proposal(0.0, query, reading), before)]
    proposer = Proposer(connection, query, clues)
    judge.consider(proposer.from_readings([reading for reading in readings if reading.query != query]))
    if query is not None:
        judge.consider(_with_other_limits(connection, query, feedback, clues))
    judge.consider(proposer.from_feedback(feedback, before.values))
    wide = [Verdict(0.0, Proposal(0.0, query), before)] if query is not None else []
    for verdict in wide + sorted(judge.too_wide, key=lambda verdict: verdict.cost)[:2]:
        judge.consider(_with_thresholds(connection, verdict, feedback, clues))
    return judge.verdicts if judge.best() else []


def _with_other_limits(
    connection: Connection, query: Query, feedback: Feedback, clues: Clues
) -> Iterator[Proposal]:
    for limit in unstated_limits(query, clues):
        if frame_of(query).is_computed:
            for rank, variant in enumerate(nudged(query, limit)):
                yield Proposal(_MOVED_THRESHOLD + _PER_NUDGE * rank, variant)
        elif fitted := moved(connection, query, limit, feedback):
            yield Proposal(_MOVED_THRESHOLD, fitted)


def _with_thresholds(
    connection: Connection, wide: Verdict, feedback: Feedback, clues: Clues
) -> Iterator[Proposal]:
    query = wide.proposal.query
    if (
        not isinstance(query, Select)
        or query.limit is not None
        or query.group_by
        or frame_of(query).is_computed
    ):
        return
    if feedback.wrong and all(not mark.keys.isdisjoint(wide.result.keys) for mark in feedback.positives):
        for gap in find_gaps(connection, list(wide.result.values), feedback):
            cost = wide.proposal.cost + _NEW_THRESHOLD + (1 - clues.fit(gap.predicate))
            yield Proposal(cost, narrowed(query, gap))


def _interpretation_of(answer: object) -> Interpretation:
    if answer is None:
        return Interpretation("")
    if isinstance(answer, Answer):
        found = answer.interpretation
        if not found.is_declined:
            return found
        # No guess was given as the answer. The rules' own say best which words they could not use.
        return replace(found, readings=tuple(sorted(found.readings, key=lambda each: not each.features)))
    if isinstance(answer, str):
        return Interpretation("", (Reading(parse(answer), method="given"),))
    raise InputError(f"refine takes an Answer, a SPARQL query or None, not {type(answer).__name__}.")


def _reading(verdict: Verdict, confidence: float, feedback: Feedback, original: Interpretation) -> Refined:
    source = verdict.proposal.reading or Reading(verdict.proposal.query)
    return Refined(
        source.query,
        confidence,
        "feedback",
        source.alignments,
        source.unused,
        (f"The query fits this feedback. {feedback}.",),
        features=source.features,
        feedback=feedback,
        original=original,
    )


def _check_single_value(feedback: Feedback) -> None:
    """A count or a verdict has one value. Things, though, can show that a list was meant."""
    values = [mark.terms[-1] for mark in feedback.positives]
    keys = {key_of(term) for term in values}
    if len(keys) > 1 and all(number_in(key) is not None or key in ('"true', '"false') for key in keys):
        raise InputError(
            f"The feedback contradicts itself: the one answer cannot be {listed(feedback.positives)}."
        )


def _why_not(connection: Connection, query: Query | None, feedback: Feedback) -> str:
    if not frame_of(query).is_computed:
        graph = Neighbourhood(connection.endpoint, connection.profile)
        nodes = [graph.add(mark.terms) for mark in feedback.positives[:100]]
        graph.survey(node for some in nodes for node in some)
        unknown = [
            mark
            for mark, some in zip(feedback.positives, nodes, strict=False)
            if not any(map(graph.sizes.get, some))
        ]
        if unknown:
            return f"No query can satisfy the feedback: the graph has no fact about {listed(unknown)}."
    return f"No query can satisfy the feedback ({feedback}), short of listing the answers themselves."
