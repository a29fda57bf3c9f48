"""Measure extraction, the fallback on text and ranked search, on MetaQA with half of its people removed.

    python -m benchmarks.relaxation [--limit FILMS] [--queries N] [--leads N] [--misses]

It starts its own Virtuoso. All answers are judged by the full graph.
"""

import argparse
import math
import random
import statistics
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import pyoxigraph

import kgqa
from benchmarks.common import add_misses_option, argument_parser, own_virtuoso, print_table
from kgqa import stores
from kgqa.files import read_json_lines, read_lines
from kgqa.relaxation import Searcher

NAMESPACE = "http://example.org/metaqa/"
LABEL = "http://www.w3.org/2000/01/rdf-schema#label"
HALF, TEXT = "urn:benchmark:half", "urn:benchmark:text"
HALVED = ("directed_by", "written_by", "starred_actors")
K = 10

# The ways to write each predicate beside its IRI. "^" turns the pattern round.
WORDINGS = {
    "directed_by": ("director", "directed by", "was directed by", "^directed"),
    "written_by": ("writer", "written by", "screenplay by", "^wrote"),
    "starred_actors": ("stars", "starring", "actor", "^acted in"),
    "has_genre": ("genre",),
    "release_year": ("release year", "released in"),
}
# Each shape has its columns and its patterns. A capital is a constant, taken from one film's facts.
SHAPES = (
    ("?film ?actor", "?film directed_by P . ?film starred_actors ?actor"),
    ("?film ?director", "?film starred_actors P . ?film directed_by ?director"),
    ("?other", "F directed_by ?director . ?other directed_by ?director"),
    ("?film ?year", "?film written_by P . ?film release_year ?year"),
    ("?film", "?film directed_by P . ?film has_genre G"),
    ("?writer ?director", "?film starred_actors P . ?film written_by ?writer . ?film directed_by ?director"),
    ("?director", "F starred_actors ?actor . ?other starred_actors ?actor . ?other directed_by ?director"),
    ("?film ?person", "?film directed_by ?person . ?film written_by ?person . ?film release_year Y"),
)


@dataclass
class Query:
    patterns: str
    select: str
    gold: set[tuple[str, ...]]


class Data:
    """The full graph, the seeded half that is kept, and the films that have a lead."""

    def __init__(self, folder: Path, seed: int, most_leads: int | None) -> None:
        self.leads = list(islice(read_json_lines(folder / "wikipedia-leads.jsonl.gz"), most_leads))
        self.kept: list[str] = []
        self.facts: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        self.labels: dict[str, str] = {}
        self.store = pyoxigraph.Store()
        lines, chance, directed = list(read_lines(folder / "graph.nt.gz")), random.Random(seed), set()
        self.store.load("\n".join(lines), pyoxigraph.RdfFormat.N_TRIPLES)
        for line, quad in zip(
            lines, pyoxigraph.parse("\n".join(lines), pyoxigraph.RdfFormat.N_TRIPLES), strict=True
        ):
            subject, name = quad.subject.value, quad.predicate.value.removeprefix(NAMESPACE)
            if name == LABEL:
                self.labels[subject] = quad.object.value
            self.facts[subject][name].append(str(quad.object))
            if name not in HALVED or chance.random() >= 0.5:
                self.kept.append(line)
                directed |= {subject} if name == "directed_by" else set()
        titles = {lead["title"] for lead in self.leads}
        self.films = [
            iri for iri, facts in self.facts.items() if "directed_by" in facts and self.labels[iri] in titles
        ]
        self.bereft = [film for film in self.films if film not in directed]

    def queries(self, count: int, chance: random.Random) -> Iterator[Query]:
        made = 0
        while made < count:
            film, (select, shape) = chance.choice(self.films), SHAPES[made % len(SHAPES)]
            triples = [pattern.split() for pattern in shape.split(" . ")]
            if not all(self.facts[film].get(name) for _, name, _ in triples):
                continue
            terms = {end: chance.choice(self.facts[film][name]) for _, name, end in triples if end[0] != "?"}
            terms["F"] = f"<{film}>"
            where = " . ".join(f"{terms.get(s, s)} <{NAMESPACE}{p}> {terms.get(o, o)}" for s, p, o in triples)
            gold = {
                tuple(term.value for term in row)
                for row in self.store.query(f"SELECT {select} {{ {where} }}")
            }
            if gold:
                made += 1
                yield Query(
                    " . ".join(self._worded(triple, terms, chance) for triple in triples), select, gold
                )

    def _worded(self, triple: Sequence[str], terms: dict[str, str], chance: random.Random) -> str:
        def end(token: str) -> str:
            term = terms.get(token, token)
            if term.startswith("<") and chance.random() < 0.7:
                return '"' + self.labels[term[1:-1]].replace('"', '\\"') + '"'
            return term.partition("^^")[0]

        subject, object_ = end(triple[0]), end(triple[2])
        wording = chance.choice([None, *WORDINGS[triple[1]]])
        if wording is None:
            return f"{subject} <{NAMESPACE}{triple[1]}> {object_}"
        return (
            f'{object_} "{wording[1:]}" {subject}'
            if wording[0] == "^"
            else f'{subject} "{wording}" {object_}'
        )


