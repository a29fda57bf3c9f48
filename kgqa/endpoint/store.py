"""What a server and an embedded file have in common: one store, perhaps narrowed to some graphs."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import replace

from rdflib import URIRef

from kgqa.endpoint.base import Endpoint
from kgqa.endpoint.context import remaining_time, time_limit
from kgqa.endpoint.dialect import AnyQuery
from kgqa.endpoint.presets import Preset
from kgqa.endpoint.table import Table
from kgqa.errors import EndpointError
from kgqa.sparql import Ask, Query, Select, render


class Store(Endpoint):
    def __init__(self, name: str, preset: Preset, graphs: tuple[URIRef, ...], timeout: float) -> None:
        super().__init__(name, preset)
        self.graphs = graphs
        self._timeout = timeout
        self._is_closed = False

    def select(self, query: Select) -> Table:
        return self._run(query)

    def ask(self, query: Ask) -> bool:
        return bool(self._run(query).rows)

    def standalone(self, query: Query) -> str:
        return render(self._prepare(query) if isinstance(query, Ask) else self._prepare(query))

    def close(self) -> None:
        self._is_closed = True
        self.clear_cache()

    @abstractmethod
    def _fetch(self, query: Query, text: str) -> Table:
        """Run a query, which reads `text` in the store's dialect. There is always a time limit."""

    def _prepare(self, query: AnyQuery) -> AnyQuery:
        return self.dialect.adapt(replace(query, graphs=query.graphs or self.graphs))

    def _run(self, query: AnyQuery) -> Table:
        if self._is_closed:
            raise EndpointError(f"The connection to {self.name} is closed.")
        with time_limit(self._own_limit()):
            text = self.dialect.write(self._prepare(query))
            return self._cached(text, lambda: self._fetch(query, text))

    def _own_limit(self) -> float | None:
        return self._timeout if remaining_time() is None else None
