"""Measure `refine` with a simulated user who marks at most two right, two missing and one wrong answer, once.

    python -m benchmarks.refine [--endpoint URL] [--limit N] [--spoil] [FILES ...]

F1 is over all questions; those answered exactly get no feedback. Recall is of the gold answers that the
user did not give, on the refined questions that have some. With --spoil the query to refine is no reading
of kgqa's but the gold SPARQL with one predicate replaced, given as text and without its question.
"""

import argparse
import random
import statistics
import time

import kgqa
from benchmarks.common import add_misses_option, argument_parser, one_line, open_graph, print_table, questions
from benchmarks.simulation import f1, sort_out, user_feedback
from kgqa.examples import Example
from kgqa.matching import Interpretation, Reading
from kgqa.sparql import Triple, parse, substitute, walk

FILES = ("dbpedia/qald9-dev", "metaqa/dev-3hop")


def spoilt(kg: kgqa.KnowledgeGraph, example: Example) -> kgqa.Answer:
    query, profile = parse(example.sparql or ""), kg.connection.profile
    used = sorted(
        {part.predicate for part in walk(query) if isinstance(part, Triple)} & profile.predicates.keys()
    )
    facts = sorted(iri for iri, info in profile.predicates.items() if not info.is_metadata)
    chance = random.Random(example.question)
    swap = (
        {chance.choice(known): chance.choice(facts)}
        if (known := [iri for iri in used if iri in facts])
        else {}
    )
    return kgqa.Answer(kg.connection, Interpretation("", (Reading(substitute(query, swap)),)))


def measure(options: argparse.Namespace, name: str) -> list[object]:
    before, after, recalls, seconds, refused = [], [], [], [], 0
    with open_graph(options, name) as kg:
        for example in questions(options, name, options.limit):
            gold = example.answers or ()
            answer = refined = spoilt(kg, example) if options.spoil else kg.ask(example.question)
            marks = user_feedback(answer, example)
            if marks is not None:
                started = time.perf_counter()
                try:
                    refined = kg.refine(answer.sparql if options.spoil else answer, **marks)
                except kgqa.InputError:
                    refused += 1
                seconds.append(time.perf_counter() - started)
                if unseen := [value for value in gold if value not in marks["right"] + marks["missing"]]:
                    recalls.append(1 - len(sort_out(refined, unseen)[2]) / len(unseen))
            before.append(f1(answer, gold))
            after.append(f1(refined, gold))
            if options.misses and after[-1] < 1:
                print(
                    f"{before[-1]:.2f} > {after[-1]:.2f} {example.question}",
                    f"({len(gold)} gold, {len(refined)} found)",
                )
                print(f"  was  {one_line(answer.sparql)}\n  now  {one_line(refined.sparql)}")
                print(f"  gold {one_line(example.sparql)}\n  said {marks}", flush=True)
    means = [statistics.fmean(scores) if scores else "-" for scores in (before, after, recalls)]
    return [name, len(before), len(seconds), refused, *means, statistics.median(seconds) if seconds else "-"]


def main() -> None:
    parser = argument_parser(__doc__)
    add_misses_option(parser)
    parser.add_argument("files", nargs="*", default=FILES, help="question files, without their suffixes")
    parser.add_argument(
        "--spoil", action="store_true", help="refine the gold SPARQL with a predicate replaced"
    )
    options = parser.parse_args()
    header = ["file", "questions", "refined", "refused", "F1 before", "F1 after", "recall", "median s"]
    print_table(header, [measure(options, name) for name in options.files])


if __name__ == "__main__":
    main()
