"""The stages of `learn_templates`, one at a time, so that each can be measured."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import kgqa
from kgqa.templates.join import Join, similarity_join
from kgqa.templates.learning import linking
from kgqa.templates.selection import Selector
from kgqa.templates.workload import GraphMaker, read_queries


class Stages:
    """Two logs as graphs. ``seconds`` has the time of each stage so far."""

    def __init__(self, kg: kgqa.KnowledgeGraph, questions: Sequence[str], queries: Sequence[str]) -> None:
        self.seconds: dict[str, float] = {}
        self.skipped: Counter[str] = Counter()
        self._connection = connection = kg.connection
        profile = connection.profile
        with self.timing("reading queries"):
            self.queries = read_queries(queries, profile, self.skipped)
        self._maker = GraphMaker(connection, self.queries)
        with self.timing("linking"), linking(connection, list(dict.fromkeys(questions)), None) as linked:
            pass
        with self.timing("typing and labelling queries"):
            self.query_graphs = self._maker.query_graphs()
        with self.timing("parsing, typing and labelling questions"):
            self.questions = self._maker.questions(linked)

    def join(self, tau: int = 1, alpha: float = 0.9, *, first: int | None = None) -> Join:
        questions = [each.graph for question in self.questions[:first] for each in question.graphs]
        with self.timing("join"):
            return similarity_join(
                questions, [each.graph for each in self.query_graphs], tau=tau, alpha=alpha
            )

    def selector(self) -> Selector:
        return Selector(self._connection, self._maker.glossary, self.queries, self.query_graphs)

    @contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self.seconds[stage] = time.perf_counter() - started
