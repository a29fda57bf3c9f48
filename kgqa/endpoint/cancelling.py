"""Blocking work under asyncio, whose requests stop when its task is cancelled."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextvars import ContextVar
from typing import Any, TypeVar

Result = TypeVar("Result")

_cancellation: ContextVar[Future[Any]] = ContextVar("cancellation")


class Cancelled(BaseException):
    """Unwinds the work of a cancelled task.

    It is no `EndpointError`, since the stages work round those and may keep a poorer result for later.
    """


async def run_cancellable(job: Callable[[], Result]) -> Result:
    """Run a job in a thread. If the task is cancelled, its open requests are cut and no other is sent."""
    cancelled: Future[None] = Future()

    def run() -> Result:
        _cancellation.set(cancelled)
        return job()

    try:
        return await asyncio.to_thread(run)
    except asyncio.CancelledError:
        cancelled.set_result(None)
        raise


def cancellation() -> Future[Any]:
    """A future that is done once the current work is cancelled, to wait for beside a reply."""
    return _cancellation.get(None) or Future()


def check_cancelled() -> None:
    if cancellation().done():
        raise Cancelled


def sleep_unless_cancelled(seconds: float) -> None:
    wait([cancellation()], seconds)
    check_cancelled()
