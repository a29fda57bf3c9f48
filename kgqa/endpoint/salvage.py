"""Reading what can be read of a damaged RDF file.

After an error Oxigraph's parsers lose their place, and drop or invent statements. So the text is cut into
units that stand alone, and a unit that fails is left out.
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from pyoxigraph import Literal, NamedNode, Quad, RdfFormat, parse

from kgqa.jobs import chunked

_UNITS_AT_ONCE = 200
_PLACES_SHOWN = 5
_GAP = re.compile(r"(?:\s+|#.*)*")
_DIRECTIVE = re.compile(r"@?(?:prefix\s+[^\s:]*:|base)\s*<[^>\n]*>(?:\s*\.)?", re.IGNORECASE)
# A quotation mark that is not closed on its line counts as any other character.
_TURTLE_TOKEN = re.compile(
    r"""\"\"\"(?:[^"\\]|\\[\s\S]|"(?!""))*\"\"\" | '''(?:[^'\\]|\\[\s\S]|'(?!''))*'''
    | "(?:[^"\\\n]|\\.)*" | '(?:[^'\\\n]|\\.)*' | <[^<>\n]*> | \#.* | \\. | \{\| | \|\}
    | (?P<mark>[{}] | \.(?![\w:%.\\-]) | (?<=[\s>"'\])])\.(?!\d) | \Z)""",
    re.VERBOSE,
)
_POSITION = re.compile(r"^Parser error .*?: ")


class Unit(NamedTuple):
    """A piece of a file. ``frame`` is the text that must stand before and after it."""

    line: int | None
    text: str
    frame: tuple[str, str] = ("", "")


@dataclass
class Skipped:
    """What was left out of a file: how much, and the first places."""

    count: int = 0
    places: list[str] = field(default_factory=list)

    def add(self, line: int | None, cause: str) -> None:
        self.count += 1
        place = ("" if line is None else f"line {line}: ") + _POSITION.sub("", cause)[:200]
        if len(self.places) <= _PLACES_SHOWN and place not in self.places:
            self.places.append(place)

    def warn(self, path: object) -> None:
        if self.count:
            what = "1 statement" if self.count == 1 else f"{self.count:,} statements"
            places = "; ".join([*self.places[:_PLACES_SHOWN], "..."][: len(self.places)])
            warnings.warn(f"{path}: skipped {what} that cannot be parsed ({places}).", stacklevel=2)


def line_units(lines: Iterable[str]) -> Iterator[Unit]:
    return (Unit(number, line) for number, line in enumerate(lines, start=1))


def turtle_units(text: str, base: str, skipped: Skipped) -> Iterator[Unit]:
    """The statements of Turtle or TriG, each framed by the prefixes and the graph that hold for it."""
    prologue, graph = "", ""
    start, line, counted = 0, 1, 0
    while (start := _GAP.match(text, start).end()) < len(text):  # type: ignore[union-attr]
        line, counted = line + text.count("\n", counted, start), start
        if directive := _DIRECTIVE.match(text, start):
            try:
                list(parse(prologue + directive[0], RdfFormat.TURTLE, base_iri=base))
                prologue += directive[0] + "\n"
            except SyntaxError as error:
                skipped.add(line, error.msg)
            start = directive.end()
            continue
        end = next(token for token in _TURTLE_TOKEN.finditer(text, start) if token["mark"] is not None)
        statement = text[start : end.start()]
        if end[0] == "{" and not graph and len(statement.split()) <= 2:
            graph = statement + "{\n"
        elif statement:
            # A statement that the end of the file has cut gets no full stop, since its last term may be cut.
            whole = statement + ("\n." if end[0] in (".", "}") else end[0])
            yield Unit(line, whole, (prologue + graph, "\n}" if graph else ""))
        graph = "" if end[0] == "}" else graph
        start = end.end()


def salvage(
    units: Iterable[Unit], syntax: RdfFormat, base: str, skipped: Skipped, *, keeps_odd_iris: bool = False
) -> Iterator[Quad]:
    """The statements that can be read. The others are added to ``skipped``."""
    for (before, after), framed in groupby(units, key=lambda unit: unit.frame):
        for some in chunked(framed, _UNITS_AT_ONCE):
            try:
                text = before + "\n".join(unit.text for unit in some) + after
                yield from list(parse(text, syntax, base_iri=base))
            except SyntaxError:
                for unit in some:
                    yield from _sound_part(unit, syntax, base, skipped, keeps_odd_iris)


def _sound_part(unit: Unit, syntax: RdfFormat, base: str, skipped: Skipped, keeps_odd: bool) -> list[Quad]:
    try:
        quads = list(parse(unit.text.join(unit.frame), syntax, base_iri=base, lenient=True))
    except SyntaxError as error:
        skipped.add(unit.line, error.msg)
        return []
    return quads if keeps_odd else list(sound_quads(quads, unit.line, skipped))


def sound_quads(quads: Iterable[Quad], line: int | None, skipped: Skipped) -> Iterator[Quad]:
    for quad in quads:
        if fault := next(filter(None, map(fault_in, quad)), None):
            skipped.add(line, fault)
        else:
            yield quad


def fault_in(term: object) -> str | None:
    """What is wrong with a term that Oxigraph's lenient parser has let through."""
    if isinstance(term, Literal) and not term.language:
        term = term.datatype
    try:
        if isinstance(term, NamedNode):
            NamedNode(term.value)
        elif isinstance(term, Literal):
            Literal("", language=term.language)
    except ValueError as error:
        if isinstance(term, Literal):
            return f"{term.language!r} is no language tag"
        return f"{str(term)[:120]} is no IRI: {error}"
    return None
