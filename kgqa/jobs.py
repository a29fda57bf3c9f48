"""The runner for long jobs: parallel, in order, with progress, and resumable."""

from __future__ import annotations

import dataclasses
import hashlib
import json
import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Set, Sized
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

from kgqa.errors import InputError
from kgqa.files import FilePath, write_atomically

if TYPE_CHECKING:
    from tqdm import tqdm

Chunk = TypeVar("Chunk")
Result = TypeVar("Result")

CHECKPOINT_FORMAT = "kgqa-checkpoint"
CHECKPOINT_VERSION = 1


def chunked(items: Iterable[Chunk], size: int) -> Iterator[list[Chunk]]:
    """Split a stream into lists.

    >>> list(chunked("abc", 2))
    [['a', 'b'], ['c']]
    """
    stream = iter(items)
    while chunk := list(islice(stream, size)):
        yield chunk


def progress_bar(label: str | None, *, total: int | None = None, unit: str = "it") -> tqdm[NoReturn]:
    """A bar that shows in a terminal or a notebook, and only when it has a label."""
    from tqdm.auto import tqdm

    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    large = total is None or total >= 10_000
    return tqdm(desc=label, total=total, unit=unit, unit_scale=large, disable=not (label and watched))


def digest(value: object) -> str:
    """A fingerprint of plain data, dataclasses and RDF terms that is the same in every process."""
    return hashlib.sha256(json.dumps(_canonical(value)).encode()).hexdigest()


def run_job(
    function: Callable[[Chunk], Result],
    chunks: Iterable[Chunk],
    *,
    executor: Executor | None = None,
    threads: int = 0,
    label: str | None = None,
    total: int | None = None,
    ahead: int = 64,
    checkpoint: FilePath | None = None,
    inputs: object = None,
    encode: Callable[[Result], Any] = lambda result: result,
    decode: Callable[[Any], Result] = lambda saved: saved,
) -> Iterator[Result]:
    """Yield ``function(chunk)`` for each chunk, in order, with at most ``ahead`` chunks in flight.

    The work runs on ``executor``; without one, on so many ``threads``, which suits work that holds a
    connection; and by default in a process for each core.

    With a ``checkpoint`` file, an interrupted job skips the chunks that it had finished. ``inputs`` is all
    that the results depend on besides the chunks: when it changes the job starts afresh. Results are saved
    as JSON, through ``encode`` and ``decode``. The file is removed when the job is done.

    >>> list(run_job(sum, chunked(range(6), 2), threads=2))
    [1, 5, 9]
    """
    if total is None and isinstance(chunks, Sized):
        total = len(chunks)
    stream = iter(chunks)
    first = list(islice(stream, 2))
    if len(first) < 2:
        threads = 1  # Starting processes would only add to the time.
    pending: deque[tuple[str, Future[Result] | None]] = deque()

    def collect() -> Result:
        key, future = pending[0]
        if saved is None:
            assert future is not None
            result = future.result()
        else:
            if future is not None:
                saved.add(key, encode(future.result()))
            # Fresh results pass through the file too, so that resuming cannot change the outcome.
            result = decode(saved.get(key))
        pending.popleft()
        bar.update()
        return result

    def abandon() -> None:
        for key, future in pending:
            finished = future is not None and not future.cancel() and future.done()
            if future is not None and finished and saved is not None and future.exception() is None:
                saved.add(key, encode(future.result()))

    with ExitStack() as stack:
        saved = None if checkpoint is None else stack.enter_context(closing(_Checkpoint(checkpoint, inputs)))
        pool = executor or stack.enter_context(_own_executor(threads))
        bar = stack.enter_context(progress_bar(label, total=total, unit="chunk"))
        stack.callback(abandon)
        for chunk in chain(first, stream):
            key = "" if saved is None else digest(chunk)
            pending.append(
                (key, None if saved is not None and key in saved else pool.submit(function, chunk))
            )
            while pending and (len(pending) >= ahead or pending[0][1] is None or pending[0][1].done()):
                yield collect()
        while pending:
            yield collect()
    if saved is not None:
        saved.path.unlink(missing_ok=True)


@contextmanager
def _own_executor(threads: int) -> Iterator[Executor]:
    if threads:
        with ThreadPoolExecutor(threads) as pool:
            yield pool
        return
    # Unlike the standard pool, loky neither forks a threaded process nor runs the user's script again.
    import loky

    processes = loky.ProcessPoolExecutor(loky.cpu_count())
    try:
        yield processes
    finally:
        processes.shutdown(kill_workers=True)


class _Checkpoint:
    """JSON Lines: a header, then ``[digest of a chunk, its result]`` for each finished chunk."""

    def __init__(self, path: FilePath, inputs: object) -> None:
        self.path = Path(path).expanduser()
        header = {"format": CHECKPOINT_FORMAT, "version": CHECKPOINT_VERSION, "inputs": digest(inputs)}
        if self._read_header() != header:
            with write_atomically(self.path) as stream:
                stream.write(json.dumps(header) + "\n")
        self._file = self.path.open("r+b")
        self._offsets: dict[str, int] = {}
        end = len(self._file.readline())
        for line in self._file:
            try:
                key, _ = json.loads(line[:-1])
            except (ValueError, TypeError):
                break  # The job was killed in the middle of this line.
            self._offsets[key] = end
            end += len(line)
        self._file.truncate(end)

    def __contains__(self, key: str) -> bool:
        return key in self._offsets

    def add(self, key: str, result: object) -> None:
        if key not in self:
            line = json.dumps([key, result]).encode() + b"\n"
            self._offsets[key] = self._file.seek(0, os.SEEK_END)
            self._file.write(line)
            self._file.flush()

    def get(self, key: str) -> Any:
        self._file.seek(self._offsets[key])
        return json.loads(self._file.readline())[1]

    def close(self) -> None:
        self._file.close()

    def _read_header(self) -> object:
        try:
            with self.path.open("rb") as stream:
                line = stream.readline(1024)
            if not line:
                return None
            header = json.loads(line)
        except FileNotFoundError:
            return None
        except OSError as error:
            raise InputError(f"Cannot read the checkpoint {self.path}: {error.strerror}.") from error
        except (ValueError, RecursionError):
            header = None
        if not isinstance(header, dict) or header.get("format") != CHECKPOINT_FORMAT:
            raise InputError(f"{self.path} is not a kgqa checkpoint. Choose another path for the checkpoint.")
        if header.get("version") != CHECKPOINT_VERSION:
            raise InputError(
                f"The checkpoint {self.path} is from another release of kgqa. Delete it to go on."
            )
        return header


def _canonical(value: object) -> object:
    if value is None or type(value) in (str, int, float, bool):
        return value
    if isinstance(value, Mapping):
        return {"mapping": sorted(json.dumps(_canonical(item)) for item in value.items())}
    if isinstance(value, Set):
        return {"set": sorted(json.dumps(_canonical(item)) for item in value)}
    if isinstance(value, list | tuple):
        return [_canonical(item) for item in value]
    if dataclasses.is_dataclass(value):
        fields = [getattr(value, field.name) for field in dataclasses.fields(value) if field.compare]
        return {type(value).__name__: _canonical(fields)}
    if hasattr(value, "tolist"):  # The repr of a long array leaves out its middle.
        return _canonical(value.tolist())
    return {"repr": repr(value)}
