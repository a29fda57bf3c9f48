"""A file's graph: Oxigraph in child processes, reached through SPARQL like any other store."""

from __future__ import annotations

import threading
from pathlib import Path

from rdflib import URIRef

from kgqa.endpoint.context import remaining_time
from kgqa.endpoint.dialects import Dialect
from kgqa.endpoint.errors import QueryRefused
from kgqa.endpoint.presets import Preset
from kgqa.endpoint.processes.keeper import LOST, Keeper, start_keeper
from kgqa.endpoint.processes.pool import Pool
from kgqa.endpoint.rdf_files import load_file
from kgqa.endpoint.store import Store
from kgqa.endpoint.table import Table
from kgqa.endpoint.written import WrittenQuery
from kgqa.errors import EndpointError, InputError
from kgqa.sparql import Query, Select, Service, in_scope, make_iri, walk

_MAX_ROWS = 2_000_000


class EmbeddedStore(Store):
    def __init__(
        self,
        path: Path,
        *,
        preset: Preset,
        graphs: tuple[URIRef, ...],
        timeout: float,
        lenient: bool,
        max_query_bytes: int,
    ) -> None:
        super().__init__(str(path), preset, graphs, timeout)
        keeper = _load(path, graphs, lenient)
        self._pool = Pool(keeper, self.name, size=preset.max_connections, max_memory=max_query_bytes)
        self._request_count = 0
        self._lock = threading.Lock()

    @property
    def address(self) -> URIRef:
        return make_iri(Path(self.name).resolve().as_uri())

    @property
    def dialect(self) -> Dialect:
        return Dialect()

    @property
    def keeps_blank_nodes(self) -> bool:
        return True

    @property
    def has_text_index(self) -> bool:
        return False

    @property
    def request_count(self) -> int:
        return self._request_count

    def close(self) -> None:
        super().close()
        self._pool.close()

    def _fetch(self, query: Query, text: str) -> Table:
        if "SERVICE" in text and any(isinstance(pattern, Service) for pattern in walk(query)):
            raise QueryRefused(f"{self.name} is a file, whose store calls no SERVICE.")
        table = self._evaluate(text, _MAX_ROWS + 1)
        if len(table) > _MAX_ROWS:
            raise QueryRefused(f"A query on {self.name} has more than {_MAX_ROWS:,} results.")
        return (
            table.with_columns(query.variables or in_scope(query.where)) if type(query) is Select else table
        )

    def _fetch_written(self, query: WrittenQuery, max_rows: int) -> Table:
        return self._evaluate(query.text, max_rows)

    def _evaluate(self, text: str, max_rows: int) -> Table:
        with self._lock:
            self._request_count += 1
        return self._pool.run(text, remaining_time() or 0.0, max_rows)


def _load(path: Path, graphs: tuple[URIRef, ...], lenient: bool) -> Keeper:
    try:
        keeper = load_file(path, start_keeper, lenient=lenient)
    except LOST as error:
        raise EndpointError(
            f"The process that reads {path} could not start, or ended for lack of memory ({error!r})."
        ) from None
    if not keeper.has_triples:
        keeper.close()
        raise InputError(f"{path} holds no triples.")
    for graph in graphs:
        if str(graph) not in keeper.graphs:
            keeper.close()
            present = ", ".join(sorted(keeper.graphs)[:10]) or "none"
            raise InputError(f"{path} has no graph {graph}. It has: {present}.")
    return keeper
