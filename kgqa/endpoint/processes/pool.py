"""Queries on workers, each of which is killed when it runs out of time or memory, or is cancelled."""

from __future__ import annotations

import os
import threading
import time
import weakref
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import psutil
from rdflib import BNode

from kgqa.endpoint.cancelling import Cancelled, cancellation
from kgqa.endpoint.errors import EndpointTimeout, QueryRefused
from kgqa.endpoint.processes.keeper import LOST, Keeper, Worker
from kgqa.endpoint.table import Row, Table
from kgqa.errors import EndpointError
from kgqa.sparql import Term, make_iri, make_literal

MAX_MEMORY = 1_000_000_000

_WATCH_SECONDS = 0.02
_BYTES_PER_TERM = 100
_BYTES_PER_CELL = 16


@dataclass
class _Job:
    deadline: float
    cancelled: Future[Any] = field(default_factory=cancellation)
    #: Why the worker was killed.
    failure: EndpointError | Cancelled | None = None
    #: The worker's growth when it was last looked at.
    memory: int = 0


class Pool:
    """``max_memory`` is the bytes that all running queries may take together, beyond the data."""

    def __init__(self, keeper: Keeper, name: str, *, size: int, max_memory: int) -> None:
        self._keeper = keeper
        self._name = name
        self._size = size
        self._max_memory = max_memory
        self._is_closed = False
        self._idle: list[Worker] = []
        self._reset()
        _pools.add(self)
        weakref.finalize(self, _close_all, self._idle)

    def run(self, text: str, seconds: float, max_rows: int) -> Table:
        """The first ``max_rows`` rows of a query."""
        job = _Job(time.monotonic() + seconds)
        if seconds <= 0 or not self._turns.acquire(timeout=seconds):
            raise self._too_slow()
        try:
            with self._worker_for(job) as worker:
                worker.channel.send((text, max_rows))
                result = self._read(worker)
        except LOST:
            raise job.failure or self._refusal("its process ended, perhaps for lack of memory") from None
        finally:
            self._turns.release()
        if isinstance(result, str):
            raise self._refusal(result)
        return result

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for worker, job in self._busy.items():
                job.failure = self._closed()
                worker.kill()
            _close_all(self._idle)
        self._keeper.close()

    def forget_workers(self) -> None:
        """In a fork of this program, let go of the original's workers."""
        for worker in (*self._idle, *self._busy):
            worker.channel.close()
        self._reset()

    def _reset(self) -> None:
        self._idle.clear()
        self._busy: dict[Worker, _Job] = {}
        self._turns = threading.Semaphore(self._size)
        self._lock = threading.Lock()
        self._is_watched = False

    @contextmanager
    def _worker_for(self, job: _Job) -> Iterator[Worker]:
        """A worker is used again only after a whole reply. So Ctrl-C, too, stops its query."""
        with self._lock:
            worker = self._idle.pop() if self._idle else None
        worker = worker or self._new_worker()
        is_sound = False
        try:
            with self._lock:
                if self._is_closed:
                    raise self._closed()
                self._busy[worker] = job
                if not self._is_watched:
                    threading.Thread(target=self._watch, name="kgqa-watch", daemon=True).start()
                    self._is_watched = True
            yield worker
            is_sound = job.memory < self._max_memory / self._size  # Or it would hoard what it has freed.
        finally:
            with self._lock:
                self._busy.pop(worker, None)
                if is_sound and job.failure is None and not self._is_closed:
                    self._idle.append(worker)
                else:
                    worker.close()

    def _new_worker(self) -> Worker:
        try:
            return self._keeper.start_worker()
        except (*LOST, psutil.Error):
            if self._is_closed:
                raise self._closed() from None
            raise EndpointError(
                f"The process that holds {self._name} has ended or cannot start another. Connect again."
            ) from None

    def _read(self, worker: Worker) -> Table | str:
        """The table, or why the store refused the query."""
        rows: list[Row] = []
        size, kind = 0, ""
        while kind != "last":
            kind, content = worker.channel.receive()
            if kind == "refused":
                return str(content)
            columns, plain, numbered = content
            terms = list(map(_term, plain))
            rows += [tuple(map(terms.__getitem__, row)) for row in numbered]
            size += sum(len(term) for term in terms if term is not None) + _BYTES_PER_TERM * len(terms)
            if size + _BYTES_PER_CELL * len(rows) * len(columns) > self._max_memory:
                raise self._too_large()
        return Table(columns, rows)

    def _watch(self) -> None:
        while True:
            time.sleep(_WATCH_SECONDS)
            with self._lock:
                running = {worker: job for worker, job in self._busy.items() if job.failure is None}
                if not running:
                    self._is_watched = False
                    return
                for worker, job in running.items():
                    job.memory = worker.growth
                sizes = [job.memory for job in running.values()]
                for worker, job in running.items():
                    if job.cancelled.done():
                        job.failure = Cancelled()
                    elif time.monotonic() > job.deadline:
                        job.failure = self._too_slow()
                    elif sum(sizes) > self._max_memory and job.memory == max(sizes):
                        job.failure = self._too_large()
                    if job.failure is not None:
                        worker.kill()

    def _closed(self) -> EndpointError:
        return EndpointError(f"The connection to {self._name} is closed.")

    def _too_slow(self) -> EndpointTimeout:
        return EndpointTimeout(f"A query on {self._name} did not finish within the time limit.")

    def _too_large(self) -> QueryRefused:
        return self._refusal(f"it needs more than {self._max_memory:,} bytes of memory (max_query_bytes)")

    def _refusal(self, cause: str) -> QueryRefused:
        return QueryRefused(f"Oxigraph could not run a query on {self._name}: {cause[:300]}")


def _close_all(workers: list[Worker]) -> None:
    while workers:
        workers.pop().close()


def _term(plain: Any) -> Term | None:
    if type(plain) is str:
        return make_iri(plain)
    if plain is None:
        return None
    return BNode(plain[0]) if len(plain) == 1 else make_literal(*plain)


def _after_fork() -> None:
    for pool in _pools:
        pool.forget_workers()


_pools: weakref.WeakSet[Pool] = weakref.WeakSet()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
