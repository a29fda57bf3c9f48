"""Measure whether BiDPPR's ranking would improve `ask`, and what it would cost.

    python -m benchmarks.steering [--endpoint URL] [--limit N] [--sets metaqa/train-3hop ...]

Two uses are tried. "Re-ranked" multiplies the confidence of each of the top readings by a power of its
answers' mean score. "Proposed" replaces a doubtful best reading by the predicate path that leads to the most
score.
"""

import statistics
from collections import defaultdict

from rdflib import Variable

import kgqa
from benchmarks.common import argument_parser, open_graph, print_table, records
from kgqa.evaluation.grading import grade
from kgqa.files import Row
from kgqa.jobs import progress_bar
from kgqa.matching import Interpretation, Reading
from kgqa.sparql import Filter, Path, Select, Step, Term, call, is_writable

SETS = ("metaqa/train-2hop", "metaqa/train-3hop", "pathquestion/train-2hop", "pathquestion/train-3hop")
POWERS = (0.25, 1.0)
DOUBTS = (0.3, 0.6)

_READINGS = 5
_UNSEEN_SCORE = 1e-6


def mean_score(answer: kgqa.Answer, subgraph: kgqa.Subgraph) -> float:
    scores = [subgraph.scores.get(value, 0.0) for value in answer.values if value not in subgraph.topics]
    return max(_UNSEEN_SCORE, statistics.mean(scores or [0.0]))


def rerank(answer: kgqa.Answer, subgraph: kgqa.Subgraph, power: float) -> kgqa.Answer:
    readings = answer.readings[:_READINGS] or [answer]
    return max(readings, key=lambda each: each.confidence * mean_score(each, subgraph) ** power)


def best_path(subgraph: kgqa.Subgraph, topic: Term) -> Path:
    """The path of `subgraph.hops` steps whose ends, the topic aside, have the most score in all."""
    ways = defaultdict(list)
    for start, predicate, end in subgraph.triples:
        ways[start].append((Step(predicate), end))
        ways[end].append((Step(predicate, forward=False), start))
    ends: dict[Path, set[Term]] = {(): {topic}}
    for _ in range(subgraph.hops):
        further = defaultdict(set)
        for path, nodes in ends.items():
            for step, end in (way for node in nodes for way in ways[node] if way[1] != topic):
                further[(*path, step)].add(end)
        ends = further or ends
    return max(ends, key=lambda path: sum(subgraph.scores[end] for end in ends[path]))


def follow(kg: kgqa.KnowledgeGraph, question: str, topic: Term, path: Path) -> kgqa.Answer:
    stops = [Variable(f"x{at}") for at in range(len(path))]
    triples = map(Step.triple, path, (topic, *stops), stops)
    others = (Filter(call("!=", stop, topic)) for stop in stops)
    query = Select((stops[-1],), (*triples, *others), distinct=True)
    return kgqa.Answer(kg.connection, Interpretation(question, (Reading(query),)))


def try_question(kg: kgqa.KnowledgeGraph, item: Row) -> dict[str, float]:
    """The F1 of each way to answer, and the requests of `ask` and of the subgraph."""
    question, endpoint = item["question"], kg.connection.endpoint
    endpoint.clear_cache()
    before = endpoint.request_count
    answer = kg.ask(question)
    asked = endpoint.request_count
    focused = kg.subgraph(question, size=1, max_rows=1)
    reranked, proposed = dict.fromkeys(POWERS, answer), answer
    extra = 0
    if focused.topics:
        # With topic and hops given, the weights owe nothing to the readings that they are to judge.
        sent = endpoint.request_count
        subgraph = kg.subgraph(question, topic=focused.topics, hops=focused.hops, size=1000)
        extra = endpoint.request_count - sent
        reranked = {power: rerank(answer, subgraph, power) for power in POWERS}
        topic = subgraph.topics[0]
        if is_writable(topic) and (path := best_path(subgraph, topic)):
            proposed = follow(kg, question, topic, path)
    ways = {
        "ask": answer,
        **{f"re-ranked {power:g}": reranked[power] for power in POWERS},
        **{f"proposed <{doubt:g}": proposed if answer.confidence < doubt else answer for doubt in DOUBTS},
        "proposed always": proposed,
    }
    scores = {name: grade(each, item["answers"]).f1 for name, each in ways.items()}
    return scores | {"requests": asked - before, "more requests": extra}


def main() -> None:
    parser = argument_parser(__doc__, limit=100)
    parser.add_argument("--sets", nargs="+", default=SETS)
    options = parser.parse_args()

    rows = []
    for name in options.sets:
        items, results = records(options, name)[: options.limit], []
        with open_graph(options, name) as kg, progress_bar(name, total=len(items)) as bar:
            kg.ask(items[-1]["question"])
            for item in items:
                results.append(try_question(kg, item))
                bar.update()
        rows.append([name, *(statistics.fmean(each[key] for each in results) for key in results[0])])
    print_table(["set", *results[0]], rows)


if __name__ == "__main__":
    main()
