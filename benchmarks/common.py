"""What the benchmarks share: their options, seeded samples of questions, and printing."""

import argparse
import os
import random
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import kgqa
from kgqa import stores
from kgqa.examples import Example, read_examples
from kgqa.files import Row, read_json_lines
from kgqa.text import text_table

# A slow question should show in the times, not end the run.
TIMEOUT = 300


def argument_parser(
    description: str | None, limit: int | None = None, *, starts_stores: bool = False
) -> argparse.ArgumentParser:
    """``--data`` and ``--limit``, and unless the benchmark starts its own stores, ``--endpoint``."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    folder = os.environ.get("KGQA_DATA")
    parser.add_argument("--data", type=Path, default=folder, required=not folder, help="default: $KGQA_DATA")
    parser.add_argument("--limit", type=int, default=limit, help=f"sample size (default: {limit or 'all'})")
    if not starts_stores:
        parser.add_argument("--endpoint", help="holds each graph as urn:graph:NAME (default: read the files)")
    return parser


def add_misses_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--misses", action="store_true", help="print what went wrong")


def graph_of(name: str) -> str:
    """The named graph of a data set, or of a question file such as "metaqa/dev-2hop"."""
    return f"urn:graph:{name.partition('/')[0]}"


def graph_file(options: argparse.Namespace, name: str) -> Path:
    return options.data / name.partition("/")[0] / "graph.nt.gz"


def open_graph(options: argparse.Namespace, name: str) -> kgqa.KnowledgeGraph:
    if options.endpoint:
        return kgqa.connect(options.endpoint, graph=graph_of(name), timeout=TIMEOUT)
    return kgqa.connect(graph_file(options, name), timeout=TIMEOUT)


@contextmanager
def own_virtuoso() -> Iterator[tuple[stores.Store, Path]]:
    """An empty Virtuoso and the scratch folder that is its home. Both are removed afterwards."""
    with TemporaryDirectory() as home:
        store = stores.start("virtuoso", name="benchmark", port=0, memory=1024, home=home)
        try:
            yield store, Path(home)
        finally:
            store.stop(remove=True)


def question_files(options: argparse.Namespace, prefix: str) -> list[Path]:
    """The files whose names begin so, such as ``geo/dev``."""
    files = sorted(options.data.glob(f"{prefix}*.jsonl*"))
    if not files:
        raise SystemExit(f"{options.data} has no question file {prefix}*.jsonl.")
    return files


def questions(options: argparse.Namespace, prefix: str, limit: int | None) -> list[Example]:
    """A seeded sample, with an equal share from each file."""
    files = question_files(options, prefix)
    sample: list[Example] = []
    for file in files:
        examples = read_examples(file)
        random.Random(0).shuffle(examples)
        sample += examples[: None if limit is None else max(1, limit // len(files))]
    random.Random(0).shuffle(sample)
    return sample


def records(options: argparse.Namespace, prefix: str) -> list[Row]:
    """The questions with all their fields, such as ``topic``, in a seeded order."""
    rows = [row for file in question_files(options, prefix) for row in read_json_lines(file)]
    random.Random(0).shuffle(rows)
    return rows


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    cells = [[f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows]
    print(text_table(cells, header), flush=True)


def one_line(sparql: str | None) -> str:
    lines = (sparql or "no query").splitlines()
    return " ".join(line.strip() for line in lines if not line.startswith("PREFIX"))
