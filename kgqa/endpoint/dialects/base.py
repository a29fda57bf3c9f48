"""Plain SPARQL 1.1, and the points at which a store may depart from it."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from rdflib import URIRef, Variable

from kgqa.endpoint.errors import EndpointTimeout, QueryRefused
from kgqa.endpoint.table import Table
from kgqa.endpoint.written import WrittenQuery
from kgqa.errors import EndpointError
from kgqa.sparql import Ask, Group, Select, Term, render, values

AnyQuery = TypeVar("AnyQuery", bound=Select | Ask)


@dataclass(frozen=True)
class Reply:
    """An HTTP response. Its headers are looked up without regard to case."""

    status: int
    headers: Mapping[str, str]
    body: bytes

    @property
    def text(self) -> str:
        return self.body.decode(errors="replace")


class Dialect:
    """Plain SPARQL 1.1. To add a store, override what differs and pass an instance as `dialect`."""

    name = "sparql"
    #: Matches the body of an error that means that the query ran out of time.
    timeout_sign: re.Pattern[str] = re.compile(r"query timed out|TimeoutException", re.IGNORECASE)
    #: Matches the body of a server error that the query itself caused, so that no retry mends it.
    refusal_sign: re.Pattern[str] | None = None

    #: Whether ``"x"`` and ``"x"^^xsd:string`` fail to match, as they did before RDF 1.1.
    has_two_kinds_of_string = False
    #: The graphs in which the store describes itself. They are no part of the user's data.
    system_graphs: tuple[URIRef, ...] = ()

    def recognises(self, reply: Reply) -> bool:
        """Whether this reply to a trivial SELECT came from such a store."""
        return False

    def passes_probe(self, ask: Callable[[Ask], bool]) -> bool:
        """Tell by a query of its own a store that no dialect recognises by its reply."""
        return False

    def adapt(self, query: AnyQuery) -> AnyQuery:
        """An equivalent standard query that steers clear of the store's faults."""
        return query

    def write(self, query: Select | Ask) -> str:
        """The text to send, which may use the store's extensions."""
        return render(query)

    def write_text(self, query: WrittenQuery) -> str:
        """The text to send for a user's query that the model does not hold."""
        return query.text

    def timeout_parameters(self, seconds: float) -> Mapping[str, str]:
        """Request parameters that make the store give up when the client does."""
        return {}

    def diagnose(self, reply: Reply) -> type[EndpointError] | None:
        """What a reply that holds no readable result means; `None` leaves that to its HTTP status."""
        if self.timeout_sign.search(reply.text):
            return EndpointTimeout
        if reply.status == 500 and self.refusal_sign and self.refusal_sign.search(reply.text):
            return QueryRefused
        return None

    def is_partial(self, reply: Reply) -> bool:
        """Whether the store gave up early and sent what it had."""
        return reply.status == 206

    def hit_row_limit(self, reply: Reply) -> bool:
        return False

    def mend(self, query: Select, table: Table, select: Callable[[Select], Table]) -> Table:
        """Restore values that the store is known to garble in its replies."""
        return table

    def look_up(self, variable: Variable, terms: Sequence[Term], patterns: Group) -> Group:
        """The patterns with `variable`, which one of their triples has, bound to each of the terms."""
        return (values(variable, terms), *patterns)

    def text_match(self, variable: Variable, alternatives: Sequence[Sequence[str]]) -> Group | None:
        """Patterns that hold when the literal `variable` has all the words of one of the alternatives.

        The variable must be the object of a triple in the same group. A word's trailing ``*`` asks for
        a prefix search where the store has one. Any string is safe as a word. The result is `None`
        when the store has no text search.
        """
        return None

    def __repr__(self) -> str:
        return f"<Dialect {self.name}>"
