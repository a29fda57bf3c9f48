"""Measure how many of the things that questions name are among the linker's candidates, and at what cost.

    python -m benchmarks.linking SOURCE QUESTIONS [--graph IRI] [--spoil lower|typo] [--misses]

QUESTIONS is JSON Lines. A question's gold things are its `topic`, or else the entities and texts in the
triples of its `sparql`. Those that the graph lacks are not counted.
"""

import argparse
import random
import re
import statistics
import time
from collections.abc import Iterator
from dataclasses import dataclass, field

from rdflib import Literal, URIRef, Variable

from kgqa.endpoint import Endpoint, open_endpoint
from kgqa.errors import InputError
from kgqa.files import Row, read_json_lines
from kgqa.language import fold, tokenize
from kgqa.linking import Linker, Profile, ValueKind, read_profile, value_kind
from kgqa.sparql import Ask, Term, Triple, Union, is_writable, parse, walk


@dataclass
class Tally:
    things: int = 0
    found: int = 0
    first: int = 0
    candidates: list[int] = field(default_factory=list)
    requests: list[int] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)

    def __str__(self) -> str:
        return (
            f"{len(self.seconds)} questions, {self.things} things: recall {self.found / self.things:.3f},"
            f" first in its mention {self.first / self.things:.3f},"
            f" {statistics.mean(self.candidates):.1f} candidates a question;"
            f" median {statistics.median(self.requests):.0f} requests,"
            f" {1000 * statistics.median(self.seconds):.0f} ms"
        )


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
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("source", help="an endpoint's URL or an RDF file")
    parser.add_argument("questions", nargs="+")
    parser.add_argument("--graph")
    parser.add_argument("--without", nargs="*", default=[], help="leave out the ids in these files")
    parser.add_argument("--limit", type=int, default=500, help="questions from each file")
    parser.add_argument("--spoil", choices=["lower", "typo"])
    parser.add_argument("--misses", action="store_true", help="print what was not found")
    options = parser.parse_args()

    excluded = {item["id"] for path in options.without for item in read_json_lines(path)}
    with open_endpoint(options.source, graph=options.graph, timeout=120) as endpoint:
        start = time.perf_counter()
        linker = Linker(endpoint, read_profile(endpoint))
        profiled = time.perf_counter()
        linker.find_names(tokenize("Warm up"))
        print(f"profile {profiled - start:.1f} s, first question {time.perf_counter() - profiled:.1f} s")
        for path in options.questions:
            items = [item for item in read_json_lines(path) if item["id"] not in excluded]
            random.Random(0).shuffle(items)
            print(f"{path}: {measure(linker, endpoint, items, options)}")


if __name__ == "__main__":
    main()
