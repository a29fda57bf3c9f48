"""The front class: one graph, and all that can be asked of it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import platformdirs

from kgqa import feedback, mining, retrieval
from kgqa.answer import Answer
from kgqa.answer.refusals import first_answer, first_sparql
from kgqa.answer.written import answer_query
from kgqa.checks import check_confidence, check_question, check_strategy
from kgqa.connection import Connection
from kgqa.endpoint import (
    EndpointTimeout,
    QueryRefused,
    Source,
    Table,
    open_endpoint,
    time_limit,
    watch_completeness,
)
from kgqa.endpoint.cancelling import run_cancellable
from kgqa.endpoint.opening import DEFAULT_TIMEOUT, timeout_for
from kgqa.errors import InputError
from kgqa.examples import Examples
from kgqa.extraction import Documents, Extraction, extract
from kgqa.feedback import Training
from kgqa.files import FilePath
from kgqa.jobs import run_job
from kgqa.language import Parser, default_parser, default_similarity, tokenize
from kgqa.lexicon import Amendment, Lexicon, Rule
from kgqa.matching import Interpretation, Reading
from kgqa.mining import MinedPath, Value
from kgqa.ranking.interpreter import declined_below, interpret
from kgqa.relaxation import RuleLike, Searcher
from kgqa.retrieval import Subgraph
from kgqa.schema import Description, Found, Summary
from kgqa.schema.description import describe
from kgqa.schema.finding import MOST_FOUND, find
from kgqa.schema.summary import summarise
from kgqa.sparql import Term
from kgqa.templates import Log, TemplateReader, Templates, learn_templates

DEMO_FILE = Path(__file__).parent / "data" / "demo.ttl"

_CONCURRENT_QUESTIONS = 8


def connect(
    source: Source,
    *,
    graph: str | Sequence[str] | None = None,
    lexicon: FilePath | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    parser: Parser | None = None,
    cache: bool | FilePath = False,
    relax: bool = True,
    lenient: bool = False,
    min_confidence: float = 0,
    **options: Any,
) -> KnowledgeGraph:
    """Connect to a graph. A file is read at once; a server is first contacted by the first question.

    :param source: a URL, a preset (``"dbpedia"``, ``"wikidata"``), a `SPARQLWrapper`, the path of an RDF
        file, or a list of these, which federates.
    :param graph: one named graph or several; by default all.
    :param lexicon: the file that holds all that is learned, created when missing. Without one, lessons
        last as long as the connection.
    :param timeout: seconds for one whole question, search or refinement, and for each request of a long job.
        By default a SPARQLWrapper's own, or 30.
    :param parser: a dependency parser in place of the one that ships with kgqa.
    :param cache: a folder in which to keep the graph's profile between runs, or true for the user's cache.
    :param relax: whether a question with no answer falls back on extracted facts and relaxation rules.
    :param lenient: skip what cannot be parsed in a file, with a warning that counts it.
    :param min_confidence: the confidence below which a question gets no rows.
    :param options: ``auth``, ``headers``, ``preset`` and the others of `kgqa.endpoint.open_endpoint`.

    >>> with connect(DEMO_FILE) as kg:
    ...     kg.ask("What is the capital of France?").labels
    ['Paris']
    """
    if not isinstance(lexicon, str | os.PathLike | None):
        raise InputError(f"A lexicon is the path of a file, not {type(lexicon).__name__}.")
    check_confidence(min_confidence)
    folder = platformdirs.user_cache_path("kgqa") / "profiles" if cache is True else cache
    timeout = timeout_for(source, timeout)
    endpoint = open_endpoint(source, graph=graph, timeout=timeout, lenient=lenient, **options)
    return KnowledgeGraph(
        Connection(
            endpoint,
            Lexicon(lexicon),
            parser or default_parser(),
            default_similarity(),
            timeout,
            Path(folder).expanduser() if folder else None,
        ),
        relax=relax,
        min_confidence=min_confidence,
    )


def demo(*, lexicon: FilePath | None = None) -> KnowledgeGraph:
    """Connect to a small bundled graph of films, people and places.

    >>> demo().ask("Where was Tom Hardy born?").labels
    ['London']
    """
    return connect(DEMO_FILE, lexicon=lexicon)


class KnowledgeGraph:
    """A graph that answers questions, from `connect` or `demo`. It is thread-safe and a context manager."""

    def __init__(self, connection: Connection, *, relax: bool = True, min_confidence: float = 0) -> None:
        self.connection = connection
        self.relax = relax
        self.min_confidence = min_confidence
        self._searcher = Searcher(connection)
        self._templates = TemplateReader(connection)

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

    def ask(
        self,
        question: str,
        *,
        strategy: str = "auto",
        relax: bool | None = None,
        after: Answer | None = None,
        min_confidence: float | None = None,
    ) -> Answer:
        """Answer a question. One that the graph cannot answer gives an empty `Answer` that says why.

        :param strategy: ``"learned"``, ``"node-first"``, ``"relation-first"`` or ``"templates"`` runs one
            method alone.
        :param relax: whether extracted facts may supply what the graph lacks; by default as in `connect`.
        :param after: the answer that this question may be a follow-up to.
        :param min_confidence: below it the answer has no rows, and the guess is in its ``readings``; by
            default as in `connect`.

        >>> answer = demo().ask("What is the budget of the film directed by Paul Anderson?")
        >>> answer.labels
        ['65000000']
        """
        check_question(question)
        check_strategy(strategy)
        least = self.min_confidence if min_confidence is None else min_confidence
        check_confidence(least)
        if not isinstance(after, Answer | None):
            raise InputError(f"A question follows an Answer, not {type(after).__name__}.")
        before = (*after.interpretation.follows, after.question) if after is not None else ()
        with time_limit(self.connection.timeout), watch_completeness() as replies:
            answer = first_answer(self.connection, self._interpret(question, strategy, before), replies)
            may_relax = self.relax if relax is None else relax
            if may_relax and not answer.interpretation.follows:  # The text is searched by the words alone.
                answer = self._fall_back(answer, replies.reasons)
            if answer.reading is not None and answer.confidence < least:
                return Answer(self.connection, declined_below(answer.interpretation, least))
            return answer

    async def ask_async(
        self,
        question: str,
        *,
        strategy: str = "auto",
        relax: bool | None = None,
        after: Answer | None = None,
        min_confidence: float | None = None,
    ) -> Answer:
        """`ask` without blocking the event loop. Cancelling it stops its requests.

        The labels of the first 1,000 rows are fetched too, so that reading them does not block either.

        >>> import asyncio
        >>> asyncio.run(demo().ask_async("Who directed Alien?")).labels
        ['Ridley Scott']
        """

        def ask() -> Answer:
            answer = self.ask(
                question, strategy=strategy, relax=relax, after=after, min_confidence=min_confidence
            )
            answer.text_rows(1_000)
            return answer

        return await run_cancellable(ask)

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
        check_question(question)
        check_strategy(strategy)
        with time_limit(self.connection.timeout):
            return first_sparql(self.connection, self._interpret(question, strategy))

    def query(self, sparql: str) -> Answer:
        """Run a SELECT or ASK query, with the time-out and the row limits of `ask`.

        An update, a SERVICE or a graph outside this connection's raises `InputError`.

        >>> demo().query("PREFIX : <http://example.org/demo/> SELECT ?who { :Alien :director ?who }").labels
        ['Ridley Scott']
        """
        with time_limit(self.connection.timeout):
            return answer_query(self.connection, sparql)

    def schema(self, question: str | None = None) -> Summary:
        """The classes and relations as kgqa understands them; with a question, the part that bears on it.

        >>> next(each.range for each in demo().schema().relations if each.name == "capital")
        ('city',)
        """
        connection = self.connection
        with time_limit(connection.timeout):
            if question is None:
                return summarise(connection.schema.whole(), connection.linker)
            check_question(question)
            tokens = tokenize(question)
            return summarise(
                connection.schema.view(tokens, connection.linker.find_names(tokens)), connection.linker
            )

    def find(self, text: str, *, k: int = 10) -> list[Found]:
        """The ``k`` things, classes, relations and values that a phrase most likely names.

        >>> [(each.kind, each.label) for each in demo().find("ridley scot", k=1)]
        [('thing', 'Ridley Scott')]
        """
        check_question(text)
        if isinstance(k, bool) or not isinstance(k, int) or not 1 <= k <= MOST_FOUND:
            raise InputError(f"k is a whole number from 1 to {MOST_FOUND}, not {k!r}.")
        connection = self.connection
        with time_limit(connection.timeout):
            return find(text, k, connection.endpoint, connection.linker, connection.schema)

    def describe(self, thing: Term | str) -> Description:
        """The facts about a thing, given as a term, an IRI or a name. A relation has at most ten values.

        >>> next(fact.labels for fact in demo().describe("Alien").facts if fact.relation == "director")
        ('Ridley Scott',)
        """
        connection = self.connection
        with time_limit(connection.timeout):
            return describe(thing, connection.endpoint, connection.linker, connection.schema)

    def subgraph(
        self,
        question: str,
        *,
        size: int = 500,
        hops: int | None = None,
        topic: Term | str | Iterable[Term | str] | None = None,
        method: str = "bidppr",
        max_rows: int | None = None,
    ) -> Subgraph:
        """The ``size`` nodes that most likely hold a question's answer, and the facts between them.

        :param hops: how far to go from the topics; by default as far as the question's readings do.
        :param topic: where to start, as terms, IRIs or labels; by default what the question names.
        :param method: ``"bidppr"``, or the baseline ``"prn"``, which follows edges in their direction only.
        :param max_rows: the most facts to fetch; by default 10,000, or ten for each node if that is more.

        >>> "Ridley Scott" in demo().subgraph("Who directed Alien?", size=3).labels.values()
        True
        """
        check_question(question)
        options = retrieval.Options(size, hops, method, max_rows)
        with time_limit(self.connection.timeout):
            topics = [] if topic is None else retrieval.resolve_topics(self.connection, topic)
            guesses = [] if topics and hops else self._guesses(question)
            focus = retrieval.find_focus(self.connection, question, guesses, topics=topics, hops=hops)
            return retrieval.retrieve(self.connection, question, focus, options)

    def extract(
        self, documents: Documents, path: FilePath, *, executor: Executor | None = None, progress: bool = True
    ) -> Extraction:
        """Write the facts that texts state, with their sentences, as an RDF file to load beside the graph.

        :param documents: mappings with a ``text`` and optionally a ``title`` and a ``url``, or the paths of
            text files, JSON Lines files and folders.
        :param path: the file to write; its suffix chooses the format.
        :param executor: where the texts are read; by default in a process for each core.

        >>> import tempfile
        >>> documents = [{"title": "Alien", "text": "It was shot in London."}]
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     demo().extract(documents, f"{folder}/text.ttl").linked
        1
        """
        return extract(self.connection, documents, path, executor=executor, progress=progress)

    def search(
        self,
        patterns: str,
        *,
        select: str | Iterable[str] | None = None,
        k: int = 10,
        relax: bool = True,
        rules: Iterable[RuleLike] = (),
    ) -> Answer:
        """The ``k`` best rows for triple patterns, from the graph and from any extracted facts.

        :param patterns: triples of variables, IRIs, prefixed names and quoted phrases, between full stops.
        :param select: the variables to return; by default all, in order of appearance.
        :param relax: whether paraphrases, inverses, paths and similar names may match, at a lower score.
        :param rules: rules of your own, each ``"SOURCE => TARGET @ WEIGHT"`` or a tuple of the three.

        >>> demo().search('?film "directed by" "Luc Besson" . ?film "stars" ?actor', k=1).text_rows()
        [['The Fifth Element', 'Milla Jovovich']]
        """
        with time_limit(self.connection.timeout), watch_completeness() as replies:
            found = self._searcher.search(patterns, select=select, k=k, relax=relax, rules=rules)
        return Answer(
            self.connection,
            found.interpretation,
            table=found.table,
            scores=found.scores,
            evidence=found.evidence,
            gaps=replies.reasons,
        )

    def mine_rules(self, relations: Iterable[str] | None = None, *, progress: bool = True) -> list[Rule]:
        """Mine relaxation rules ahead of `search`, and keep them in the lexicon if it has a file.

        ``relations`` are IRIs or phrases: by default, all predicates and the text's commonest phrases.
        """
        return self._searcher.mine(relations, label="Mining rules" if progress else None)

    def refine(
        self,
        answer: Answer | str | None,
        *,
        right: Iterable[Value] | Value = (),
        wrong: Iterable[Value] | Value = (),
        missing: Iterable[Value] | Value = (),
    ) -> Answer:
        """Find the nearest query that has the ``right`` and ``missing`` answers and none of the ``wrong``.

        ``answer`` may be SPARQL text from any system, or `None` for query by example. For a count or a
        yes/no question, give the correct value as ``missing``. The result's ``edits`` tell what changed,
        and it can be refined again. Feedback that no query can satisfy raises `InputError`.

        >>> query = "PREFIX : <http://example.org/demo/> SELECT ?x { :Alien :starring ?x }"
        >>> refined = demo().refine(query, wrong=["Sigourney Weaver"], missing=["Ridley Scott"])
        >>> refined.labels, refined.edits
        (['Ridley Scott'], ['Replaced the relation "starring" with "director".'])
        """
        with time_limit(self.connection.timeout):
            return feedback.refine(self.connection, answer, right, wrong, missing)

    def learn(self, refined: Answer, *, user: str | None = None) -> list[Amendment]:
        """Keep a correction: amend the lexicon's names, relation phrases and structures, and return how.

        It takes an answer from `refine`, one of an answer's other `readings`, or an answer that was right.
        Where the lexicon has a quorum, the amendments stay pending until enough users agree.

        >>> kg = demo()
        >>> answer = kg.ask("Who is the captain of Alien?")
        >>> _ = kg.learn(kg.refine(answer, missing=["Ridley Scott"]))
        >>> kg.ask("Who is the captain of Inception?").labels
        ['Christopher Nolan']
        """
        with time_limit(self.connection.timeout):
            return feedback.learn(self.connection, refined, user)

    def train(
        self,
        examples: Examples,
        *,
        user: str | None = None,
        executor: Executor | None = None,
        checkpoint: FilePath | None = None,
        progress: bool = True,
    ) -> Training:
        """Learn this graph's phrases, structures and ranking from questions with their answers or SPARQL.

        ``examples`` are pairs, or a file of JSON Lines, QALD JSON or CSV. The work shares this connection, so
        an ``executor`` must use threads. With a ``checkpoint`` file an interrupted run resumes.

        >>> kg = demo()
        >>> kg.train([("Who is the captain of Alien?", ["Ridley Scott"])]).solved
        1
        >>> kg.ask("Who is the captain of Inception?").labels
        ['Christopher Nolan']
        """
        return feedback.train(
            self.connection, examples, user=user, executor=executor, checkpoint=checkpoint, progress=progress
        )

    def learn_relations(
        self,
        phrases: Mapping[str, Iterable[tuple[Value, Value]]],
        *,
        max_steps: int = 4,
        user: str | None = None,
        progress: bool = True,
    ) -> dict[str, list[MinedPath]]:
        """Find the predicate paths that phrases stand for, best first, and put the best in the lexicon.

        A pair ``(a, b)`` reads "a PHRASE b", and paths lead from a to b. After a bare noun, b is a's NOUN.

        >>> pairs = [("Alien", "Ridley Scott"), ("Inception", "Christopher Nolan")]
        >>> print(demo().learn_relations({"helmed by": pairs})["helmed by"][0])
        <http://example.org/demo/director>
        """
        found = mining.mine_relations(self.connection, phrases, max_steps=max_steps, progress=progress)
        entries = [
            entry for phrase, paths in found.items() for entry in mining.relation_entries(phrase, paths)
        ]
        self.lexicon.add(entries, user=user, origin="mined from pairs")
        return found

    def learn_templates(
        self,
        questions: Log,
        queries: Log,
        *,
        tau: int = 1,
        alpha: float = 0.9,
        user: str | None = None,
        executor: Executor | None = None,
        checkpoint: FilePath | None = None,
    ) -> Templates:
        """Build templates from unpaired logs, each a list of texts or a file, and keep them in the lexicon.

        A question may pair with a query that is within ``tau`` edits of it with probability ``alpha``.

        >>> query = "PREFIX : <http://example.org/demo/> SELECT ?who { :Alien :director ?who }"
        >>> [each.question for each in demo().learn_templates(["Who directed Inception?"], [query])]
        ['Who directed $name1?']
        """
        return learn_templates(self.connection, questions, queries, tau, alpha, user, executor, checkpoint)

    def refresh(self) -> None:
        """Forget all cached replies and survey the graph again. Call it after the graph has changed."""
        self.connection.refresh()

    def close(self) -> None:
        """Release the connections and the lexicon. Answers keep what they have fetched."""
        self.connection.endpoint.close()
        self.connection.lexicon.close()

    def _guesses(self, question: str) -> list[retrieval.Guess]:
        """The question's readings for retrieval, which can do without them if they take too long."""
        try:
            with time_limit(self.connection.timeout / 2):
                found = self._interpret(question, "auto")
        except EndpointTimeout:
            return []
        return [
            retrieval.Guess(
                reading.query,
                tuple(term for each in reading.alignments if each.role == "name" for term in each.terms),
                reading.confidence,
            )
            for reading in (() if found.is_declined else found.readings)
        ]

    def _fall_back(self, answer: Answer, gaps: Iterable[str]) -> Answer:
        """The answer, or a better one from extracted facts and relaxation rules."""
        table = Table(answer.columns, answer.rows, answer.complete)
        try:
            found = self._searcher.fall_back(answer.interpretation, table)
        except QueryRefused as error:
            gaps = (
                *answer.gaps,
                f"A relaxed reading was passed over, because its query was refused. {error}",
            )
            return Answer(self.connection, answer.interpretation, table=table, gaps=gaps)
        if found is None:
            return answer
        return Answer(
            self.connection, found.interpretation, table=found.table, evidence=found.evidence, gaps=gaps
        )

    def _interpret(self, question: str, strategy: str, before: Sequence[str] = ()) -> Interpretation:
        """Let every method propose its readings, and rank them together."""
        extra: list[Reading] = feedback.recall(self.connection, question) if strategy == "auto" else []
        if strategy in ("auto", "templates"):
            extra += self._templates.readings(question, has_rivals=strategy == "auto")
        return interpret(self.connection, question, strategy, before, extra)
