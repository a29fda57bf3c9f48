"""A query that a user wrote: checked, and held to the connection's graphs."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from rdflib import URIRef

from kgqa.endpoint.tokens import UPDATES, Token, join, tokenize
from kgqa.errors import InputError
from kgqa.sparql import Query, make_iri, parse

MAX_CHARACTERS = 1_000_000
#: Matches nothing, as a graph or as a value.
UNUSED = URIRef("urn:kgqa:unused")

# Through these a SELECT can run SQL or Java, write, and fetch from other hosts.
_PROCEDURE = re.compile(
    r"(?!bif:contains$)(bif:|sql:|java:|https?://www\.openlinksw\.com/schemas?/(bif|sql)#"
    r"|http://www\.bigdata\.com/rdf/fts#)",
    re.IGNORECASE,
)
_NESTING = {"{": 1, "(": 1, "[": 1, "}": -1, ")": -1, "]": -1}
_MODIFIERS = frozenset({"GROUP", "HAVING", "ORDER"})


@dataclass(frozen=True)
class WrittenQuery:
    """A SELECT or ASK, cut where the clauses that kgqa may change belong."""

    head: tuple[Token, ...]
    graphs: tuple[URIRef, ...]
    named_graphs: tuple[URIRef, ...]
    #: From WHERE to the end of ORDER BY.
    body: tuple[Token, ...]
    limit: int | None
    offset: int
    #: A closing VALUES.
    tail: tuple[Token, ...]

    @property
    def is_ask(self) -> bool:
        return self.head[0].text == "ASK"

    @property
    def is_sorted(self) -> bool:
        return self._has("ORDER")

    @property
    def chooses_graphs(self) -> bool:
        return bool(self.graphs or self.named_graphs) or self._has("GRAPH")

    @property
    def mentioned_graphs(self) -> tuple[URIRef, ...]:
        inner = (name.iri for word, name in pairwise(self._tokens) if word.text == "GRAPH")
        return tuple(dict.fromkeys((*self.graphs, *self.named_graphs, *map(make_iri, filter(None, inner)))))

    @property
    def text(self) -> str:
        clauses = [
            *(f"FROM <{graph}>" for graph in self.graphs),
            *(f"FROM NAMED <{graph}>" for graph in self.named_graphs),
        ]
        window = [f"LIMIT {self.limit}"] * (self.limit is not None) + [f"OFFSET {self.offset}"] * bool(
            self.offset
        )
        parts = [join(list(self.head)), *clauses, join(list(self.body)), *window, join(list(self.tail))]
        return "\n".join(filter(None, parts))

    def within(self, graphs: tuple[URIRef, ...]) -> WrittenQuery:
        """The query with its whole dataset spelled out, since stores fill in a missing half differently."""
        if self.graphs or self.named_graphs:
            default, named = self.graphs or (UNUSED,), self.named_graphs or (UNUSED,)
        else:
            default = named = graphs
        return replace(self, graphs=default, named_graphs=named if self._has("GRAPH") else ())

    def as_model(self) -> Query | None:
        """The same query in kgqa's model, if that holds it exactly."""
        if not (self._has("GRAPH") or self._is_simplified_by_the_reader()):
            with suppress(InputError):
                return parse(self.text)
        return None

    @property
    def _tokens(self) -> tuple[Token, ...]:
        return (*self.head, *self.body, *self.tail)

    def _has(self, word: str) -> bool:
        return any(token.text == word for token in self._tokens)

    def _is_simplified_by_the_reader(self) -> bool:
        words = [token.text for token in self._tokens]
        if self.is_ask and (self.limit is not None or self.offset or not _MODIFIERS.isdisjoint(words)):
            return True
        # It moves a closing VALUES to the start, and gives variables to paths and blank nodes, which * sees.
        has_closing_values = bool(self.tail) or (
            words.count("SELECT") > 1 - self.is_ask and "VALUES" in words
        )
        sees_all = any(pair in (("SELECT", "*"), ("DISTINCT", "*")) for pair in pairwise(words))
        has_unnamed = any(word in ("/", "[", "(") or word.startswith("_:") for word in words)
        return has_closing_values or (sees_all and has_unnamed)


