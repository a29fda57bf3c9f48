"""One endpoint of a federation: what it holds, and whether it is up."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextvars import Context
from dataclasses import replace
from typing import TypeVar

from cachetools import TTLCache
from rdflib import URIRef, Variable

from kgqa.endpoint.context import in_background, remaining_time, report_incomplete, time_limit
from kgqa.endpoint.dialects import AnyQuery
from kgqa.endpoint.errors import EndpointTimeout, QueryRefused
from kgqa.endpoint.store import Store
from kgqa.endpoint.table import Table
from kgqa.errors import EndpointError
from kgqa.sparql import Ask, Bind, Graph, Select, Triple, Union

Result = TypeVar("Result")

MAX_ROWS = 500_000
_S, _P, _O, _G = map(Variable, "spog")
_SILENCE_SECONDS = 1.0
_PING_SECONDS = 10.0
_GRACE_SECONDS = 0.25
_PREDICATES_PER_REQUEST = 25


class MemberDown(EndpointError):
    """A member gives no answers at all, as opposed to failing on one query."""


class Member:
    """`graphs` are those chosen for the whole federation."""

    def __init__(self, store: Store, graphs: tuple[URIRef, ...]) -> None:
        self.store = store
        self._offered = graphs
        self._graphs = store.graphs if store.graphs or not graphs else None
        self._predicates: TTLCache[URIRef, bool] = TTLCache(20_000, 600)
        self._lock = threading.Lock()
        self._failure: str | None = None
        self._last_ping: tuple[Future[str | None], float] | None = None

    @property
    def failure(self) -> str | None:
        """Why the member is taken to be down; `None` if it is not."""
        return self._failure

    @property
    def graphs(self) -> tuple[URIRef, ...]:
        """A store with no named graphs at all, such as a Turtle file, takes part whole."""
        if self._graphs is None:
            has_graphs = self.store.ask(Ask((Graph(_G, (Triple(_S, _P, _O),)),)))
            self._graphs = self._offered if has_graphs else ()
        return self._graphs

    def introduce(self) -> tuple[URIRef, ...]:
        """Settle the member's dialect, which may take a request, and return its graphs."""
        _ = self.store.dialect
        return self.graphs

    def select(self, query: Select) -> Table:
        return self.store.select_all(self.narrowed(query), max_rows=MAX_ROWS)

    def ask(self, query: Ask) -> bool:
        return self.store.ask(self.narrowed(query))

    def may_hold(self, predicate: URIRef) -> bool:
        with self._lock:
            return self._predicates.get(predicate, True)

    def unknown(self, predicates: Collection[URIRef]) -> list[URIRef]:
        with self._lock:
            return [predicate for predicate in predicates if predicate not in self._predicates]

    def learn(self, predicates: Collection[URIRef]) -> None:
        """Fill in the profile of predicates on demand, which needs no scan of a large store."""
        unknown = self.unknown(predicates)
        for start in range(0, len(unknown), _PREDICATES_PER_REQUEST):
            some = unknown[start : start + _PREDICATES_PER_REQUEST]
            branches = tuple((Select((_S,), (Triple(_S, iri, _O),), limit=1), Bind(iri, _P)) for iri in some)
            table = self.select(Select((_P, _S), (Union(branches),), limit=len(some)))
            found = {row[0] for row in table}
            with self._lock:
                self._predicates.update({iri: iri in found for iri in some if table.complete})

    def clear_cache(self) -> None:
        self.store.clear_cache()
        with self._lock:
            self._predicates.clear()

    def start(self, job: Callable[[Member], Result]) -> Future[Result]:
        """Start a job on this member. It fails at once if the member is known to be down."""
        failure = self._failure
        if failure is None or self._has_revived():
            return in_background(lambda: job(self))
        failed: Future[Result] = Future()
        failed.set_exception(MemberDown(failure))
        return failed

    def finish(self, job: Future[Result]) -> Result:
        """Wait for a job. A silent member is pinged, so that a dead one cannot use up the deadline."""
        failure = None
        while failure is None and (left := remaining_time() or 0.0) > 3 * _GRACE_SECONDS:
            if wait([job], min(_SILENCE_SECONDS, left / 6)).done:
                break
            ping, _ = self._ping()
            if not wait([job, ping], left / 6, FIRST_COMPLETED).done:  # type: ignore[arg-type]
                failure = f"{self.store.name} does not answer."
            elif ping.done():
                failure = ping.result()
        if failure is None or job.done():
            try:
                return job.result()
            except (EndpointTimeout, QueryRefused):
                raise
            except EndpointError as error:
                failure = str(error)
        self._failure = failure
        raise MemberDown(failure)

    def _has_revived(self) -> bool:
        """Give a new ping a moment. One that is already under way is not waited for."""
        ping, started = self._ping()
        wait([ping], max(0.0, started + _GRACE_SECONDS - time.monotonic()))
        return self._failure is None

    def _ping(self) -> tuple[Future[str | None], float]:
        """The ping under way and when it began. It is shared, so it runs outside any caller's deadline."""
        with self._lock:
            if self._last_ping is None or self._last_ping[0].done():
                self._last_ping = Context().run(in_background, self._why_down), time.monotonic()
            return self._last_ping

    def _why_down(self) -> str | None:
        try:
            with time_limit(_PING_SECONDS):
                self.store.ping()
        except EndpointError as error:
            return str(error)
        self._failure = None
        return None

    def narrowed(self, query: AnyQuery) -> AnyQuery:
        return replace(query, graphs=query.graphs or self.graphs)


def gather(members: Sequence[Member], job: Callable[[Member], Result]) -> dict[Member, Result]:
    """Run a job on members side by side. One that is down is reported and left out."""
    results = {}
    for member, started in [(member, member.start(job)) for member in members]:
        try:
            results[member] = member.finish(started)
        except MemberDown as error:
            report_incomplete(f"The member {member.store.name} is down, so its facts are missing. {error}")
    return results
