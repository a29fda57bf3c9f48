"""What standard vocabularies mean, as the files in `data/` and the user's own say it."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from pathlib import Path

from kgqa.errors import InputError

#: The environment variable that lists further vocabulary files, or folders of them.
PATH_VARIABLE = "KGQA_VOCABULARIES"

_ROLE = re.compile("connector|literal|hidden|value|type|unit|date|start|end|designation|hierarchy|symmetric")
_UNIT_CODES = "https://vocabulary.uncefact.org/UnitMeasureCode#"
_SETTINGS = frozenset({"inverse", "under", "in"})
_LINE = re.compile(r"(?P<terms>\S+?)(?:\s+\((?P<roles>[^)]*)\))?(?:\s+=\s+(?P<names>.+))?")
# Editions of CIDOC-CRM and its extensions keep a term's code and change its words.
_CODE = re.compile(r"[A-Z]{1,3}\d+[a-z]?(?:_E\d+)?(?=_[A-Za-z])")


@dataclass(frozen=True)
class Definition:
    """A term's or a path's plain names, its roles, and its ``settings``, such as its inverse."""

    names: tuple[str, ...] = ()
    roles: frozenset[str] = frozenset()
    settings: Mapping[str, str] = field(default_factory=dict)


class Vocabularies:
    """Definitions by term or by path. Of two for the same, the later file's holds."""

    def __init__(self, texts: Iterable[tuple[str, str]]) -> None:
        self._editions: dict[str, str] = {}
        self._definitions: dict[tuple[str, ...], Definition] = {}
        for source, text in texts:
            self._read(source, text)

    def key(self, iri: str) -> str:
        """The same text for a term in every edition of its vocabulary."""
        cut = max(iri.rfind("#"), iri.rfind("/")) + 1
        namespace, name = iri[:cut], iri[cut:]
        if namespace not in self._editions:
            return str(iri)
        code = _CODE.match(name)
        return self._editions[namespace] + (code[0] if code else name)

    def define(self, *path: str) -> Definition:
        return self._definitions.get(tuple(map(self.key, path)), _UNDEFINED)

    def has_role(self, iri: str, role: str) -> bool:
        return role in self.define(iri).roles

    def unit_code(self, code: str) -> str | None:
        """The unit for a common code of UN/CEFACT, such as ``KGM``."""
        return self.define(_UNIT_CODES + code).settings.get("in")

    def _read(self, source: str, text: str) -> None:
        prefixes: dict[str, str] = {}
        for number, line in enumerate(map(str.strip, text.splitlines()), start=1):
            try:
                if line.startswith("@"):
                    prefix, namespace, *others = line[1:].split()
                    prefixes[prefix] = self._editions.setdefault(namespace, namespace)
                    self._editions |= dict.fromkeys(others, prefixes[prefix])
                elif line and not line.startswith("#"):
                    self._add(line, prefixes)
            except ValueError as error:
                raise InputError(f"Cannot read line {number} of the vocabulary {source}: {error}.") from None

    def _add(self, line: str, prefixes: Mapping[str, str]) -> None:
        def expand(term: str) -> str:
            prefix, _, name = term.partition(":")
            if prefix not in prefixes:
                raise ValueError(f"no line declares the prefix {prefix!r}")
            return self.key(prefixes[prefix] + name)

        parts = _LINE.fullmatch(line)
        if not parts:
            raise ValueError("expected 'prefix:term (roles) = names'")
        words = (parts["roles"] or "").split()
        roles = frozenset(word for word in words if "=" not in word)
        settings = dict(word.split("=", 1) for word in words if "=" in word)
        if unknown := {role for role in roles if not _ROLE.fullmatch(role)} | (settings.keys() - _SETTINGS):
            raise ValueError(f"{min(unknown)!r} is no role")
        settings = {name: expand(text) if ":" in text else text for name, text in settings.items()}
        names = tuple(name.strip().lower() for name in (parts["names"] or "").split(",") if name.strip())
        for path in parts["terms"].split("|"):
            self._definitions[tuple(map(expand, path.split("/")))] = Definition(names, roles, settings)


_UNDEFINED = Definition()


def load_vocabularies() -> Vocabularies:
    """The standard vocabularies, then those that `PATH_VARIABLE` lists."""
    paths = [Path(path) for path in os.environ.get(PATH_VARIABLE, "").split(os.pathsep) if path]
    own = [file for path in paths for file in (sorted(path.glob("*.txt")) if path.is_dir() else [path])]
    try:
        return _with_standard(tuple((str(file), file.read_text(encoding="utf-8-sig")) for file in own))
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(f"Cannot read a vocabulary that {PATH_VARIABLE} lists: {error}") from error


@cache
def _with_standard(own: Sequence[tuple[str, str]]) -> Vocabularies:
    standard = sorted((files("kgqa.schema") / "data").iterdir(), key=lambda file: file.name)
    return Vocabularies([*((file.name, file.read_text(encoding="utf-8")) for file in standard), *own])
