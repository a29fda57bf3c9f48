"""Queries that the model does not hold, run on a temporary copy of a small federation's merged graph."""

from __future__ import annotations

from contextlib import closing

from pyoxigraph import RdfFormat
from rdflib import BNode, Variable

from kgqa.endpoint.base import MAX_ROWS, Endpoint
from kgqa.endpoint.context import remaining_time
from kgqa.endpoint.errors import QueryRefused
from kgqa.endpoint.processes.keeper import start_keeper
from kgqa.endpoint.processes.pool import MAX_MEMORY, Pool
from kgqa.endpoint.table import Table
from kgqa.endpoint.written import UNUSED, WrittenQuery
from kgqa.errors import InputError
from kgqa.sparql import Select, Term, Triple
from kgqa.sparql.prefixes import PREFIXES
from kgqa.sparql.terms import TermWriter

_S, _P, _O = map(Variable, "spo")


def run_on_copy(federation: Endpoint, query: WrittenQuery, max_rows: int) -> Table:
    everything = Select((_S, _P, _O), (Triple(_S, _P, _O),), limit=MAX_ROWS + 1)
    facts = federation.select(everything) if federation.preset.allows_scans else None
    if facts is None or len(facts) > MAX_ROWS:
        raise InputError(
            f"A federation of more than {MAX_ROWS:,} triples runs only the queries that kgqa.sparql.parse "
            "reads, which leaves out GROUP_CONCAT and some property paths."
        )
    writer, blanks = TermWriter(), dict[Term, str]()

    def write(term: Term) -> str:
        return blanks.setdefault(term, f"_:b{len(blanks)}") if isinstance(term, BNode) else writer.write(term)

    lines = [" ".join(map(write, fact)) + " .\n" for fact in facts if None not in fact]
    prefixes = [f"@prefix {name}: <{PREFIXES[name]}> .\n" for name in writer.prefixes]
    try:
        keeper = start_keeper("".join(prefixes + lines), RdfFormat.TURTLE, str(UNUSED))
    except SyntaxError as error:
        raise QueryRefused(f"The query needs a copy of the merged graph, which is invalid: {error}") from None
    with closing(Pool(keeper, federation.name, size=1, max_memory=MAX_MEMORY)) as pool:
        table = pool.run(query.text, remaining_time() or 0.0, max_rows)
    return Table(table.columns, table.rows, facts.complete)
