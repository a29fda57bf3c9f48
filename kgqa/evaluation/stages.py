"""At which stage a question went wrong."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from rdflib import URIRef

from kgqa.answer import Answer
from kgqa.errors import EndpointError
from kgqa.evaluation.grading import grade, normal
from kgqa.linking import Profile
from kgqa.linking.iris import local_name
from kgqa.sparql import Aggregate, Ask, Call, Exists, Minus, Query, Select, Triple, descendants, walk

STAGES = ("linking", "structure", "relation", "operator", "ranking", "error")

_READINGS_TRIED = 5


def failed_stage(answer: Answer, gold: Collection[str], query: Query | None, profile: Profile) -> str:
    """``ranking`` if a runner-up is right, and otherwise the first stage that departs from the gold."""
    if any(_is_right(reading, gold) for reading in answer.readings[1:_READINGS_TRIED]):
        return "ranking"
    if query is None:
        return _guess(answer, gold)
    wanted = _Parts.of(query, profile)
    found = [_Parts.of(reading.query, profile) for reading in answer.interpretation.readings]
    linked = [parts for parts in found if wanted.things <= parts.things]
    if not linked:
        return "linking"
    if any(parts.predicates == wanted.predicates and parts.operators != wanted.operators for parts in linked):
        return "operator"
    best = linked[0]
    if len(best.predicates) == len(wanted.predicates) and best.predicates != wanted.predicates:
        return "relation"
    return "operator" if wanted.operators - best.operators else "structure"


def _is_right(reading: Answer, gold: Collection[str]) -> bool:
    try:
        return grade(reading, gold).f1 == 1
    except EndpointError:
        return False


def _guess(answer: Answer, gold: Collection[str]) -> str:
    """With no gold query there are only symptoms to go by."""
    if answer.reading is None:
        return "linking"
    is_yes_or_no = {normal(value) for value in gold} in ({"true"}, {"false"})
    is_count = len(gold) == 1 and normal(next(iter(gold))) == str(len(answer))
    if is_count or is_yes_or_no != isinstance(answer.reading.query, Ask) or grade(answer, gold).recall == 1:
        return "operator"
    return "structure" if answer.reading.unused else "relation"


@dataclass(frozen=True)
class _Parts:
    things: frozenset[URIRef]
    predicates: frozenset[str]
    operators: frozenset[str]

    @classmethod
    def of(cls, query: Query, profile: Profile) -> _Parts:
        nodes = [query, *descendants(query.where), *descendants(getattr(query, "columns", ()))]
        triples = [pattern for pattern in walk(query) if isinstance(pattern, Triple)]
        predicates = {triple.predicate for triple in triples if isinstance(triple.predicate, URIRef)}
        things = {node for node in nodes if isinstance(node, URIRef) and not profile.is_schema(node)}
        # The same local name in another namespace, as in dbo: and dbp:, is the same relation.
        facts = {local_name(iri).lower() for iri in predicates if not profile.predicate(iri).is_metadata}
        return cls(
            frozenset(things - predicates), frozenset(facts), frozenset(filter(None, map(_operator, nodes)))
        )


def _operator(node: object) -> str | None:
    match node:
        case Ask():
            return "yes or no"
        case Aggregate("MIN" | "MAX") | Select(order_by=(_, *_), limit=int()):
            return "superlative"
        case Aggregate(function):
            return function
        case Exists(negated=True) | Minus():
            return "negation"
        case Call("<" | "<=" | ">" | ">="):
            return "comparison"
    return None
