"""SPARQL text as tokens, each in one spelling.

A store gets these tokens and never the user's text, so that it cannot read anything into an escape, a
comment or a prefix that was not seen here.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from pyoxigraph import RdfFormat, parse

from kgqa.errors import InputError
from kgqa.sparql import is_writable, make_iri, make_literal
from kgqa.sparql.prefixes import ALIASES, PREFIXES
from kgqa.sparql.terms import TermWriter
from kgqa.sparql.tidy import unescape
from kgqa.sparql.writer import AGGREGATES, BUILT_INS

UPDATES = frozenset({"INSERT", "DELETE", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "MOVE", "COPY", "WITH"})
_KEYWORDS = (
    UPDATES
    | AGGREGATES
    | BUILT_INS
    | set(
        """BASE PREFIX SELECT ASK CONSTRUCT DESCRIBE DISTINCT REDUCED AS FROM NAMED WHERE GROUP BY HAVING
        ORDER ASC DESC LIMIT OFFSET VALUES UNDEF OPTIONAL GRAPH SERVICE BIND MINUS UNION FILTER IN NOT EXISTS
        GROUP_CONCAT SEPARATOR SILENT TRUE FALSE A""".split()  # noqa: SIM905
    )
)
_LETTER = r"\w\u00b7\u0300-\u036f\u0370-\u1fff\u200c\u200d\u203f\u2040\u2070-\u218f\u3001-\ud7ff"
_LOCAL = rf"(?:[{_LETTER}:-]|%[0-9A-Fa-f]{{2}}|\\[_~.!$&'()*+,;=/?\#@%-])"
_TOKEN = re.compile(
    rf"""(?P<space>\s+|\#[^\r\n]*)
    | (?P<iri><[^<>"{{}}|^`\\\x00-\x20]*>)
    | (?P<string>\"\"\"(?:[^"\\]|\\.|"(?!""))*\"\"\"|'''(?:[^'\\]|\\.|'(?!''))*'''
        |"(?:[^"\\\r\n]|\\.)*"|'(?:[^'\\\r\n]|\\.)*')
    | (?P<other>[+-]?(?:[0-9]+\.?[0-9]*[eE][+-]?[0-9]+|[0-9]*\.[0-9]+(?:[eE][+-]?[0-9]+)?|[0-9]+)
        | [?$][{_LETTER}]+ | _:[{_LETTER}](?:[{_LETTER}.-]*[{_LETTER}-])? | @[A-Za-z]+(?:-[A-Za-z0-9]+)*)
    | (?P<name>(?:[^\W\d_](?:[{_LETTER}.-]{{0,200}}[{_LETTER}-])?)?:(?:{_LOCAL}(?:\.*{_LOCAL})*)?)
    | (?P<keyword>(?ai:{"|".join(sorted(_KEYWORDS, key=len, reverse=True))}))
    | (?P<sign>\^\^|&&|\|\||[<>!]=|[][(){{}}.,;*+?/|^!=<>-])""",
    re.VERBOSE | re.DOTALL,
)
_CODE_POINT = re.compile(r"\\\\|(?:\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8})+")
_KEPT_ESCAPED = re.compile(r"""["'\\\r\n]""")
_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")


class Token(NamedTuple):
    """``gap`` is the white space before it. Keywords are in upper case, and IRIs are absolute."""

    text: str
    gap: str = " "

    @property
    def iri(self) -> str | None:
        return self.text[1:-1] if self.text[0] == "<" and self.text[-1] == ">" else None


def tokenize(text: str) -> list[Token]:
    """The tokens after the declarations of base and prefixes. The usual prefixes need none."""
    found = list(_scan(_CODE_POINT.sub(_character, text.removeprefix("\ufeff"))))
    base, prefixes, at = None, {**PREFIXES, **ALIASES, "bif": "bif:"}, 0
    while True:
        match [(kind, token.text) for kind, token in found[at : at + 3]]:
            case [("keyword", "BASE"), ("iri", iri), *_]:
                base, at = _absolute(iri[1:-1], base), at + 2
            case [("keyword", "PREFIX"), ("name", name), ("iri", iri)] if name.endswith(":"):
                prefixes[name[:-1]], at = _absolute(iri[1:-1], base), at + 3
            case _:
                break
    tokens = []
    for kind, token in found[at:]:
        if token.text in ("PREFIX", "BASE"):
            raise InputError(f"The query has a syntax error in a {token.text}, or has one after its start.")
        if kind == "name":
            prefix, _, local = token.text.partition(":")
            if prefix not in prefixes:
                raise InputError(f"The query does not declare the prefix {prefix}:.")
            token = token._replace(text=f"<{prefixes[prefix]}{local}>".replace("\\", ""))
        if token.iri is not None:
            token = token._replace(text=f"<{_absolute(token.iri, base)}>")
        tokens.append(token)
    return tokens


def join(tokens: list[Token]) -> str:
    """The tokens as text, in the user's lines. No two run together into a third."""
    parts = []
    for previous, token in zip([Token("("), *tokens], tokens, strict=False):
        is_suffix = token.text[0] == "@" or "^^" in (previous.text, token.text)
        may_touch = previous.text in ("(", "^", "!") or token.text in ("(", ")", ",", "*", "+", "?")
        parts += ["" if is_suffix else token.gap or ("" if may_touch else " "), token.text]
    return "".join(parts).strip()


def _scan(text: str) -> Iterator[tuple[str, Token]]:
    at, gap = 0, ""
    while at < len(text):
        match = _TOKEN.match(text, at)
        if match is None:
            near = re.split(r"\s", text[max(0, at - 20) : at])[-1] + text[at : at + 40]
            raise InputError(f"The query has a syntax error, or is not standard SPARQL, at {near!r}.")
        at, kind, spelling = match.end(), str(match.lastgroup), match[0]
        if kind == "space":
            _, newline, indent = spelling.rpartition("\n")
            gap = "\n" + " " * len(indent) if newline else gap or " "
            continue
        if kind == "keyword":
            spelling = spelling.lower() if spelling.lower() in ("a", "true", "false") else spelling.upper()
        elif kind == "string":
            quotes = 3 if len(spelling) >= 6 and spelling[:3] == spelling[0] * 3 else 1
            spelling = TermWriter().write(make_literal(unescape(spelling[quotes:-quotes])))
        yield kind, Token(spelling, gap)
        gap = ""


def _character(match: re.Match[str]) -> str:
    """A code point may be escaped anywhere. One that would end a string is left to the string."""
    if match[0] == "\\\\":
        return match[0]
    return _KEPT_ESCAPED.sub(lambda kept: f"\\u{ord(kept[0]):04X}", unescape(match[0]))


def _absolute(iri: str, base: str | None) -> str:
    if base is not None and not _SCHEME.match(iri):
        try:  # urljoin resolves only the schemes that it knows.
            (quad,) = parse(f"<{iri}> a <{iri}> .", RdfFormat.TURTLE, base_iri=base)
        except (SyntaxError, ValueError):
            raise InputError(f"The IRI <{iri[:200]}> cannot be resolved against <{base[:200]}>.") from None
        iri = str(quad.subject)[1:-1]
    if not is_writable(make_iri(iri)):
        raise InputError(f"<{iri[:200]}> in the query is not an absolute IRI.")
    return iri
