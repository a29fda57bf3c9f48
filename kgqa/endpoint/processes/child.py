"""The program of the child processes. It imports nothing of kgqa, so that it starts in milliseconds.

A keeper parses the data once and runs no query. Each worker runs one query at a time, and may be killed.
A worker is a fork of the keeper or, where there is no fork, opens the database that the keeper wrote.

Messages are pickles on standard input and output. Each process exits as soon as its input ends, whatever
it is doing, so none outlives its parent.
"""

from __future__ import annotations

import os
import pickle
import queue
import shutil
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import IO, Any, NoReturn

_ROWS_PER_MESSAGE = 2_000
_STACK_BYTES = 16 * 2**20
_STRING = "http://www.w3.org/2001/XMLSchema#string"
_REMOVAL_SECONDS = 10


def send(output: IO[bytes], message: object) -> None:
    pickle.dump(message, output, pickle.HIGHEST_PROTOCOL)
    output.flush()


def keep_in_memory(orders: IO[bytes], output: IO[bytes]) -> NoReturn:
    """Load the data, then fork a worker for each socket that arrives."""
    import resource

    from pyoxigraph import Store

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # The system then reaps the workers.
    store = Store()
    loading = _start(_load, lambda: store, output, *pickle.load(orders))
    control = socket.socket(fileno=orders.fileno())
    with suppress(ConnectionError):
        while sockets := socket.recv_fds(control, 1, 1)[1]:
            loading.join()
            with suppress(OSError):  # The parent sees the socket close, and reports that.
                if os.fork() == 0:
                    os.close(control.fileno())
                    os.close(output.fileno())
                    work(store, open(sockets[0], "rb"), open(sockets[0], "wb"))  # noqa: SIM115
            os.close(sockets[0])
    os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(0)


def keep_on_disk(folder: str, orders: IO[bytes], output: IO[bytes]) -> NoReturn:
    """Write the data as a database, and delete that when the parent has gone."""
    from pyoxigraph import Store

    try:
        _start(_load, lambda: Store(folder), output, *pickle.load(orders))
        orders.read()
    finally:
        give_up = time.monotonic() + _REMOVAL_SECONDS
        while os.path.exists(folder) and time.monotonic() < give_up:
            shutil.rmtree(folder, ignore_errors=True)  # Windows refuses until the workers have exited.
            time.sleep(0.02)
        os._exit(0)


def work(store: Any, orders: IO[bytes], output: IO[bytes]) -> NoReturn:
    """Queries run on a second thread, which leaves this one free to notice the end of the input."""
    waiting: queue.SimpleQueue[tuple[str, int]] = queue.SimpleQueue()

    def answer() -> None:
        while True:
            for message in _replies(store, *waiting.get()):
                send(output, message)

    try:
        send(output, os.getpid())
        _start(answer)
        while True:
            waiting.put(pickle.load(orders))
    finally:
        os._exit(0)


def _start(job: Callable[..., None], *arguments: object) -> threading.Thread:
    def run() -> None:
        try:
            job(*arguments)
        except BaseException:
            os._exit(1)  # Or else the parent would wait for a reply that never comes.

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    return thread


def _load(open_store: Callable[[], Any], output: IO[bytes], data: bytes, media_type: str, base: str) -> None:
    from pyoxigraph import RdfFormat

    store = open_store()
    try:
        store.load(data, RdfFormat.from_media_type(media_type), base_iri=base)
    except (SyntaxError, ValueError, OSError, MemoryError) as error:
        send(output, ("invalid", str(getattr(error, "msg", error))))
        return
    store.update("INSERT { ?s ?p ?o } WHERE { GRAPH ?g { ?s ?p ?o } }")
    summary = bool(store.query("ASK { ?s ?p ?o }")), [graph.value for graph in store.named_graphs()]
    store.flush()
    del store  # A database on disk must be closed before others read it.
    send(output, ("loaded", summary))


def _replies(store: Any, text: str, max_rows: int) -> Iterator[tuple[str, Any]]:
    """Messages of ``rows``, then one that is ``last`` or ``refused``. Rows are indexes into their terms."""
    from pyoxigraph import QueryBoolean

    try:
        solutions = store.query(text)
        if isinstance(solutions, QueryBoolean):
            yield "last", ((), [], [()] if solutions else [])
            return
        columns = tuple(variable.value for variable in solutions.variables)
        wanted = islice(solutions, max_rows)
        kind = "rows"
        while kind != "last":
            numbers: dict[Any, int] = {}
            rows = [
                [numbers.setdefault(term, len(numbers)) for term in solution]
                for solution in islice(wanted, _ROWS_PER_MESSAGE)
            ]
            kind = "rows" if len(rows) == _ROWS_PER_MESSAGE else "last"
            yield kind, (columns, list(map(_plain, numbers)), rows)
    except GeneratorExit:
        raise
    except BaseException as error:  # A panic in Rust is no Exception.
        yield "refused", str(error) or type(error).__name__


def _plain(term: Any) -> object:
    """An IRI as a string, a blank node as a tuple of one, and a literal as a tuple of three."""
    kind = type(term).__name__
    if kind == "NamedNode":
        return term.value
    if kind == "Literal":
        datatype = term.datatype.value
        return term.value, term.language, None if datatype == _STRING else datatype
    return (term.value,) if kind == "BlankNode" else None


def main(libraries: str, role: str, folder: str = "") -> None:
    sys.path.append(libraries)
    threading.stack_size(_STACK_BYTES)
    orders, output = sys.stdin.buffer, sys.stdout.buffer
    if role == "worker":
        from pyoxigraph import Store

        work(Store.read_only(folder), orders, output)
    elif folder:
        keep_on_disk(folder, orders, output)
    else:
        keep_in_memory(orders, output)


if __name__ == "__main__":
    main(*sys.argv[1:])
