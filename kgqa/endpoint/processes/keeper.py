"""The process that holds a file's data, and the workers that it starts."""

from __future__ import annotations

import io
import os
import pickle
import socket
import subprocess
import sys
import tempfile
import weakref
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import psutil
import pyoxigraph

from kgqa.endpoint.processes import child

CAN_FORK = hasattr(os, "fork")
#: What a channel raises when the process at its other end has gone.
LOST = (OSError, EOFError, ValueError, pickle.UnpicklingError)

_EXIT_SECONDS = 15


class Channel:
    """Messages to and from one child."""

    def __init__(self, replies: IO[bytes], orders: IO[bytes]) -> None:
        self._replies: Any = replies
        self._orders: Any = orders

    @classmethod
    def over(cls, end: socket.socket) -> Channel:
        streams = io.FileIO(os.dup(end.fileno()), "r"), io.FileIO(os.dup(end.fileno()), "w")
        return cls(io.BufferedReader(streams[0]), io.BufferedWriter(streams[1]))

    @classmethod
    def to(cls, process: subprocess.Popen[bytes]) -> Channel:
        assert process.stdout is not None
        assert process.stdin is not None
        return cls(process.stdout, process.stdin)

    def send(self, message: object) -> None:
        child.send(self._orders, message)

    def receive(self) -> Any:
        return pickle.load(self._replies)

    def close(self) -> None:
        # Beneath the buffers, whose locks may be held by a thread that a fork has left behind.
        self._orders.raw.close()
        self._replies.raw.close()


class Worker:
    def __init__(self, channel: Channel, started: subprocess.Popen[bytes] | None = None) -> None:
        self.channel = channel
        self._started = started
        try:
            self._process = psutil.Process(channel.receive())
            self._first_size = self._process.memory_info().rss
        except BaseException:
            channel.close()
            raise

    @property
    def growth(self) -> int:
        """The bytes of memory that its queries have taken."""
        with suppress(psutil.Error):
            return int(self._process.memory_info().rss - self._first_size)
        return 0

    def kill(self) -> None:
        with suppress(psutil.Error):
            self._process.kill()

    def close(self) -> None:
        self.kill()
        self.channel.close()
        if self._started is not None:
            self._started.wait()


class Keeper(ABC):
    """``has_triples`` and ``graphs`` describe its data. It ends when it is closed or collected."""

    def __init__(self, process: subprocess.Popen[bytes], channel: Channel) -> None:
        self._channel = channel
        self.has_triples = False
        self.graphs: list[str] = []
        self.close = weakref.finalize(self, _end, process, channel, os.getpid(), self._control())

    @abstractmethod
    def start_worker(self) -> Worker: ...

    def _control(self) -> socket.socket | None:
        return None

    def load(self, text: str, syntax: pyoxigraph.RdfFormat, base: str) -> None:
        self._channel.send((text.encode(), syntax.media_type, base))
        outcome, details = self._channel.receive()
        if outcome == "invalid":
            raise SyntaxError(details)
        self.has_triples, self.graphs = details


class _ForkingKeeper(Keeper):
    """Its workers share its memory, and start in milliseconds."""

    def __init__(self) -> None:
        self._socket, theirs = socket.socketpair()
        with theirs:
            for end in (self._socket, theirs):
                end.setblocking(True)  # The program may have set a default time-out for sockets.
            super().__init__(_spawn("keeper", streams=theirs.fileno()), Channel.over(self._socket))

    def start_worker(self) -> Worker:
        ours, theirs = socket.socketpair()
        with ours, theirs:
            for end in (ours, theirs):
                end.setblocking(True)
            socket.send_fds(self._socket, [b"."], [theirs.fileno()])
            channel = Channel.over(ours)
        return Worker(channel)

    def _control(self) -> socket.socket:
        return self._socket


class _DiskKeeper(Keeper):
    """Its workers open a database in a temporary folder."""

    def __init__(self) -> None:
        self._folder = tempfile.mkdtemp(prefix="kgqa-")
        process = _spawn("keeper", self._folder)
        super().__init__(process, Channel.to(process))

    def start_worker(self) -> Worker:
        process = _spawn("worker", self._folder)
        return Worker(Channel.to(process), process)


def start_keeper(text: str, syntax: pyoxigraph.RdfFormat, base: str) -> Keeper:
    """A keeper that has loaded the text. Raises `SyntaxError` if that is not valid."""
    keeper = _ForkingKeeper() if CAN_FORK else _DiskKeeper()
    try:
        keeper.load(text, syntax, base)
    except BaseException:
        keeper.close()
        raise
    return keeper


def _spawn(*arguments: str, streams: int = subprocess.PIPE) -> subprocess.Popen[bytes]:
    """Unlike multiprocessing, this never imports the user's script. Ctrl-C does not reach the child."""
    libraries = str(Path(pyoxigraph.__file__).parent.parent)
    return subprocess.Popen(
        [sys.executable, "-S", child.__file__, libraries, *arguments],
        stdin=streams,
        stdout=streams,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def _end(
    process: subprocess.Popen[bytes], channel: Channel, owner: int, control: socket.socket | None
) -> None:
    is_owner = os.getpid() == owner  # A fork of this program must leave the keeper to it.
    if control is not None:
        with control, suppress(OSError):
            if is_owner:
                control.shutdown(socket.SHUT_RDWR)
    channel.close()
    if is_owner:
        with suppress(subprocess.TimeoutExpired):
            process.wait(_EXIT_SECONDS)
