"""Measure the share of gold answers among a subgraph's nodes, for BiDPPR and PRN.

    python -m benchmarks.subgraph [--endpoint URL] [--limit N] [--sets metaqa/dev-3hop ...] [--given-topic]

Questions whose answer is yes, no or a count are left out, since that answer is no node.
"""

import argparse
import re
import statistics
from collections import defaultdict
from itertools import product

import kgqa
from benchmarks.common import add_misses_option, argument_parser, open_graph, print_table, records
from kgqa.evaluation.grading import normal
from kgqa.files import Row
from kgqa.jobs import progress_bar
from kgqa.retrieval import METHODS

SETS = ("metaqa/dev-1hop", "metaqa/dev-2hop", "metaqa/dev-3hop", "dbpedia/qald9-dev")
_COMPUTED = re.compile(r"\bASK\b|\bSELECT\b[^{]*\bCOUNT\s*\(", re.IGNORECASE)


def recall(subgraph: kgqa.Subgraph, item: Row) -> float:
    gold = {normal(answer) for answer in item["answers"]}
    return len(gold & {normal(node) for node in subgraph.nodes}) / len(gold)


def measure(kg: kgqa.KnowledgeGraph, name: str, options: argparse.Namespace) -> list[object]:
    items = [item for item in records(options, name) if not _COMPUTED.search(item.get("sparql", ""))]
    items = [item for item in items if item["answers"]][: options.limit]
    hops = re.search(r"(\d)hop", name)
    ways = list(product(options.sizes, options.methods))
    recalls, nodes, whole = defaultdict(list), [], []
    with progress_bar(name, total=len(items)) as bar:
        for item in items:
            given = {"topic": item["topic"], "hops": int(hops[1])} if options.given_topic and hops else {}
            found = [
                kg.subgraph(item["question"], size=size, method=method, **given) for size, method in ways
            ]
            for way, subgraph in zip(ways, found, strict=True):
                recalls[way].append(recall(subgraph, item))
            first = found[0]
            nodes.append(len(first))
            whole.append(first.complete)
            if options.misses and (share := recall(first, item)) < 1:
                print(f"{share:.2f}", item["question"], first.texts(first.topics), first.hops)
            bar.update()
    means = [statistics.fmean(recalls[way]) for way in ways]
    return [name, len(items), *means, round(statistics.fmean(nodes)), f"{statistics.fmean(whole):.0%}"]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--sets", nargs="+", default=SETS)
    parser.add_argument("--sizes", nargs="+", type=int, default=[500, 50])
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--given-topic", action="store_true", help="pass MetaQA's gold topic and hops")
    add_misses_option(parser)
    options = parser.parse_args()

    rows = []
    for name in options.sets:
        with open_graph(options, name) as kg:
            rows.append(measure(kg, name, options))
    columns = [f"{method} {size}" for size, method in product(options.sizes, options.methods)]
    print_table(["set", "questions", *columns, "mean nodes", "complete"], rows)


if __name__ == "__main__":
    main()
