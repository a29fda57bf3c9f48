"""What a phrase may name: things, values, classes and relations, each told from its namesakes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from rdflib import URIRef

from kgqa.endpoint import Endpoint
from kgqa.language import Token, tokenize
from kgqa.linking import Candidate, Linker, Mention
from kgqa.linking.patterns import OBJECT, PREDICATE, SUBJECT
from kgqa.logic.relations import Hop
from kgqa.schema.focus import stems_of
from kgqa.schema.names import Names
from kgqa.schema.routes import hops_of, whole_routes
from kgqa.schema.schema import Schema
from kgqa.schema.summary import nouns_for, summarise_property
from kgqa.schema.view import View
from kgqa.sparql import Bind, Select, Term, Triple, Union

MOST_FOUND = 100

_FACTS_READ = 60
_FACTS_SHOWN = 3
_LONGEST_FACT = 60
_LEAST_SCORE = 0.3


@dataclass(frozen=True)
class Found:
    """``term`` is `None` for a relation of several steps and for a set of things that has no class."""

    kind: Literal["thing", "value", "class", "relation"]
    label: str
    term: Term | None
    detail: str
    score: float

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"term": None if self.term is None else str(self.term)}

    def __str__(self) -> str:
        return f"{self.label} ({self.kind}: {self.detail})" if self.detail else f"{self.label} ({self.kind})"


def find(text: str, count: int, endpoint: Endpoint, linker: Linker, schema: Schema) -> list[Found]:
    tokens = tokenize(text)
    candidates = _candidates(text, tokens, linker, count)
    view = schema.view(tokens, [Mention(0, len(tokens), tuple(candidates))] if candidates else [])
    things = [each.term for each in candidates if isinstance(each.term, URIRef)]
    facts = _telling_facts(things, endpoint, linker, view)
    labels = linker.labels(things)
    found = list(_schema_terms(text, view))
    for each in candidates:
        placement = view.placements[each.term]
        if isinstance(each.term, URIRef):
            detail = "; ".join([*nouns_for(set(placement.kinds), view.categories), *facts[each.term]])
            found.append(Found("thing", labels[each.term], each.term, detail, each.score))
        else:
            detail = ", ".join(sorted({holder.names[0] for holder in placement.value_of}))
            found.append(Found("value", each.label, each.term, detail, each.score))
    return sorted(found, key=lambda each: -each.score)[:count]


def _candidates(text: str, tokens: Sequence[Token], linker: Linker, count: int) -> list[Candidate]:
    """Those for all of the phrase, and with lower scores those for part of it."""
    scored = [(each.score, each) for each in linker.complete(text, count)]
    for mention in linker.find_names(tokens):
        scored += [
            (each.score * (mention.end - mention.start) / len(tokens), each) for each in mention.candidates
        ]
    best: dict[Term, Candidate] = {}
    for score, each in sorted(scored, key=lambda pair: -pair[0]):
        if score >= _LEAST_SCORE:
            best.setdefault(
                each.term, Candidate(each.term, each.label, round(score, 3), each.match, each.predicate)
            )
    return list(best.values())[:count]


def _schema_terms(text: str, view: View) -> Iterator[Found]:
    wanted = stems_of(" ".join(token.folded for token in tokenize(text)))

    def score(names: Names) -> float:
        shares = (len(wanted & stems) / (len(wanted | stems) or 1) for stems in map(stems_of, names))
        return round(max(share * (0.9 if rank else 1) for rank, share in enumerate(shares)), 3)

    for category in view.categories:
        if category.count and score(category.names) >= _LEAST_SCORE:
            yield Found(
                "class", category.names[0], category.iri, f"{category.count:,} things", score(category.names)
            )
    for each in view.properties:
        if score(each.names) >= _LEAST_SCORE:
            summary, hops = summarise_property(each, view, {}), hops_of(whole_routes(each.path)[0])
            detail = f"from {', '.join(summary.domain)} to {', '.join(summary.range)}"
            yield Found(
                "relation",
                each.names[0],
                hops[0].predicate if len(hops) == 1 else None,
                detail,
                score(each.names),
            )


def _telling_facts(
    things: Sequence[URIRef], endpoint: Endpoint, linker: Linker, view: View
) -> dict[Term, list[str]]:
    """A few short facts for each thing, first those that the others do not share."""
    if not things:
        return {}
    names = {
        hops[0].predicate: each.names[0]
        for each in view.properties
        for hops in map(hops_of, whole_routes(each.path))
        if hops == [Hop(hops[0].predicate)] and not each.is_label
    }
    branches = tuple(
        (
            Select((PREDICATE, OBJECT), (Triple(thing, PREDICATE, OBJECT),), limit=_FACTS_READ),
            Bind(thing, SUBJECT),
        )
        for thing in things
    )
    query = Select((SUBJECT, PREDICATE, OBJECT), (Union(branches),), limit=_FACTS_READ * len(things))
    rows = [row for row in endpoint.select(query) if row[1] in names]
    labels = linker.labels(row[2] for row in rows)
    having: dict[tuple[str, str], set[Term]] = defaultdict(set)
    for thing, predicate, value in rows:
        if len(labels[value]) <= _LONGEST_FACT:
            having[names[predicate], labels[value]].add(thing)
    facts: dict[Term, dict[str, str]] = {thing: {} for thing in things}
    for name, label in sorted(having, key=lambda fact: (len(having[fact]), fact)):
        for thing in having[name, label]:
            facts[thing].setdefault(name, f"{name}: {label}")
    return {thing: list(some.values())[:_FACTS_SHOWN] for thing, some in facts.items()}
