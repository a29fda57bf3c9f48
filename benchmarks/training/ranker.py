"""Train the ranker. Needs LightGBM.

    python -m benchmarks.training.ranker ENDPOINT GRAPHS_DIR WORK_DIR [--leave-out GROUP --out FILE]

ENDPOINT must hold each shared graph and each graph of GRAPHS_DIR as ``urn:graph:NAME``. The candidates of
the training questions are found with the ranker that is installed, and kept in WORK_DIR for later runs.
"""

from __future__ import annotations

import argparse
import json
import os
import random
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import kgqa
from benchmarks.training.fitting import fit
from benchmarks.training.outcomes import Outcome, collect
from benchmarks.training.variants import Item, read_items
from kgqa.jobs import chunked, run_job

SHIPPED = Path(kgqa.__file__).parent / "matching/data/ranker.json"
_FOREIGN_PER_FILE = 4


class Source(NamedTuple):
    """So many questions of a file. Leaving a ``group`` out removes all that comes from its graph."""

    group: str
    file: str
    count: int = 2_000

    @property
    def graph(self) -> str:
        return self.file.split("/")[0]


_WRITTEN = ("company", "dining", "league", "library", "wildlife")
SOURCES = (
    *(Source(name, f"{name}/train.jsonl") for name in _WRITTEN),
    *(Source(name, f"depleted-{name}/train.jsonl") for name in ("company", "league", "library", "metaqa")),
    Source("geo", "geo/train.jsonl"),
    *(Source("metaqa", f"metaqa/train-{hops}hop.jsonl.gz", n) for hops, n in ((1, 200), (2, 170), (3, 110))),
    *(Source("pathquestion", f"pathquestion/train-{hops}hop.jsonl.gz", 110) for hops in (2, 3)),
    Source("dbpedia", "planted/train.jsonl"),
)


def questions(source: Source, folders: list[Path]) -> list[Item]:
    items = read_items(next(path for folder in folders if (path := folder / source.file).exists()))
    return random.Random(0).sample(items, min(source.count, len(items)))


def tasks(folders: list[Path]) -> Iterator[tuple[str, str, list[Item]]]:
    """Each batch's name, graph and questions: a graph's own, and those of others, which it cannot answer."""
    own = {source: questions(source, folders) for source in SOURCES}
    for source, items in own.items():
        name = source.file.replace("/", "-").split(".")[0]
        yield name, source.graph, [{**item, "groups": [source.group]} for item in items]
    whole = [source for source in SOURCES if not source.graph.startswith("depleted")]
    for graph, group in {source.graph: source.group for source in whole}.items():
        # DBpedia can answer questions about films, people and places.
        others = [
            each for each in whole if each.group != group and (group != "dbpedia" or each.group in _WRITTEN)
        ]
        foreign = [
            {"question": item["question"], "groups": [group, other.group]}
            for other in others
            for item in random.Random(graph).sample(
                own[other], _FOREIGN_PER_FILE * (1 + (group == "dbpedia"))
            )
        ]
        yield f"{graph}-foreign", graph, foreign


def outcomes(endpoint: str, graphs: Path, work: Path, leave_out: str | None = None) -> Iterator[Outcome]:
    work.mkdir(parents=True, exist_ok=True)
    for name, graph, items in tasks([graphs, Path(os.environ["KGQA_DATA"])]):
        path = work / f"{name}.json"
        if not path.exists():
            batches = run_job(partial(collect, endpoint, graph), list(chunked(items, 10)), label=name)
            path.write_text(json.dumps([each for batch in batches for each in batch]))
        for stored in json.loads(path.read_text()):
            if leave_out not in stored.pop("groups"):
                yield Outcome(**stored)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("endpoint")
    parser.add_argument("graphs", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--leave-out", choices=sorted({source.group for source in SOURCES}))
    parser.add_argument("--out", type=Path, default=SHIPPED)
    args = parser.parse_args()
    found = list(outcomes(args.endpoint, args.graphs, args.work, args.leave_out))
    args.out.write_text(json.dumps(fit(found), separators=(",", ":")) + "\n")
    print(f"Trained on {len(found):,} questions.")


if __name__ == "__main__":
    main()
