"""RDF files in any syntax, checked and cut into batches of N-Quads that every store takes."""

from __future__ import annotations

import gzip
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from pyoxigraph import BlankNode, DefaultGraph, Literal, NamedNode, Quad, RdfFormat, parse

from kgqa.endpoint.rdf_files import LENIENT_ADVICE, load_file, readable_part
from kgqa.endpoint.salvage import Skipped, line_units, salvage
from kgqa.errors import InputError
from kgqa.files import MAX_TEXT, FilePath, read_lines, read_text
from kgqa.jobs import chunked, progress_bar

BATCH_SIZE = 200_000
COMPRESSED = (".gz", ".bz2", ".xz")
_NOT_IN_IRI = re.compile(r'[\x00-\x20<>"{}|^`\\]')


@dataclass(frozen=True)
class Batch:
    """A gzipped N-Quads file and the number of statements in it."""

    path: Path
    size: int


def write_batches(
    paths: Iterable[FilePath], graph: str, folder: Path, label: str | None, *, lenient: bool = False
) -> list[Batch]:
    """Convert the files, putting statements that name no graph into ``graph``."""
    try:
        default = NamedNode(graph)
    except ValueError as error:
        raise InputError(f"A graph's name must be an absolute IRI, not {graph[:200]!r}: {error}.") from error
    batches: list[Batch] = []
    changed = Skipped()
    # A store scopes a blank node to one request, so all statements that have one travel together.
    blank_path, blank_size = folder / "blank.nq.gz", 0
    with gzip.open(blank_path, "wb", 1) as blank, progress_bar(label, unit=" triples") as bar:
        for quads in chunked((quad for path in _files(paths) for quad in _quads(path, lenient)), BATCH_SIZE):
            ground = []
            for quad in quads:
                line = _line(quad, default, changed)
                if "_:" in line and any(isinstance(term, BlankNode) for term in quad):
                    blank.write(line.encode())
                    blank_size += 1
                else:
                    ground.append(line)
            batches.append(Batch(folder / f"{len(batches)}.nq.gz", len(ground)))
            batches[-1].path.write_bytes(gzip.compress("".join(ground).encode(), 1))
            bar.update(len(quads))
    if changed.count:
        warnings.warn(
            f"Characters that no IRI may hold were percent-encoded, as in {changed.places[0]} "
            f"({changed.count:,} in all).",
            stacklevel=2,
        )
    return [batch for batch in (*batches, Batch(blank_path, blank_size)) if batch.size]


def _line(quad: Quad, default: NamedNode, changed: Skipped) -> str:
    graph = default if isinstance(quad.graph_name, DefaultGraph) else quad.graph_name
    return (
        " ".join([_term(term, changed) for term in (quad.subject, quad.predicate, quad.object, graph)])
        + " .\n"
    )


def _term(term: object, changed: Skipped) -> str:
    """A term in N-Quads. The lenient parser lets through characters that would end an IRI."""
    if isinstance(term, NamedNode):
        iri, count = _NOT_IN_IRI.subn(lambda match: quote(match[0]), term.value)
        if count:
            changed.add(None, f"<{iri}>")
        return f"<{iri}>"
    if isinstance(term, Literal) and not term.language and _NOT_IN_IRI.search(term.datatype.value):
        return f"{Literal(term.value)}^^{_term(term.datatype, changed)}"
    return str(term)


def _files(paths: Iterable[FilePath]) -> Iterator[Path]:
    for path in (Path(path).expanduser() for path in paths):
        if not path.is_dir():
            yield path
        elif found := sorted(file for file in path.rglob("[!.]*") if file.is_file() and _syntax(file)):
            yield from found
        else:
            raise InputError(f"The folder {path} holds no RDF file.")


def _syntax(path: Path) -> RdfFormat | None:
    suffix = (path.with_suffix("") if path.suffix.lower() in COMPRESSED else path).suffix.lower()
    if suffix in (".txt", ".json"):  # Oxigraph would take these for N-Triples and JSON-LD.
        return None
    return RdfFormat.from_extension({".owl": "rdf", ".n3": "ttl"}.get(suffix, suffix[1:]))


def _quads(path: Path, lenient: bool) -> Iterator[Quad]:
    syntax = _syntax(path)
    if syntax is None:
        raise InputError(
            f"Cannot tell the RDF syntax of {path}. Name it .ttl, .nt, .nq, .trig, .rdf or .jsonld."
        )
    if syntax in (RdfFormat.RDF_XML, RdfFormat.JSON_LD):
        # Entities and nesting can crash the parser, so these two are checked and read whole.
        if not (quads := load_file(path, _parsed, lenient=lenient)):
            raise InputError(f"{path} holds no triples.")
        yield from quads
    elif lenient:
        yield from _sound_quads(path, syntax)
    else:
        stream = io.BufferedReader(_Utf8(read_lines(path, max_line=MAX_TEXT)))
        try:
            # Published dumps are full of slightly invalid IRIs, which should not stop a load.
            yield from parse(
                stream, syntax, base_iri=path.resolve().as_uri(), rename_blank_nodes=True, lenient=True
            )
        except SyntaxError as error:
            raise InputError(f"{path} is not valid {syntax.name}: {error.msg}. {LENIENT_ADVICE}") from error


def _parsed(text: str, syntax: RdfFormat, base: str) -> list[Quad]:
    return list(parse(text, syntax, base_iri=base, rename_blank_nodes=True))


def _sound_quads(path: Path, syntax: RdfFormat) -> Iterator[Quad]:
    base, skipped = path.resolve().as_uri(), Skipped()
    if syntax in (RdfFormat.N_TRIPLES, RdfFormat.N_QUADS):  # These may be too large to read whole.
        lines = line_units(read_lines(path, max_line=MAX_TEXT))
        quads = salvage(lines, RdfFormat.N_QUADS, base, skipped, keeps_odd_iris=True)
    else:
        quads = readable_part(read_text(path), syntax, base, skipped, keeps_odd_iris=True)
    scope = BlankNode().value  # Two files may give one label to different blank nodes.
    for quad in quads:
        terms: list[Any] = [BlankNode(scope + t.value) if isinstance(t, BlankNode) else t for t in quad]
        yield Quad(*terms)
    skipped.warn(path)


class _Utf8(io.RawIOBase):
    """Lines of text as a stream of UTF-8, the only encoding that the parser takes."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._blocks = ("\n".join([*block, ""]).encode() for block in chunked(lines, 1000))
        self._block = io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if size := self._block.readinto(buffer):
            return size
        self._block = io.BytesIO(next(self._blocks, b""))
        return self._block.readinto(buffer)
