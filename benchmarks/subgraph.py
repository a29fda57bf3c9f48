"""Measure the share of gold answers among a subgraph's nodes, for BiDPPR and PRN.

    python -m benchmarks.subgraph URL [--sets metaqa/dev-3hop ...] [--limit N] [--given-topic] [--misses]

The endpoint holds each graph of $KGQA_DATA as urn:graph:NAME. Questions whose answer is yes, no or a count
are left out, since that answer is no node.
"""

import argparse
import os
import random
import re
import statistics
from collections import defaultdict
from pathlib import Path

import kgqa
from kgqa.evaluation.grading import normal
from kgqa.files import Row, read_json_lines
from kgqa.jobs import progress_bar
from kgqa.retrieval import METHODS
from kgqa.text import text_table

SETS = ("metaqa/dev-1hop", "metaqa/dev-2hop", "metaqa/dev-3hop", "dbpedia/qald9-dev")
_COMPUTED = re.compile(r"\bASK\b|\bSELECT\b[^{]*\bCOUNT\s*\(", re.IGNORECASE)


def add_data_option(parser: argparse.ArgumentParser) -> None:
    folder = os.environ.get("KGQA_DATA")
    parser.add_argument("--data", type=Path, default=folder, required=not folder, help="default: $KGQA_DATA")


def read_set(data: Path, name: str, limit: int | None) -> list[Row]:
    """A seeded sample of a question file such as "metaqa/dev-2hop", which may be compressed."""
    path = data / f"{name}.jsonl"
    items = list(read_json_lines(path if path.exists() else f"{path}.gz"))
    random.Random(0).shuffle(items)
    return items[:limit]


def graph_of(name: str) -> str:
    return f"urn:graph:{name.partition('/')[0]}"


def recall(subgraph: kgqa.Subgraph, item: Row) -> float:
    gold = {normal(answer) for answer in item["answers"]}
    return len(gold & {normal(node) for node in subgraph.nodes}) / len(gold)


def measure(kg: kgqa.KnowledgeGraph, name: str, options: argparse.Namespace) -> list[str]:
    items = [
        item for item in read_set(options.data, name, None) if not _COMPUTED.search(item.get("sparql", ""))
    ]
    items = [item for item in items if item["answers"]][: options.limit]
    recalls, nodes, whole = defaultdict(list), [], []
    hops = re.search(r"(\d)hop", name)
    with progress_bar(name, total=len(items)) as bar:
        for item in items:
            given = {"topic": item["topic"], "hops": int(hops[1])} if options.given_topic else {}
            for size in options.sizes:
                for method in options.methods:
                    subgraph = kg.subgraph(item["question"], size=size, method=method, **given)
                    recalls[size, method].append(share := recall(subgraph, item))
                    if len(recalls) == 1 or (size, method) == next(iter(recalls)):
                        nodes.append(len(subgraph))
                        whole.append(subgraph.complete)
                        if options.misses and share < 1:
                            topics = subgraph.texts(subgraph.topics)
                            print(
                                f"{share:.2f} of {len(item['answers'])}",
                                item["question"],
                                topics,
                                subgraph.hops,
                            )
            bar.update()
    means = [f"{statistics.mean(shares):.3f}" for shares in recalls.values()]
    return [name, str(len(items)), *means, f"{statistics.mean(nodes):.0f}", f"{statistics.mean(whole):.0%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("url")
    add_data_option(parser)
    parser.add_argument("--sets", nargs="+", default=SETS)
    parser.add_argument("--sizes", nargs="+", type=int, default=[500, 50])
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--limit", type=int, help="questions from each set")
    parser.add_argument("--given-topic", action="store_true", help="pass the gold topic and number of hops")
    parser.add_argument("--misses", action="store_true", help="print the questions that lose answers")
    options = parser.parse_args()

    rows = []
    for name in options.sets:
        with kgqa.connect(options.url, graph=graph_of(name), timeout=120) as kg:
            rows.append(measure(kg, name, options))
    columns = [f"{method} {size}" for size in options.sizes for method in options.methods]
    print(text_table(rows, header=["set", "questions", *columns, "mean nodes", "complete"]))


if __name__ == "__main__":
    main()
