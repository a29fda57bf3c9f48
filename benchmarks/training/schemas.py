"""A schema apart from any way of modelling it, and questions about it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from kgqa.language import Token
from kgqa.logic.relations import Datatype
from kgqa.parsing.sketch import Sketch


@dataclass(eq=False)
class Table:
    """A kind of thing. Its ``rows``, if any, are dictionaries by column. A link's cell is a row number."""

    names: tuple[str, ...]
    parent: Table | None = None
    columns: list[Column] = field(default_factory=list, repr=False)
    rows: list[dict] = field(default_factory=list, repr=False)

    def lineage(self) -> list[Table]:
        return [self, *(self.parent.lineage() if self.parent else ())]

    @property
    def label(self) -> Column | None:
        return next((each for table in self.lineage() for each in table.columns if each.is_label), None)


@dataclass(eq=False)
class Column:
    """An attribute, or with a ``target`` a link. A foreign key also has the column that it ``copies``."""

    table: Table
    names: tuple[str, ...]
    datatype: Datatype = Datatype.TEXT
    target: Table | None = None
    copies: Column | None = None
    is_label: bool = False
    is_key: bool = False
    is_single: bool = True
    is_unique: bool = False
    is_dated: bool = False


@dataclass(eq=False)
class Schema:
    name: str
    tables: list[Table]

    @property
    def columns(self) -> list[Column]:
        return [column for table in self.tables for column in table.columns]


class Move(NamedTuple):
    """A step along a column."""

    column: Column
    backward: bool = False
    deep: bool = False

    @property
    def end(self) -> Table | None:
        return self.column.table if self.backward else self.column.target


@dataclass
class Example:
    """A question's tokens, after those of the turns before it, which end at ``history``.

    Its sketch has tables in place of categories, and each field has all of its moves.
    """

    schema: Schema
    tokens: list[Token]
    sketch: Sketch
    history: int = 0
    turns: tuple[str, ...] = ()
