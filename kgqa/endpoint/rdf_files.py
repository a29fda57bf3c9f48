"""Reading RDF files, as people really save them, without touching the network."""

from __future__ import annotations

import gzip
from pathlib import Path

import pyoxigraph
from pyoxigraph import RdfFormat

from kgqa.errors import InputError


def load_file(path: Path) -> pyoxigraph.Store:
    store = pyoxigraph.Store()
    try:
        data = path.read_bytes()
        if data.startswith(b"\x1f\x8b"):
            data = gzip.decompress(data)
        suffix = path.name.lower().removesuffix(".gz").rpartition(".")[2]
        syntax = RdfFormat.from_extension(suffix) or RdfFormat.TURTLE
        store.load(data.removeprefix(b"\xef\xbb\xbf"), syntax, base_iri=path.resolve().as_uri())
    except (OSError, SyntaxError, EOFError) as error:
        raise InputError(f"Cannot read {path}: {error}") from None
    store.update("INSERT { ?s ?p ?o } WHERE { GRAPH ?g { ?s ?p ?o } }")
    return store
