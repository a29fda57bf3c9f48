"""The words in an IRI, for things and terms that have no label."""

from __future__ import annotations

import re
from urllib.parse import unquote

from rdflib import URIRef

from kgqa.language import split_identifier
from kgqa.sparql import is_writable, make_iri
from kgqa.sparql.prefixes import PREFIXES

_WRITTEN_IRI = re.compile(r"<.+>|(?:\w+://|urn:|mailto:|tag:).+")
_OPAQUE = re.compile(r"[A-Za-z]{0,4}[_.-]?\d+|(?=.*\d)[0-9a-fA-F-]{16,}|")
_WEB_ADDRESS = re.compile(
    r"(?:mailto|tel):.+|https?://[^/#]+/?|https?://[^#]+\.(?:html?|php|aspx?|pdf|jpe?g|png|svg|zip)"
)
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z0-9])|(?<=[A-Z0-9])(?=[A-Z][a-z])")


def local_name(iri: str) -> str:
    """What follows the namespace, with percent-encoding undone."""
    path = iri.rstrip("/#")
    cut = max(path.rfind("#"), path.rfind("/"))
    return unquote(path[(cut if cut >= 0 else path.rfind(":")) + 1 :])


def is_opaque(iri: str) -> bool:
    """Whether the local name is a serial number, such as ``P123``, rather than words."""
    return _OPAQUE.fullmatch(local_name(iri)) is not None


def is_web_address(iri: str) -> bool:
    """Whether the IRI is plainly a site, a file or a mailbox, which must be shown whole."""
    return _WEB_ADDRESS.fullmatch(iri) is not None


def iri_text(iri: str) -> str:
    """The local name as people would write it.

    >>> iri_text("http://example.org/Caf%C3%A9_Society"), iri_text("http://example.org/#BlueWhale")
    ('Café Society', 'Blue Whale')
    """
    name = local_name(iri)
    if is_opaque(iri):
        return name or str(iri)
    return " ".join((name.replace("_", " ") if "_" in name or " " in name else _HUMP.sub(" ", name)).split())


def read_iri(text: str) -> URIRef | None:
    """The IRI that a user's text is, in full or with a well-known prefix; `None` for any other text."""
    prefix, _, name = text.partition(":")
    if prefix in PREFIXES and name:
        text = PREFIXES[prefix] + name
    iri = make_iri(text.removeprefix("<").removesuffix(">"))
    return iri if _WRITTEN_IRI.fullmatch(text) and is_writable(iri) else None


def term_name(identifier: str) -> str:
    """A class's or predicate's label or local name as lower-case words."""
    return " ".join(split_identifier(identifier)).lower()