def read_written(text: str) -> WrittenQuery:
    """Raises `InputError` unless the text is a SELECT or ASK that only reads the store it is sent to."""
    if not isinstance(text, str):
        raise InputError(f"A query must be text, not {type(text).__name__}.")
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"The query has {len(text):,} characters; the limit is {MAX_CHARACTERS:,}.")
    _check_form(text)
    tokens = tokenize(text)
    _check_tokens(tokens)
    depths = [0, *accumulate(_NESTING.get(token.text, 0) for token in tokens)]
    outer = [at for at in range(len(tokens)) if depths[at] == 0]
    start = next((at for at in outer if tokens[at].text in ("FROM", "WHERE", "{")), None)
    if start is None or depths[-1] or min(depths) < 0:
        raise InputError("The query has a syntax error: a bracket is missing.")
    ends = (at for at in outer if at > start and tokens[at].text in ("LIMIT", "OFFSET", "VALUES"))
    end = next(ends, len(tokens))
    graphs, named, body = _dataset(tokens[start:end])
    window, tail = _window(tokens[end:])
    query = WrittenQuery(
        tuple(tokens[:start]), graphs, named, body, window.get("LIMIT"), window.get("OFFSET", 0), tail
    )
    if query._has("FROM"):
        raise InputError(
            "The query has a syntax error: FROM belongs before the outermost WHERE, with an IRI."
        )
    return query


def _check_form(text: str) -> None:
    """Before it is cut into tokens, for the sake of a plain message: updates have keywords of their own."""
    prologue = r"(?:\s|#.*(?:\n|$)|PREFIX\s*[^\s:]*:\s*<[^>]*>|BASE\s*<[^>]*>)*"
    if update := re.match(rf"{prologue}({'|'.join(UPDATES)})\b", text, re.IGNORECASE):
        raise _update(update[1].upper())


def _update(word: str) -> InputError:
    return InputError(f"Only SELECT and ASK queries can be run, and this is an update ({word}).")


def _check_tokens(tokens: list[Token]) -> None:
    for token in tokens:
        if token.text in UPDATES:
            raise _update(token.text)
        if token.text == "SERVICE":
            raise InputError("A query may not use SERVICE. To ask several endpoints, connect to a list.")
        if token.iri is not None and _PROCEDURE.match(token.iri):
            raise InputError(f"A query may not call {token.text[:200]}, which runs a procedure of the store.")
    if not tokens or tokens[0].text not in ("SELECT", "ASK"):
        found = f"starts with {tokens[0].text[:60]}" if tokens else "is empty"
        raise InputError(f"Only SELECT and ASK queries can be run, and this one {found}.")
    for word, name in pairwise(tokens):
        if word.text == "GRAPH" and name.iri is None and name.text[0] not in "?$":
            raise InputError("The query has a syntax error: GRAPH needs an IRI or a variable.")


def _dataset(tokens: list[Token]) -> tuple[tuple[URIRef, ...], tuple[URIRef, ...], tuple[Token, ...]]:
    """The default graphs, the named ones, and the tokens after them."""
    graphs: tuple[list[URIRef], list[URIRef]] = [], []
    at = 0
    while at + 2 < len(tokens) and tokens[at].text == "FROM":
        is_named = tokens[at + 1].text == "NAMED"
        if (iri := tokens[at + 1 + is_named].iri) is None:
            break
        graphs[is_named].append(make_iri(iri))
        at += 2 + is_named
    return tuple(graphs[0]), tuple(graphs[1]), tuple(tokens[at:])


def _window(tokens: list[Token]) -> tuple[dict[str, int], tuple[Token, ...]]:
    window: dict[str, int] = {}
    while tokens and tokens[0].text != "VALUES":
        word, number = tokens[0].text, "".join(token.text for token in tokens[1:2])
        if word not in ("LIMIT", "OFFSET") or word in window or not re.fullmatch(r"[0-9]{1,19}", number):
            raise InputError(f"The query has a syntax error at {join(tokens[:6])[:60]!r}.")
        window[word], tokens = int(number), tokens[2:]
    return window, tuple(tokens)
