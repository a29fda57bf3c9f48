"""Facts and their sentences, counted on disk so that a corpus of any size fits, and then written as RDF."""

from __future__ import annotations

import gzip
import hashlib
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from functools import lru_cache
from itertools import groupby
from pathlib import Path
from typing import IO, Any

import pyoxigraph
from pyoxigraph import NamedNode, Quad, RdfFormat
from rdflib import Literal, URIRef

from kgqa import extracted
from kgqa.errors import InputError

Node = URIRef | Literal

#: The graph of the facts, in the formats that name one.
TEXT_GRAPH = extracted.NAMESPACE + "text-graph"

_FORMATS = {
    ".nt": RdfFormat.N_TRIPLES,
    ".ttl": RdfFormat.TURTLE,
    ".n3": RdfFormat.TURTLE,
    ".nq": RdfFormat.N_QUADS,
    ".trig": RdfFormat.TRIG,
    ".rdf": RdfFormat.RDF_XML,
    ".xml": RdfFormat.RDF_XML,
    ".jsonld": RdfFormat.JSON_LD,
}
_SCHEMA = """
CREATE TABLE sentence (id TEXT PRIMARY KEY, text TEXT, title TEXT, url TEXT);
CREATE TABLE stated (
    subject TEXT, phrase TEXT, object TEXT, sentence TEXT, UNIQUE (subject, phrase, object, sentence)
);
"""


def format_of(path: Path) -> RdfFormat:
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix not in _FORMATS:
        raise InputError(
            f"The name {path.name!r} tells no RDF format. End it in one of {', '.join(_FORMATS)}."
        )
    return _FORMATS[suffix]


class Ledger:
    """A fact counts once for each distinct sentence that states it."""

    def __init__(self) -> None:
        self._database = sqlite3.connect("")  # A private temporary file, which SQLite deletes.
        self._database.executescript(_SCHEMA)

    def close(self) -> None:
        self._database.close()

    def add(self, text: str, title: str, url: str, facts: Iterable[tuple[Node, str, Node]]) -> None:
        sentence = _digest(text, title, url)
        rows = [(_encode(subject), phrase, _encode(object_), sentence) for subject, phrase, object_ in facts]
        if rows:
            self._database.execute(
                "INSERT OR IGNORE INTO sentence VALUES (?, ?, ?, ?)", (sentence, text, title, url)
            )
            self._database.executemany("INSERT OR IGNORE INTO stated VALUES (?, ?, ?, ?)", rows)

    def totals(self) -> tuple[int, int, int]:
        """The numbers of facts, of those between two entities, and of phrases."""
        facts, linked, phrases = self._database.execute(
            "SELECT COUNT(*), TOTAL(subject LIKE '<%' AND object LIKE '<%'), COUNT(DISTINCT phrase)"
            " FROM (SELECT DISTINCT subject, phrase, object FROM stated)"
        ).fetchone()
        return facts, int(linked), phrases

    def write(self, stream: IO[Any], path: Path) -> None:
        syntax = format_of(path)
        is_dataset = syntax in (RdfFormat.N_QUADS, RdfFormat.TRIG)
        graph = NamedNode(TEXT_GRAPH) if is_dataset else None
        quads = (
            Quad(NamedNode(node), _named(predicate), value, graph)
            for node, predicate, value in self._triples()
        )
        with ExitStack() as stack:
            output: Any = stream
            if path.suffix.lower() == ".gz":
                output = stack.enter_context(
                    gzip.GzipFile("", "wb", compresslevel=4, fileobj=stream, mtime=0)
                )
            pyoxigraph.serialize(quads, output, syntax, prefixes={"kgqa": extracted.NAMESPACE})

    def _triples(self) -> Iterator[tuple[str, str, NamedNode | pyoxigraph.Literal]]:
        yield str(extracted.EXTRACTION), extracted.VERSION, pyoxigraph.Literal(extracted.FORMAT_VERSION)
        rows = self._database.execute("SELECT * FROM stated ORDER BY subject, phrase, object, sentence")
        for (subject, phrase, object_), group in groupby(rows, key=lambda row: row[:3]):
            sentences = [row[3] for row in group]
            # Named by its sentences too, so that the facts of two runs never lend one node two counts.
            fact = f"{extracted.NAMESPACE}fact:{_digest(subject, phrase, object_, *sentences)}"
            yield fact, extracted.SUBJECT, _decode(subject)
            yield fact, extracted.PHRASE, pyoxigraph.Literal(phrase, language="en")
            yield fact, extracted.OBJECT, _decode(object_)
            yield fact, extracted.COUNT, pyoxigraph.Literal(len(sentences))
            for sentence in sentences:
                yield fact, extracted.SOURCE, NamedNode(f"{extracted.NAMESPACE}sentence:{sentence}")
        for sentence, *texts in self._database.execute("SELECT * FROM sentence ORDER BY id"):
            for predicate, text in zip((extracted.TEXT, extracted.TITLE, extracted.URL), texts, strict=True):
                if text:
                    yield f"{extracted.NAMESPACE}sentence:{sentence}", predicate, pyoxigraph.Literal(text)


@lru_cache(maxsize=16)
def _named(iri: str) -> NamedNode:
    return NamedNode(str(iri))


def _digest(*parts: str) -> str:
    return hashlib.blake2b("\0".join(parts).encode(), digest_size=10).hexdigest()


def _encode(node: Node) -> str:
    return "<" + str(node) if isinstance(node, URIRef) else f"{node.datatype or ''} {node}"


def _decode(text: str) -> NamedNode | pyoxigraph.Literal:
    if text.startswith("<"):
        return NamedNode(text[1:])
    datatype, _, lexical = text.partition(" ")
    if datatype:
        return pyoxigraph.Literal(lexical, datatype=_named(datatype))
    return pyoxigraph.Literal(lexical, language="en")


def can_write(iri: URIRef) -> bool:
    """Stores hold IRIs that no RDF syntax allows."""
    try:
        NamedNode(str(iri))
    except ValueError:
        return False
    return True
