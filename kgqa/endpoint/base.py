"""What every endpoint can do, whether it is a server, a file or a federation."""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import TypeVar

from cachetools import TTLCache
from rdflib import Variable

from kgqa.endpoint.cancelling import check_cancelled
from kgqa.endpoint.context import map_concurrently, remaining_time, report_incomplete, time_limit
from kgqa.endpoint.dialects import Dialect
from kgqa.endpoint.presets import Preset
from kgqa.endpoint.table import Table
from kgqa.endpoint.written import WrittenQuery
from kgqa.errors import EndpointError, InputError
from kgqa.sparql import Ask, Group, Query, Select, Triple

Self = TypeVar("Self", bound="Endpoint")

MAX_ROWS = 100_000

_CACHE_BYTES = 16_000_000
_CACHE_SECONDS = 600
_BYTES_PER_TERM = 120


class Endpoint(ABC):
    """Something that answers queries. All of its methods are thread-safe."""

    def __init__(self, name: str, preset: Preset, timeout: float) -> None:
        self.name = name
        self.preset = preset
        self._timeout = timeout
        self._is_closed = False
        self._cache: TTLCache[str, tuple[Table, int]] = TTLCache(
            _CACHE_BYTES, _CACHE_SECONDS, getsizeof=lambda entry: entry[1]
        )
        self._under_way: dict[str, threading.Event] = {}
        self._cache_lock = threading.Lock()

    @property
    def members(self) -> tuple[Endpoint, ...]:
        """The endpoints of a federation; for any other, itself alone."""
        return (self,)

    @property
    def keeps_blank_nodes(self) -> bool:
        """Whether a blank node has the same name in every reply, which SPARQL does not promise."""
        return self.dialect.name == "virtuoso"

    @property
    @abstractmethod
    def dialect(self) -> Dialect: ...

    @property
    @abstractmethod
    def has_text_index(self) -> bool:
        """Whether the patterns of `dialect.text_match` really find anything here."""

    @property
    @abstractmethod
    def request_count(self) -> int:
        """Requests sent so far, retries included and replies from the cache not."""

    @abstractmethod
    def select(self, query: Select) -> Table: ...

    @abstractmethod
    def ask(self, query: Ask) -> bool: ...

    @abstractmethod
    def standalone(self, query: Query) -> str:
        """Standard SPARQL that returns the same rows when it is sent to the store as it is."""

    def source_of(self, triple: Triple) -> tuple[str, ...]:
        """The names of the members that hold a fact which this endpoint has returned."""
        return (self.name,)

    def close(self) -> None:
        self._is_closed = True
        self.clear_cache()

    def select_many(self, queries: Iterable[Select]) -> list[Table]:
        """Run queries concurrently, within the host's connection limit."""
        return map_concurrently(self.select, list(queries), self.preset.max_connections)

    def select_all(self, query: Select, *, max_rows: int = MAX_ROWS) -> Table:
        """Run a query, paging past the store's row limit. Beyond `max_rows` the table is incomplete."""
        if query.limit is None or query.limit > max_rows:
            query = replace(query, limit=max_rows + 1)
        return _at_most(max_rows, self._select_all(query))

    def confine(self, query: WrittenQuery) -> WrittenQuery:
        """The query as it may be sent. It is an `InputError` to name a graph outside this endpoint's."""
        if query.chooses_graphs:
            raise InputError(f"{self.name} is one merged graph, so a query cannot use FROM or GRAPH.")
        return query

    def run_written(self, query: WrittenQuery, *, max_rows: int = MAX_ROWS) -> Table:
        """Run a query from `confine`, within the limits of `select_all`. An ASK has one row for yes."""
        with self._limited():
            return _at_most(max_rows, self._fetch_written(query, max_rows + 1))

    def text_match(self, variable: Variable, alternatives: Sequence[Sequence[str]]) -> Group | None:
        """The dialect's text search, or `None` if this store has no text index."""
        return self.dialect.text_match(variable, alternatives) if self.has_text_index else None

    def clear_cache(self) -> None:
        with self._cache_lock:
            self._cache.clear()

    def _select_all(self, query: Select) -> Table:
        return self.select(query)

    def _fetch_written(self, query: WrittenQuery, max_rows: int) -> Table:
        raise InputError(f"{self.name} runs only the queries that kgqa.sparql.parse reads.")

    def _limited(self) -> AbstractContextManager[None]:
        """The caller's time limit or, if there is none, the endpoint's own."""
        check_cancelled()
        if self._is_closed:
            raise EndpointError(f"The connection to {self.name} is closed.")
        return time_limit(self._timeout if remaining_time() is None else None)

    def _cached(self, key: str, fetch: Callable[[], Table]) -> Table:
        """Threads that want the same reply wait for the first of them, and try for themselves if it fails."""
        ours = threading.Event()
        with self._cache_lock:
            entry = self._cache.get(key)
            fetching = ours if entry else self._under_way.setdefault(key, ours)
        if fetching is not ours:
            fetching.wait(remaining_time())
            with self._cache_lock:
                entry = self._cache.get(key)
        try:
            table = entry[0] if entry else self._remember(key, fetch())
        finally:
            with self._cache_lock:
                if self._under_way.get(key) is ours:
                    del self._under_way[key]
            ours.set()
        return Table(table.columns, list(table.rows), table.complete)  # The caller may sort its list.

    def _remember(self, key: str, table: Table) -> Table:
        texts = sum(len(term) for row in table.rows for term in row if term is not None)
        size = 500 + len(key) + texts + _BYTES_PER_TERM * len(table) * len(table.columns)
        if table.complete and size < _CACHE_BYTES / 4:
            with self._cache_lock:
                self._cache[key] = table, size
        return table

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}>"


def _at_most(max_rows: int, table: Table) -> Table:
    if len(table) <= max_rows:
        return table
    report_incomplete(f"The result has more than {max_rows:,} rows.")
    return Table(table.columns, table.rows[:max_rows], complete=False)
