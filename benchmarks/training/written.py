"""Read the written questions of `corpus`, whose README gives the format. As a command it checks them."""

from __future__ import annotations

import random
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.training.schemas import Column, Example, Move, Schema, Table
from benchmarks.training.styles import Model, Style
from kgqa.language import Token, split_identifier, tokenize
from kgqa.logic.relations import Datatype
from kgqa.parsing.grammar import State, actions_of, choice_for
from kgqa.parsing.sketch import SIGNATURES, STAGES, Call, Field, Node, Quote, Sketch, Sort
from kgqa.schema.paths import Step, Waypoint

CORPUS = Path(__file__).parent / "corpus"
HELD_OUT = CORPUS / "held-out"

_COLUMN = re.compile(r"(\*?)([\w|]+)([!#@%?]?)(?:(>>?)(\w+))?(~?)")
_SYMBOL = re.compile(r'"[^"]*"|[\w.^+]+|\S')
_DATATYPES = {"#": Datatype.NUMBER, "@": Datatype.DATE, "%": Datatype.YEAR, "?": Datatype.BOOLEAN}
_STAGE_OF = {operator: stage for stage, operators in enumerate(STAGES) for operator in operators}
_LISTS = ("show", "where", "by", "within", "asc", "desc")


class Fault(Exception):
    pass


def read_corpus(faults: list[str] | None = None, paths: list[Path] | None = None) -> Iterator[Example]:
    """The sound examples. What is wrong with the others is added to ``faults``."""
    faults = [] if faults is None else faults
    for path in sorted(CORPUS.glob("*.txt")) if paths is None else paths:
        for section in re.split(r"^## ", path.read_text(encoding="utf-8"), flags=re.MULTILINE)[1:]:
            name, *lines = (
                line for line in section.splitlines() if line.strip() and not line.startswith("#")
            )
            first = next((at for at, line in enumerate(lines) if line.startswith(" ")), len(lines) + 1) - 1
            try:
                reader = SketchReader(_schema(name, lines[:first]))
            except Fault as fault:
                faults.append(f"{path.name}, schema {name}: {fault}")
                continue
            turns: list[str] = []
            for line in lines[first:]:
                if not line.startswith(" "):
                    turns = [*turns, line[1:].strip()] if line.startswith("+") else [line]
                    continue
                try:
                    yield reader.example(turns, line)
                except Fault as fault:
                    faults.append(f"{path.name}: {fault}: {turns[-1]}")


def _words(names: str) -> tuple[str, ...]:
    return tuple(" ".join(split_identifier(name)) for name in names.split("|"))


def _schema(name: str, lines: list[str]) -> Schema:
    declarations = [[part.strip() for part in line.partition(":")[::2]] for line in lines]
    tables = [Table(_words(head.split("<")[0])) for head, _ in declarations]

    def table_named(text: str) -> Table:
        for table in tables:
            if table.names[0] == _words(text)[0]:
                return table
        raise Fault(f"no kind {text!r}")

    for table, (head, body) in zip(tables, declarations, strict=True):
        table.parent = table_named(head.split("<")[1]) if "<" in head else None
        for text in filter(None, map(str.strip, body.split(","))):
            if not (match := _COLUMN.fullmatch(text)):
                raise Fault(f"cannot read the property {text!r}")
            star, names, mark, arrow, target, tilde = match.groups()
            column = Column(
                table,
                _words(names),
                Datatype.THING if arrow else _DATATYPES.get(mark, Datatype.TEXT),
                table_named(target) if arrow else None,
                is_label=bool(star),
                is_single=arrow != ">>" and not tilde,
                is_unique=bool(star) or mark == "!",
                is_dated=bool(tilde),
            )
            table.columns.append(column)
    return Schema(name, tables)


