"""The precision of pairs, when the logs are shuffled apart and no query keeps its entities."""

import argparse
import random
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence

from benchmarks.common import one_line, open_graph, print_table
from benchmarks.templates.logs import Swapper, essence, parsed, read_pairs
from benchmarks.templates.stages import Stages
from benchmarks.templates.weights import is_fitted_on
from kgqa.sparql import render
from kgqa.templates.join import Join

_JOINED_ALONE = 1_000  # Tau 2 is slow, and a sample settles its precision.


def join_alone(
    stages: Stages, join: Join, asked: Mapping[str, Hashable], logged: Sequence[Hashable]
) -> list[object]:
    """At tau 2 there are millions of pairs, so they are counted by the join's own bit masks."""
    # For each shelf: its graphs, by how many queries of the log share one.
    sizes: list[dict[int, int]] = [defaultdict(int) for _ in join.shelves]
    homes: dict[Hashable, Counter[tuple[int, int]]] = defaultdict(Counter)
    for number, shelf in enumerate(join.shelves):
        for graph, positions in enumerate(shelf.queries):
            places = [place for position in positions for place in stages.queries[position].places]
            sizes[number][len(places)] |= 1 << graph
            for place in places:
                homes[logged[place]][number, graph] += 1
    pairs = right = paired = found = 0
    blocks = iter(join.blocks)
    questions = stages.questions[:_JOINED_ALONE]
    for question in questions:
        joined: dict[int, int] = defaultdict(int)
        for block in (block for _ in question.graphs for block in next(blocks)):
            joined[block.shelf] |= block.members
        own = homes[asked[question.phrasing.text]]
        hits = sum(count for (shelf, graph), count in own.items() if joined.get(shelf, 0) >> graph & 1)
        pairs += sum(
            size * (members & graphs).bit_count()
            for shelf, members in joined.items()
            for size, graphs in sizes[shelf].items()
        )
        right, paired, found = right + hits, paired + bool(joined), found + bool(hits)
    total = len(questions)
    return [total, pairs, right / max(pairs, 1), paired / total, found / total]


def measure(options: argparse.Namespace) -> None:
    pairs = list(parsed(read_pairs(options, "lcquad")))
    asked = {question: essence(query) for question, query in pairs}
    queries = [query for _, query in pairs]
    random.Random(1).shuffle(queries)
    logged = list(map(essence, queries))
    with open_graph(options, "dbpedia") as kg:
        swapper = Swapper(kg, queries)
        stages = Stages(kg, list(asked)[: options.limit], list(map(swapper.swapped, queries)))
        chosen = stages.selector().select(stages.questions, stages.join())
    rows = []
    marks = {each.phrasing.text: asked[each.phrasing.text] == logged[each.query.places[0]] for each in chosen}
    for pairing in chosen if options.misses else ():
        if not marks[pairing.phrasing.text]:
            print(pairing.phrasing.text, one_line(render(pairing.query.shape.query)), sep="\n  ")
    texts = [question.phrasing.text for question in stages.questions]
    held_out = [text for text in texts if not is_fitted_on(text)]
    for name, questions in (("selected", texts), ("selected, held out", held_out)):
        judged = [marks[text] for text in questions if text in marks]
        shares = [
            sum(judged) / max(len(judged), 1),
            len(judged) / len(questions),
            sum(judged) / len(questions),
        ]
        rows.append([name, len(questions), len(judged), *shares])
    for tau in range(3):
        join = stages.join(tau, first=_JOINED_ALONE)
        rows.append([f"join alone, tau {tau}", *join_alone(stages, join, asked, logged)])
    print_table(["pairs of", "questions", "pairs", "precision", "paired", "with a right pair"], rows)
