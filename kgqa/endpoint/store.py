"""What a server and an embedded file have in common: one store, perhaps narrowed to some graphs."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import replace

from rdflib import URIRef, Variable

from kgqa.endpoint.base import Endpoint
from kgqa.endpoint.presets import Preset
from kgqa.endpoint.table import Table
from kgqa.endpoint.written import UNUSED, WrittenQuery
from kgqa.errors import InputError
from kgqa.sparql import Ask, Graph, Query, Select, Triple, render

_ANY_FACT = Triple(Variable("s"), Variable("p"), Variable("o"))


class Store(Endpoint):
    def __init__(self, name: str, preset: Preset, graphs: tuple[URIRef, ...], timeout: float) -> None:
        super().__init__(name, preset, timeout)
        self.graphs = graphs

    @property
    @abstractmethod
    def address(self) -> URIRef:
        """The store's name in SERVICE."""

    def select(self, query: Select) -> Table:
        return self._run(query)

    def ask(self, query: Ask) -> bool:
        return bool(self._run(query).rows)

    def standalone(self, query: Query) -> str:
        return render(self._prepare(query))

    def confine(self, query: WrittenQuery) -> WrittenQuery:
        for graph in query.mentioned_graphs:
            if graph != UNUSED and not self._has_graph(graph):
                raise InputError(f"The graph <{graph}> is not among those of this connection.")
        return query.within(self.graphs)

    def ping(self) -> None:
        """Raise `EndpointError` unless the store answers now."""

    @abstractmethod
    def _fetch(self, query: Query, text: str) -> Table:
        """Run a query, which reads `text` in the store's dialect. There is always a time limit."""

    def _has_graph(self, graph: URIRef) -> bool:
        if self.graphs:
            return graph in self.graphs
        # Some stores would fetch a graph that FROM names and they lack.
        return graph not in self.dialect.system_graphs and self.ask(Ask((Graph(graph, (_ANY_FACT,)),)))

    def _prepare(self, query: Query) -> Query:
        return self.dialect.adapt(replace(query, graphs=query.graphs or self.graphs))

    def _text(self, query: Query) -> str:
        return self.dialect.write(self._prepare(query))

    def _run(self, query: Query) -> Table:
        with self._limited():
            text = self._text(query)
            return self._cached(text, lambda: self._fetch(query, text))
