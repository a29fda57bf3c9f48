"""Train the ranker over all parsers' readings, its confidence, and its judgement of when to decline.

    python -m benchmarks.training.judge ENDPOINT GRAPHS_DIR WORK_DIR

ENDPOINT must hold each shared graph and each graph of GRAPHS_DIR as ``urn:graph:NAME``. The learned parser
was trained on none of them. The questions' rivals are kept in WORK_DIR, so a run that was stopped resumes.
"""

from __future__ import annotations

import argparse
import json
import os
import random
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from rdflib import URIRef

import kgqa
from benchmarks.rows import has_gold_rows
from benchmarks.training.fitting import fit_chance, fit_ranking, winners
from benchmarks.training.outcomes import Outcome
from benchmarks.training.variants import Item, read_items
from kgqa import matching
from kgqa.endpoint import time_limit
from kgqa.evaluation.grading import grade
from kgqa.jobs import run_job
from kgqa.ranking.contest import hold_contest, parse_turn
from kgqa.ranking.evidence import features_of
from kgqa.ranking.ranker import answer_numbers
from kgqa.ranking.rivals import ROWS_TRIED, Rival
from kgqa.sparql import descendants

SHIPPED = Path(kgqa.__file__).parent / "ranking/data/ranker.json"

_SAMPLE_GRAPHS = ("company", "dining", "league", "library", "wildlife")
_QUESTIONS_OF = {
    **{f"{name}/train.jsonl": 70 for name in _SAMPLE_GRAPHS},
    **{f"depleted-{name}/train.jsonl": 25 for name in ("company", "league", "library", "metaqa")},
    "geo/train.jsonl": 160,
    **{f"metaqa/train-{hops}hop.jsonl.gz": 50 for hops in (1, 2, 3)},
    **{f"pathquestion/train-{hops}hop.jsonl.gz": 50 for hops in (2, 3)},
}
_FOREIGN = 12
_FOLDS = 5
_SECONDS_A_QUESTION = 30
_RISING = ("standing:", "support:", "learned:probability", "rules:confidence", "question:best agree")
_FALLING = ("left:", "doubt:", "question:lacks", "rules:unused")


@dataclass
class Judged(Outcome):
    graph: str
    is_answerable: bool


def tasks(folders: list[Path]) -> Iterator[tuple[str, str, list[Item]]]:
    """Each batch's name, graph and questions. One with neither ``rows`` nor ``answers`` has no answer."""
    for path in sorted(folders[0].glob("practice-*/train.jsonl")):
        yield path.parent.name, path.parent.name, read_items(path)
    sampled = {}
    for file, count in _QUESTIONS_OF.items():
        items = read_items(next(path for folder in folders if (path := folder / file).exists()))
        sampled[file] = random.Random(0).sample(items, min(count, len(items)))
        yield file.replace("/", "-").split(".")[0], file.split("/")[0], sampled[file]
    for graph in (*_SAMPLE_GRAPHS, "geo"):
        others = [item for name in _SAMPLE_GRAPHS if name != graph for item in sampled[f"{name}/train.jsonl"]]
        chosen = random.Random(graph).sample(others, _FOREIGN)
        yield f"{graph}-foreign", graph, [{"question": item["question"]} for item in chosen]


def collect(endpoint: str, work: Path, task: tuple[str, str, list[Item]]) -> list[Judged]:
    name, graph, items = task
    path = work / f"{name}.json"
    if not path.exists():
        found = []
        with kgqa.connect(endpoint, graph=f"urn:graph:{graph}", timeout=120) as kg:
            for item in items:
                try:
                    with time_limit(_SECONDS_A_QUESTION if found else None):
                        found.append(vars(_judged(kg, graph, item)))
                except kgqa.EndpointError as error:
                    print(f"Skipped {item['question']!r}: {error}")
        path.write_text(json.dumps(found))
    return [Judged(**each) for each in json.loads(path.read_text())]


def _judged(kg: kgqa.KnowledgeGraph, graph: str, item: Item) -> Judged:
    question, connection = item["question"], kg.connection
    parsed = parse_turn(connection, question, item.get("before", ()))
    ruled = () if parsed.question.history else matching.interpret(connection, question).readings
    rivals = hold_contest(connection, parsed, ruled).rivals
    rows = [
        {name: round(float(value), 4) for name, value in row.items() if value}
        for row in features_of(parsed, rivals)
    ]
    marks = [float(_is_right(kg, rival, item)) for rival in rivals]
    return Judged(
        question, rows, answer_numbers(rivals), marks, graph, not item.keys().isdisjoint({"rows", "answers"})
    )


def _is_right(kg: kgqa.KnowledgeGraph, rival: Rival, item: Item) -> bool:
    if "deleted" in item:  # The right reading finds nothing.
        return rival.rows == [] and URIRef(item["predicate"]) in descendants(rival.reading.query)
    if not rival.rows or not (item.get("rows") or item.get("answers")):
        return False
    is_whole = len(rival.rows) < ROWS_TRIED
    if not is_whole and len(item.get("rows") or item["answers"]) < ROWS_TRIED / 2:
        return False
    table = kgqa.endpoint.Table(("",) * len(rival.rows[0]), list(rival.rows)) if is_whole else None
    answer = kgqa.Answer(kg.connection, matching.Interpretation("", (rival.reading,)), table=table)
    return (
        has_gold_rows(answer, item)
        if "rows" in item
        else grade(answer, [str(each) for each in item["answers"]]).f1 == 1
    )


def fit(outcomes: list[Judged]) -> dict:
    """The confidence is fitted to rankings of graphs that the ranking did not see."""
    outcomes = [each for each in outcomes if each.rows]
    won = list(winners(folds_by_graph(outcomes), {}))
    rows = [each.row for each in won]
    return fit_ranking(outcomes, {}) | {
        "certainty": fit_chance(rows, [each.is_right for each in won], _RISING, _FALLING),
        "answerability": fit_chance(rows, [each.outcome.is_answerable for each in won], _RISING, _FALLING),
    }


def folds_by_graph(outcomes: list[Judged]) -> list[list[Judged]]:
    def fold(graph: str) -> int:
        for affix in ("-direct", "-modelled", "-gapped", "depleted-"):
            graph = graph.replace(affix, "")
        return zlib.crc32(graph.encode()) % _FOLDS

    return [[each for each in outcomes if fold(each.graph) == number] for number in range(_FOLDS)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("endpoint")
    parser.add_argument("graphs", type=Path)
    parser.add_argument("work", type=Path)
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    batches = list(tasks([options.graphs, Path(os.environ["KGQA_DATA"])]))
    found = [
        each
        for batch in run_job(partial(collect, options.endpoint, options.work), batches, label="Asking")
        for each in batch
    ]
    SHIPPED.parent.mkdir(exist_ok=True)
    SHIPPED.write_text(json.dumps(fit(found), separators=(",", ":")) + "\n")
    print(f"Trained on {len(found):,} questions.")


if __name__ == "__main__":
    main()
