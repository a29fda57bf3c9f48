"""Terms as SPARQL text. Whatever a term holds, it is written as exactly one token or not at all."""

from __future__ import annotations

import re

from rdflib import XSD, Literal, URIRef, Variable

from kgqa.errors import InputError
from kgqa.sparql.model import Slot
from kgqa.sparql.prefixes import PREFIXES

_IRI = re.compile(r'[A-Za-z][A-Za-z0-9+.\-]*:[^<>"{}|^`\\\x00-\x20\x7f-\x9f\ud800-\udfff]*')
_LOCAL_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_VARIABLE = re.compile(
    r"[A-Za-z0-9_\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u02ff\u0370-\u037d\u037f-\u1fff\u3001-\ud7ff]+"
)
_LANGUAGE = re.compile(r"[A-Za-z]+(-[A-Za-z0-9]+)*")
_NOT_TEXT = re.compile(r"[\x00\ud800-\udfff]")
_PREFIX_OF = {namespace: prefix for prefix, namespace in PREFIXES.items()}
_BARE_FORMS = {
    XSD.integer: re.compile(r"0|[1-9][0-9]{0,17}"),
    XSD.boolean: re.compile(r"true|false"),
}

# Some parsers expand \uXXXX before they look for strings, so that even an escaped backslash followed
# by "u0022" would end the string. Escaping that "u" too reads the same in both kinds of parser.
_NEEDS_ESCAPE = re.compile(r'["\\\x01-\x1f]|(?<=\\)[uU]')
_ESCAPES = {'"': '\\"', "\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t"}


def is_writable(term: Slot) -> bool:
    """Whether a query can name this term. It cannot name a blank node or a malformed IRI.

    >>> is_writable(URIRef("http://example.org/a")), is_writable(URIRef("no-scheme"))
    (True, False)
    """
    kind = type(term)  # isinstance is slow on rdflib's abstract classes, so it is the second resort.
    if kind is URIRef or (kind is not Variable and isinstance(term, URIRef)):
        return _IRI.fullmatch(term) is not None
    if isinstance(term, Variable):
        return _VARIABLE.fullmatch(term) is not None
    if isinstance(term, Literal):
        return (
            _NOT_TEXT.search(term) is None
            and (term.language is None or _LANGUAGE.fullmatch(term.language) is not None)
            and (term.datatype is None or _IRI.fullmatch(term.datatype) is not None)
        )
    return False


class TermWriter:
    """Writes the terms of one query, and remembers the prefixes that it used."""

    def __init__(self) -> None:
        self.prefixes: set[str] = set()

    def write(self, term: Slot) -> str:
        if not is_writable(term):
            raise InputError(f"A SPARQL query cannot name the {type(term).__name__} {str(term)[:200]!r}.")
        if type(term) is Variable:
            return f"?{term}"
        if type(term) is not URIRef and isinstance(term, Literal):
            return self._literal(term)
        return self._iri(str(term))

    def _iri(self, iri: str) -> str:
        cut = max(iri.rfind("/"), iri.rfind("#")) + 1
        prefix = _PREFIX_OF.get(iri[:cut])
        if prefix is None or not _LOCAL_NAME.fullmatch(iri, cut):
            return f"<{iri}>"
        self.prefixes.add(prefix)
        return f"{prefix}:{iri[cut:]}"

    def _literal(self, literal: Literal) -> str:
        text = str(literal)
        quoted = f'"{_NEEDS_ESCAPE.sub(_escape, text)}"'
        if literal.language:
            return f"{quoted}@{literal.language}"
        if literal.datatype is None:
            return quoted
        bare = _BARE_FORMS.get(literal.datatype)
        return text if bare and bare.fullmatch(text) else f"{quoted}^^{self._iri(str(literal.datatype))}"


def _escape(match: re.Match[str]) -> str:
    return _ESCAPES.get(match[0]) or f"\\U{ord(match[0]):08X}"
