"""Ask questions with known answers, and record each candidate reading's features and whether it is right."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from functools import cache
from typing import Any

from rdflib import URIRef

from benchmarks.training.priors import PRIORS
from kgqa import EndpointError, InputError, connect
from kgqa.connection import Connection
from kgqa.endpoint import time_limit
from kgqa.evaluation.grading import normal
from kgqa.language import tokenize
from kgqa.linking.iris import local_name
from kgqa.matching.interpreter import Verified, answer_numbers, find_candidates
from kgqa.matching.queries import query_for
from kgqa.matching.ranker import Ranker, default_ranker
from kgqa.matching.verification import SAMPLE_SIZE
from kgqa.sparql import Ask

_MOST_ROWS = 5_000
_SECONDS_A_QUESTION, _SECONDS_A_QUERY = 10, 1.5


@dataclass
class Outcome:
    """For each candidate of a question: its features, the number of its answer, and that answer's F1."""

    question: str
    rows: list[dict[str, float]]
    answers: list[int]
    marks: list[float]


def collect(endpoint: str, graph: str, items: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The outcomes of questions as plain data. A new feature has its prior until it has been trained."""
    connection = _connect(endpoint, graph)
    ranker = replace(default_ranker(), weights={**PRIORS, **default_ranker().weights})
    ranker = ranker.for_schema(is_small=connection.vocabulary.is_small)
    found = []
    for item in items:
        try:
            with time_limit(_SECONDS_A_QUESTION):
                found.append({"groups": item["groups"], **asdict(find_outcome(connection, ranker, item)[0])})
        except EndpointError as error:
            print(f"Skipped {item['question']!r}: {error}")
    return found


@cache
def _connect(endpoint: str, graph: str) -> Connection:
    kg = connect(endpoint, graph=f"urn:graph:{graph}", timeout=120)
    kg.ask("Who is the first?")  # The survey must not count against a question's time.
    return kg.connection


def find_outcome(
    connection: Connection, ranker: Ranker, item: dict[str, Any]
) -> tuple[Outcome, list[Verified]]:
    """An item without ``answers`` is foreign to the graph, so that every reading of it is wrong."""
    verified = find_candidates(connection, tokenize(item["question"]), ranker, exhaustive="answers" in item)
    rows = [
        {name: round(float(value), 4) for name, value in each.candidate.features.items()} for each in verified
    ]
    marks = [_mark(connection, each, item) if "answers" in item else 0.0 for each in verified]
    return Outcome(item["question"], rows, answer_numbers(verified), marks), verified


def _mark(connection: Connection, verified: Verified, item: dict[str, Any]) -> float:
    meaning, sample = verified.candidate.meaning, verified.sample.terms
    gold = {normal(value) for value in item["answers"]}
    things = list(meaning.root.things())
    if not gold:
        # Only the reading that asks for the deleted fact rightly finds nothing.
        names = [local_name(step.predicate) for thing in things for link in thing.links for step in link.path]
        return float(not sample and names == [local_name(URIRef(item["predicate"]))])
    is_plain = not any(thing.ranking or thing.is_aggregated or thing.role for thing in things)
    if is_plain and meaning.is_yes_no:
        return float(gold == {str(bool(sample)).lower()})
    if not sample and not meaning.root.counted:
        return 0.0
    if is_plain:
        found = _values(connection, sample, item)
        if len(sample) < SAMPLE_SIZE:
            return _f1(found, gold)
        if not found <= gold:
            return 0.5 * _f1(found, gold)  # It is wrong, and how wrong is not worth a request.
    try:
        query = query_for(meaning, connection.profile)
        with time_limit(_SECONDS_A_QUERY):
            if isinstance(query, Ask):
                return float(gold == {str(connection.endpoint.ask(query)).lower()})
            table = connection.endpoint.select_all(query, max_rows=_MOST_ROWS)
    except (EndpointError, InputError):
        return 0.0  # A reading that cannot be run is a wrong one.
    return _f1(_values(connection, [cell for row in table for cell in row if cell is not None], item), gold)


def _values(connection: Connection, terms: Iterable[Any], item: dict[str, Any]) -> set[str]:
    if item.get("by_label"):
        return {normal(label.lower()) for label in connection.linker.labels(terms).values()}
    return {normal(term) for term in terms}


def _f1(found: set[str], gold: set[str]) -> float:
    return 2 * len(found & gold) / (len(found) + len(gold))
