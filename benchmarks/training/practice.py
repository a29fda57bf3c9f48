"""Write the graphs that the parser was kept from, with their questions, for the ranker to be trained on.

    python -m benchmarks.training.practice OUT_DIR

Each is OUT_DIR/practice-NAME/graph.nt.gz, beside a train.jsonl. A question with no gold has no answer.
"""

from __future__ import annotations

import gzip
import itertools
import json
import random
from collections.abc import Iterator
from pathlib import Path

import kgqa
from benchmarks.common import argument_parser
from benchmarks.training.invented import fill
from benchmarks.training.lifting import Unliftable, lift
from benchmarks.training.rdf import n_triples, triples
from benchmarks.training.rendering import SketchWriter, Unsayable
from benchmarks.training.schemas import Column, Example, Move
from benchmarks.training.spider import is_held_out, read_questions
from benchmarks.training.styles import DIRECT, MODELLED, Model, Style
from benchmarks.training.written import HELD_OUT, read_corpus
from kgqa.compiler import compile_meaning
from kgqa.matching import Interpretation, Reading
from kgqa.parsing.choices import Ungroundable
from kgqa.parsing.grounding import Grounder
from kgqa.parsing.question import Question
from kgqa.parsing.sketch import Call, Field, Sketch, nodes_in
from kgqa.schema.paths import Paths

_MOST_ROWS = 3_000
_GAPS = 0.33
_WRITTEN_STYLE = Style(shared_predicates=True, category_nodes=0.3, other_names=0.4)


def write_graph(folder: Path, model: Model, without: frozenset[Column] = frozenset()) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "graph.nt.gz").write_bytes(gzip.compress(n_triples(triples(model, without)).encode(), mtime=0))
    return folder / "graph.nt.gz"


def write_questions(folder: Path, items: list[dict]) -> None:
    (folder / "train.jsonl").write_text("".join(json.dumps(item) + "\n" for item in items), encoding="utf-8")


def write_databases(data: Path, out: Path) -> None:
    """Each question goes to the direct or the modelled form, and to one with gaps if those defeat it."""
    questions = (each for each in read_questions(data) if is_held_out(each[0].name) and "rows" in each[1])
    for database, group in itertools.groupby(questions, key=lambda each: each[0]):
        if sum(len(table.rows) for table in database.tables) > _MOST_ROWS:
            continue
        rng, items = random.Random(database.name), [item for _, item in group]
        plain = [each for each in database.columns if not (each.is_key or each.is_label or each.target)]
        gone = frozenset(each for each in plain if rng.random() < _GAPS)
        direct, modelled = Model(database, DIRECT, rng), Model(database, MODELLED, rng)
        reworded = [{**item, "question": item["reworded"]} for item in items[::2] if "reworded" in item]
        unanswerable = [{"question": item["question"]} for item in items if gone & _needed(item, database)]
        for name, model, without, chosen in (
            ("direct", direct, frozenset(), items[::2]),
            ("modelled", modelled, frozenset(), items[1::2] + reworded),
            ("gapped", modelled, gone, unanswerable),
        ):
            folder = write_graph(out / f"practice-{database.name}-{name}", model, without).parent
            write_questions(
                folder,
                [{key: item[key] for key in item.keys() & {"question", "rows", "ranks"}} for item in chosen],
            )


def _needed(item: dict, database: object) -> set[Column]:
    try:
        fields = [node for node in nodes_in(lift(item["sql"], database)) if isinstance(node, Field)]
    except Unliftable:
        return set()
    return {move.column for field in fields for move in field.waypoints if isinstance(move, Move)}


def write_invented(out: Path) -> None:
    """The gold rows are those of the written sketch. A question for which there are none is dropped."""
    examples = read_corpus(paths=sorted(HELD_OUT.glob("*.txt")))
    for number, (schema, group) in enumerate(itertools.groupby(examples, key=lambda each: each.schema)):
        rng, own = random.Random(schema.name), list(group)
        fill(schema, own, rng)
        model = Model(schema, _WRITTEN_STYLE, rng)
        path = write_graph(out / f"practice-written-{number}", model)
        with kgqa.connect(path) as kg:
            write_questions(path.parent, [item for example in own for item in _with_gold(kg, model, example)])


def _with_gold(kg: kgqa.KnowledgeGraph, model: Model, example: Example) -> Iterator[dict]:
    item = {"question": example.turns[-1], "before": example.turns[:-1]}
    operators = {node.operator for node in nodes_in(example.sketch) if isinstance(node, Call)}
    if "missing" in operators:
        yield item
    elif operators.isdisjoint(
        {"at", "latest", "earliest", "when", "since", "until", "called", "details", "unit"}
    ):
        try:
            answer = _answer(kg, model, example, SketchWriter(example, model).sketch(example.sketch))
        except (Unsayable, Ungroundable, kgqa.KgqaError):
            return
        rows = answer.text_rows()
        if rows and rows != [["0"]] and (rows != [["no"]] or random.Random(item["question"]).random() < 0.5):
            yield {**item, "rows": rows}


def _answer(kg: kgqa.KnowledgeGraph, model: Model, example: Example, sketch: Sketch) -> kgqa.Answer:
    grounder = Grounder(Question(example.tokens), None, model.view, Paths(model.view.properties))
    reading = Reading(compile_meaning(next(grounder.ground(sketch)).meaning))
    return kgqa.Answer(kg.connection, Interpretation("", (reading,)))


if __name__ == "__main__":
    parser = argument_parser(__doc__, starts_stores=True)
    parser.add_argument("out", type=Path)
    options = parser.parse_args()
    write_databases(options.data, options.out)
    write_invented(options.out)
