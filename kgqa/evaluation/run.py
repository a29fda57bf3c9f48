"""Asking a set of questions and grading the answers."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import partial

from kgqa.answer import Answer
from kgqa.checks import check_strategy
from kgqa.endpoint import EndpointTimeout, QueryRefused
from kgqa.errors import InputError, KgqaError
from kgqa.evaluation.grading import grade
from kgqa.evaluation.report import Evaluation, Outcome
from kgqa.evaluation.stages import failed_stage
from kgqa.examples import Example, Examples, read_examples
from kgqa.graph import KnowledgeGraph
from kgqa.jobs import run_job
from kgqa.matching import Interpretation, Reading
from kgqa.sparql import Query, parse


def evaluate(
    kg: KnowledgeGraph, examples: Examples, *, strategy: str = "auto", threads: int = 1
) -> Evaluation:
    """Ask questions whose answers are known, and report the scores, the time and the misses by stage.

    ``examples`` is a file of QALD JSON, JSON Lines or CSV, or pairs of a question and its answers or its
    SPARQL. Several ``threads`` finish sooner, but slow each question.

    >>> import kgqa
    >>> kgqa.evaluate(kgqa.demo(), [("Who directed Alien?", ["Ridley Scott"])]).f1
    1.0
    """
    if not isinstance(kg, KnowledgeGraph):
        raise InputError(f"evaluate takes what kgqa.connect returns, not {type(kg).__name__}.")
    if threads < 1:
        raise InputError(f"threads must be at least 1, not {threads}.")
    check_strategy(strategy)
    listed = read_examples(examples)
    kg.connection.profile  # noqa: B018  An endpoint that is down raises here, rather than scoring zero.
    results = list(run_job(partial(_try, kg, strategy), listed, threads=threads, label="Evaluating"))
    return Evaluation(
        [result for result in results if isinstance(result, Outcome)],
        [result for result in results if isinstance(result, str)],
    )


def _try(kg: KnowledgeGraph, strategy: str, example: Example) -> Outcome | str:
    """The outcome, or why the example cannot be graded."""
    try:
        query, gold = _gold(kg, example)
    except (InputError, QueryRefused, EndpointTimeout) as error:
        return f"Question {example.id}: {error}"
    outcome = Outcome(example.id, example.question, gold)
    started = time.perf_counter()
    try:
        answer = kg.ask(example.question, strategy=strategy)
        seconds = time.perf_counter() - started
        mark = grade(answer, gold)
    except KgqaError as error:
        return replace(outcome, seconds=time.perf_counter() - started, stage="error", error=str(error))
    return replace(
        outcome,
        found=_cells(answer),
        sparql=answer.sparql,
        confidence=answer.confidence,
        precision=mark.precision,
        recall=mark.recall,
        f1=mark.f1,
        seconds=seconds,
        stage=None if mark.f1 == 1 else failed_stage(answer, gold, query, kg.connection.profile),
    )


def _gold(kg: KnowledgeGraph, example: Example) -> tuple[Query | None, tuple[str, ...]]:
    try:
        query = parse(example.sparql) if example.sparql else None
    except InputError:
        if example.answers is None:
            raise
        query = None
    if example.answers is not None:
        return query, tuple(map(str, example.answers))
    if query is None:
        raise InputError("It has neither answers nor SPARQL.")
    return query, _cells(Answer(kg.connection, Interpretation(example.question, (Reading(query),))))


def _cells(answer: Answer) -> tuple[str, ...]:
    return tuple(dict.fromkeys(str(cell) for row in answer for cell in row if cell is not None))
