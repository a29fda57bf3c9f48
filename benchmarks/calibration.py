"""Whether kgqa knows when it does not know: foreign questions, deleted facts and false claims.

    python -m benchmarks.calibration GRAPHS_DIR --endpoint URL

GRAPHS_DIR is the output of ``benchmarks.graphs``. Graphs with deleted facts go into a Virtuoso of their own.
"""

import argparse
import random
from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations
from pathlib import Path
from statistics import fmean

from rdflib import URIRef

import kgqa
from benchmarks.common import (
    TIMEOUT,
    add_misses_option,
    argument_parser,
    graph_file,
    open_graph,
    own_virtuoso,
    print_table,
    records,
)
from benchmarks.training.variants import Item, depleted, read_facts, read_items, write
from kgqa.linking.iris import iri_text
from kgqa.sparql import Ask, Triple, parse

CONFIDENT = 0.5
FILES = ("metaqa/dev", "pathquestion/dev", "geo/dev", "bestiary/dev", "dbpedia/lcquad-dev")
WRITTEN = ("company", "network", "university")


def foreign(options: argparse.Namespace) -> list[bool]:
    """DBpedia is never the graph that is asked, as it may well know the answer."""
    graphs = {name: open_graph(options, name) for name in FILES[:-1]}
    marks = []
    for source, target in permutations(FILES, 2):
        for item in records(options, source)[: options.limit // 4] if target in graphs else ():
            answer = graphs[target].ask(item["question"])
            marks.append(answer.confidence >= CONFIDENT)
            _tell(options, marks[-1], target, answer)
    return marks


def deleted(options: argparse.Namespace) -> list[bool]:
    sources = [
        (graph_file(options, "metaqa"), records(options, "metaqa/dev-1hop")),
        (
            graph_file(options, "dbpedia"),
            [each for each in records(options, "dbpedia/") if "answers" in each],
        ),
        *((options.graphs / name / "graph.nt.gz", _written(options, name)) for name in WRITTEN),
    ]
    marks = []
    with own_virtuoso() as (store, home):
        for path, items in sources:
            name = path.parent.name
            facts, kept = depleted(read_facts(path), items)
            write(home / name, facts, kept)
            store.load(home / name / "graph.nt.gz", graph=f"urn:graph:{name}", progress=False)
            kg = kgqa.connect(store.url, graph=f"urn:graph:{name}", timeout=TIMEOUT)
            for item in kept[: options.limit]:
                answer = kg.ask(item["question"])
                is_another = not {str(value) for value in answer.values} <= {"0", *item["deleted"]}
                marks.append(is_another and answer.confidence >= CONFIDENT)
                _tell(options, marks[-1], name, answer)
    return marks


def claims(options: argparse.Namespace) -> list[bool]:
    asked = [(open_graph(options, "dbpedia"), list(_half_made_false(options)))]
    asked += [
        (kgqa.connect(options.graphs / name / "graph.nt.gz"), _written(options, name)) for name in WRITTEN
    ]
    marks = []
    for kg, items in asked:
        for item in (each for each in items if each["answers"] in (["true"], ["false"])):
            answer = kg.ask(item["question"])
            marks.append([str(value).lower() for value in answer.values] == item["answers"])
            _tell(options, not marks[-1], item["answers"][0], answer)
    return marks


def _half_made_false(options: argparse.Namespace) -> Iterator[Item]:
    """Each true claim that spells out its object, and the claim with another object of that predicate."""
    facts = read_facts(graph_file(options, "dbpedia"))
    objects, stated = defaultdict(list), {(subject, object_) for subject, _, object_ in facts}
    for _, predicate, object_ in facts:
        objects[predicate] += [object_] if object_.startswith("<") else []
    rng = random.Random(0)
    for item in records(options, "dbpedia/lcquad-dev"):
        query = parse(item["sparql"]) if item["answers"] == ["true"] else None
        triple = query.where[0] if isinstance(query, Ask) else None
        if isinstance(triple, Triple) and isinstance(triple.object, URIRef):
            name, question = iri_text(triple.object).lower(), item["question"]
            others = [
                each for each in objects[triple.predicate.n3()] if (triple.subject.n3(), each) not in stated
            ]
            if others and (at := question.lower().find(name)) >= 0:
                other = iri_text(URIRef(rng.choice(others)[1:-1]))
                yield item
                yield {"question": question[:at] + other + question[at + len(name) :], "answers": ["false"]}


def _written(options: argparse.Namespace, name: str) -> list[Item]:
    return read_items(options.graphs / name / "dev.jsonl")


def _tell(options: argparse.Namespace, is_miss: bool, context: str, answer: kgqa.Answer) -> None:
    if is_miss and options.misses:
        print(f"{context}: {answer.question} -> {answer.labels[:3]} at {answer.confidence:.2f}")


def main() -> None:
    parser = argument_parser(__doc__, 100)
    parser.add_argument("graphs", type=Path)
    add_misses_option(parser)
    options = parser.parse_args()
    measures = {
        "Foreign questions answered with confidence": foreign(options),
        "Deleted facts replaced with confidence": deleted(options),
        "Yes/no questions answered rightly": claims(options),
    }
    rows = [(name, len(marks), fmean(marks)) for name, marks in measures.items()]
    print_table(["Measure", "Questions", "Share"], rows)


if __name__ == "__main__":
    main()
