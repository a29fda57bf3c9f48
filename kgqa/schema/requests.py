"""Requests whose failure makes the view poorer, and no worse."""

from __future__ import annotations

from collections.abc import Sequence

from kgqa.endpoint import Endpoint, EndpointTimeout, QueryRefused, Row
from kgqa.endpoint.context import map_concurrently, remaining_time, time_limit
from kgqa.errors import EndpointError
from kgqa.sparql import Select

_SHARE_OF_TIME = 0.6  # of what is left, so that the question itself can still be answered


class Requests:
    """Runs queries that have limits. ``failure`` is why a reply was missing or partial, if any was."""

    def __init__(self, endpoint: Endpoint) -> None:
        self.endpoint = endpoint
        self.failure: EndpointError | None = None

    def rows(self, query: Select) -> list[Row]:
        return self.each([query])[0]

    def each(self, queries: Sequence[Select]) -> list[list[Row]]:
        left = remaining_time()
        with time_limit(None if left is None else left * _SHARE_OF_TIME):
            return map_concurrently(self._rows, queries, self.endpoint.preset.max_connections)

    def _rows(self, query: Select) -> list[Row]:
        try:
            table = self.endpoint.select_all(query, max_rows=query.limit or 1)
        except (EndpointTimeout, QueryRefused) as error:
            self.failure = error
            return []
        if not table.complete:
            self.failure = EndpointError("The endpoint sent only part of a result that describes the graph.")
        return table.rows
