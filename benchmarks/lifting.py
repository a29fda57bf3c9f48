"""How many of Spider's training queries, lifted to a meaning and compiled, give their gold rows.

Each database is made into RDF in a direct and in a modelled style. No parser takes part.
"""

from __future__ import annotations

import itertools
import random
from collections import Counter
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import kgqa
from benchmarks.common import add_misses_option, argument_parser
from benchmarks.rows import has_gold_rows
from benchmarks.training.lifting import Text, Unliftable, lift
from benchmarks.training.rdf import n_triples, triples
from benchmarks.training.rendering import SketchWriter, Unsayable
from benchmarks.training.schemas import Example
from benchmarks.training.spider import quoted, read_questions
from benchmarks.training.styles import DIRECT, MODELLED, Model
from kgqa.compiler import compile_meaning
from kgqa.language import tokenize
from kgqa.matching import Interpretation, Reading
from kgqa.parsing.choices import Ungroundable
from kgqa.parsing.grounding import Grounder
from kgqa.parsing.question import Question
from kgqa.parsing.sketch import nodes_in
from kgqa.sparql import Query, Select, walk

STYLES = {"direct": DIRECT, "modelled": MODELLED}


def compiled(item: dict, model: Model) -> Query:
    """The values are quoted from a text that holds just them, so that the question plays no part."""
    sketch = lift(item["sql"], model.schema)
    tokens = tokenize(" ; ".join(node.text for node in nodes_in(sketch) if isinstance(node, Text)))
    example = Example(model.schema, tokens, quoted(sketch, tokens))
    in_view = SketchWriter(replace(example, tokens=tokenize(item["question"])), model).sketch(example.sketch)
    return compile_meaning(
        next(Grounder(Question(tokens), None, model.view, model.paths).ground(in_view)).meaning
    )


def outcome(kg: kgqa.KnowledgeGraph, item: dict, model: Model, selects: list[int]) -> str:
    try:
        query = compiled(item, model)
        selects.append(1 + sum(isinstance(each, Select) for each in walk(query)))
        answer = kgqa.Answer(kg.connection, Interpretation(item["question"], (Reading(query),)))
    except Unliftable as cause:
        return f"not lifted: {cause}"
    except (Unsayable, Ungroundable):
        return "no meaning in this style"
    except kgqa.KgqaError as error:
        return f"not compiled or not run: {type(error).__name__}"
    return "right" if has_gold_rows(answer, item) else "other rows"


def main() -> None:
    parser = argument_parser(__doc__, starts_stores=True)
    parser.add_argument("--most-rows", type=int, default=100_000, help="skip databases with more rows")
    add_misses_option(parser)
    options = parser.parse_args()
    questions = [
        (database, item)
        for database, item in read_questions(options.data)
        if "rows" in item and sum(len(table.rows) for table in database.tables) <= options.most_rows
    ]
    chosen = sorted(random.Random(0).sample(range(len(questions)), options.limit or len(questions)))
    for name, style in STYLES.items():
        outcomes, selects = Counter(), []
        for database, group in itertools.groupby((questions[at] for at in chosen), key=lambda each: each[0]):
            model = Model(database, style, random.Random(database.name))
            with TemporaryDirectory() as folder:
                path = Path(folder, "graph.nt")
                path.write_text(n_triples(triples(model)), encoding="utf-8")
                with kgqa.connect(path, timeout=60) as kg:
                    for _, item in group:
                        outcomes[found := outcome(kg, item, model, selects)] += 1
                        if options.misses and found != "right":
                            print(name, found, item["sql"])
        print(f"{name}: {outcomes.total()} queries")
        for cause, count in outcomes.most_common():
            print(f"  {count / outcomes.total():.3f} {cause}")
        few = sum(count <= 4 for count in selects) / len(selects)
        print(f"  SELECTs: mean {sum(selects) / len(selects):.2f}, at most four in {few:.3f}")


if __name__ == "__main__":
    main()
