"""Reading RDF files, as people really save them, without touching the network."""

from __future__ import annotations

import re
from pathlib import Path

import pyoxigraph
from pyoxigraph import RdfFormat

from kgqa.errors import InputError
from kgqa.files import read_text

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
_XML_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*>")
_ENTITY = re.compile(r"""<!ENTITY[\s%]+(\S+)\s+("[^"]*"|'[^']*')""")
_REFERENCE = re.compile(r"&([^&;\s]+);")
_MAX_ENTITY_LENGTH = 2_000
_MAX_JSON_DEPTH = 100


def load_file(path: Path) -> pyoxigraph.Store:
    """A store whose default graph is the union of all the file's graphs."""
    text = read_text(path)
    if _HTML.match(text):
        raise InputError(f"{path} is an HTML page, not RDF.")
    problems = []
    for syntax in _likely_formats(path, text):
        store = pyoxigraph.Store()
        try:
            store.load(_checked(text, syntax), syntax, base_iri=path.resolve().as_uri())
        except (SyntaxError, ValueError, OSError, MemoryError) as error:
            problems.append(f"{path} is not valid {syntax.name}: {_cause(error)}")
            continue
        store.update("INSERT { ?s ?p ?o } WHERE { GRAPH ?g { ?s ?p ?o } }")
        if not store.query("ASK { ?s ?p ?o }"):
            raise InputError(f"{path} holds no triples.")
        return store
    raise InputError(problems[0])


def _likely_formats(path: Path, text: str) -> list[RdfFormat]:
    """The content counts for more than the suffix. The first format is the one that errors speak of."""
    if _XML.match(text):
        return [RdfFormat.RDF_XML]
    if _JSON.match(text):
        return [RdfFormat.JSON_LD]
    named = [_BY_SUFFIX[suffix] for suffix in map(str.lower, path.suffixes) if suffix in _BY_SUFFIX]
    # TriG takes in Turtle, which takes in N-Triples.
    return [*(named[-1:] or [RdfFormat.TURTLE]), RdfFormat.TRIG, RdfFormat.N_QUADS]


def _checked(text: str, syntax: RdfFormat) -> str:
    if syntax == RdfFormat.RDF_XML:
        lengths: dict[str, int] = {}
        for name, value in _ENTITY.findall(text):
            lengths[name] = len(value) + sum(lengths.get(inner, 0) for inner in _REFERENCE.findall(value))
            if lengths[name] > _MAX_ENTITY_LENGTH:
                raise ValueError(f"the entity {name} expands to over {_MAX_ENTITY_LENGTH:,} characters")
        return _XML_DECLARATION.sub("", text)  # The text is decoded, so a declared encoding no longer holds.
    if syntax == RdfFormat.JSON_LD:
        depth = 0
        for token in re.finditer(r'"(?:[^"\\]|\\.)*"|([{\[])|([}\]])', text):
            depth += bool(token[1]) - bool(token[2])
            if depth > _MAX_JSON_DEPTH:  # The parser would overflow its stack and end the process.
                raise ValueError(f"it nests more than {_MAX_JSON_DEPTH} deep")
    return text


def _cause(error: Exception) -> str:
    message = str(getattr(error, "msg", error))
    if "LoadDocumentCallback" in message:
        return (
            "its @context is a URL, and reading a file never uses the network. Put the context in the file."
        )
    return message[:300]
