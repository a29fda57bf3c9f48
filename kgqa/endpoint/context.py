"""What holds for all the requests of one question: its deadline, and whether its replies were whole."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass
class Completeness:
    """Why rows may be missing from the replies seen so far; empty when none can be."""

    reasons: list[str] = field(default_factory=list)
    #: Why the store refused candidate queries that were then passed over.
    refusals: list[str] = field(default_factory=list)

    @property
    def complete(self) -> bool:
        return not self.reasons


_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)
_watchers: ContextVar[tuple[Completeness, ...]] = ContextVar("watchers", default=())


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """Give all requests in the block one deadline. Of nested limits the sooner holds; `None` adds none.

    >>> with time_limit(5), time_limit(60):
    ...     remaining_time() <= 5
    True
    """
    deadlines = (_deadline.get(), None if seconds is None else time.monotonic() + seconds)
    token = _deadline.set(min((each for each in deadlines if each is not None), default=None))
    try:
        yield
    finally:
        _deadline.reset(token)


def remaining_time() -> float | None:
    """Seconds until the deadline, never below zero; `None` outside any `time_limit`."""
    deadline = _deadline.get()
    return None if deadline is None else max(0.0, deadline - time.monotonic())


@contextmanager
def watch_completeness() -> Iterator[Completeness]:
    """Learn whether any reply in the block was partial, or a member of a federation was down."""
    seen = Completeness()
    token = _watchers.set((*_watchers.get(), seen))
    try:
        yield seen
    finally:
        _watchers.reset(token)


def report_incomplete(reason: str) -> None:
    for seen in _watchers.get():
        if reason not in seen.reasons:
            seen.reasons.append(reason)


def report_refusal(reason: str) -> None:
    for seen in _watchers.get():
        seen.refusals.append(reason)


def in_background(job: Callable[[], Result]) -> Future[Result]:
    """Start a job under the caller's deadline and watchers.

    An executor's threads would keep the interpreter from exiting while an abandoned job runs on.
    """
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(job())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=copy_context().run, args=(run,), name="kgqa-request", daemon=True).start()
    return future


def map_concurrently(job: Callable[[Item], Result], items: Sequence[Item], workers: int) -> list[Result]:
    """The job's results in the items' order. After a failure no further item is started."""
    pending = list(enumerate(items))[::-1]
    results: dict[int, Result] = {}
    helpers = [in_background(partial(_drain, job, pending, results)) for _ in items[1:workers]]
    _drain(job, pending, results)
    for helper in helpers:
        helper.result()
    return [results[index] for index in range(len(items))]


def _drain(
    job: Callable[[Item], Result], pending: list[tuple[int, Item]], results: dict[int, Result]
) -> None:
    while True:
        try:
            index, item = pending.pop()
        except IndexError:
            return
        try:
            results[index] = job(item)
        except BaseException:
            pending.clear()
            raise
