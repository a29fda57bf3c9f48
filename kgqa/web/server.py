"""The HTTP server of `kgqa serve`."""

from __future__ import annotations

import asyncio

import h11
import uvicorn
from fastapi import FastAPI
from uvicorn.protocols.http.h11_impl import H11Protocol

REQUEST_SECONDS = 10


def make_server(app: FastAPI) -> uvicorn.Server:
    config = uvicorn.Config(app, http=_Impatient, log_level="warning", timeout_graceful_shutdown=5)
    return uvicorn.Server(config)


class _Impatient(H11Protocol):
    """Drops a client that has not sent its whole request in time. Uvicorn alone would wait for ever."""

    _timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._expect_request()

    def on_response_complete(self) -> None:
        super().on_response_complete()
        self._expect_request()

    def connection_lost(self, exc: Exception | None) -> None:
        self._stop_timer()
        super().connection_lost(exc)

    def _expect_request(self) -> None:
        self._stop_timer()
        if not self.transport.is_closing():
            self._timer = self.loop.call_later(REQUEST_SECONDS, self._drop_if_unfinished)

    def _stop_timer(self) -> None:
        if self._timer is not None:
            self._timer.cancel()

    def _drop_if_unfinished(self) -> None:
        if self.conn.their_state in (h11.IDLE, h11.SEND_BODY):
            self.transport.close()
