"""A store on a server: its dialect, and getting whole results out of it."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from rdflib import Literal, URIRef, Variable
from requests.utils import requote_uri

from kgqa.endpoint.client import Client, Result
from kgqa.endpoint.context import report_incomplete
from kgqa.endpoint.dialects import Dialect
from kgqa.endpoint.dialects.search import searchable
from kgqa.endpoint.errors import EndpointTimeout, QueryRefused
from kgqa.endpoint.presets import Preset
from kgqa.endpoint.store import Store
from kgqa.endpoint.table import Table
from kgqa.endpoint.written import WrittenQuery
from kgqa.errors import EndpointError
from kgqa.sparql import Ask, Bind, Filter, Order, Query, Select, Triple, call, in_scope, make_iri, render

_TRIVIAL = Select((Variable("one"),), (Bind(Literal(1), Variable("one")),))
_TRIES_FOR_A_WHOLE_RESULT = 4
#: `select` pages up to here by itself, so that a store with a lower limit behaves like the usual one.
_USUAL_ROW_LIMIT = 10_000


class RemoteStore(Store):
    """Nothing is sent until the first query. `dialects` are the candidates; a single one is not probed."""

    def __init__(
        self,
        client: Client,
        *,
        preset: Preset,
        graphs: tuple[URIRef, ...],
        dialects: Sequence[Dialect],
        timeout: float,
    ) -> None:
        super().__init__(client.transport.access.url, preset, graphs, timeout)
        self._client = client
        self._candidates = dialects
        self._dialect = dialects[0] if len(dialects) == 1 else None
        self._has_text_index: bool | None = None
        self._row_limit = preset.max_rows
        self._most_rows_seen = 0

    @property
    def address(self) -> URIRef:
        return make_iri(requote_uri(self.name))

    @property
    def dialect(self) -> Dialect:
        # Racing threads may each probe. A lock would make them wait on one another's deadlines.
        if self._dialect is None:
            with self._limited():
                self._dialect = self._detect_dialect()
        return self._dialect

    @property
    def has_text_index(self) -> bool:
        if self._has_text_index is None:
            self._has_text_index = self._probe_text_index()
        return self._has_text_index

    @property
    def request_count(self) -> int:
        return self._client.transport.request_count

    def ping(self) -> None:
        if not self._client.transport.limits.paused_for:  # A server that asks for a pause is up.
            with self._limited():
                self._client.query(render(_TRIVIAL), Dialect(), is_ping=True)

    def close(self) -> None:
        super().close()
        self._client.transport.close()

    def _detect_dialect(self) -> Dialect:
        plain = Dialect()
        reply = self._client.query(render(_TRIVIAL), plain).reply

        def ask(probe: Ask) -> bool:
            try:
                return bool(self._client.query(render(probe), plain).table.rows)
            except QueryRefused:
                return False

        known = next((dialect for dialect in self._candidates if dialect.recognises(reply)), None)
        return known or next((dialect for dialect in self._candidates if dialect.passes_probe(ask)), plain)

    def _probe_text_index(self) -> bool:
        """Search for words that are known to be there: a store with no index may just find nothing."""
        thing, predicate, text = Variable("thing"), Variable("predicate"), Variable("text")
        if self.dialect.text_match(text, [["word"]]) is None:
            return False
        if self.name == self.preset.url and self.preset.known_name:  # Sampling would scan a public graph.
            label = Triple(thing, self.preset.label_predicates[0], text)
            if not (works := self._finds(label, [[self.preset.known_name]])):
                warnings.warn(
                    f"Text search at {self.name} finds nothing, so names must be spelled exactly.",
                    stacklevel=2,
                )
            return works
        is_text = Filter(
            call("&&", call("isLiteral", text), call("REGEX", call("STR", text), Literal("[a-z]{3}")))
        )
        for naming in (self.preset.label_predicates[0], predicate):
            fact = Triple(thing, naming, text)
            sample = self._whole(Select((text,), (fact, is_text), limit=10))
            words = [[max(words, key=len)] for words in searchable([str(row[0]).split() for row in sample])]
            if words:
                return self._finds(fact, words)
        return False

    def _finds(self, fact: Triple, words: Sequence[Sequence[str]]) -> bool:
        text = Variable(fact.object)
        try:
            match = self.dialect.text_match(text, words) or ()
            return bool(self._whole(Select((text,), (fact, *match), limit=1)).rows)
        except QueryRefused:
            return False

    def _whole(self, query: Select) -> Table:
        table = self.select(query)
        if not table.rows and not table.complete:
            raise EndpointTimeout(f"{self.name} ran out of time before it found anything.")
        return table

    def _select_all(self, query: Select) -> Table:
        with self._limited():
            key = "all " + render(query)
            return self._cached(key, partial(self._fetch_rows, query, self._text(query), query.limit or 0))

    def _fetch(self, query: Query, text: str) -> Table:
        if isinstance(query, Select):
            return self._fetch_rows(query, text, _USUAL_ROW_LIMIT)
        return self._yes_or_no(text)

    def _fetch_written(self, query: WrittenQuery, max_rows: int) -> Table:
        if query.is_ask:
            return self._yes_or_no(self._text(query))
        # A sorted result is computed whole in any case, and Virtuoso refuses to sort under a high limit.
        if not query.is_sorted and (query.limit is None or query.limit > max_rows):
            query = replace(query, limit=max_rows)
        result = self._request(self._text(query))
        table = result.table
        if self.dialect.is_partial(result.reply):
            return self._incomplete(table, "ran out of time and sent part of a result")
        if not self._is_cut(query, result):
            return table
        paged = self._read_on(query, table, len(table), max_rows)
        if len(set(paged.rows)) < len(paged):  # The pages may overlap, and text cannot be given an order.
            paged = replace(table, complete=False)
        return paged if paged.complete else self._incomplete(paged, f"cut a result at {len(paged):,} rows")

    def _text(self, query: Query | WrittenQuery) -> str:
        return self.dialect.write_text(query) if isinstance(query, WrittenQuery) else super()._text(query)

    def _yes_or_no(self, text: str) -> Table:
        result = self._request(text)
        if self.dialect.is_partial(result.reply) and not result.table.rows:
            raise EndpointTimeout(f"{self.name} ran out of time before it could say yes or no.")
        return result.table

    def _fetch_rows(self, query: Select, text: str, max_rows: int) -> Table:
        result = self._request(text)
        table = self._in_order(query, result.table)
        if self.dialect.is_partial(result.reply):
            return self._incomplete(table, "ran out of time and sent part of a result")
        if not self._is_cut(query, result):
            return self.dialect.mend(query, table, self.select)
        if len(table) >= max_rows:
            return self._incomplete(table, f"cut a result at {len(table):,} rows")
        return self._page(query, table, max_rows)

    def _page(self, query: Select, first: Table, max_rows: int) -> Table:
        """Pages may overlap unless they are in a total order. Sorting is slow, so it is the second resort."""
        table = self._read_on(query, first, len(first), max_rows)
        if len(set(table.rows)) < len(table):
            keys = {key.expression for key in query.order_by}
            others = (Order(each) for each in query.variables or in_scope(query.where) if each not in keys)
            ordered = replace(query, order_by=(*query.order_by, *others))
            table = self._read_on(ordered, Table(first.columns, []), len(first), max_rows)
        if table.complete:
            return table
        table = max(first, table, key=len)
        return self._incomplete(table, f"cut a result at {len(table):,} rows")

    def _read_on(self, query: Select | WrittenQuery, start: Table, page_size: int, max_rows: int) -> Table:
        rows = list(start.rows)
        while len(rows) < min(query.limit or max_rows, max_rows):
            wanted = min(_USUAL_ROW_LIMIT, (query.limit or max_rows) - len(rows))
            try:
                result = self._request(
                    self._text(replace(query, limit=wanted, offset=query.offset + len(rows)))
                )
            except QueryRefused:
                break
            is_cut = self.dialect.hit_row_limit(result.reply)
            if self.dialect.is_partial(result.reply) or (is_cut and not result.table.rows):
                break
            page = self._in_order(query, result.table).rows
            if len(set(page)) > 1 and page == rows[: len(page)]:  # The store ignores OFFSET.
                break
            rows += page
            if not is_cut and len(result.table) < min(wanted, max(1, page_size)):
                return Table(start.columns, rows)
        return Table(start.columns, rows, complete=len(rows) == query.limit)

    def _is_cut(self, query: Select | WrittenQuery, result: Result) -> bool:
        count = len(result.table)
        is_record = count >= self._most_rows_seen
        self._most_rows_seen = max(count, self._most_rows_seen)
        if count == query.limit:
            return False
        if self.dialect.hit_row_limit(result.reply) or (is_record and count == self._row_limit):
            return True
        # A silent limit shows only in that no reply is ever longer. People choose small or round limits.
        if not (is_record and count > 1 and (count < 100 or count % 50 == 0 or count.bit_count() == 1)):
            return False
        beyond = self._request(self._text(replace(query, limit=1, offset=query.offset + count)))
        if beyond.table.rows:
            self._row_limit = count
        return bool(beyond.table.rows) or self.dialect.is_partial(beyond.reply)

    def _request(self, text: str) -> Result:
        """A store that gave up early may have been busy, so it is asked again while there is time."""
        result = self._client.query(text, self.dialect)
        for _ in range(_TRIES_FOR_A_WHOLE_RESULT - 1):
            count = len(result.table)
            is_new_limit = self.dialect.hit_row_limit(result.reply) and count not in (
                self._row_limit,
                _USUAL_ROW_LIMIT,
            )
            if not (is_new_limit or self.dialect.is_partial(result.reply)):
                break
            try:
                result = self._client.query(text, self.dialect)
            except EndpointError:
                break
            if is_new_limit and len(result.table) == count:
                self._row_limit = count
        return result

    def _in_order(self, query: Select | WrittenQuery, table: Table) -> Table:
        return (
            table.with_columns(query.variables or in_scope(query.where)) if type(query) is Select else table
        )

    def _incomplete(self, table: Table, what_happened: str) -> Table:
        report_incomplete(f"{self.name} {what_happened}.")
        return replace(table, complete=False)
