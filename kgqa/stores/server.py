"""What each way of running a store provides."""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

import requests

from kgqa.errors import EndpointError
from kgqa.sparql import Ask, render


class Server(Protocol):
    @property
    def url(self) -> str:
        """The SPARQL endpoint."""

    def running(self) -> bool: ...

    def start(self, timeout: float) -> None:
        """Start, creating the database the first time, and return when queries are answered."""

    def add(self, batch: Path) -> None:
        """Load a gzipped N-Quads file."""

    def commit(self) -> None:
        """Make all that was added durable and searchable."""

    def stop(self) -> None: ...

    def remove(self) -> None:
        """Delete whatever the stopped store keeps outside its folder."""


def wait_until(condition: Callable[[], bool], timeout: float, failure: str) -> None:
    deadline = time.monotonic() + timeout
    while not condition():
        if time.monotonic() > deadline:
            raise EndpointError(f"{failure} within {timeout:g} seconds.")
        time.sleep(0.2)


def local_session() -> requests.Session:
    """A session that ignores the proxy settings, which cannot reach this machine's loopback."""
    session = requests.Session()
    session.trust_env = False
    return session


def answers_queries(url: str) -> bool:
    try:
        with local_session() as session:
            return session.get(url, params={"query": render(Ask(()))}, timeout=5).ok
    except requests.RequestException:
        return False
