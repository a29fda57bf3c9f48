"""The rows that a query returns, and the terms in them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

# A cell is an rdflib term, or None where unbound. Which kind is known to the query's author alone.
Row: TypeAlias = tuple[Any, ...]


@dataclass(frozen=True)
class Table:
    """A reply. `complete` is false when the store may have left out rows that the query asked for."""

    columns: tuple[str, ...]
    rows: list[Row]
    complete: bool = True

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)
