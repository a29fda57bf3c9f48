"""Spider's training questions as examples: the SQL lifted, and its values found in the question."""

from __future__ import annotations

import re
import zlib
from collections import Counter
from collections.abc import Iterator
from datetime import date
from decimal import Decimal, InvalidOperation
from pathlib import Path

from rapidfuzz import fuzz

from benchmarks.training.databases import Database, read_databases
from benchmarks.training.lifting import Text, Unliftable, lift
from benchmarks.training.schemas import Example
from kgqa.files import read_json_lines
from kgqa.language import Token, find_quantities, places_of, stem, tokenize
from kgqa.logic.relations import Datatype
from kgqa.parsing.sketch import Call, Field, Node, Quote, Sketch

_LEAST_LIKENESS = 78
_SEXES = {
    "f": {"female", "females", "woman", "women", "girl", "girls"},
    "m": {"male", "males", "man", "men", "boy", "boys"},
}
_TRUTHS = dict.fromkeys(("1", "y", "yes", "t", "true"), "true") | dict.fromkeys(
    ("0", "n", "no", "f", "false"), "false"
)


def is_held_out(database: str) -> bool:
    """An eighth of the databases are kept from the parser, to check it and to train the ranker on."""
    return zlib.crc32(database.encode()) % 8 == 0


def read_questions(data: Path) -> Iterator[tuple[Database, dict]]:
    databases = {database.name: database for database in read_databases(data, "train")}
    for item in read_json_lines(data / "spider" / "train.jsonl.gz"):
        yield databases[item["database"]], item


def read_spider(data: Path, causes: Counter[str] | None = None) -> Iterator[Example]:
    """The questions and their rewordings. ``causes`` counts why others were left out."""
    causes = Counter() if causes is None else causes
    for database, item in read_questions(data):
        try:
            sketch = lift(item["sql"], database)
            for question in dict.fromkeys(filter(None, (item["question"], item.get("reworded")))):
                tokens = tokenize(question)
                yield Example(database, tokens, quoted(sketch, tokens))
        except Unliftable as cause:
            causes[str(cause)] += 1


def quoted(node: Node, tokens: list[Token]) -> Node:
    """The sketch with quotes of the question in place of the SQL's values."""
    match node:
        case Sketch(root, clauses):
            return Sketch(root, tuple(quoted(each, tokens) for each in clauses))
        case Call("is", (Field((*_, last)) as flag, Text(text))) if text.lower() in _TRUTHS:
            is_flag = last.column.datatype is Datatype.BOOLEAN or not _find(text, tokens)
            if is_flag and not re.search("sex|gender", last.column.names[0]):
                return Call(_TRUTHS[text.lower()], (flag,))
        case Text(text):
            if found := _find(text, tokens):
                return found
            if text not in ("0", "1", "2", "3"):
                raise Unliftable("a value that the question does not state")
            return Call(text)
    if isinstance(node, Call):
        return Call(node.operator, tuple(quoted(each, tokens) for each in node.arguments))
    return node


def _find(text: str, tokens: list[Token]) -> Quote | None:
    words, wanted = [token.folded for token in tokens], [token.folded for token in tokenize(text)]
    exact = [at for at in range(len(words)) if wanted and words[at : at + len(wanted)] == wanted]
    if exact:
        at = max(exact, key=lambda at: (at > 0 and words[at - 1] in "'\"", tokens[at].text == text, at))
        return Quote(at, at + len(wanted))
    for quantity in find_quantities(tokens):
        if _is_value(quantity.value, text):
            return Quote(quantity.start, quantity.end)
    for at, word in enumerate(words):
        if word in _SEXES.get(text.lower().removesuffix("emale").removesuffix("ale"), ()):
            return Quote(at, at + 1)
        if text.lower() in map(str.lower, places_of(word)) or [stem(word)] == list(map(stem, wanted)):
            return Quote(at, at + 1)
    if len(text) < 3 or not re.search("[a-z]", text.lower()):
        return None
    spans = [Quote(at, end) for at in range(len(words)) for end in range(at + 1, min(len(words), at + 8) + 1)]

    def likeness(span: Quote) -> float:
        return fuzz.ratio("".join(words[span.start : span.end]), "".join(wanted))

    best = max(spans, key=likeness)
    return best if likeness(best) >= _LEAST_LIKENESS else None


def _is_value(value: Decimal | date, text: str) -> bool:
    try:
        return text.startswith(value.isoformat()) if isinstance(value, date) else value == Decimal(text)
    except InvalidOperation:
        return False
