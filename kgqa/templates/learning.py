"""From two logs to templates in the lexicon: the paper's three steps."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from itertools import chain, islice

from kgqa.connection import Connection
from kgqa.endpoint import EndpointTimeout, QueryRefused
from kgqa.errors import InputError
from kgqa.files import FilePath
from kgqa.jobs import chunked, progress_bar, run_job
from kgqa.linking import Mention
from kgqa.sparql import render
from kgqa.templates.join import similarity_join
from kgqa.templates.logs import Log
from kgqa.templates.names import find_mentions
from kgqa.templates.selection import Pairing, Selector
from kgqa.templates.template import Template, with_slots
from kgqa.templates.workload import (
    GraphMaker,
    decode_mentions,
    encode_mentions,
    read_queries,
    read_questions,
)

MAX_TAU = 4

_QUESTIONS_AT_ONCE = 10
_THREADS = 3


class Templates(list[Template]):
    """The templates, the best supported first, with an account of the logs.

    ``skipped_questions`` and ``skipped_queries`` count the unusable entries by reason. ``pruned`` counts the
    pairs of distinct graphs by the filter of the join that ruled them out.
    """

    def __init__(self) -> None:
        super().__init__()
        self.questions = self.queries = 0
        self.skipped_questions: Counter[str] = Counter()
        self.skipped_queries: Counter[str] = Counter()
        self.pruned: Mapping[str, int] = {}

    def summary(self) -> str:
        paired = sum(template.support for template in self)
        lines = [
            f"Paired {paired:,} of {self.questions:,} questions with one of {self.queries:,} queries. "
            f"Templates: {len(self):,}."
        ]
        for name, skipped in (("questions", self.skipped_questions), ("queries", self.skipped_queries)):
            lines += [f"Skipped {count:,} of the {name}: {why}." for why, count in skipped.most_common()]
        return "\n".join(lines)


def learn_templates(
    connection: Connection,
    question_log: Log,
    query_log: Log,
    tau: int,
    alpha: float,
    user: str | None,
    executor: Executor | None,
    checkpoint: FilePath | None,
) -> Templates:
    """See `KnowledgeGraph.learn_templates`."""
    _check_thresholds(tau, alpha)
    found = Templates()
    places = read_questions(question_log, found.skipped_questions)
    queries = read_queries(query_log, connection.profile, found.skipped_queries)
    found.questions = sum(map(len, places.values())) + found.skipped_questions.total()
    found.queries = sum(len(query.places) for query in queries) + found.skipped_queries.total()
    if not places or not queries:
        return found
    maker = GraphMaker(connection, queries)
    with linking(connection, list(places), checkpoint) as linked:
        questions, graphs = maker.questions(linked), maker.query_graphs()
        join = similarity_join(
            [each.graph for question in questions for each in question.graphs],
            [each.graph for each in graphs],
            tau=tau,
            alpha=alpha,
            executor=executor,
            checkpoint=None if checkpoint is None else f"{checkpoint}.join",
        )
        pairings = Selector(connection, maker.glossary, queries, graphs).select(questions, join)
    found.pruned = {fate: count for fate, count in join.fates.items() if fate != "joined"}
    found += build_templates(pairings, places)
    entries = [template.entry for template in found]
    connection.lexicon.add(entries, user=user, origin=f"built from a log of {found.questions:,} questions")
    return found


@contextmanager
def linking(
    connection: Connection, questions: Sequence[str], checkpoint: FilePath | None
) -> Iterator[dict[str, list[Mention]]]:
    """Each question's mentions. They take longest, so their checkpoint lasts until the block is done."""

    def link(question: str) -> list[Mention]:
        try:
            return find_mentions(connection, question)
        except (EndpointTimeout, QueryRefused):
            return []  # Its capitals still mark its names.

    chunks = list(chunked(questions, _QUESTIONS_AT_ONCE))
    job = run_job(
        lambda chunk: list(map(link, chunk)),
        chunks,
        threads=_THREADS,
        checkpoint=checkpoint,
        inputs=(
            connection.endpoint.name,
            connection.profile.triple_count,
            connection.lexicon.snapshot().names,
        ),
        encode=lambda chunk: list(map(encode_mentions, chunk)),
        decode=lambda saved: list(map(decode_mentions, saved)),
    )
    linked = {}
    with progress_bar("Linking", total=len(questions), unit="question") as bar:
        for question, mentions in zip(questions, chain.from_iterable(islice(job, len(chunks))), strict=True):
            linked[question] = mentions
            bar.update()
    yield linked
    next(job, None)


def build_templates(pairings: Iterable[Pairing], places: Mapping[str, Sequence[int]]) -> list[Template]:
    templates: dict[object, Template] = {}
    for pairing in pairings:
        wording, query = with_slots(pairing.phrasing, pairing.slots), pairing.query
        key = wording.lower().rstrip(" ?.!"), query.shape
        if key not in templates:
            templates[key] = Template(wording, render(query.shape.query))
        templates[key].pairs.extend((place, query.places[0]) for place in places[pairing.phrasing.text])
    return sorted(templates.values(), key=lambda template: -template.support)


def _check_thresholds(tau: object, alpha: object) -> None:
    if not isinstance(tau, int) or not 0 <= tau <= MAX_TAU:
        raise InputError(f"tau is a number of edits from 0 to {MAX_TAU}, not {tau!r}.")
    if not isinstance(alpha, int | float) or not 0 < alpha <= 1:
        raise InputError(f"alpha is a probability above 0 and at most 1, not {alpha!r}.")
