"""Parsing many queries quickly. Most of a log is a few texts with different IRIs in them."""

from __future__ import annotations

import re
from functools import lru_cache

from rdflib import URIRef

from kgqa.errors import InputError
from kgqa.sparql import Query, is_writable, make_iri, parse, rewrite
from kgqa.sparql.tidy import MAX_CHARACTERS

_CACHED_TEXTS = 2_000
_MARK = "kgqa0blank"
_BLANK = re.compile(rf"(.*){_MARK}(\d+)", re.DOTALL)
_PART = re.compile(
    r"""(?:\^\^|(?i:\bprefix)\s*[\w.-]*:|(?i:\bbase))\s*<[^<>\s]*> | \^\^\s*[\w:-]+
    | "(?:[^"\\\n]|\\.)*" | '(?:[^'\\\n]|\\.)*' | \#.* | [?$]\w+
    | <(?P<iri>[a-z]+:[^<>"{}|^`\\\x00-\x20]*)>(?!\s*\() | <[^<>"{}|^`\x00-\x20]*>
    | (?<=[\s{(/|,;])(?P<prefix>[a-z][a-z0-9-]*:)(?P<local>[A-Za-z][A-Za-z0-9_]*)(?=\.?\s+[^\s(]|[})/|,;])
    """,
    re.VERBOSE,
)


class LogParser:
    """Gives what `kgqa.sparql.parse` gives, but parses a text once for all the IRIs that it comes with."""

    def __init__(self) -> None:
        self._parse = lru_cache(_CACHED_TEXTS)(_attempt)

    def parse(self, text: str) -> Query:
        if len(text) > MAX_CHARACTERS or any(odd in text for odd in (_MARK, '"""', "'''")):
            return parse(text)
        removed: list[str] = []

        def blank(part: re.Match[str]) -> str:
            if not part["local"] and not (part["iri"] and is_writable(make_iri(part["iri"]))):
                return part[0]
            removed.append(part["iri"] or part["local"])
            mark = f"{_MARK}{len(removed) - 1}"
            return f"<{_MARK}:{mark}>" if part["iri"] else part["prefix"] + mark

        def restore(part: object) -> object:
            found = _BLANK.fullmatch(part) if type(part) is URIRef else None
            return make_iri(found[1].removeprefix(f"{_MARK}:") + removed[int(found[2])]) if found else part

        outline = self._parse(_PART.sub(blank, text))
        if isinstance(outline, str):
            raise InputError(outline)
        return rewrite(outline, restore)


def _attempt(text: str) -> Query | str:
    """The query, or what is wrong with it: failures are as repetitive as the rest."""
    try:
        return parse(text)
    except InputError as error:
        return str(error)
