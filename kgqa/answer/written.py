"""The answer to a query that the user wrote."""

from __future__ import annotations

from dataclasses import replace

from rdflib import Literal

from kgqa.answer.answer import Answer
from kgqa.connection import Connection
from kgqa.endpoint import QueryRefused, Table
from kgqa.endpoint.written import WrittenQuery, read_written
from kgqa.errors import InputError
from kgqa.matching import Interpretation, Reading
from kgqa.sparql import parse


def answer_query(connection: Connection, sparql: str) -> Answer:
    """A query that kgqa's model holds is run as a reading is. Any other goes to the store as text."""
    written = read_written(sparql)
    confined = connection.endpoint.confine(written)
    model = written.as_model()
    if model is not None:
        return Answer(connection, Interpretation(sparql, (Reading(model, 1.0, "query"),)))
    try:
        return _WrittenAnswer(connection, sparql, confined)
    except QueryRefused as refusal:
        _blame_syntax(confined, refusal)
        raise


class _WrittenAnswer(Answer):
    """It has no reading, so no description, picture or supporting triples."""

    def __init__(self, connection: Connection, sparql: str, query: WrittenQuery) -> None:
        self._query = query
        super().__init__(connection, Interpretation(sparql, reason="The query has no matches."))

    @property
    def sparql(self) -> str:
        return self._query.text

    @property
    def confidence(self) -> float:
        return 1.0

    def explain(self) -> str:
        return "\n".join(filter(None, ["The query was run as it is written.", super().explain()]))

    def _fetch(self) -> Table:
        table = self._connection.endpoint.run_written(self._query)
        return Table(("answer",), [(Literal(bool(table.rows)),)]) if self._query.is_ask else table


def _blame_syntax(query: WrittenQuery, refusal: QueryRefused) -> None:
    """A store also refuses sound queries. The user is at fault if a second parser finds an error too."""
    try:
        parse(replace(query, graphs=(), named_graphs=()).text)
    except InputError as error:
        if "syntax error" in str(error):
            raise InputError(f"{error} {refusal}") from None
