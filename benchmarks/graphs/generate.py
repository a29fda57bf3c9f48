"""What the generators share: a graph under construction, and seeded names, dates and numbers."""

import random
import re
from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from itertools import product
from typing import TypeVar

from pyoxigraph import BlankNode, Literal, NamedNode, Triple

T = TypeVar("T")

STANDARD_PREFIXES = {
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "owl": "http://www.w3.org/2002/07/owl#",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
}
DATATYPES = {bool: "boolean", int: "integer", float: "double", Decimal: "decimal", date: "date"}
GIVEN_NAMES = """Ada, Amir, Bea, Bruno, Carla, Chen, Dara, Edwin, Elif, Farid, Freya, Gita, Hugo, Ines, Ivo,
    Jonas, Kaia, Lars, Leila, Malik, Mina, Nils, Noor, Olga, Pavel, Rosa, Sven, Tessa, Umar, Vera, Yuki"""
FAMILY_NAMES = """Abara, Aldous, Brandvik, Calloway, Dunmore, Eskola, Falkner, Galvani, Hartog, Ibsley,
    Jarosz, Kessling, Lomax, Marwick, Nakada, Orlovic, Pellerin, Quiroga, Rasko, Sandell, Tolliver, Ulmer,
    Varga, Wexley, Yardley, Zeller"""


def listed(text: str) -> list[str]:
    """The items of a comma-separated list, which may run over several lines."""
    return [" ".join(item.split()) for item in text.split(",") if item.strip()]


def table(text: str) -> list[list[str]]:
    """The rows of a table whose cells are separated by bars."""
    return [[cell.strip() for cell in line.split("|")] for line in text.strip().splitlines()]


def slug(name: str, separator: str = "_") -> str:
    return separator.join(re.findall(r"\w+", name.replace("'", "")))


def camel(name: str) -> str:
    return "".join(word[0].upper() + word[1:] for word in slug(name, " ").split())


class Dice(random.Random):
    """Seeded values of the kinds that records hold."""

    def some(self, items: Sequence[T], least: int, most: int) -> list[T]:
        return self.sample(items, self.randint(least, most))

    def maybe(self, value: T, chance: float) -> T | None:
        return value if self.random() < chance else None

    def day(self, first_year: int, last_year: int) -> date:
        first = date(first_year, 1, 1)
        return first + timedelta(self.randint(0, (date(last_year, 12, 31) - first).days))

    def decimal(self, low: float, high: float, places: int = 2) -> Decimal:
        return Decimal(f"{self.uniform(low, high):.{places}f}")

    def names(self, count: int, known: Sequence[str], firsts: str, lasts: str) -> list[str]:
        """The names that questions use, then distinct two-part names up to `count` in all."""
        pairs = (f"{first} {last}" for first, last in product(listed(firsts), listed(lasts)))
        return [*known, *self.sample([name for name in pairs if name not in known], count - len(known))]

    def people(self, count: int, known: Sequence[str] = ()) -> list[str]:
        return self.names(count, known, GIVEN_NAMES, FAMILY_NAMES)


class Graph:
    """Triples, with the prefixes and the names by which gold queries refer to their terms."""

    def __init__(self, vocabulary: str, **prefixes: str) -> None:
        self.prefixes = {"": vocabulary, **STANDARD_PREFIXES, **prefixes}
        self.triples: set[Triple] = set()
        self.named: dict[str, NamedNode] = {}
        self.aliases: dict[str, str] = {}  # Readable stand-ins for opaque local names.

    def __getitem__(self, name: str) -> NamedNode:
        return self.named[name]

    def iri(self, short: str) -> NamedNode:
        """Expand `prefix:local`; a bare word belongs to the graph's own vocabulary."""
        prefix, _, local = short.rpartition(":")
        return NamedNode(self.prefixes[prefix] + (local if prefix else self.aliases.get(local, local)))

    def entity(self, name: str, short: str, /, **facts: object) -> NamedNode:
        """Describe a thing that gold queries can refer to as `name`."""
        if name in self.named:
            raise ValueError(f"two things are called {name!r}")
        self.named[name] = self.iri(short)
        self.add(self.named[name], **facts)
        return self.named[name]

    def add(self, subject: NamedNode | BlankNode, /, **facts: object) -> None:
        """State facts. `a` takes a class's short name, `rdfs__label` is rdfs:label, None is left out."""
        for key, values in facts.items():
            predicate = self.iri("rdf:type" if key == "a" else key.replace("__", ":"))
            for value in values if isinstance(values, list) else [values]:
                if value is not None:
                    term = self.iri(str(value)) if key == "a" else self._term(value)
                    self.triples.add(Triple(subject, predicate, term))

    def ntriples(self) -> str:
        return "".join(sorted(f"{triple} .\n" for triple in self.triples))

    def _term(self, value: object) -> NamedNode | BlankNode | Literal:
        if isinstance(value, NamedNode | BlankNode | Literal):
            return value
        if isinstance(value, str):
            return Literal(value)
        return Literal(str(value).lower(), datatype=self.iri(f"xsd:{DATATYPES[type(value)]}"))
