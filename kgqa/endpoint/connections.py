"""Connections that another thread can cut, and the limits that a host is owed."""

from __future__ import annotations

import logging
import re
import socket
import threading
import time
from contextlib import suppress
from contextvars import ContextVar
from typing import Any
from weakref import WeakValueDictionary

from requests.adapters import HTTPAdapter
from urllib3 import HTTPConnectionPool, HTTPSConnectionPool
from urllib3.connection import HTTPConnection, HTTPSConnection


class Line:
    """The socket on which one request waits. Cutting it wakes the thread that is reading from it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._socket: socket.socket | None = None
        self._is_cut = False

    def hold(self, held: socket.socket | None) -> None:
        with self._lock:
            self._socket = held
        if self._is_cut:
            self.cut()

    def cut(self) -> None:
        with self._lock, suppress(OSError, AttributeError):  # TLS within TLS has no shutdown.
            self._is_cut = True
            if self._socket is not None:
                self._socket.shutdown(socket.SHUT_RDWR)


current_line: ContextVar[Line] = ContextVar("current_line")


def _hide_query_string(record: logging.LogRecord) -> bool:
    """urllib3 logs request lines, and a key may be among the parameters of ours."""
    if current_line.get(None) is not None:
        record.msg, record.args = re.sub(r"\?\S+", "?***", record.getMessage()), ()
    return True


for _logger in ("urllib3.connection", "urllib3.connectionpool"):
    logging.getLogger(_logger).addFilter(_hide_query_string)


class _Connection(HTTPConnection):
    def getresponse(self) -> Any:
        current_line.get().hold(self.sock)
        return super().getresponse()


class _SecureConnection(_Connection, HTTPSConnection):
    pass


class _Pool(HTTPConnectionPool):
    ConnectionCls = _Connection

    def _put_conn(self, conn: Any) -> None:
        current_line.get(Line()).hold(None)  # From here on the socket may serve another request.
        super()._put_conn(conn)


class _SecurePool(_Pool, HTTPSConnectionPool):
    ConnectionCls = _SecureConnection


class CuttableAdapter(HTTPAdapter):
    """Makes each request put its socket in `current_line`."""

    def init_poolmanager(self, *args: Any, **kwargs: Any) -> None:
        super().init_poolmanager(*args, **kwargs)
        self.poolmanager.pool_classes_by_scheme = {"http": _Pool, "https": _SecurePool}

    def proxy_manager_for(self, proxy: str, **kwargs: Any) -> Any:
        manager = super().proxy_manager_for(proxy, **kwargs)
        if not proxy.lower().startswith("socks"):
            manager.pool_classes_by_scheme = self.poolmanager.pool_classes_by_scheme
        return manager


class HostLimits:
    """How many requests may be open to a host, and when the next may start."""

    def __init__(self, max_connections: int, requests_per_second: float | None) -> None:
        self._slots = threading.Semaphore(max_connections)
        self._interval = 1 / requests_per_second if requests_per_second else 0.0
        self._next_start = 0.0
        self._lock = threading.Lock()

    def acquire(self, patience: float) -> bool:
        """Wait for a turn, unless that would take longer than `patience` seconds."""
        deadline = time.monotonic() + patience
        if not self._slots.acquire(timeout=patience):
            return False
        while True:
            with self._lock:
                now, start = time.monotonic(), self._next_start
                if start <= now:
                    self._next_start = now + self._interval
                    return True
            if start > deadline:
                self.release()
                return False
            time.sleep(start - now)

    def release(self) -> None:
        self._slots.release()

    def pause(self, seconds: float) -> None:
        """Hold back every thread, as ``Retry-After`` demands."""
        with self._lock:
            self._next_start = max(self._next_start, time.monotonic() + seconds)

    @property
    def paused_for(self) -> float:
        return max(0.0, self._next_start - time.monotonic())


# A host counts the requests of the whole process, so endpoints on one host share their limits.
_hosts: WeakValueDictionary[tuple[str, int, float | None], HostLimits] = WeakValueDictionary()
_hosts_lock = threading.Lock()


def limits_for(host: str, max_connections: int, requests_per_second: float | None) -> HostLimits:
    with _hosts_lock:
        return _hosts.setdefault(
            (host, max_connections, requests_per_second), HostLimits(max_connections, requests_per_second)
        )