def ask_directors(
    kg: kgqa.KnowledgeGraph, data: Data, films: Sequence[str], misses: bool
) -> tuple[float, float]:
    """The mean F1, and the share of answers that are wholly wrong and yet have a confidence of 0.5."""
    scores, sure_and_wrong = [], 0
    for film in films:
        gold = {term[1:-1] for term in data.facts[film]["directed_by"]}
        answer = kg.ask(f"Who directed {data.labels[film]}?")
        found = set(map(str, answer.values))
        scores.append(2 * len(found & gold) / (len(found) + len(gold)))
        sure_and_wrong += bool(found) and not found & gold and answer.confidence >= 0.5
        if misses and scores[-1] < 1:
            print(
                answer.question,
                answer.labels[:4],
                f"{answer.confidence:.2f}",
                "not",
                [data.labels[each] for each in gold],
            )
    return statistics.mean(scores), sure_and_wrong / len(films)


def search_all(
    kg: kgqa.KnowledgeGraph, queries: Sequence[Query], *, relax: bool = True, misses: bool = False
) -> tuple[float, float]:
    """The mean NDCG at 10, with binary relevance, and the median seconds of a search."""
    gains, seconds = [], []
    for query in queries:
        start = time.perf_counter()
        answer = kg.search(query.patterns, select=query.select, k=K, relax=relax)
        seconds.append(time.perf_counter() - start)
        hits = [tuple(map(str, row)) in query.gold for row in answer.rows]
        ideal = sum(1 / math.log2(rank + 2) for rank in range(min(K, len(query.gold))))
        gains.append(sum(hit / math.log2(rank + 2) for rank, hit in enumerate(hits)) / ideal)
        if misses and gains[-1] < 0.7:
            print(
                f"{gains[-1]:.2f} of {len(query.gold)}: {query.patterns}", "".join(".+"[hit] for hit in hits)
            )
    return statistics.mean(gains), statistics.median(seconds)


def against_exhaustive(kg: kgqa.KnowledgeGraph, queries: Sequence[Query]) -> tuple[int, float]:
    """The number of queries whose top scores are those of reading everything, and the share of rows saved."""
    searcher, same, read, all_rows = Searcher(kg.connection), 0, 0, 0
    for query in queries:
        top, every = (searcher.search(query.patterns, select=query.select, k=k) for k in (K, None))
        best = every.scores[:K]
        same += len(top.scores) == len(best) and all(map(math.isclose, top.scores, best))
        read, all_rows = read + top.rows_read, all_rows + every.rows_read
    return same, 1 - read / all_rows


def prepare(store: stores.Store, data: Data, folder: Path) -> list[list[str]]:
    (folder / "half.nt").write_text("\n".join(data.kept) + "\n", encoding="utf-8")
    store.load(folder / "half.nt", graph=HALF)
    with kgqa.connect(store.url, graph=HALF, timeout=300) as kg:
        start = time.perf_counter()
        report = kg.extract(data.leads, folder / "text.nt")
        seconds = time.perf_counter() - start
    store.load(folder / "text.nt", graph=TEXT)
    return [[f"extraction: {report.facts:,} facts from {report.documents:,} leads", f"{seconds:.0f} s"]]


def measure(url: str, data: Data, options: argparse.Namespace) -> Iterator[list[str]]:
    chance = random.Random(options.seed)
    queries = list(data.queries(options.queries, chance))
    films = chance.sample(data.bereft, min(options.limit, len(data.bereft)))
    for graphs, name in (([HALF, TEXT], "with text"), ([HALF], "no text")):
        with kgqa.connect(url, graph=graphs, timeout=300) as kg:
            misses = options.misses and TEXT in graphs
            if films:
                f1, wrong = ask_directors(kg, data, films, misses)
                yield [f'"Who directed F?", {len(films)} films, {name}: F1', f"{f1:.3f}"]
                yield ["  wrong with a confidence of 0.5 or more", f"{wrong:.3f}"]
            if queries:
                gain, median = search_all(kg, queries, misses=misses)
                yield [f"NDCG at {K}, {len(queries)} queries, {name}", f"{gain:.3f}"]
                yield ["  median search", f"{median:.2f} s"]
                yield ["  with no relaxation", f"{search_all(kg, queries, relax=False)[0]:.3f}"]
            if queries and TEXT in graphs and not options.no_exhaustive:
                same, saved = against_exhaustive(kg, queries)
                yield ["  top scores as in exhaustive evaluation", f"{same} of {len(queries)}"]
                yield ["  rows saved", f"{saved:.0%}"]


def main() -> None:
    parser = argument_parser(__doc__, limit=300, starts_stores=True)
    parser.add_argument("--queries", type=int, default=80, help="for search (default: 80)")
    parser.add_argument("--leads", type=int, help="to extract from (default: all)")
    parser.add_argument("--no-exhaustive", action="store_true", help="skip the slow check of top-k")
    parser.add_argument("--seed", type=int, default=0)
    add_misses_option(parser)
    options = parser.parse_args()
    data = Data(options.data / "metaqa", options.seed, options.leads)
    with own_virtuoso() as (store, folder):
        print_table(
            ["measure", "result"], [*prepare(store, data, folder), *measure(store.url, data, options)]
        )


if __name__ == "__main__":
    main()
