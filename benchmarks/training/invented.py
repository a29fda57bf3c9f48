"""Random rows for a written schema, with the values that its questions name among them."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, timedelta

from benchmarks.training.schemas import Column, Example, Schema, Table
from kgqa.language import find_quantities, singular
from kgqa.logic.relations import Datatype
from kgqa.parsing.sketch import Call, Field, Node, Quote, Sketch

_ROWS, _ROWS_OF_EVENTS, _CATEGORIES = 12, 120, 4
_TESTS = ("is", "isnt", "more", "less", "atleast", "atmost", "between", "contains", "starts", "ends")


def fill(schema: Schema, examples: Iterable[Example], rng: random.Random) -> None:
    """A link's cell is a list of row numbers."""
    named: dict[Column, dict[str, None]] = defaultdict(dict)
    for example in examples:
        for column, quote in _quoted_values(example.sketch, None):
            tokens = example.tokens[quote.start : quote.end]
            quantities = find_quantities(tokens) if column.datatype is not Datatype.TEXT else []
            text = " ".join(token.text for token in tokens)
            if quantities:
                named[column][str(quantities[0].value)] = None
            elif column.datatype is Datatype.TEXT:
                named[column][singular(text) if text.islower() and " " not in text else text] = None
    for table in schema.tables:
        size = max(_ROWS, len(named[table.label]) + 4) if table.label else _ROWS_OF_EVENTS
        table.rows = [{} for _ in range(size)]
    for table in schema.tables:
        for column in (each for kind in table.lineage() for each in kind.columns):
            # A subclass has the names of its parent's things only now and then.
            known = list(named[column]) if column.table is table or not column.is_unique else []
            for number, row in enumerate(table.rows):
                row[column] = _cell(column, table, number, known, rng)


def _quoted_values(node: Node, root: Table | None) -> Iterator[tuple[Column, Quote]]:
    match node:
        case Sketch(Table() as table, clauses):
            for clause in clauses:
                yield from _quoted_values(clause, table)
        case Call(operator, arguments):
            if operator in _TESTS and isinstance(arguments[0], Field):
                last = arguments[0].waypoints[-1] if arguments[0].waypoints else root
                table = last if isinstance(last, Table) else last.end
                column = table.label if table else last.column
                yield from ((column, each) for each in arguments if column and isinstance(each, Quote))
            for argument in arguments:
                yield from _quoted_values(argument, root)


def _cell(column: Column, table: Table, number: int, known: list[str], rng: random.Random) -> object:
    if column.target:
        # Links within a table lead to earlier rows, so that hierarchies have no cycles.
        others = range(number if column.target is table else len(column.target.rows))
        return rng.choices(others, k=1 if column.is_single else rng.randint(0, 3)) if others else None
    if column.datatype is Datatype.BOOLEAN:
        return rng.choice(["true", "false"])
    if column.datatype is Datatype.TEXT:
        invented = f"{''.join(rng.choices('bdfgklmnprstvz', k=3))}{number}".title()
        if column.is_unique:
            return known[number] if number < len(known) else invented
        return rng.choice(known + [f"q{each}z" for each in range(max(1, _CATEGORIES - len(known)))])
    if rng.random() < 0.1:
        return None
    near = rng.choice(known or ["2015" if column.datatype is not Datatype.NUMBER else "100"])
    if column.datatype is Datatype.NUMBER:
        middle = float(near[:4] if "-" in near[1:] else near)
        return f"{middle:g}" if known and rng.random() < 0.2 else f"{middle * rng.uniform(0.2, 2):.2f}"
    year = max(1000, min(2100, int(float(near.lstrip("-").partition("-")[0])))) + rng.choice(
        [-9, -2, -1, 0, 0, 0, 1, 3]
    )
    day = date(year, 1, 1) + timedelta(days=rng.randrange(365))
    return str(year) if column.datatype is Datatype.YEAR else day.isoformat()
