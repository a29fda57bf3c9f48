"""A view as plain data and as text, for people and for other programs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from kgqa.lexicon.expressions import write_route
from kgqa.linking import Linker
from kgqa.logic.relations import Datatype
from kgqa.schema.routes import whole_routes
from kgqa.schema.view import Category, Kind, Property, View
from kgqa.sparql import Term
from kgqa.text import text_table

_EXAMPLES = 3
_LONGEST_EXAMPLE = 30
_MOST_ENDS = 4


@dataclass(frozen=True)
class ClassSummary:
    """A class, or a set of things that has none and so no ``iri``."""

    name: str
    iri: str | None
    count: int


@dataclass(frozen=True)
class RelationSummary:
    """A relation from the classes of its ``domain`` to the classes or the datatype of its ``range``.

    ``paths`` state it in the graph. They are SPARQL's property paths, with any test of a node in square
    brackets.
    """

    name: str
    other_names: tuple[str, ...]
    paths: tuple[str, ...]
    domain: tuple[str, ...]
    range: tuple[str, ...]
    unit: str | None
    count: int
    examples: tuple[str, ...]


@dataclass(frozen=True)
class Summary:
    """What `KnowledgeGraph.schema` returns. In a graph too big to read, counts are estimates."""

    classes: tuple[ClassSummary, ...]
    relations: tuple[RelationSummary, ...]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        classes = [
            [each.name, f"{each.count:,}" if each.count else "", each.iri or ""] for each in self.classes
        ]
        relations = [
            [
                each.name,
                ", ".join(each.domain),
                ", ".join(each.range) + (f" ({each.unit})" if each.unit else ""),
                f"{each.count:,}" if each.count else "",
                "; ".join(map(_shortened, each.examples)),
            ]
            for each in self.relations
        ]
        return "\n\n".join(
            [
                text_table(classes, ["class", "count", "IRI"]),
                text_table(relations, ["relation", "from", "to", "count", "examples"]),
            ]
        )


def summarise(view: View, linker: Linker) -> Summary:
    labels = linker.labels(value for each in view.properties for value in each.values[:_EXAMPLES])
    return Summary(
        tuple(
            ClassSummary(each.names[0], each.iri and str(each.iri), each.count) for each in view.categories
        ),
        tuple(
            summarise_property(each, view, labels)
            for each in sorted(view.properties, key=lambda each: each.names)
        ),
    )


def summarise_property(property_: Property, view: View, labels: Mapping[Term, str]) -> RelationSummary:
    values = nouns_for({kind for _, kind in property_.ends if kind is not None}, view.categories)
    return RelationSummary(
        property_.names[0],
        property_.names[1:],
        tuple(dict.fromkeys(map(write_route, whole_routes(property_.path)))),
        nouns_for({kind for kind, _ in property_.ends}, view.categories),
        values if values and property_.datatype is Datatype.THING else (property_.datatype.value,),
        property_.path[-1].unit,
        property_.count,
        tuple(labels[value] for value in property_.values[:_EXAMPLES] if value in labels),
    )


def nouns_for(kinds: set[Kind], categories: Sequence[Category]) -> tuple[str, ...]:
    """The names of a few categories that have these kinds, and as few others as possible."""

    def fit(category: Category) -> tuple[int, int]:
        return len(category.kinds & left) - len(category.kinds - kinds), category.count

    left = set(kinds)
    nouns: list[str] = []
    while len(nouns) < _MOST_ENDS and (useful := [each for each in categories if each.kinds & left]):
        best = max(useful, key=fit)
        nouns.append(best.names[0])
        left -= best.kinds
    return tuple(dict.fromkeys(nouns))


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_EXAMPLE else text[: _LONGEST_EXAMPLE - 1] + "…"
