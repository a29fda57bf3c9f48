"""Measure how many of the things that questions name are among the linker's candidates, and at what cost.

    python -m benchmarks.linking [--endpoint URL] [--limit N] [--spoil lower|typo] [--sets NAME ...]

A question's gold things are its `topic`, or else the entities and texts in the triples of its `sparql`.
Those that the graph lacks are not counted.
"""

import argparse
import random
import re
import statistics
import time
from collections.abc import Iterator
from dataclasses import dataclass, field

from rdflib import Literal, URIRef, Variable

from benchmarks.common import add_misses_option, argument_parser, open_graph, print_table, records
from kgqa.endpoint import Endpoint
from kgqa.errors import InputError
from kgqa.files import Row
from kgqa.language import fold, tokenize
from kgqa.linking import Linker, Profile, ValueKind, value_kind
from kgqa.sparql import Ask, Term, Triple, Union, is_writable, parse, walk

SETS = ("metaqa/dev", "pathquestion/dev", "dbpedia/qald9-dev", "dbpedia/lcquad-dev", "bestiary/dev")


@dataclass
class Tally:
    things: int = 0
    found: int = 0
    first: int = 0
    candidates: list[int] = field(default_factory=list)
    requests: list[int] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)

    def figures(self) -> list[object]:
        shares = self.found / self.things, self.first / self.things
        costs = statistics.median(self.requests), 1000 * statistics.median(self.seconds)
        return [len(self.seconds), *shares, f"{statistics.mean(self.candidates):.1f}", *map(round, costs)]


def gold_things(item: Row, profile: Profile) -> Iterator[Term]:
    if "topic" in item:
        yield URIRef(item["topic"])
        return
    try:
        triples = [pattern for pattern in walk(parse(item.get("sparql", ""))) if isinstance(pattern, Triple)]
    except InputError:
        return
    for triple in triples:
        for term in (triple.subject, triple.object) if triple.predicate != profile.type_predicate else ():
            is_entity = isinstance(term, URIRef) and not profile.is_schema(term)
            if is_entity or (isinstance(term, Literal) and value_kind(term) is ValueKind.TEXT):
                yield term


def occurs(term: Term, endpoint: Endpoint) -> bool:
    link, other = Variable("link"), Variable("other")
    sides = [(Triple(other, link, term),)] + [(Triple(term, link, other),)] * isinstance(term, URIRef)
    return is_writable(term) and endpoint.ask(Ask((Union(tuple(sides)),)))


def spoil(question: str, how: str | None, chance: random.Random) -> str:
    """The question without capitals and accents, or with a letter missing from one capitalised word."""
    if how == "lower":
        return fold(question)
    words = list(re.finditer(r"(?<= )[A-Z][a-z]{4,}", question))
    if how == "typo" and words:
        word = chance.choice(words)
        cut = chance.randrange(word.start() + 1, word.end())
        return question[:cut] + question[cut + 1 :]
    return question


def measure(linker: Linker, endpoint: Endpoint, items: list[Row], options: argparse.Namespace) -> Tally:
    tally, chance = Tally(), random.Random(0)
    for item in items:
        gold = {term for term in gold_things(item, linker.profile) if occurs(term, endpoint)}
        if not gold:
            continue
        question = spoil(item["question"], options.spoil, chance)
        requests, start = endpoint.request_count, time.perf_counter()
        mentions = linker.find_names(tokenize(question))
        tally.seconds.append(time.perf_counter() - start)
        tally.requests.append(endpoint.request_count - requests)
        found = {candidate.term for mention in mentions for candidate in mention.candidates}
        tally.candidates.append(sum(len(mention.candidates) for mention in mentions))
        tally.things += len(gold)
        tally.found += len(gold & found)
        tally.first += len(gold & {mention.candidates[0].term for mention in mentions})
        if options.misses and gold - found:
            print(question, "->", sorted(linker.labels(gold - found).values()))
        if len(tally.seconds) == options.limit:
            break
    return tally


def main() -> None:
    parser = argument_parser(__doc__, limit=500)
    parser.add_argument("--sets", nargs="+", default=SETS)
    parser.add_argument("--spoil", choices=["lower", "typo"])
    add_misses_option(parser)
    options = parser.parse_args()

    rows = []
    for name in options.sets:
        with open_graph(options, name) as kg:
            linker, endpoint = kg.connection.linker, kg.connection.endpoint
            linker.find_names(tokenize("Warm up"))
            rows.append([name, *measure(linker, endpoint, records(options, name), options).figures()])
    print_table(["set", "questions", "recall", "first", "candidates", "median requests", "median ms"], rows)


if __name__ == "__main__":
    main()
