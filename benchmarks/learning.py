"""Measure what `learn` and `train` teach, on questions other than those learned from.

    python -m benchmarks.learning learn|train [--endpoint URL] [--limit N] [--examples N] [GRAPHS ...]

learn: a simulated user is shown the answers to 200 training questions in turn, and corrects each wrong one
once, with at most two right, two missing and one wrong answer. The refined answer is learned unchecked.
train: 2,000 training questions a graph, with their answers alone.
"""

import argparse
import statistics
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import kgqa
from benchmarks.common import (
    add_misses_option,
    argument_parser,
    one_line,
    open_graph,
    print_table,
    question_files,
    questions,
)
from benchmarks.simulation import f1, user_feedback
from kgqa.examples import Example

GRAPHS = ("metaqa", "pathquestion", "geo")


def scores(kg: kgqa.KnowledgeGraph, examples: Sequence[Example], show_misses: bool = False) -> list[float]:
    marks = []
    for example in examples:
        answer = kg.ask(example.question)
        marks.append(f1(answer, example.answers or ()))
        if show_misses and marks[-1] < 1:
            method = answer.reading.method if answer.reading else "none"
            print(
                f"{marks[-1]:.2f} {example.question} [{method} {answer.confidence:.2f}]",
                (example.answers or ())[:3],
            )
            print(f"     {one_line(answer.sparql)}", flush=True)
    return marks


def measure_learn(options: argparse.Namespace, name: str) -> list[list[object]]:
    dev = questions(options, f"{name}/dev", options.limit)
    corrections = 0
    with open_graph(options, name) as kg:
        before = [mark == 1 for mark in scores(kg, dev)]
        for example in questions(options, f"{name}/train", options.examples or 200):
            answer = kg.ask(example.question)
            if marks := user_feedback(answer, example):
                with suppress(kgqa.InputError):
                    kg.learn(kg.refine(answer, **marks))
                    corrections += 1
        after = [mark == 1 for mark in scores(kg, dev, options.misses)]
        if options.misses:
            print(kg.lexicon.to_text())
    errors = [1 - statistics.fmean(marks) for marks in (before, after)]
    spoilt = sum(was and not now for was, now in zip(before, after, strict=True)) / max(1, sum(before))
    return [[name, len(dev), corrections, *errors, 1 - errors[1] / errors[0] if errors[0] else "-", spoilt]]


def measure_train(options: argparse.Namespace, name: str) -> list[list[object]]:
    examples = [
        replace(each, sparql=None) for each in questions(options, f"{name}/train", options.examples or 2_000)
    ]
    rows: list[list[object]] = []
    with open_graph(options, name) as kg:
        started = time.perf_counter()
        report = kg.train(examples)
        seconds = round(time.perf_counter() - started)
        if options.misses:
            print(report, *(question for question, _ in report.unsolved[:40]), sep="\n")
        for file in question_files(options, f"{name}/dev"):
            marks = scores(kg, questions(options, f"{name}/{file.stem}", options.limit), options.misses)
            rows.append(
                [
                    f"{name}/{file.stem}",
                    len(marks),
                    report.examples,
                    report.solved,
                    seconds,
                    statistics.fmean(marks),
                ]
            )
    return rows


def main() -> None:
    parser = argument_parser(__doc__)
    add_misses_option(parser)
    parser.add_argument("method", choices=("learn", "train"))
    parser.add_argument("graphs", nargs="*", default=GRAPHS)
    parser.add_argument("--examples", type=int, help="training questions a graph")
    options = parser.parse_intermixed_args()
    if options.method == "learn":
        header = [
            "graph",
            "questions",
            "corrections",
            "error before",
            "error after",
            "down by",
            "turned wrong",
        ]
        print_table(header, [row for name in options.graphs for row in measure_learn(options, name)])
    else:
        header = ["file", "questions", "examples", "solved", "training s", "F1"]
        print_table(header, [row for name in options.graphs for row in measure_train(options, name)])


if __name__ == "__main__":
    main()