class SketchReader:
    def __init__(self, schema: Schema) -> None:
        self._model = Model(schema, Style(), random.Random(0))
        self._moves = self._model.moves()
        self._symbols: list[str] = []
        self._tokens: list[Token] = []

    def example(self, turns: list[str], text: str) -> Example:
        earlier = [token for turn in turns[:-1] for token in tokenize(turn)]
        self._tokens = [*earlier, *tokenize(turns[-1])]
        self._symbols = ["]", *reversed(_SYMBOL.findall(text))]
        try:
            sketch = self._sketch()
        except IndexError:
            raise Fault("brackets do not balance") from None
        self._check(sketch)
        return Example(self._model.schema, self._tokens, sketch, len(earlier), tuple(turns))

    def _check(self, sketch: Sketch) -> None:
        state = State()
        for action in list(actions_of(self._in_view(sketch)))[1:]:
            if choice_for(action) not in state.choices:
                raise Fault(f"{choice_for(action)} cannot stand for {state.expected[-1]!s:.30}")
            state = state.after(action)

    def _in_view(self, node: Node) -> Node:
        match node:
            case Sketch(root, clauses):
                return Sketch(self._in_view(root), tuple(map(self._in_view, clauses)))
            case Call(operator, arguments):
                return Call(operator, tuple(map(self._in_view, arguments)))
            case Field(moves):
                return Field(tuple(self._model.steps[each.column][0] for each in moves if type(each) is Move))
            case Table():
                return self._model.categories[node]
        return node

    def _sketch(self) -> Sketch:
        root = self._node(Sort.ROOT, None)
        clauses: list[Call] = []
        while (operator := self._symbols.pop()) != "]":
            if operator not in _STAGE_OF:
                raise Fault(f"{operator!r} is no clause")
            clauses += self._calls(operator, root)
        return Sketch(root, tuple(sorted(clauses, key=lambda clause: _STAGE_OF[clause.operator])))

    def _calls(self, operator: str, root: Node) -> list[Call]:
        """One call, or one for each item of a clause's list."""
        sorts, arguments = SIGNATURES[operator], []
        if self._symbols[-1] == "(":
            while self._symbols.pop() != ")" and self._symbols[-1] != ")":
                arguments.append(
                    self._node(sorts[min(len(arguments), len(sorts) - 1)] if sorts else None, root)
                )
                if self._symbols[-1] not in ",)":
                    raise Fault(f"{self._symbols[-1]!r} is unexpected")
        if operator in _LISTS:
            return [Call(operator, (argument,)) for argument in arguments]
        while operator in ("and", "or", "both", "plus", "times") and len(arguments) > 2:
            arguments[-2:] = [Call(operator, tuple(arguments[-2:]))]
        if len(arguments) != len(sorts):
            raise Fault(f"{operator} takes {len(sorts)} arguments")
        return [Call(operator, tuple(arguments))]

    def _node(self, sort: Sort | None, root: Node | None) -> Node:
        symbol = self._symbols.pop()
        if symbol == "[":
            return self._sketch()
        if symbol.startswith('"'):
            return self._quote(symbol[1:-1])
        is_constant = SIGNATURES.get(symbol) == () and symbol not in _STAGE_OF
        if is_constant and symbol == "details" and self._steps_named(symbol):
            is_constant = False
        if symbol in SIGNATURES and (self._symbols[-1] == "(" or is_constant):
            return self._calls(symbol, root)[0]
        if sort in (Sort.ROOT, Sort.CATEGORY):
            if not (tables := self._tables_named(symbol)):
                raise Fault(f"no kind {symbol!r}")
            return tables[0]
        return self._field(symbol, root)

    def _quote(self, text: str) -> Quote:
        wanted, words = [token.folded for token in tokenize(text)], [token.folded for token in self._tokens]
        for start in reversed(range(len(words))):
            if wanted and words[start : start + len(wanted)] == wanted:
                return Quote(start, start + len(wanted))
        raise Fault(f'"{text}" is not whole words of the question')

    def _tables_named(self, name: str) -> list[Table]:
        return [table for table in self._model.schema.tables if _words(name)[0] == table.names[0]]

    def _steps_named(self, name: str) -> list[Step]:
        return [
            step._replace(backward=name.startswith("^"), deep=name.endswith("+"))
            for column, (step,) in self._model.steps.items()
            if _words(name)[0] == column.names[0]
        ]

    def _field(self, text: str, root: Node | None) -> Field:
        names = [name for name in text.split(".") if name != "this"]
        if not names:
            return Field()
        if not isinstance(root, Table):
            raise Fault(f"{text!r} has no kind to start from")
        choices: list[tuple[Waypoint, ...]] = [()]
        for name in names:
            categories = [self._model.categories[table] for table in self._tables_named(name)]
            choices = [
                (*so_far, each) for so_far in choices for each in (*self._steps_named(name), *categories)
            ]
        start = self._model.categories[root].kinds
        ways = [(way, each) for each in choices for way in self._model.paths.through(start, each)]
        if not ways:
            raise Fault(f"no way from {root.names[0]} to {text!r}")

        def merit(found: tuple) -> tuple:
            return found[0].cost, sum(not isinstance(each, Step) for each in found[1])

        best = [found[0] for found in ways if merit(found) == min(map(merit, ways))]
        if len({way.steps for way in best}) > 1:
            raise Fault(f"several ways from {root.names[0]} to {text!r}")
        tables = {category: table for table, category in self._model.categories.items()}
        return Field(
            tuple(
                self._moves[part._replace(deep=False)][0]._replace(deep=part.deep)
                if isinstance(part, Step)
                else tables[part]
                for part in best[0].parts
            )
        )


if __name__ == "__main__":
    found: list[str] = []
    sound = sum(1 for _ in read_corpus(found, [Path(name) for name in sys.argv[1:]] or None))
    print(*found, f"{sound} sound, {len(found)} faulty", sep="\n")
