"""F1 without templates and with those from logs that have neither the questions nor their queries."""

import argparse
import random
import time

import kgqa
from benchmarks.common import one_line, open_graph, print_table, questions
from benchmarks.templates.logs import DEV_FILES, pairs_without_dev
from kgqa.sparql import render


def measure(options: argparse.Namespace) -> None:
    rows = []
    with (
        open_graph(options, "dbpedia") as plain,
        open_graph(options, "dbpedia") as kg,
    ):
        pairs = pairs_without_dev(options)
        queries = [render(query) for _, query in pairs]
        random.Random(1).shuffle(queries)
        started = time.perf_counter()
        print(kg.learn_templates([question for question, _ in pairs], queries).summary())
        print(f"Learned in {time.perf_counter() - started:.0f} s.", flush=True)
        for name in DEV_FILES:
            examples = questions(options, f"dbpedia/{name}", options.limit)
            before, after = kgqa.evaluate(plain, examples), kgqa.evaluate(kg, examples)
            alone = kgqa.evaluate(kg, examples, strategy="templates")
            milliseconds = [round(1000 * each.seconds()) for each in (before, after)]
            rows.append(
                [name, len(examples), before.f1, after.f1, after.f1 - before.f1, alone.f1, *milliseconds]
            )
            for old, new in zip(before.outcomes, after.outcomes, strict=True) if options.misses else ():
                if new.f1 < old.f1:
                    print(f"{old.f1:.2f} -> {new.f1:.2f} {new.question}\n  {one_line(new.sparql)}")
    header = [
        "file",
        "questions",
        "F1 without",
        "with",
        "gain",
        "templates alone",
        "median ms without",
        "with",
    ]
    print_table(header, rows)
