"""Measure `learn_relations` on PathQuestion's graph, with pairs from known paths, a fifth of them wrong.

    python -m benchmarks.relations [--endpoint URL] [--limit PHRASES] [--pairs N]

The known paths are all those of two and three predicates that join enough pairs without passing a person
twice. A wrong pair is the start of one true pair with the end of another, or with any person.
"""

import random
import time
from collections import defaultdict
from typing import Any

from rdflib import Variable

import kgqa
from benchmarks.common import add_misses_option, argument_parser, open_graph, print_table
from kgqa.linking.iris import local_name
from kgqa.sparql import Path, Select, Step, Triple

Pairs = list[tuple[Any, Any]]


def known_paths(kg: kgqa.KnowledgeGraph, least_pairs: int) -> dict[Path, Pairs]:
    fact = Variable("s"), Variable("p"), Variable("o")
    edges = defaultdict(list)
    for subject, predicate, object_ in kg.connection.endpoint.select_all(Select(fact, (Triple(*fact),))):
        if not kg.connection.profile.predicate(predicate).is_metadata:
            edges[subject].append((Step(predicate), object_))
    pairs = defaultdict(set)
    walks: list[tuple[Path, tuple[Any, ...]]] = [((), (start,)) for start in edges]
    for length in (1, 2, 3):
        walks = [
            ((*path, step), (*nodes, node))
            for path, nodes in walks
            for step, node in edges.get(nodes[-1], ())
            if node not in nodes
        ]
        for path, nodes in walks if length > 1 else ():
            pairs[path].add((nodes[0], nodes[-1]))
    return {path: sorted(pairs[path]) for path in sorted(pairs) if len(pairs[path]) >= least_pairs}


def draw(true: Pairs, people: list[Any], count: int, chance: random.Random) -> Pairs:
    drawn = chance.sample(true, count - count // 5)
    while len(drawn) < count:
        pair = chance.choice(true)[0], chance.choice([chance.choice(true)[1], chance.choice(people)])
        drawn += [] if pair in true else [pair]
    chance.shuffle(drawn)
    return drawn


def main() -> None:
    parser = argument_parser(__doc__)
    add_misses_option(parser)
    parser.add_argument("--pairs", type=int, default=20, help="for each phrase (default: 20)")
    options = parser.parse_args()
    chance = random.Random(0)
    rows = []
    with open_graph(options, "pathquestion") as kg:
        known = known_paths(kg, options.pairs)
        people = sorted({start for pairs in known.values() for start, _ in pairs})
        paths = chance.sample(list(known), min(len(known), options.limit or len(known)))
        phrases = {
            f"phrase {n}": draw(known[path], people, options.pairs, chance) for n, path in enumerate(paths)
        }
        for name, calls in (
            ("all at once", [phrases]),
            ("one at a time", [dict([item]) for item in phrases.items()]),
        ):
            kg.connection.endpoint.clear_cache()
            started = time.perf_counter()
            found = [ranked for call in calls for ranked in kg.learn_relations(call, progress=False).values()]
            misses = [
                (path, ranked)
                for path, ranked in zip(paths, found, strict=True)
                if not ranked or ranked[0].path != path
            ]
            rows.append(
                [name, len(paths), 1 - len(misses) / len(paths), (time.perf_counter() - started) / len(paths)]
            )
            for path, ranked in misses if options.misses else ():
                print(
                    [local_name(step.predicate) for step in path],
                    *(f"\n  {each} {each.score}" for each in ranked[:2]),
                )
    print_table(["phrases given", "phrases", "true path first", "s a phrase"], rows)


if __name__ == "__main__":
    main()
