"""Queries in the wild, made fit for rdflib's grammar."""

from __future__ import annotations

import re
import sys
from dataclasses import dataclass

from kgqa.errors import InputError

MAX_CHARACTERS = 100_000
MAX_TOKENS = 5_000
MAX_DEPTH = 16

_TOKEN = re.compile(
    r"""(?P<skip>\s+|\#[^\r\n]*)
    | <[^<>"{}|^`\x00-\x20]*>
    | (?P<string>\"\"\"(?:[^"\\]|\\.|"(?!""))*\"\"\"|'''(?:[^'\\]|\\.|'(?!''))*'''
        |"(?:[^"\\\r\n]|\\.)*"|'(?:[^'\\\r\n]|\\.)*')
    | (?P<fraction>[0-9]*\.[0-9]+(?:[eE][+-]?[0-9]+)?|[0-9]+\.?[eE][+-]?[0-9]+) | [0-9]+
    | [?$]\w+ | @[\w-]+ | [\w:](?:[\w:%-]|\\.|\.(?=[\w:%\\-]))*
    | \^\^ | && | \|\| | [<>!]= | .""",
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(r"\\(?:u([0-9A-Fa-f]{4})|U([0-9A-Fa-f]{8})|(.))", re.DOTALL)
_PLACEHOLDER = re.compile(r'(?<=\n")([0-9]+)(?=")|(?<=[\n+-])([0-9]+)e0\b')
_ESCAPED = {"t": "\t", "n": "\n", "r": "\r", "b": "\b", "f": "\f"}
_UPDATES = frozenset({"INSERT", "DELETE", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "MOVE", "COPY", "WITH"})
_FORMS = _UPDATES | {"SELECT", "ASK", "CONSTRUCT", "DESCRIBE"}
_NESTING = {"(": 1, "{": 1, "[": 1, ")": -1, "}": -1, "]": -1}


@dataclass
class Tidied:
    """In `text`, ``"1"`` stands for the first of the `constants` if it is a string, ``1e0`` if a fraction.

    rdflib would misread tabs and some escapes in strings, and it fails on negative decimals.
    """

    text: str
    constants: list[str]
    variables: set[str]

    def original(self, start: int) -> str:
        """The text from an offset on, with its constants put back."""
        return _PLACEHOLDER.sub(
            lambda match: self.constants[int(match[1] or match[2]) - 1], self.text[start:]
        )

    def fresh_name(self, stem: str) -> str:
        name, number = stem, 1
        while name in self.variables:
            number += 1
            name = f"{stem}{number}"
        self.variables.add(name)
        return name


def tidy(text: str) -> Tidied:
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"The query has {len(text):,} characters; the limit is {MAX_CHARACTERS:,}.")
    tidied = Tidied("", [], set())
    tokens = _tokenize(text.removeprefix("\ufeff"), tidied)
    _check_form(tokens)
    standard: list[str] = []
    position = 0
    while position < len(tokens):
        standard.append(tokens[position])
        position += 1
        if standard[-1].upper() == "SELECT":
            position = _standardise_columns(tokens, position, standard, tidied)
    tidied.text = _join(standard)
    return tidied


def unescape(text: str) -> str:
    def expand(match: re.Match[str]) -> str:
        if match[3] is not None:
            return _ESCAPED.get(match[3], match[3])
        code = int(match[1] or match[2], 16)
        if code > sys.maxunicode:
            raise InputError(f"The escape {match[0]} in the query is no character.")
        return chr(code)

    # The round trip joins surrogate pairs, which Java programs write for rare characters.
    return _ESCAPE.sub(expand, text).encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")


def _tokenize(text: str, tidied: Tidied) -> list[str]:
    tokens: list[str] = []
    depth = 0
    for match in _TOKEN.finditer(text):
        token = match[0]
        if match["skip"]:
            continue
        if match["string"]:
            quotes = 3 if len(token) >= 6 and token[:3] == token[0] * 3 else 1
            tidied.constants.append(unescape(token[quotes:-quotes]))
            token = f'"{len(tidied.constants)}"'
        elif match["fraction"]:
            tidied.constants.append(token)
            token = f"{len(tidied.constants)}e0"
        elif token in ("'", '"'):
            raise InputError("A string in the query is not closed.")
        elif token[0] in "?$":
            tidied.variables.add(token[1:])
        elif token[0] == "<":
            token = unescape(token)
        depth += _NESTING.get(token, 0)
        tokens.append(token)
        if depth > MAX_DEPTH:
            raise InputError(f"The query nests brackets more than {MAX_DEPTH} deep.")
        if len(tokens) > MAX_TOKENS:
            raise InputError(f"The query has more than {MAX_TOKENS:,} tokens.")
    return tokens


def _check_form(tokens: list[str]) -> None:
    form = next((token.upper() for token in tokens if token.upper() in _FORMS), None)
    if form is None:
        raise InputError("The text is not a SPARQL query: it has no SELECT or ASK.")
    if form not in ("SELECT", "ASK"):
        kind = "an update" if form in _UPDATES else "another kind of query"
        raise InputError(f"Only SELECT and ASK queries can be read, and this is {kind} ({form}).")


def _standardise_columns(tokens: list[str], position: int, standard: list[str], tidied: Tidied) -> int:
    """Copy the columns of a SELECT, which Virtuoso lets go without brackets or names, or with commas."""
    while position < len(tokens) and tokens[position].upper() not in ("WHERE", "FROM", "{"):
        first = tokens[position]
        is_call = first.upper() not in ("DISTINCT", "REDUCED", "(", ",") and first[0] not in "?$"
        opening = position + is_call
        end = _after_brackets(tokens, opening) if tokens[opening : opening + 1] == ["("] else position + 1
        column, position = tokens[position:end], end
        if [token.upper() for token in tokens[position : position + 1]] == ["AS"]:
            column, position = ["(", *column, *tokens[position : position + 2], ")"], position + 2
        elif len(column) > 3 and column[-3].upper() == "AS":
            column = ["(", *column[:-3], ")", *column[-3:]] if is_call else column
        elif len(column) > 1:
            stem = first.lower() if first.isalpha() and first.isascii() else "value"
            column = ["(", *column, "AS", f"?{tidied.fresh_name(stem)}", ")"]
        standard += [] if column == [","] else column
    return position


def _after_brackets(tokens: list[str], opening: int) -> int:
    depth = 0
    for position in range(opening, len(tokens)):
        depth += _NESTING.get(tokens[position], 0)
        if depth == 0:
            return position + 1
    return len(tokens)


def _join(tokens: list[str]) -> str:
    """A line for each token that may have one: in SERVICE, rdflib takes an IRI's # for a comment."""
    parts = []
    for previous, token in zip(["", *tokens], tokens, strict=False):
        is_signed = previous in ("+", "-") and token[0].isdigit()
        is_suffix = token[0] == "@" or token in ("^^", "*", "+", "?")
        parts.append(token if is_signed or is_suffix or previous == "^^" else f"\n{token}")
    return "".join(parts)
