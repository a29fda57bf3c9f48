"""A thing's facts, by the view's properties."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from rdflib import Literal, URIRef, Variable

from kgqa.endpoint import Endpoint
from kgqa.errors import InputError
from kgqa.linking import Linker
from kgqa.linking.patterns import OBJECT, batches
from kgqa.schema.routes import path_patterns
from kgqa.schema.schema import Schema
from kgqa.schema.summary import nouns_for
from kgqa.schema.view import Property
from kgqa.sparql import Bind, Select, Term, Union, is_writable
from kgqa.text import text_table

MOST_VALUES = 10

_MOST_RELATIONS = 300
_RELATIONS_PER_QUERY = 20
_NUMBER = Variable("number")


@dataclass(frozen=True)
class Fact:
    """A relation's values with their labels or, if ``is_inverse``, the things whose value this one is."""

    relation: str
    values: tuple[Term, ...]
    labels: tuple[str, ...]
    is_inverse: bool = False
    has_more: bool = False


@dataclass(frozen=True)
class Description:
    """What `KnowledgeGraph.describe` returns."""

    term: URIRef
    label: str
    classes: tuple[str, ...]
    facts: tuple[Fact, ...]

    def to_dict(self) -> dict[str, Any]:
        facts = [
            vars(fact) | {"values": list(map(str, fact.values)), "labels": list(fact.labels)}
            for fact in self.facts
        ]
        return {"term": str(self.term), "label": self.label, "classes": list(self.classes), "facts": facts}

    def __str__(self) -> str:
        rows = [
            ["^" * fact.is_inverse + fact.relation, "; ".join(fact.labels) + "; …" * fact.has_more]
            for fact in self.facts
        ]
        return text_table(
            [
                [self.label, f"<{self.term}>"],
                *([["class", ", ".join(self.classes)]] if self.classes else []),
                *rows,
            ]
        )


def describe(name: Term | str, endpoint: Endpoint, linker: Linker, schema: Schema) -> Description:
    thing = next(
        (term for term in linker.resolve(name) if isinstance(term, URIRef) and is_writable(term)), None
    )
    if thing is None:
        raise InputError(f"The graph has no thing called {str(name)[:100]!r}.")
    view, owned = schema.around(thing)
    placement = view.placements[thing]
    leading = [each for each in view.properties if each in placement.value_of]
    ways = [*((each, False) for each in owned), *((each, True) for each in leading)][:_MOST_RELATIONS]
    found = _values(endpoint, thing, ways)
    labels = linker.labels([thing, *(value for values in found.values() for value in values)])
    facts = []
    for index, (property_, is_inverse) in enumerate(ways):
        if values := sorted(found[index][:MOST_VALUES], key=labels.__getitem__):
            texts = tuple(labels[value] for value in values)
            facts.append(
                Fact(property_.names[0], tuple(values), texts, is_inverse, len(found[index]) > MOST_VALUES)
            )
    facts.sort(key=lambda fact: (fact.is_inverse, fact.relation))
    return Description(thing, labels[thing], nouns_for(set(placement.kinds), view.categories), tuple(facts))


def _values(
    endpoint: Endpoint, thing: URIRef, ways: Sequence[tuple[Property, bool]]
) -> dict[int, list[Term]]:
    branches = []
    for index, (property_, is_inverse) in enumerate(ways):
        where = path_patterns(property_.path, *((OBJECT, thing) if is_inverse else (thing, OBJECT)))
        branches.append(
            (Select((OBJECT,), where, distinct=True, limit=MOST_VALUES + 1), Bind(Literal(index), _NUMBER))
        )
    queries = (
        Select((_NUMBER, OBJECT), (Union(tuple(some)),), limit=len(some) * (MOST_VALUES + 1))
        for some in batches(branches, _RELATIONS_PER_QUERY)
    )
    found = defaultdict(list)
    for table in endpoint.select_many(queries):
        for index, value in table:
            found[int(index)].append(value)
    return found
