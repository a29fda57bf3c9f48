"""What Oxigraph does not check in RDF/XML: that the XML is whole, and that it is RDF at all."""

from __future__ import annotations

import re
import warnings
from contextlib import suppress
from pathlib import Path
from xml.parsers import expat

from kgqa.endpoint.salvage import Skipped, Unit
from kgqa.errors import InputError

_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_OWL = "http://www.w3.org/2002/07/owl#"
_OTHER_FORMATS = {
    "http://www.w3.org/2004/03/trix/trix-1/": "TriX. Convert it with Jena: riot --output=trig FILE",
    "http://www.w3.org/2005/sparql-results#": "the result of a SELECT query, not a graph",
    "http://www.w3.org/1999/xhtml": "an HTML page, not RDF",
}
_OWL_XML = (
    "OWL/XML, which is not RDF. Save it from Protégé as Turtle or RDF/XML, "
    "or run: robot convert --input FILE --output FILE.ttl"
)
_DECLARATION = re.compile(r"\A(\s*)<\?xml\s[^>]*>")
_ENTITY = re.compile(r"""<!ENTITY[\s%]+(\S+)\s+("[^"]*"|'[^']*')""")
_REFERENCE = re.compile(r"&([^&;\s]+);")
_MAX_ENTITY_LENGTH = 2_000
_CUT = {
    expat.errors.codes[message]
    for message in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
}


def prepared_xml(text: str, path: Path) -> str:
    """The text as Oxigraph should get it. A file that is no RDF/XML raises `InputError`."""
    lengths: dict[str, int] = {}
    for name, value in _ENTITY.findall(text):
        lengths[name] = len(value) + sum(lengths.get(inner, 0) for inner in _REFERENCE.findall(value))
        if lengths[name] > _MAX_ENTITY_LENGTH:
            raise InputError(f"{path}: the entity {name} expands to over {_MAX_ENTITY_LENGTH:,} characters.")
    text = _DECLARATION.sub(r"\1", text)  # The text is decoded, so a declared encoding no longer holds.
    _check_vocabulary(text, path)
    return text


def check_whole(text: str) -> None:
    try:
        expat.ParserCreate().Parse(text, True)
    except expat.ExpatError as error:
        raise SyntaxError(f"line {error.lineno}: {_cause(error)}") from None


def xml_units(text: str, skipped: Skipped) -> list[Unit]:
    """The elements under ``rdf:RDF``, as far as the XML is well-formed."""
    data = text.encode()
    parser = expat.ParserCreate("utf-8")
    open_names: list[str] = []
    marks: list[tuple[int, int]] = []  # Where each element under the root starts: its offset and its line.
    root = ""

    def opened(name: str, _: object) -> None:
        nonlocal root
        root = root or name
        if len(open_names) == 1:
            marks.append((parser.CurrentByteIndex, parser.CurrentLineNumber))
        open_names.append(name)

    def closed(_: str) -> None:
        open_names.pop()
        if not open_names:
            marks.append((parser.CurrentByteIndex, 0))

    parser.StartElementHandler, parser.EndElementHandler = opened, closed
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        skipped.add(error.lineno, f"{_cause(error)}, so nothing from here on is read")
        if len(open_names) == 1:
            marks.append((parser.ErrorByteIndex, 0))
    if root.rpartition(":")[2] != "RDF" or not marks:
        return [] if skipped.count else [Unit(1, text)]
    frame = data[: marks[0][0]].decode(), f"</{root}>"
    ends = (offset for offset, _ in marks[1:])
    return [
        Unit(line, data[start:end].decode(), frame) for (start, line), end in zip(marks, ends, strict=False)
    ]


def _cause(error: expat.ExpatError) -> str:
    return "the XML ends early" if error.code in _CUT else f"bad XML, {expat.ErrorString(error.code)}"


def _check_vocabulary(text: str, path: Path) -> None:
    """Nearly any XML can be read as RDF/XML, and gives nonsense."""
    elements: list[tuple[str, dict[str, str]]] = []
    parser = expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler = lambda name, attributes: elements.append((name, attributes))
    with suppress(expat.ExpatError):
        parser.Parse(text[:100_000])
    if not elements:
        return
    root, attributes = elements[0]
    has_axiom = any(re.match(rf"{re.escape(_OWL)} [A-Z]", name) for name, _ in elements[1:2])
    if root == f"{_OWL} Ontology" and ("ontologyIRI" in attributes or has_axiom):
        raise InputError(f"{path} is {_OWL_XML}")
    if other := _OTHER_FORMATS.get(root.partition(" ")[0]):
        raise InputError(f"{path} is {other}.")
    if _RDF not in text:
        warnings.warn(f"{path} never names RDF's namespace, so it may be some other XML.", stacklevel=2)
