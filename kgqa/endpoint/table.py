"""The rows that a query returns, and the terms in them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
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

    def with_columns(self, names: Iterable[str]) -> Table:
        """The table with these columns, whatever order the store put them in."""
        columns = tuple(map(str, names))
        if columns == self.columns:
            return self
        cells = (dict(zip(self.columns, row, strict=True)) for row in self.rows)
        return Table(columns, [tuple(map(row.get, columns)) for row in cells], self.complete)
