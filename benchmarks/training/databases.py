"""Spider's databases as schemas with data."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from rdflib import Literal

from benchmarks.training.schemas import Column, Schema, Table
from kgqa.files import read_json_lines
from kgqa.language import singular, split_identifier
from kgqa.linking.kinds import ValueKind, value_kind
from kgqa.logic.relations import Datatype

_NAME_WORDS = ("name", "title")
_FLAGS = ({"yes", "no"}, {"y", "n"}, {"true", "false"})


class Database(Schema):
    """``sql_names`` finds a table by its lower-case name, and a column by its table and its own."""

    sql_names: dict


def read_databases(data: Path, split: str) -> Iterator[Database]:
    for stored in read_json_lines(data / "spider" / "databases.jsonl.gz"):
        if stored["split"] == split:
            yield _database(stored)


def _database(stored: dict) -> Database:
    names: dict = {each["name"].lower(): _table(each) for each in stored["tables"]}
    database = Database(stored["name"], list(names.values()))
    for each in stored["tables"]:
        table = names[each["name"].lower()]
        names |= {
            (table, name.lower()): column for name, column in zip(each["columns"], table.columns, strict=True)
        }
    references = [
        (names[table, reference["columns"][0].lower()], names[target, reference["to"][0].lower()])
        for each in stored["tables"]
        for reference in each["references"]
        for table, target in [(names[each["name"].lower()], names[reference["table"].lower()])]
        if len(reference["columns"]) == 1
    ]
    cells = {column: [row[column] for row in column.table.rows] for pair in references for column in pair}
    for column, key in references:
        if column is not key and not column.target:
            _make_link(column, key, cells)
    for table in database.tables:
        _mark_label(table)
    database.sql_names = names
    return database


def _table(stored: dict) -> Table:
    table = Table((_words(stored["name"]),))
    for at, name in enumerate(stored["columns"]):
        cells = [row[at] for row in stored["rows"] if row[at] not in (None, "")]
        is_key = [name.lower()] == [each.lower() for each in stored["key"]]
        is_unique = is_key or len(set(cells)) == len(cells)
        datatype = _datatype(name, cells)
        table.columns.append(Column(table, (_words(name),), datatype, is_key=is_key, is_unique=is_unique))
    table.rows = [
        dict(zip(table.columns, (cell or None for cell in row), strict=True)) for row in stored["rows"]
    ]
    return table


def _words(identifier: str) -> str:
    return " ".join(split_identifier(identifier)) or "value"


def _datatype(name: str, cells: list[str]) -> Datatype:
    if cells and any({cell.lower() for cell in cells} <= flag for flag in _FLAGS):
        return Datatype.BOOLEAN
    kinds = [value_kind(Literal(cell)) for cell in cells[:200]] or [ValueKind.TEXT]
    if all(kind is ValueKind.YEAR for kind in kinds) and not re.search("id$|code|number", name.lower()):
        return Datatype.YEAR
    kinds = [ValueKind.NUMBER if kind is ValueKind.YEAR else kind for kind in kinds]
    return Datatype(max(ValueKind, key=kinds.count).value)


def _make_link(column: Column, key: Column, cells: dict[Column, list]) -> None:
    numbers = {(cell or "").lower(): number for number, cell in enumerate(cells[key])}
    column.target, column.copies, column.datatype = key.table, key, Datatype.THING
    for row, cell in zip(column.table.rows, cells[column], strict=True):
        row[column, "text"], row[column] = cell, numbers.get(cell.lower()) if cell else None


def _mark_label(table: Table) -> None:
    own = [singular(word) for word in table.names[0].split()]
    for column in table.columns:
        *modifiers, head = map(singular, column.names[0].split())
        is_name = head in _NAME_WORDS and all(word in own or word[:3] == own[0][:3] for word in modifiers)
        if column.datatype is Datatype.TEXT and (is_name or [*modifiers, head] == own):
            column.is_label = True
            return
