"""A store in this process: Oxigraph, reached through SPARQL like any other."""

from __future__ import annotations

import threading
from concurrent.futures import wait
from functools import partial
from pathlib import Path
from typing import Any

import pyoxigraph
from rdflib import URIRef

from kgqa.endpoint.context import in_background, remaining_time
from kgqa.endpoint.dialects import Dialect
from kgqa.endpoint.errors import EndpointTimeout, QueryRefused
from kgqa.endpoint.presets import Preset
from kgqa.endpoint.results import from_oxigraph, truth_table
from kgqa.endpoint.store import Store
from kgqa.endpoint.table import Table
from kgqa.sparql import Query, Select, Service, in_scope, make_iri, walk

_MAX_ROWS = 2_000_000


class EmbeddedStore(Store):
    def __init__(
        self, data: pyoxigraph.Store, name: str, *, preset: Preset, graphs: tuple[URIRef, ...], timeout: float
    ) -> None:
        super().__init__(name, preset, graphs, timeout)
        self._data = data
        self._request_count = 0
        self._lock = threading.Lock()

    @property
    def address(self) -> URIRef:
        return make_iri(Path(self.name).resolve().as_uri())

    @property
    def dialect(self) -> Dialect:
        return Dialect()

    @property
    def has_text_index(self) -> bool:
        return False

    @property
    def request_count(self) -> int:
        return self._request_count

    def _fetch(self, query: Query, text: str) -> Table:
        with self._lock:
            self._request_count += 1
        return evaluate(self._data, query, text, self.name)


def evaluate(data: pyoxigraph.Store, query: Query, text: str, name: str) -> Table:
    """Run a query within the time limit. Oxigraph cannot be stopped, so one that overruns is left behind."""
    if "SERVICE" in text and any(isinstance(pattern, Service) for pattern in walk(query)):
        raise QueryRefused(f"{name} is read in this process, which calls no SERVICE.")
    if remaining_time() != 0:
        job = in_background(partial(_collect, data, query, text, name))
        if wait([job], remaining_time()).done and (table := job.result()) is not None:
            return table
    raise EndpointTimeout(f"A query on {name} did not finish within the time limit.")


def _collect(data: pyoxigraph.Store, query: Query, text: str, name: str) -> Table | None:
    rows = []
    try:
        solutions: Any = data.query(text)
        if not isinstance(query, Select):
            return truth_table(bool(solutions))
        columns = tuple(map(str, query.variables or in_scope(query.where)))
        for solution in solutions:
            rows.append(tuple([from_oxigraph(solution[column]) for column in columns]))
            if remaining_time() == 0:
                return None
            if len(rows) > _MAX_ROWS:
                raise OverflowError(f"it has more than {_MAX_ROWS:,} results")
    except BaseException as error:  # A panic in Rust is no Exception.
        problem = str(error)
    else:
        return Table(columns, rows)
    finally:
        solutions = None  # Only the thread that made it may drop it, and a traceback would carry it off.
    raise QueryRefused(f"Oxigraph could not run a query on {name}: {problem}")
