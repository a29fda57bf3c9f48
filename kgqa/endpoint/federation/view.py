"""One member of a federation, for callers that survey or search each store by itself."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from rdflib import Variable

from kgqa.endpoint.base import Endpoint
from kgqa.endpoint.dialects import Dialect
from kgqa.endpoint.dialects.search import Alternatives, mark
from kgqa.endpoint.federation.bridges import BridgeCache
from kgqa.endpoint.federation.member import Member
from kgqa.endpoint.federation.sources import Sources
from kgqa.endpoint.table import Table
from kgqa.sparql import Ask, Group, Query, Select

Result = TypeVar("Result")


class MemberView(Endpoint):
    """It has the federation's graphs and names for things, and fails promptly when its store is down."""

    def __init__(
        self, member: Member, members: Sequence[Member], bridges: BridgeCache, timeout: float
    ) -> None:
        super().__init__(member.store.name, member.store.preset, timeout)
        self._member = member
        self._members = members
        self._bridges = bridges

    @property
    def dialect(self) -> Dialect:
        return self._call(lambda member: member.store.dialect)

    @property
    def has_text_index(self) -> bool:
        return self._call(lambda member: member.store.has_text_index)

    @property
    def request_count(self) -> int:
        return self._member.store.request_count

    def text_match(self, variable: Variable, alternatives: Alternatives) -> Group | None:
        return mark(variable, alternatives) if self.has_text_index else None

    def select(self, query: Select) -> Table:
        return self._table(query, self._member.store.select)

    def ask(self, query: Ask) -> bool:
        sources = self._sources()
        return self._call(lambda member: member.ask(sources.localise(query, member)))

    def standalone(self, query: Query) -> str:
        return self._call(lambda member: member.store.standalone(member.narrowed(query)))

    def clear_cache(self) -> None:
        self._member.clear_cache()

    def _select_all(self, query: Select) -> Table:
        return self._table(query, self._member.select)

    def _table(self, query: Select, select: Callable[[Select], Table]) -> Table:
        sources = self._sources()
        table = self._call(lambda member: select(member.narrowed(sources.localise(query, member))))
        with self._limited():
            solutions = sources.solutions(table, self._member)
        return replace(table, rows=[tuple(map(each.get, table.columns)) for each in solutions])

    def _sources(self) -> Sources:
        with self._limited():
            return Sources(self._members, self._bridges.get())

    def _call(self, job: Callable[[Member], Result]) -> Result:
        with self._limited():
            return self._member.finish(self._member.start(job))
