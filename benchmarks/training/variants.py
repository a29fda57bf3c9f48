"""Write the training graphs that the public data lacks.

    python -m benchmarks.training.variants OUT_DIR

``planted`` is the DBpedia slice with the facts of training questions that it cannot answer put in, among
distractors copied from like entities. Some facts are left out, to make false and unanswerable questions.
``depleted-NAME`` is a graph without the facts that some of its one-hop training questions ask for.
OUT_DIR must already hold the output of ``benchmarks.graphs``.
"""

from __future__ import annotations

import gzip
import json
import os
import random
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pyoxigraph as ox
from rdflib import RDF, RDFS, URIRef, Variable

from kgqa import InputError
from kgqa.sparql import Ask, Triple, parse, render

Fact = tuple[str, str, str]
Item = dict[str, Any]

PLANTED_QUESTIONS = 900
SIMPLE_QUESTIONS = 200
DEPLETED_QUESTIONS = 100
_DISTRACTORS = 25
_SHARE_LEFT_OUT = 0.2
_SHARE_OF_TYPED = 0.6
_LABEL, _TYPE = RDFS.label.n3(), RDF.type.n3()


def read_items(path: Path) -> list[Item]:
    data = path.read_bytes()
    return [
        json.loads(line) for line in (gzip.decompress(data) if path.suffix == ".gz" else data).splitlines()
    ]


def read_facts(path: Path) -> list[Fact]:
    with gzip.open(path, "rt", encoding="utf-8") as lines:
        return [(s, p, o) for s, p, o in (line.rstrip(" .\n").split(" ", 2) for line in lines)]


