"""A simulated user, and what the benchmarks of learning share."""

import argparse
import os
import random
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rdflib import Literal

import kgqa
from kgqa.examples import Example, read_examples
from kgqa.mining.values import key_of
from kgqa.text import text_table


def argument_parser(description: str | None, limit: int | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--endpoint", help="holds each graph as urn:graph:NAME (default: read the files)")
    parser.add_argument("--data", type=Path, default=os.environ.get("KGQA_DATA"), help="default: $KGQA_DATA")
    parser.add_argument("--limit", type=int, default=limit, help="questions measured from each file")
    parser.add_argument("--misses", action="store_true", help="print what went wrong")
    return parser


def open_graph(options: argparse.Namespace, name: str, **settings: Any) -> kgqa.KnowledgeGraph:
    settings["timeout"] = 300  # A slow question should show in the times, not end the run.
    if options.endpoint:
        return kgqa.connect(options.endpoint, graph=f"urn:graph:{name}", **settings)
    return kgqa.connect(data_folder(options) / name / "graph.nt.gz", **settings)


def data_folder(options: argparse.Namespace) -> Path:
    if options.data is None:
        raise SystemExit("Give the folder of the data sets, by --data or KGQA_DATA.")
    return Path(options.data)


def questions(options: argparse.Namespace, pattern: str, limit: int | None) -> list[Example]:
    """A seeded sample from the files that match, such as ``geo/dev``, with an equal share from each."""
    files = sorted(data_folder(options).glob(f"{pattern}*.jsonl*"))
    sample: list[Example] = []
    for file in files:
        examples = read_examples(file)
        random.Random(0).shuffle(examples)
        sample += examples[: None if limit is None else limit // len(files)]
    random.Random(0).shuffle(sample)
    return sample


def sort_out(answer: kgqa.Answer, gold: Sequence[str]) -> tuple[list[str], list[Any], list[str]]:
    """The gold answers that an answer has, its wrong terms, and the gold answers that it lacks."""
    wanted = {key_of(Literal(value)): value for value in gold}
    cells = list(dict.fromkeys(cell for row in answer for cell in row if cell is not None))
    texts = cells if any("://" in value for value in gold) else answer.texts(cells)
    spellings = [{key_of(Literal(text)), key_of(cell)} for cell, text in zip(cells, texts, strict=True)]
    found = set().union(*spellings)
    return (
        [value for key, value in wanted.items() if key in found],
        [cell for cell, keys in zip(cells, spellings, strict=True) if keys.isdisjoint(wanted)],
        [value for key, value in wanted.items() if key not in found],
    )


def f1(answer: kgqa.Answer, gold: Sequence[str]) -> float:
    right, wrong, missing = map(len, sort_out(answer, gold))
    return 2 * right / (2 * right + wrong + missing) if right + wrong + missing else 1.0


def user_feedback(answer: kgqa.Answer, example: Example) -> dict[str, list[Any]] | None:
    """At most two right, one wrong and two missing answers, picked at random; `None` if all is well."""
    right, wrong, missing = sort_out(answer, example.answers or ())
    if not wrong and not missing:
        return None
    chance = random.Random(example.question)
    quotas = {"right": (right, 2), "wrong": (wrong, 1), "missing": (missing, 2)}
    return {
        name: chance.sample(sorted(marks, key=str), min(most, len(marks)))
        for name, (marks, most) in quotas.items()
    }


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print(
        text_table(
            [[f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows],
            header,
        )
    )


def one_line(sparql: str | None) -> str:
    return " ".join(
        line.strip() for line in (sparql or "no query").splitlines() if not line.startswith("PREFIX")
    )
