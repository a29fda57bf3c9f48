"""What a question, a search or a refinement returns."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from rdflib import Literal

from kgqa.answer.cells import cell_json, cell_text, cell_value, with_booleans
from kgqa.answer.description import describe
from kgqa.answer.explanation import explain
from kgqa.answer.namesakes import tell_apart
from kgqa.answer.notebook import answer_html
from kgqa.answer.picture import draw_query
from kgqa.answer.support import Fact, sources_of, supporting_triples
from kgqa.compiler import compile_meaning, non_numbers, rows_behind
from kgqa.connection import Connection
from kgqa.endpoint import Endpoint, Row, Table, time_limit, watch_completeness
from kgqa.errors import InputError, KgqaError
from kgqa.language import plural
from kgqa.logic.english import say, say_value
from kgqa.matching import Interpretation, Reading
from kgqa.sparql import Ask, Query, Select, Term, descendants
from kgqa.text import text_table

if TYPE_CHECKING:
    import pandas

_YES_OR_NO = ("answer",)
_ROWS_PRINTED = 50


class Answer:
    """Rows, with the query behind them, the reason for them and a confidence.

    Labels, supporting triples and the other readings' rows are fetched when first used. An answer is true
    when it has rows, unless it is a "no".

    ``edits`` are the changes that a refinement made. ``scores`` and ``evidence`` have an item for each row of
    a ranked search. ``error`` is why a question of `KnowledgeGraph.ask_many` failed. Each of the other
    `readings` has the reading that was ranked first in ``picked_over``.

    >>> import kgqa
    >>> answer = kgqa.demo().ask("Who directed Blade Runner?")
    >>> answer.values
    [rdflib.term.URIRef('http://example.org/demo/Ridley_Scott')]
    >>> answer.labels
    ['Ridley Scott']
    """

    def __init__(
        self,
        connection: Connection,
        interpretation: Interpretation,
        *,
        table: Table | None = None,
        edits: Iterable[Any] = (),
        scores: Iterable[float] = (),
        evidence: Iterable[Any] = (),
        gaps: Iterable[str] = (),
        error: Exception | None = None,
        lazy: bool = False,
    ) -> None:
        self.interpretation = interpretation
        self.edits = list(edits)
        self.scores = list(scores)
        self.evidence = list(evidence)
        self.error = error
        self.picked_over: Reading | None = None
        self._connection = connection
        self._gaps = list(gaps)
        self._table = table
        self._texts: dict[Term, str] = {}
        self._others: list[Answer] | None = None
        self._triples: list[Fact] | None = None
        if not lazy and error is None:
            self._fetched()

    @property
    def question(self) -> str:
        return self.interpretation.question

    @property
    def reading(self) -> Reading | None:
        """The query, and how the question's words led to it."""
        return None if self.interpretation.is_declined else next(iter(self.interpretation.readings), None)

    @property
    def unmatched(self) -> list[str]:
        """The question's phrases that the reading, or else the best guess, does not account for."""
        return list(next((each.unused for each in self.interpretation.readings), ()))

    @property
    def rows(self) -> list[Row]:
        """Tuples of terms, with `None` for a missing value. Yes or no is one row with a boolean."""
        return list(self._fetched().rows)

    @property
    def columns(self) -> tuple[str, ...]:
        return self._fetched().columns

    @property
    def values(self) -> list[Any]:
        """The first column, as terms."""
        return [row[0] for row in self._fetched() if row]

    @property
    def labels(self) -> list[str]:
        """The first column, as text for people."""
        return self.texts(self.values)

    @property
    def sparql(self) -> str | None:
        """Standard SPARQL that returns `rows`; `None` when there is no reading."""
        return None if self.reading is None else self._connection.endpoint.standalone(self.reading.query)

    @property
    def confidence(self) -> float:
        """The probability that the answer is exactly right."""
        return 0.0 if self.reading is None else float(self.reading.confidence)

    @property
    def complete(self) -> bool:
        """False when a limit, a partial result or a failure may have cut the rows."""
        return self.error is None and self._fetched().complete and not self._gaps

    @property
    def gaps(self) -> list[str]:
        """Why the answer is not `complete`."""
        return [] if self.complete else list(self._gaps) or ["A limit or a failure may have cut the rows."]

    @property
    def readings(self) -> list[Answer]:
        """The ranked readings, each an `Answer`. The first is this one, unless the question was declined."""
        own = [] if self.reading is None else [self]
        if self._others is None:
            ranks = range(len(own), len(self.interpretation.readings))
            self._others = [self._runner_up(rank) for rank in ranks]
        return [*own, *self._others]

    @property
    def description(self) -> str:
        """What the query asks for, in plain English that tells namesakes apart."""
        if self.reading is None:
            return ""
        if self.scores:  # The rows of a search have many queries, and its patterns in common.
            return " ".join(self.question.split())
        with time_limit(self._connection.timeout):
            names = self._names_in(self.reading) | tell_apart(self._connection, self.interpretation.readings)
            if self.reading.meaning is not None:
                return say(self.reading.meaning, names, plural=plural)
            return describe(self.reading.query, names, self._connection.profile)

    @property
    def picture(self) -> str:
        """The query drawn as a graph, in SVG; empty when there is no reading."""
        if self.reading is None:
            return ""
        query = _query_behind(self.reading)
        return draw_query(query, self._names_in(self.reading), self._connection.profile.type_predicate)

    @property
    def skipped(self) -> dict[str, int]:
        """For each measure that the answer computes with, how many things have a value that is no number."""
        if self.reading is None or self.reading.meaning is None:
            return {}
        counts = {}
        with time_limit(self._connection.timeout):
            for attribute, table in non_numbers(self.reading.meaning).items():
                query = compile_meaning(table)
                assert isinstance(query, Select)
                count = sum(int(str(row[0])) for row in self._connection.endpoint.select(query))
                if count:
                    counts[say_value(attribute, self._names_in(self.reading))] = count
        return counts

    @property
    def triples(self) -> list[Fact]:
        """Facts of the graph that support the answer: all of them for a short answer, else a sample."""
        if self.scores:
            return list(dict.fromkeys(fact.triple for each in self.evidence for fact in each.facts))
        if self._triples is None:
            with time_limit(self._connection.timeout):
                endpoint, reading = self._connection.endpoint, self.reading
                self._triples = _support_of(endpoint, reading) if reading and self else []
        return list(self._triples)

    def sources(self, triples: Sequence[Fact]) -> list[tuple[str, ...]]:
        """For some of the `triples`, the names of the endpoints that hold each."""
        with time_limit(self._connection.timeout):
            return sources_of(self._connection.endpoint, triples)

    @property
    def is_federated(self) -> bool:
        return len(self._connection.endpoint.members) > 1

    def texts(self, terms: Sequence[Term | None]) -> list[str]:
        """Any terms as text for people: a thing's label, or a value. A missing one is empty."""
        missing = [term for term in terms if not (isinstance(term, Literal | None) or term in self._texts)]
        if missing:
            with time_limit(self._connection.timeout):
                self._texts.update(self._connection.linker.labels(filter(None, missing)))
        return [cell_text(term, self._texts) for term in terms]

    def text_rows(self, limit: int | None = None) -> list[list[str]]:
        """The rows, or the first ``limit`` of them, as text for people."""
        rows = self._fetched().rows[:limit]
        texts = iter(self.texts([cell for row in rows for cell in row]))
        return [[next(texts) for _ in row] for row in rows]

    def explain(self) -> str:
        """Which words became which terms, the supporting triples, and why there is no answer if so."""
        return explain(self)

    def to_pandas(self, *, labels: bool = True) -> pandas.DataFrame:
        """A data frame of Python values. Things are given by their labels, or else by their IRIs."""
        try:
            import pandas
        except ImportError as error:
            raise KgqaError("A data frame needs pandas: pip install 'kgqa[all]'") from error
        if labels:
            self.text_rows()
        names = self._texts if labels else {}
        cells = [[cell_value(cell, names) for cell in row] for row in self._fetched()]
        return pandas.DataFrame(cells, columns=list(self.columns))

    def to_dict(self, limit: int | None = None) -> dict[str, Any]:
        """Plain data with at most ``limit`` rows. A cell is as in SPARQL's JSON results, with a ``label``."""
        rows, texts = ([], []) if self.error else (self.rows[:limit], self.text_rows(limit))
        return {
            "question": self.question,
            "columns": [] if self.error else list(self.columns),
            "rows": [list(map(_labelled, row, text)) for row, text in zip(rows, texts, strict=True)],
            "values": [None if row[0] is None else str(row[0]) for row in rows if row],
            "labels": [text[0] for text in texts if text],
            "sparql": self.sparql,
            "confidence": self.confidence,
            "unmatched": self.unmatched,
            "complete": self.complete,
            "reason": self.reason,
            "scores": [float(score) for score in self.scores[:limit]],
            "edits": [str(edit) for edit in self.edits],
            "error": None if self.error is None else str(self.error),
        }

    @property
    def reason(self) -> str | None:
        """Why there are no rows; `None` when there are some."""
        if self.error is not None:
            return f"The question failed: {self.error}"
        if self.rows:
            return None
        if not self.complete:
            return f"No answer was found, but one may exist. {' '.join(self.gaps)}"
        if self.reading is None:
            return f"No answer. {self.interpretation.reason or 'No reading of the question fits this graph.'}"
        return "No answer: there is none recorded in the graph."

    def __iter__(self) -> Iterator[Row]:
        return iter(self._fetched())

    def __len__(self) -> int:
        return len(self._fetched())

    def __bool__(self) -> bool:
        if self.error is not None:
            return False
        return bool(self.rows) and self.rows != [(Literal(False),)]

    def __str__(self) -> str:
        reason = self.reason
        if reason is not None:
            return text_table([[reason]])
        header = self.columns if len(self.columns) > 1 else ()
        more = f"\n... and {len(self) - _ROWS_PRINTED:,} more" if len(self) > _ROWS_PRINTED else ""
        return text_table(self.text_rows(_ROWS_PRINTED), header) + more

    def __repr__(self) -> str:
        if self.error is not None:
            return f"<Answer failed: {self.error!r}>"
        count = "unfetched" if self._table is None else f"{len(self._table):,}"
        rows = "row" if count == "1" else "rows"
        return f"<Answer to {self.question!r}: {count} {rows}, confidence {self.confidence:.2f}>"

    def _repr_html_(self) -> str:
        return answer_html(self)

    def _names_in(self, reading: Reading) -> dict[Term, str]:
        terms = list(
            {part for part in descendants((reading.query, reading.meaning)) if isinstance(part, Term)}
        )
        return dict(zip(terms, self.texts(terms), strict=True))

    def _runner_up(self, rank: int) -> Answer:
        ranked = self.interpretation.readings
        reordered = (ranked[rank], *ranked[:rank], *ranked[rank + 1 :])
        chosen = replace(self.interpretation, readings=reordered, is_declined=False)
        other = Answer(self._connection, chosen, lazy=True)
        other.picked_over = self.reading
        return other

    def _fetched(self) -> Table:
        if self.error is not None and not isinstance(self.error, InputError):
            raise self.error
        if self._table is None:
            with time_limit(self._connection.timeout), watch_completeness() as replies:
                table = self._fetch()
            self._gaps += [reason for reason in replies.reasons if reason not in self._gaps]
            self._table = table
        return self._table

    def _fetch(self) -> Table:
        if self.reading is None:
            return Table((), [])
        if isinstance(self.reading.query, Ask):
            return Table(_YES_OR_NO, [(Literal(self._connection.endpoint.ask(self.reading.query)),)])
        return with_booleans(self.reading.query, self._connection.endpoint.select_all(self.reading.query))


def _query_behind(reading: Reading) -> Query:
    """The query for the rows that the figures come from, which states each pattern once."""
    return reading.query if reading.meaning is None else compile_meaning(rows_behind(reading.meaning))


def _support_of(endpoint: Endpoint, reading: Reading) -> list[Fact]:
    return supporting_triples(endpoint, _query_behind(reading), in_stages=reading.meaning is not None)


def _labelled(term: Term | None, label: str) -> dict[str, str] | None:
    return None if term is None else cell_json(term) | {"label": label}
