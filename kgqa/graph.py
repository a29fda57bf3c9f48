"""The front class: one graph, and all that can be asked of it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import platformdirs

from kgqa import matching
from kgqa.answer import Answer
from kgqa.connection import Connection
from kgqa.endpoint import Source, open_endpoint, time_limit, watch_completeness
from kgqa.errors import InputError
from kgqa.files import FilePath
from kgqa.jobs import run_job
from kgqa.language import Parser, default_parser, default_similarity
from kgqa.lexicon import Lexicon
from kgqa.matching import Interpretation, Reading

MAX_QUESTION_LENGTH = 1_000
STRATEGIES = ("auto", "node-first", "relation-first", "templates")
DEMO_FILE = Path(__file__).parent / "data" / "demo.ttl"

_CONCURRENT_QUESTIONS = 8


def connect(
    source: Source,
    *,
    graph: str | Sequence[str] | None = None,
    lexicon: FilePath | None = None,
    timeout: float = 30,
    parser: Parser | None = None,
    cache: bool | FilePath = False,
    **options: Any,
) -> KnowledgeGraph:
    """Connect to a graph. A file is read at once; a server is first contacted by the first question.

    :param source: a URL, a preset (``"dbpedia"``, ``"wikidata"``), a `SPARQLWrapper`, the path of an RDF
        file, or a list of these, which federates.
    :param graph: one named graph or several; by default all.
    :param lexicon: the file that holds all that is learned, created when missing. Without one, lessons
        last as long as the connection.
    :param timeout: seconds for one whole question, search or refinement, and for each request of a long job.
    :param parser: a dependency parser in place of the one that ships with kgqa.
    :param cache: a folder in which to keep the graph's profile between runs, or true for the user's cache.
    :param options: ``auth``, ``headers``, ``preset`` and the others of `kgqa.endpoint.open_endpoint`.

    >>> with connect(DEMO_FILE) as kg:
    ...     kg.ask("What is the capital of France?").labels
    ['Paris']
    """
    if not isinstance(lexicon, str | os.PathLike | None):
        raise InputError(f"A lexicon is the path of a file, not {type(lexicon).__name__}.")
    folder = platformdirs.user_cache_path("kgqa") / "profiles" if cache is True else cache
    endpoint = open_endpoint(source, graph=graph, timeout=timeout, **options)
    return KnowledgeGraph(
        Connection(
            endpoint,
            Lexicon(lexicon),
            parser or default_parser(),
            default_similarity(),
            timeout,
            Path(folder).expanduser() if folder else None,
        )
    )


def demo(*, lexicon: FilePath | None = None) -> KnowledgeGraph:
    """Connect to a small bundled graph of films, people and places.

    >>> demo().ask("Where was Tom Hardy born?").labels
    ['London']
    """
    return connect(DEMO_FILE, lexicon=lexicon)


class KnowledgeGraph:
    """A graph that answers questions, from `connect` or `demo`. It is thread-safe and a context manager."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection

    def __repr__(self) -> str:
        return f"<KnowledgeGraph {self.connection.endpoint.name}>"

    def __enter__(self) -> KnowledgeGraph:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def lexicon(self) -> Lexicon:
        """All that was learned about this graph, with its history."""
        return self.connection.lexicon

    def ask(self, question: str, *, strategy: str = "auto") -> Answer:
        """Answer a question. One that the graph cannot answer gives an empty `Answer` that says why.

        The strategies ``"node-first"``, ``"relation-first"`` and ``"templates"`` run one method alone.

        >>> answer = demo().ask("What is the budget of the film directed by Paul Anderson?")
        >>> answer.labels
        ['65000000']
        """
        _check_question(question)
        check_strategy(strategy)
        with time_limit(self.connection.timeout), watch_completeness() as replies:
            return Answer(self.connection, self._interpret(question, strategy), gaps=replies.reasons)

    def ask_many(self, questions: Iterable[str], *, strategy: str = "auto") -> list[Answer]:
        """Ask questions concurrently, and return their answers in order.

        A question that fails loses no other answer: its own `Answer` holds the exception in ``error``.
        Unless the question itself was at fault, the rows are unknown, so reading them raises that error.

        >>> good, bad = demo().ask_many(["Who directed Alien?", ""])
        >>> good.labels, bad.error
        (['Ridley Scott'], InputError('The question is empty.'))
        """
        if isinstance(questions, str | bytes) or not isinstance(questions, Iterable):
            raise InputError(f"ask_many takes a list of questions, not {type(questions).__name__}.")
        check_strategy(strategy)

        def attempt(question: str) -> Answer:
            try:
                return self.ask(question, strategy=strategy)
            except Exception as error:
                return Answer(self.connection, Interpretation(str(question)), error=error)

        threads = min(_CONCURRENT_QUESTIONS, self.connection.endpoint.preset.max_connections)
        return list(run_job(attempt, list(questions), threads=threads))

    def translate(self, question: str, *, strategy: str = "auto") -> str | None:
        """The best reading's SPARQL, without fetching its results; `None` if there is no reading.

        >>> "demo/director>" in demo().translate("Who directed Alien?")
        True
        """
        _check_question(question)
        check_strategy(strategy)
        with time_limit(self.connection.timeout):
            return Answer(self.connection, self._interpret(question, strategy), lazy=True).sparql

    def refresh(self) -> None:
        """Forget all cached replies and survey the graph again. Call it after the graph has changed."""
        self.connection.refresh()

    def close(self) -> None:
        """Release the connections and the lexicon. Answers keep the rows and labels that they have fetched."""
        self.connection.endpoint.close()
        self.connection.lexicon.close()

    def _interpret(self, question: str, strategy: str) -> Interpretation:
        """Let every method propose its readings, and rank them together."""
        extra: list[Reading] = []
        return matching.interpret(self.connection, question, strategy=strategy, extra=extra)


def _check_question(question: object) -> None:
    if not isinstance(question, str):
        raise InputError(f"A question is a string, not {type(question).__name__}.")
    if len(question) > MAX_QUESTION_LENGTH:
        raise InputError(
            f"The question is too long: it has {len(question):,} characters, "
            f"and the limit is {MAX_QUESTION_LENGTH:,}."
        )
    if not question.strip():
        raise InputError("The question is empty.")


def check_strategy(strategy: object) -> None:
    if strategy not in STRATEGIES:
        raise InputError(f"There is no strategy {strategy!r:.80}. Choose from: {', '.join(STRATEGIES)}.")
