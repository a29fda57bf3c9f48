"""Compare HWspan with the two-step method of IMPROVE-QA, on the corrections of `benchmarks.refine`.

    python -m benchmarks.two_step [--endpoint URL] [--limit N] [FILES ...]

The two-step method mines every pattern that half of the positive answers have, measures each qualified
one, and then picks a greedy weighted cover. Both methods search the same primary neighbourhood graphs for
patterns of the same size, so fetching those is timed apart. Mining is cut off at 20,000 patterns, which
favours the two-step method. Search times are processor time.
"""

import argparse
import math
import statistics
import time
from collections.abc import Iterator
from itertools import islice

from benchmarks.common import argument_parser, open_graph, print_table, questions
from benchmarks.refine import FILES
from benchmarks.simulation import user_feedback
from kgqa.feedback.clues import Clues
from kgqa.feedback.frames import frame_of
from kgqa.feedback.hwspan import Found, PatternSpace, cover, weighted
from kgqa.feedback.marks import read_feedback
from kgqa.feedback.patterns import Tree
from kgqa.feedback.primary import Marks, PrimaryGraphs

MOST_PATTERNS = 20_000


def frequent_patterns(space: PatternSpace) -> Iterator[tuple[Tree, Marks]]:
    graphs = space.graphs
    least_support = math.ceil(graphs.positive.bit_count() / 2)
    level: list[tuple[Tree, int]] = [(frozenset(), 0)]
    for _ in range(space.largest):
        parents, level = level, []
        for parent, frontier in parents:
            for index in range(frontier, len(graphs.branches)):
                tree = parent | {graphs.branches[index]}
                marks = graphs.matched(tree)
                if (marks & graphs.positive).bit_count() >= least_support:
                    level.append((tree, index + 1))
                    yield tree, marks


def two_step(space: PatternSpace, wanted: Marks, unwanted: Marks) -> list[Found] | None:
    mined = islice(frequent_patterns(space), MOST_PATTERNS)
    qualified = [space.measure(tree, marks) for tree, marks in mined if not marks & unwanted]
    members = []
    while wanted:
        useful = [
            found for found in qualified if found.marks & wanted and space.can_join_union(found, wanted)
        ]
        if not useful:
            return None
        members.append(min(useful, key=lambda found: weighted(found.script.cost, found.marks & wanted)))
        wanted &= ~members[-1].marks
    return members


def measure(options: argparse.Namespace, name: str) -> list[object]:
    fetching, fast, slow, as_near = [], [], [], []
    with open_graph(options, name) as kg:
        for example in questions(options, name, options.limit):
            answer = kg.ask(example.question)
            marks = user_feedback(answer, example)
            frame = frame_of(answer.reading.query if answer.reading else None)
            if marks is None or frame.is_computed:
                continue
            given = (marks["right"], marks["wrong"], marks["missing"])
            feedback = read_feedback(kg.connection, answer.values, given, are_labels=False)
            clues = Clues(kg.connection, example.question)
            started = time.perf_counter()
            graphs = PrimaryGraphs(kg.connection, frame, clues, feedback.positives, feedback.wrong)
            fetching.append(time.perf_counter() - started)
            costs = []
            for method, seconds in ((cover, fast), (two_step, slow)):
                started = time.process_time()
                members = method(PatternSpace(graphs, frame, clues), graphs.positive, graphs.negative)
                seconds.append(time.process_time() - started)
                costs.append(math.inf if members is None else sum(found.script.cost for found in members))
            as_near.append(costs[0] <= costs[1] + 1e-9)
    if not fetching:
        return [name, 0, *"------"]
    fetch, hwspan, baseline = map(statistics.fmean, (fetching, fast, slow))
    ratios = baseline / hwspan, (fetch + baseline) / (fetch + hwspan)
    return [name, len(fetching), fetch, hwspan, baseline, *ratios, statistics.fmean(as_near)]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("files", nargs="*", default=FILES, help="question files, without their suffixes")
    options = parser.parse_args()
    header = ["file", "refined", "fetch s", "HWspan s", "two-step s", "ratio", "with fetch", "HWspan as near"]
    print_table(header, [measure(options, name) for name in options.files])


if __name__ == "__main__":
    main()
