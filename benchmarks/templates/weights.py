"""Fit the weights of pairs and of readings, with no dev question or query.

Pairs: half of the questions, against a log with swapped entities. Readings: templates are built from most
pairs, and the rest are reworded to be about entities for which this graph has an answer.
"""

import argparse
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from rdflib import URIRef, Variable
from scipy.optimize import minimize

import kgqa
from benchmarks.common import open_graph
from benchmarks.templates.logs import Swapper, entities, essence, pairs_without_dev, reworded
from benchmarks.templates.stages import Stages
from kgqa.matching.merging import first_rows
from kgqa.sparql import Ask, Query, Select, render, substitute
from kgqa.templates import TemplateReader

#: The candidates for one question: each one's features, and whether it is right.
Contest = Sequence[tuple[Mapping[str, float], bool]]

_HELD_OUT = 900
_SHRINKAGE = 0.3
# Few examples have these, and chance must not give them the wrong sign.
_BOUNDS = {
    **dict.fromkeys(("changed terms", "changed namespaces", "disorder", "names apart"), (None, -0.1)),
    **dict.fromkeys(("loose names", "other names", "only the name", "unpaid class"), (None, -0.5)),
    **dict.fromkeys(("support", "same wording", "term uses"), (0.1, None)),
}


def is_fitted_on(question: str) -> bool:
    return zlib.crc32(question.encode()) % 2 == 0


def fit(contests: Sequence[Contest]) -> dict[str, float]:
    """A softmax over each question's candidates and "none of them", which scores 0."""
    names = sorted({name for contest in contests for features, _ in contest for name in features})
    tables = [
        (
            np.array([[features.get(name, 0.0) for name in names] for features, _ in contest], dtype=float),
            np.array([is_right for _, is_right in contest]),
        )
        for contest in contests
        if contest
    ]

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        total, slope = _SHRINKAGE * weights @ weights, 2 * _SHRINKAGE * weights
        for rows, right in tables:
            odds = np.exp(rows @ weights)
            total, slope = total + np.log1p(odds.sum()), slope + odds @ rows / (1 + odds.sum())
            if right.any():
                total, slope = (
                    total - np.log(odds[right].sum()),
                    slope - odds[right] @ rows[right] / odds[right].sum(),
                )
        return total, slope

    bounds = [_BOUNDS.get(name, (None, None)) for name in names]
    best = minimize(loss, np.zeros(len(names)), jac=True, method="L-BFGS-B", bounds=bounds).x
    return {name: round(float(weight), 1) for name, weight in zip(names, best, strict=True)}


def pair_contests(kg: kgqa.KnowledgeGraph, pairs: Sequence[tuple[str, Query]]) -> Iterator[Contest]:
    swapper = Swapper(kg, [query for _, query in pairs])
    asked = {question: essence(query) for question, query in pairs if is_fitted_on(question)}
    logged = [essence(query) for _, query in pairs]
    stages = Stages(kg, list(asked), [swapper.swapped(query) for _, query in pairs])
    candidates = stages.selector().candidates(stages.questions, stages.join())
    for question, pairings in zip(stages.questions, candidates, strict=True):
        own = asked[question.phrasing.text]
        yield [(each.features, logged[each.query.places[0]] == own) for each in pairings]


def answerable(kg: kgqa.KnowledgeGraph, question: str, query: Query) -> tuple[str, Query] | None:
    """The question and its query about other entities, for which the graph has the facts."""
    blanks = {term: Variable(f"entity{number}") for number, term in enumerate(entities(query))}
    if not blanks or not reworded(question, {term: term for term in blanks}):
        return None
    search = Select(tuple(blanks.values()), substitute(query.where, blanks), limit=50)
    table = kg.connection.endpoint.select(search)
    rows = [row for row in table if len({term for term in row if isinstance(term, URIRef)}) == len(row)]
    if not rows:
        return None
    swaps = dict(zip(blanks, rows[zlib.crc32(question.encode()) % len(rows)], strict=True))
    if isinstance(query, Ask) and is_fitted_on(question):  # The log's are all true, so make half false.
        last = list(blanks)[-1]
        swaps[last] = rows[0][-1] if rows[0][-1] != swaps[last] else rows[-1][-1]
    other = reworded(question, swaps)
    return (other, substitute(query, swaps)) if other else None


def reading_contests(kg: kgqa.KnowledgeGraph, pairs: Sequence[tuple[str, Query]]) -> Iterator[Contest]:
    """``kg`` has templates from other pairs than these."""
    reader = TemplateReader(kg.connection)
    for question, query in filter(None, (answerable(kg, *pair) for pair in pairs)):
        (gold,) = first_rows(
            kg.connection.endpoint, [replace(query, distinct=True) if isinstance(query, Select) else query]
        )
        leaders = {
            trial.rows: trial for trial in sorted(reader.trials(question), key=lambda trial: trial.score)
        }
        yield [(trial.features, rows == gold) for rows, trial in leaders.items()]


def measure(options: argparse.Namespace) -> None:
    pairs = pairs_without_dev(options)
    held_out, logged = pairs[:_HELD_OUT], pairs[_HELD_OUT:]
    with open_graph(options, "dbpedia") as kg:
        print("PAIR_WEIGHTS =", fit(list(pair_contests(kg, pairs))), flush=True)
        kg.learn_templates([question for question, _ in logged], [render(query) for _, query in logged])
        print("READING_WEIGHTS =", fit(list(reading_contests(kg, held_out))))
