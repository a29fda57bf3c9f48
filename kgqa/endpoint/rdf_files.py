"""Reading RDF files, as people really save them, without touching the network."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

from pyoxigraph import Quad, RdfFormat, parse

from kgqa.endpoint.rdf_xml import check_whole, prepared_xml, xml_units
from kgqa.endpoint.salvage import Skipped, fault_in, line_units, salvage, sound_quads, turtle_units
from kgqa.errors import InputError
from kgqa.files import read_text

Loaded = TypeVar("Loaded")

LENIENT_ADVICE = "To skip what cannot be parsed, pass lenient=True or --lenient."

_BY_SUFFIX = {
    ".ttl": RdfFormat.TURTLE,
    ".nt": RdfFormat.N_TRIPLES,
    ".nq": RdfFormat.N_QUADS,
    ".trig": RdfFormat.TRIG,
    ".rdf": RdfFormat.RDF_XML,
    ".jsonld": RdfFormat.JSON_LD,
}
_HTML = re.compile(r"\s*<(!doctype html|html)\b", re.IGNORECASE)
_XML = re.compile(r"\s*<([?!]|[\w:.-]+\s+[\w:.-]+\s*=)")
_JSON = re.compile(r'[\s\[]*\{\s*"')
_ABSOLUTE = re.compile(r"[A-Za-z][\w+.-]*:")
_MAX_JSON_DEPTH = 100
_SAMPLE_CHARACTERS = 50_000
_KEYS_SHOWN = 5


def load_file(path: Path, load: Callable[[str, RdfFormat, str], Loaded], *, lenient: bool = False) -> Loaded:
    """Give a file's text, syntax and base IRI to ``load``, which raises `SyntaxError` if they do not fit."""
    text, base = read_text(path), path.resolve().as_uri()
    if _HTML.match(text):
        raise InputError(f"{path} is an HTML page, not RDF.")
    syntaxes = _likely_formats(path, text)
    if syntaxes == [RdfFormat.RDF_XML]:
        text = prepared_xml(text, path)
    problems = []
    for syntax in syntaxes:
        try:
            if syntax == RdfFormat.RDF_XML:
                check_whole(text)
            elif syntax == RdfFormat.JSON_LD:
                _check_json(text, base, path)
            return load(text, syntax, base)
        except SyntaxError as error:
            problems.append(f"{path} is not valid {syntax.name}: {error.msg[:300].rstrip('.')}.")
    if not lenient:
        raise InputError(f"{problems[0]} {LENIENT_ADVICE}")
    skipped = Skipped()
    sound = "".join(f"{quad} .\n" for quad in readable_part(text, syntaxes[0], base, skipped))
    if not sound:
        raise InputError(f"{problems[0]} No part of it can be read.")
    try:
        loaded = load(sound, RdfFormat.N_QUADS, base)
    except SyntaxError:
        raise InputError(problems[0]) from None
    if skipped.count:
        skipped.warn(path)
    else:
        warnings.warn(f"{problems[0]} It is read all the same.", stacklevel=2)
    return loaded


def readable_part(
    text: str, syntax: RdfFormat, base: str, skipped: Skipped, *, keeps_odd_iris: bool = False
) -> Iterator[Quad]:
    """The statements of a damaged text that can be parsed. The others are added to ``skipped``."""
    if syntax == RdfFormat.JSON_LD:
        return sound_quads(_json_quads(text, base, skipped), None, skipped)
    if syntax == RdfFormat.RDF_XML:
        units = iter(xml_units(text, skipped))
    elif _has_a_statement_a_line(text, base):
        units, syntax = line_units(text.split("\n")), RdfFormat.N_QUADS
    else:
        units, syntax = turtle_units(text, base, skipped), RdfFormat.TRIG
    return salvage(units, syntax, base, skipped, keeps_odd_iris=keeps_odd_iris)


def _likely_formats(path: Path, text: str) -> list[RdfFormat]:
    """The content counts for more than the suffix. The first format is the one that errors speak of."""
    if _XML.match(text):
        return [RdfFormat.RDF_XML]
    if _JSON.match(text):
        return [RdfFormat.JSON_LD]
    named = [_BY_SUFFIX[suffix] for suffix in map(str.lower, path.suffixes) if suffix in _BY_SUFFIX]
    first = named[-1] if named and named[-1] not in (RdfFormat.RDF_XML, RdfFormat.JSON_LD) else None
    # TriG takes in Turtle, which takes in N-Triples.
    return list(dict.fromkeys([first or RdfFormat.TURTLE, RdfFormat.TRIG, RdfFormat.N_QUADS]))


def _has_a_statement_a_line(text: str, base: str) -> bool:
    sample, ignored = text[:_SAMPLE_CHARACTERS], Skipped()
    by_line = list(salvage(line_units(sample.split("\n")), RdfFormat.N_QUADS, base, ignored))
    by_statement = list(salvage(turtle_units(sample, base, ignored), RdfFormat.TRIG, base, ignored))
    return bool(by_line) and len(by_line) >= len(by_statement)


def _check_json(text: str, base: str, path: Path) -> None:
    """A JSON-LD parser drops in silence both invalid IRIs and keys that the context does not define."""
    depth = 0
    for token in re.finditer(r'"(?:[^"\\]|\\.)*"|([{\[])|([}\]])', text):
        depth += bool(token[1]) - bool(token[2])
        if depth > _MAX_JSON_DEPTH:  # The parser would overflow its stack and end the process.
            raise InputError(f"{path} nests more than {_MAX_JSON_DEPTH} deep.")
    undefined: dict[str, None] = {}
    try:
        for quad in parse(text, RdfFormat.JSON_LD, base_iri=base, lenient=True):
            if not _ABSOLUTE.match(quad.predicate.value):
                undefined[quad.predicate.value] = None
            elif fault := next(filter(None, map(fault_in, quad)), None):
                raise SyntaxError(fault)
    except SyntaxError as error:
        if "LoadDocumentCallback" in error.msg:
            raise InputError(
                f"{path} has a URL as its @context, and reading a file never uses the network. "
                "Put the context in the file."
            ) from None
        raise
    if undefined:
        keys = ", ".join([*map(repr, list(undefined)[:_KEYS_SHOWN]), "..."][: len(undefined)])
        warnings.warn(f"{path}: keys that its @context does not define are left out: {keys}.", stacklevel=2)


def _json_quads(text: str, base: str, skipped: Skipped) -> Iterator[Quad]:
    try:
        yield from parse(text, RdfFormat.JSON_LD, base_iri=base, lenient=True)
    except SyntaxError as error:
        skipped.add(error.lineno, f"{error.msg}, so nothing from here on is read")
