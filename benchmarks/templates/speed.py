"""The time and memory of a join of the paper's size, and what each filter prunes."""

import argparse
import resource
from collections.abc import Iterator, Sequence
from itertools import cycle, islice

from benchmarks.common import open_graph, print_table
from benchmarks.templates.logs import Swapper, parsed, read_pairs, reworded
from benchmarks.templates.stages import Stages
from kgqa.sparql import Query

QUESTIONS, QUERIES = 5_810, 73_057


def distinct_questions(pairs: Sequence[tuple[str, Query]], swapper: Swapper) -> Iterator[str]:
    """The questions, and then the same about other entities."""
    seen = dict.fromkeys(question for question, _ in pairs)
    yield from list(seen)
    for question, query in cycle(pairs):
        if (other := reworded(question, swapper.swaps(query))) and other not in seen:
            seen[other] = None
            yield other


def measure(options: argparse.Namespace) -> None:
    pairs = list(parsed(read_pairs(options, "lcquad", "qald9")))
    size = options.limit or QUESTIONS
    with open_graph(options, "dbpedia") as kg:
        swapper = Swapper(kg, [query for _, query in pairs])
        questions = list(islice(distinct_questions(pairs, swapper), size))
        queries = [swapper.swapped(query) for _, query in islice(cycle(pairs), QUERIES * size // QUESTIONS)]
        stages = Stages(kg, questions, queries)
        join = stages.join()
        with stages.timing("selection"):
            stages.selector().select(stages.questions, join)
    print(
        f"{len(questions):,} questions, {len(queries):,} queries, {len(stages.queries):,} distinct and usable"
    )
    print_table(["stage", "seconds"], [[stage, round(time)] for stage, time in stages.seconds.items()])
    total = sum(join.fates.values())
    fates = [[fate, f"{count:,}", f"{count / total:.2%}"] for fate, count in join.fates.items()]
    print_table(["settled by", "pairs of distinct graphs", "share"], fates)
    own, worker = (
        resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    # A worker's peak may count what it shared with its parent as it started.
    print(f"Peak memory: {own // 1024:,} MB, and at most {worker // 1024:,} MB in a worker")
