"""Ask the endpoint which candidates have matches, all in one request."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import log

from rdflib import BNode, Literal, Variable

from kgqa.compiler.ordering import narrowed
from kgqa.connection import Connection
from kgqa.endpoint import EndpointTimeout, QueryRefused, remaining_time, time_limit
from kgqa.endpoint.context import report_incomplete, report_refusal
from kgqa.errors import InputError
from kgqa.language import is_plural
from kgqa.linking import ValueKind, value_kind
from kgqa.matching.candidates import Candidate
from kgqa.matching.queries import sketch_for
from kgqa.sparql import (
    Bind,
    Group,
    Select,
    Slot,
    Term,
    Union,
    substitute,
    variables_in,
)
from kgqa.understanding import Features

SAMPLE_SIZE = 12
_SHARE_OF_TIME = 0.6

_KEY, _FOUND = Variable("key"), Variable("found")


@dataclass(frozen=True)
class Sample:
    """Some of a candidate's matches. Unless ``is_certain``, having none proves nothing."""

    terms: frozenset[Term] = frozenset()
    is_certain: bool = True


def verify(connection: Connection, candidates: Sequence[Candidate]) -> list[Sample]:
    sketches = [sketch_for(candidate.meaning, connection.profile) for candidate in candidates]
    distinct = list(dict.fromkeys(sketches))
    try:
        with time_limit((remaining_time() or connection.timeout) * _SHARE_OF_TIME):
            samples = dict(zip(distinct, _sample(connection, distinct), strict=True))
    except EndpointTimeout:
        # The best candidate may still run in time, but it was chosen without all the evidence.
        report_incomplete("The readings could not be verified in time.")
        samples = dict.fromkeys(distinct, Sample(is_certain=False))
    return [samples[sketch] for sketch in sketches]


def _sample(connection: Connection, sketches: Sequence[tuple[Slot, Group]]) -> list[Sample]:
    branches = tuple((_branch(key, *sketch),) for key, sketch in enumerate(sketches))
    try:
        table = connection.endpoint.select(Select((_KEY, _FOUND), (Union(branches),), in_order=True))
    except (QueryRefused, InputError) as error:  # The second is a term that SPARQL cannot name.
        table = None
        if len(sketches) == 1:
            report_refusal(str(error))
    # One odd candidate must not cost the others their evidence. Virtuoso may also lose constant columns.
    if table is None or any(None in row for row in table):
        half = len(sketches) // 2
        if not half:
            return [Sample(is_certain=table is None)]
        return _sample(connection, sketches[:half]) + _sample(connection, sketches[half:])
    found: list[set[Term]] = [set() for _ in sketches]
    for key, term in table:
        found[int(key)].add(term)
    return [Sample(frozenset(terms), table.complete) for terms in found]


def _branch(key: int, root: Slot, patterns: Group) -> Select:
    renaming = {variable: Variable(f"{variable}_{key}") for variable in variables_in(patterns)}
    columns = (Bind(Literal(key), _KEY), Bind(renaming.get(root, root), _FOUND))  # type: ignore[arg-type]
    return Select(
        columns,
        substitute(narrowed(patterns, variables_in(root)), renaming),
        distinct=True,
        limit=SAMPLE_SIZE,
    )


def sample_features(candidate: Candidate, sample: Sample) -> Features:
    meaning, terms = candidate.meaning, sample.terms
    things = list(meaning.root.things())
    if not terms:
        if not sample.is_certain:
            return {"match:unknown": 1}
        is_seen = not candidate.features.get("link:unseen")
        is_filtered = any(thing.comparison or any(link.negated for link in thing.links) for thing in things)
        return {
            "match:false" if meaning.is_yes_no else "match:none": 1,
            "match:none_with_class": any(thing.classes for thing in things),
            "match:none_though_seen": is_seen and not meaning.is_yes_no,
            "match:none_after_filter": is_filtered,
        }
    if meaning.is_yes_no:
        return {}
    names = {term for thing in things[1:] for term in thing.terms}
    nouns = [
        word.text for word in candidate.graph.tree.node.words if word.strength == 1 and word.part != "light"
    ]
    is_listed = not any(thing.ranking or thing.is_aggregated for thing in things)
    is_stored_count = "value:count_is_stored" in candidate.features
    return {
        "match:despite_unseen": candidate.features.get("link:unseen", 0),
        "match:only_the_name": terms <= names,
        "match:blank_nodes": is_listed
        and meaning.shows_root
        and any(isinstance(term, BNode) for term in terms),
        "match:many_for_singular": log(len(terms)) * (is_listed and bool(nouns) and not is_plural(nouns[-1])),
        "match:one_for_plural": len(terms) == 1 and is_listed and bool(nouns) and is_plural(nouns[-1]),
        "match:one_to_operate_on": len(terms) == 1 and not is_listed,
        "match:several_stored_counts": is_stored_count and is_listed and len(terms) > 1,
        "match:counts_numbers": meaning.root.counted
        and all(value_kind(term) is ValueKind.NUMBER for term in terms),
        "match:literals": sum(isinstance(term, Literal) for term in terms) / len(terms),
        "match:size": log(len(terms)),
    }