def write(folder: Path, facts: list[Fact], items: list[Item]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with gzip.open(folder / "graph.nt.gz", "wt", encoding="utf-8", compresslevel=1) as stream:
        stream.writelines(" ".join(fact) + " .\n" for fact in facts)
    (folder / "train.jsonl").write_text("".join(json.dumps(item) + "\n" for item in items))


def training_pairs(data: Path) -> list[Item]:
    """The DBpedia questions with SPARQL that are in no dev file."""
    dev = [item for name in ("qald9", "lcquad") for item in read_items(data / f"dbpedia/{name}-dev.jsonl")]
    held_out = {item["id"] for item in dev} | {item["question"] for item in dev}
    pairs = [
        item for name in ("qald9", "lcquad") for item in read_items(data / f"dbpedia/{name}-pairs.jsonl.gz")
    ]
    return [item for item in pairs if held_out.isdisjoint((item["id"], item["question"]))]


class Planter:
    def __init__(self, facts: list[Fact], rng: random.Random) -> None:
        self.facts = facts
        self._rng = rng
        self._about: dict[str, list[Fact]] = defaultdict(list)
        self._with: dict[str, list[Fact]] = defaultdict(list)
        for fact in facts:
            self._about[fact[0]].append(fact)
            self._about[fact[2]].append(fact)
            self._with[fact[1]].append(fact)

    def plant(self, patterns: list[Triple], key: str, *, is_true: bool) -> None:
        """Make the patterns match a few times, or with ``is_true`` false only look as if they might."""
        for copy in range(self._rng.choice((1, 1, 2, 3)) if is_true else 1):
            for pattern in patterns:
                subject, object_ = (
                    f"<http://dbpedia.org/resource/Planted_{key}_{slot}{copy}>"
                    if isinstance(slot, Variable)
                    else slot.n3()
                    for slot in (pattern.subject, pattern.object)
                )
                assert isinstance(pattern.predicate, URIRef)
                fact = (subject, pattern.predicate.n3(), object_)
                if fact[1] != _TYPE:
                    self._disguise(fact, 0)
                    self._disguise(fact, 2)
                if is_true:
                    self.facts.append(fact)

    def _disguise(self, fact: Fact, end: int) -> None:
        """Give a new node its label, and the other facts of some node that has the same predicate."""
        node = fact[end]
        if node in self._about:
            return
        self._about[node] = []
        name = unquote(node[1:-1].removeprefix("http://dbpedia.org/resource/")).replace("_", " ")
        self.facts.append((node, _LABEL, json.dumps(name, ensure_ascii=False) + "@en"))
        twin = fact[1].replace("/ontology/", "/property/")
        donors = [
            like[end] for like in (self._with[fact[1]] or self._with[twin])[:200] if like[end][0] == "<"
        ]
        if not donors:
            return
        donor = max(self._rng.choices(donors, k=2), key=lambda each: len(self._about[each]))
        skipped = {_LABEL, fact[1], twin, fact[1].replace("/property/", "/ontology/")}
        skipped |= {_TYPE} if self._rng.random() > _SHARE_OF_TYPED else set()
        others = [other for other in self._about[donor] if other[1] not in skipped]
        for s, p, o in self._rng.sample(others, min(len(others), _DISTRACTORS)):
            self.facts.append((node if s == donor else s, p, node if o == donor else o))


def planted(data: Path, rng: random.Random) -> tuple[list[Fact], list[Item]]:
    planter = Planter(read_facts(data / "dbpedia/graph.nt.gz"), rng)
    pairs = training_pairs(data)
    rng.shuffle(pairs)
    items = []
    for item, query, patterns in list(_plain_queries(pairs[: 2 * PLANTED_QUESTIONS]))[:PLANTED_QUESTIONS]:
        is_true = len(patterns) > 1 or rng.random() > (0.5 if isinstance(query, Ask) else _SHARE_LEFT_OUT)
        planter.plant(patterns, str(len(items)), is_true=is_true)
        items.append({**item, "sparql": render(query), "predicate": patterns[0].predicate})
    items += _simple_questions(data, planter.facts)
    store = ox.Store()
    store.load(
        "".join(" ".join(fact) + " .\n" for fact in planter.facts), ox.RdfFormat.N_TRIPLES, lenient=True
    )
    for item in items:
        result = store.query(item["sparql"])
        if isinstance(result, ox.QuerySolutions):
            item["answers"] = sorted({row[0].value for row in result})
        else:
            item["answers"] = [str(bool(result)).lower()]
    return planter.facts, items


def _simple_questions(data: Path, facts: list[Fact]) -> list[Item]:
    """One-hop questions whose fact the slice has anyway, among real distractors."""
    starts = {(subject, predicate, "forward") for subject, predicate, _ in facts}
    starts |= {(object_, predicate, "backward") for _, predicate, object_ in facts}
    items = []
    for item in read_items(data / "dbpedia/simplequestions-predicates.jsonl.gz"):
        (iri, way), topic = item["predicates"][0], f"<{item['subject']}>"
        if (topic, f"<{iri}>", way) in starts:
            pattern = f"{topic} <{iri}> ?x" if way == "forward" else f"?x <{iri}> {topic}"
            items.append({"question": item["question"], "sparql": f"SELECT ?x {{ {pattern} }}"})
    return items[:SIMPLE_QUESTIONS]


def _plain_queries(items: list[Item]) -> Iterator[tuple[Item, Any, list[Triple]]]:
    for item in items:
        try:
            query = parse(item["sparql"])
        except InputError:
            continue
        patterns = [
            each for each in query.where if isinstance(each, Triple) and isinstance(each.predicate, URIRef)
        ]
        if len(patterns) == len(query.where) and not getattr(query, "order_by", ()):
            yield item, query, patterns


def depleted(facts: list[Fact], items: list[Item]) -> tuple[list[Fact], list[Item]]:
    """Delete the facts of the questions that one predicate of one entity answers."""
    neighbours: dict[str, dict[tuple[str, bool], set[Fact]]] = defaultdict(lambda: defaultdict(set))
    for fact in facts:
        neighbours[fact[0]][fact[1], True].add(fact)
        neighbours[fact[2]][fact[1], False].add(fact)
    deleted: set[Fact] = set()
    kept = []
    for item in items:
        for topic in _topics(item):
            for (predicate, forward), found in neighbours[f"<{topic}>"].items():
                values = {_value(fact[2 if forward else 0]) for fact in found}
                if (
                    values == set(item["answers"])
                    and predicate not in (_LABEL, _TYPE)
                    and len(kept) < DEPLETED_QUESTIONS
                ):
                    deleted |= found
                    kept.append(
                        {**item, "answers": [], "deleted": item["answers"], "predicate": predicate[1:-1]}
                    )
    return [fact for fact in facts if fact not in deleted], kept


def _topics(item: Item) -> list[str]:
    if "topic" in item:
        return [item["topic"]]
    try:
        where = parse(item["sparql"]).where
    except InputError:
        return []
    if len(where) != 1 or not isinstance(where[0], Triple):
        return []
    return [str(slot) for slot in (where[0].subject, where[0].object) if isinstance(slot, URIRef)]


def _value(term: str) -> str:
    return term[1:-1] if term[0] == "<" else term[1 : term.rfind('"')]


def main(out: Path, data: Path) -> None:
    write(out / "planted", *planted(data, random.Random(0)))
    sources = [
        data / "metaqa/train-1hop.jsonl.gz",
        *(out / f"{name}/train.jsonl" for name in ("company", "library", "league")),
    ]
    for path in sources:
        facts, items = depleted(read_facts(path.parent / "graph.nt.gz"), read_items(path)[::-1])
        write(out / f"depleted-{path.parent.name}", facts, items)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(os.environ["KGQA_DATA"]))
