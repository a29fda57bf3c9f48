"""The readings that compete for a question, each tried at the endpoint."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

from rdflib import Literal

from kgqa.compiler import compile_meaning
from kgqa.connection import Connection
from kgqa.endpoint import EndpointTimeout, QueryRefused, Row, remaining_time, time_limit
from kgqa.endpoint.context import map_concurrently, report_refusal
from kgqa.errors import InputError
from kgqa.logic.relations import Hop
from kgqa.matching import Alignment, Reading
from kgqa.parsing.parser import Parsed, Proposal
from kgqa.parsing.question import Likeness, Question
from kgqa.schema.view import Category
from kgqa.sparql import Ask, Step, Term

LEARNED = "learned parser"
ROWS_TRIED = 200

_SHARE_OF_TIME = 0.25
_MOST_SECONDS = 4.0
_SIGNIFICANT_DIGITS = 6


@dataclass(frozen=True)
class Rival:
    """A reading, with the learned parser's ``proposal`` behind it or else its ``rank`` among the rules' own.

    ``rows`` are its first, or `None` if it could not be run. Equal answers have equal ``answer`` keys.
    """

    reading: Reading
    proposal: Proposal | None = None
    rank: int = 0
    rows: Sequence[Row] | None = None
    answer: Hashable = None

    @property
    def claim(self) -> float:
        """The probability that its own parser gives it."""
        return self.proposal.probability if self.proposal else self.reading.confidence


def learned_rivals(parsed: Parsed) -> Iterator[Rival]:
    for proposal in parsed.proposals:
        try:
            query = compile_meaning(proposal.grounding.meaning)
        except InputError:
            continue
        alignments = tuple(sorted(_alignments(parsed.question, proposal), key=lambda each: each.positions))
        reading = Reading(query, method=LEARNED, alignments=alignments, meaning=proposal.grounding.meaning)
        yield Rival(reading, proposal)


def tried(connection: Connection, rivals: Sequence[Rival]) -> list[Rival]:
    """The rivals with their first rows. One that is refused or slow costs the others nothing."""
    seconds = min(_MOST_SECONDS, (remaining_time() or connection.timeout) * _SHARE_OF_TIME)

    def first_rows(rival: Rival) -> list[Row] | None:
        query = rival.reading.query
        try:
            with time_limit(seconds):
                if isinstance(query, Ask):
                    return [(Literal(connection.endpoint.ask(query)),)]
                return connection.endpoint.select(
                    replace(query, limit=min(query.limit or ROWS_TRIED, ROWS_TRIED))
                ).rows
        except QueryRefused as error:
            report_refusal(str(error))
        except (InputError, EndpointTimeout):
            pass
        return None

    tables = map_concurrently(first_rows, rivals, connection.endpoint.preset.max_connections)
    cells = (cell for rows in tables if rows and len(rows) < ROWS_TRIED for row in rows for cell in row)
    labels = connection.linker.labels(cell for cell in cells if not isinstance(cell, Literal | None))
    return [
        replace(
            rival,
            rows=rows,
            answer=_answer_key(rows, labels) if rows and len(rows) < ROWS_TRIED else rival.reading.query,
        )
        for rival, rows in zip(rivals, tables, strict=True)
    ]


def _answer_key(rows: Sequence[Row], labels: dict[Term, str]) -> Hashable:
    """The same for a thing and its name, and whatever the order of the rows and columns."""

    def text(cell: Term) -> str:
        try:
            return f"{float(cell):.{_SIGNIFICANT_DIGITS}g}"
        except ValueError:
            return labels.get(cell, str(cell)).lower()

    return frozenset(tuple(sorted(text(cell) for cell in row if cell is not None)) for row in rows)


def _alignments(question: Question, proposal: Proposal) -> Iterator[Alignment]:
    def words(positions: Sequence[int]) -> str:
        return " ".join(question.tokens[at].text for at in positions)

    quoted: set[int] = set()
    for quote, terms in proposal.grounding.named.items():
        positions = tuple(range(quote.start, quote.end))
        quoted.update(positions)
        yield Alignment("name", words(positions), positions, terms, meaning="" if terms else "as text")
    for item in proposal.grounding.used:
        likeness = {at: each for at, each in question.likeness(item).items() if at not in quoted}
        positions = tuple(
            at
            for at, each in sorted(likeness.items())
            if each == max(likeness.values(), default=Likeness.NONE)
        )
        if isinstance(item, Category):
            if positions:
                terms = (item.iri,) if item.iri else ()
                yield Alignment(
                    "class", words(positions), positions, terms, meaning="" if terms else item.names[0]
                )
        else:
            hops = (part for relation in item.path for part in relation.routes[0] if isinstance(part, Hop))
            path = tuple(Step(hop.predicate, hop.forward) for hop in hops)
            yield Alignment("relation", words(positions), positions, path=path)
