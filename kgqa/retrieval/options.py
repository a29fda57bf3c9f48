"""What a caller may choose about a subgraph, checked before any request is sent."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral

from kgqa.errors import InputError

METHODS = ("bidppr", "prn")
MAX_SIZE = 1_000_000
MAX_HOPS = 10
MAX_ROWS = 5_000_000

_USUAL_ROWS = 10_000
_ROWS_PER_NODE = 10


@dataclass(frozen=True)
class Options:
    size: int = 500
    hops: int | None = None
    method: str = "bidppr"
    max_rows: int | None = None

    def __post_init__(self) -> None:
        _check_count("size", self.size, MAX_SIZE)
        if self.hops is not None:
            _check_count("hops", self.hops, MAX_HOPS)
        if self.max_rows is not None:
            _check_count("max_rows", self.max_rows, MAX_ROWS)
        if self.method not in METHODS:
            raise InputError(f"There is no method {self.method!r:.80}. Choose from: {', '.join(METHODS)}.")

    @property
    def row_budget(self) -> int:
        return int(self.max_rows or min(MAX_ROWS, max(_USUAL_ROWS, _ROWS_PER_NODE * self.size)))


def _check_count(name: str, value: object, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= most:
        raise InputError(f"{name} is a whole number from 1 to {most:,}, not {value!r:.80}.")
