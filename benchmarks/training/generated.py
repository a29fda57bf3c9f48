"""Questions made by filling the patterns of `patterns.txt` with the names of written schemas."""

from __future__ import annotations

import random
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.training.schemas import Example, Schema, Table
from benchmarks.training.written import Fault, SketchReader
from kgqa.language import plural
from kgqa.logic.relations import Datatype

_EACH = 70  # questions for each pattern
_TRIES = 12
_DATATYPES_OF_SLOTS = {
    ("a", "b"): (Datatype.NUMBER,),
    ("group",): (Datatype.THING, Datatype.TEXT),
    ("day",): (Datatype.DATE, Datatype.YEAR),
}
_CHOICE = re.compile(r"\(([^()]*)\)")
_SYLLABLES = (
    "al",
    "bren",
    "cor",
    "da",
    "el",
    "fin",
    "gar",
    "hol",
    "is",
    "ka",
    "lo",
    "mar",
    "nor",
    "ton",
    "vik",
)


def generate(schemas: Sequence[Schema], rng: random.Random) -> Iterator[Example]:
    lines = (Path(__file__).parent / "patterns.txt").read_text(encoding="utf-8").splitlines()
    lines = [line for line in lines if not line.startswith("#")]
    readers = {schema: SketchReader(schema) for schema in schemas}
    for question, sketch in list(zip(lines[::2], lines[1::2], strict=True)) * _EACH:
        for schema in rng.sample(schemas, _TRIES):
            words, identifiers = _slots(rng.choice(schema.tables), rng)
            try:
                text = _one_wording(question, rng).format(**words)
                yield readers[schema].example([text], sketch.format(**identifiers))
            except (KeyError, Fault):  # The table has nothing for a slot.
                continue
            break


def _slots(table: Table, rng: random.Random) -> tuple[dict[str, str], dict[str, str]]:
    """The words and the identifier for each slot that the table can fill."""
    columns = rng.sample(table.columns, len(table.columns))
    plain = [
        each
        for each in columns
        if each.is_single and not each.is_unique and "id" not in each.names[0].split()
    ]
    named = {"thing": table}
    for slots, datatypes in _DATATYPES_OF_SLOTS.items():
        named.update(zip(slots, (each for each in plain if each.datatype in datatypes), strict=False))
    values = {name: "".join(rng.sample(_SYLLABLES, 2)).title() for name in "XY"}
    values |= {
        "N": rng.choice(["2", "3", "5", "10", "two", "three"]),
        "Nth": rng.choice(["second", "third", "2nd"]),
    }
    words = {slot: rng.choice(each.names) for slot, each in named.items()}
    identifiers = {slot: each.names[0].replace(" ", "_") for slot, each in named.items()}
    return {**words, "things": plural(words["thing"]), **values}, {**identifiers, **values}


def _one_wording(pattern: str, rng: random.Random) -> str:
    while _CHOICE.search(pattern):
        pattern = _CHOICE.sub(lambda match: rng.choice(match[1].split("|")), pattern)
    return pattern
