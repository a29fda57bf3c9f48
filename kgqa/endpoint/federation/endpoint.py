"""A federation behind the interface of a single endpoint."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from itertools import chain

from rdflib import Literal, URIRef, Variable

from kgqa.endpoint.base import Endpoint
from kgqa.endpoint.context import watch_completeness
from kgqa.endpoint.dialects import Dialect
from kgqa.endpoint.dialects.search import Alternatives, mark
from kgqa.endpoint.federation.bridges import BridgeCache
from kgqa.endpoint.federation.copying import run_on_copy
from kgqa.endpoint.federation.evaluation import Evaluator
from kgqa.endpoint.federation.member import Member, gather
from kgqa.endpoint.federation.sources import Sources
from kgqa.endpoint.federation.standalone import ServiceWriter
from kgqa.endpoint.federation.view import MemberView
from kgqa.endpoint.presets import Preset
from kgqa.endpoint.store import Store
from kgqa.endpoint.table import Table
from kgqa.endpoint.written import WrittenQuery
from kgqa.errors import EndpointError
from kgqa.sparql import Ask, Bind, Group, Query, Select, Triple, in_scope, is_writable, render


class _FederatedDialect(Dialect):
    name = "federation"

    def text_match(self, variable: Variable, alternatives: Alternatives) -> Group:
        return mark(variable, alternatives)


class Federation(Endpoint):
    """The merge of its members' graphs, in which IRIs linked by owl:sameAs are one thing."""

    def __init__(self, stores: Sequence[Store], *, graphs: tuple[URIRef, ...], timeout: float) -> None:
        name = " + ".join(store.name for store in stores)
        super().__init__(name, _merged([store.preset for store in stores]), timeout)
        self._members = [Member(store, graphs) for store in stores]
        self._bridges = BridgeCache(self._members)
        self._views = tuple(MemberView(each, self._members, self._bridges, timeout) for each in self._members)

    @property
    def members(self) -> tuple[Endpoint, ...]:
        return self._views

    @property
    def dialect(self) -> Dialect:
        return _FederatedDialect()

    @property
    def has_text_index(self) -> bool:
        """Whether any member has one. The others then read their texts to find the words."""
        with self._limited():
            return any(gather(self._members, lambda member: member.store.has_text_index).values())

    @property
    def request_count(self) -> int:
        return sum(member.request_count for member in self.members)

    def select(self, query: Select) -> Table:
        with self._limited():
            return self._cached(render(query), lambda: self._evaluate(query))

    def ask(self, query: Ask) -> bool:
        anything = Bind(Literal(1), Variable("kgqa_match"))
        return bool(self.select(Select((anything,), query.where, limit=1)).rows)

    def standalone(self, query: Query) -> str:
        with self._sources() as sources:
            return render(ServiceWriter(sources).query(sources.prepare(replace(query, graphs=()))))

    def source_of(self, triple: Triple) -> tuple[str, ...]:
        ends = (triple.subject, triple.object)
        subject, object_ = (end if is_writable(end) else Variable(f"end{at}") for at, end in enumerate(ends))
        with self._sources() as sources:
            query = sources.prepare(Ask((Triple(subject, triple.predicate, object_),)))
            found = gather(
                sources.involved(query), lambda member: member.ask(sources.localise(query, member))
            )
        return tuple(member.store.name for member, holds in found.items() if holds)

    def clear_cache(self) -> None:
        super().clear_cache()
        self._bridges.clear()
        for member in self._members:
            member.clear_cache()

    def close(self) -> None:
        for member in self._members:
            member.store.close()
        super().close()

    def _fetch_written(self, query: WrittenQuery, max_rows: int) -> Table:
        return run_on_copy(self, query, max_rows)

    def _evaluate(self, query: Select) -> Table:
        with watch_completeness() as seen, self._sources() as sources:
            solutions = Evaluator(sources).select(sources.prepare(replace(query, graphs=())), [{}])
        columns = tuple(map(str, query.variables or in_scope(query.where)))
        return Table(columns, [tuple(map(each.get, columns)) for each in solutions], seen.complete)

    @contextmanager
    def _sources(self) -> Iterator[Sources]:
        with self._limited():
            sources = Sources(self._members, self._bridges.get())
            self._check_alive()
            yield sources
            self._check_alive()

    def _check_alive(self) -> None:
        if all(member.failure for member in self._members) and not gather(self._members, Member.introduce):
            reasons = " ".join(str(member.failure) for member in self._members)
            raise EndpointError(f"Every member of the federation is down. {reasons}")


def _merged(presets: Sequence[Preset]) -> Preset:
    """Every member's vocabulary and noise, and the caution of the most cautious."""
    pooled = {
        field.name: type(field.default)(
            dict.fromkeys(chain(*(getattr(each, field.name) for each in presets)))
        )
        for field in fields(Preset)
        if isinstance(field.default, (tuple, frozenset))
    }
    if not all(each.predicate_namespaces for each in presets):
        pooled["predicate_namespaces"] = ()
    return replace(
        Preset(**pooled),  # type: ignore[arg-type]
        graphs=(),
        language=presets[0].language,
        predicate_label_link=next(filter(None, (each.predicate_label_link for each in presets)), None),
        allows_scans=all(each.allows_scans for each in presets),
    )
