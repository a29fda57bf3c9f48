"""A reading that the store refuses, or that cannot be written as SPARQL, gives way to the next."""

from __future__ import annotations

from dataclasses import replace

from kgqa.answer.answer import Answer
from kgqa.connection import Connection
from kgqa.endpoint import Completeness, QueryRefused, Table
from kgqa.errors import InputError, KgqaError
from kgqa.matching import Interpretation


def first_answer(connection: Connection, interpretation: Interpretation, replies: Completeness) -> Answer:
    """The answer of the best reading that runs. If there are readings and none runs, that is an error."""
    if interpretation.is_declined:
        return Answer(connection, interpretation, gaps=replies.reasons)
    failures: list[KgqaError] = []
    notes = [
        f"A candidate was passed over, because its query was refused. {why}" for why in replies.refusals[:1]
    ]
    for rank, reading in enumerate(interpretation.readings):
        noted = replace(reading, notes=(*reading.notes, *notes))
        left = replace(interpretation, readings=(noted, *interpretation.readings[rank + 1 :]))
        try:
            answer = Answer(connection, left, gaps=replies.reasons)
        except (QueryRefused, InputError) as error:
            failures.append(error)
            notes = [_passed_over(failures)]
            continue
        if failures and not answer.rows:  # That the graph has no answer is not known.
            return Answer(connection, left, table=Table(answer.columns, []), gaps=(*replies.reasons, *notes))
        return answer
    if failures:
        raise failures[0]
    return Answer(connection, interpretation, gaps=replies.reasons)


def first_sparql(connection: Connection, interpretation: Interpretation) -> str | None:
    """The text of the best reading that can be written."""
    failures: list[KgqaError] = []
    for reading in () if interpretation.is_declined else interpretation.readings:
        try:
            return connection.endpoint.standalone(reading.query)
        except (QueryRefused, InputError) as error:
            failures.append(error)
    if failures:
        raise failures[0]
    return None


def _passed_over(failures: list[KgqaError]) -> str:
    which = "A likelier reading was" if len(failures) == 1 else f"{len(failures)} likelier readings were"
    return f"{which} passed over, because the query was refused. {failures[0]}"
