"""Logs made from the public pairs of a question and its query, and the test of a right pair."""

import argparse
import random
import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import permutations

from rdflib import RDF, URIRef, Variable

import kgqa
from kgqa.examples import Example, read_examples
from kgqa.linking.iris import iri_text
from kgqa.sparql import Query, Select, Step, Triple, is_writable, render, substitute, variables_in, walk
from kgqa.templates.parsing import LogParser

DEV_FILES = ("lcquad-dev", "qald9-dev")

_NAMESPACES = re.compile(r"^http://dbpedia.org/(ontology|property)/")
_OTHERS_FETCHED = 200


def read_pairs(options: argparse.Namespace, *names: str) -> list[Example]:
    """The pairs of these data sets, in a seeded order."""
    folder = options.data / "dbpedia"
    pairs = [pair for name in names for pair in read_examples(folder / f"{name}-pairs.jsonl.gz")]
    random.Random(0).shuffle(pairs)
    return pairs


def pairs_without_dev(options: argparse.Namespace) -> list[tuple[str, Query]]:
    """The pairs that share neither their id, their question nor their query with a dev question."""
    folder = options.data / "dbpedia"
    dev = [example for name in DEV_FILES for example in read_examples(folder / f"{name}.jsonl")]
    ids = {example.id for example in dev}
    taken = {part for pair in parsed(dev) for part in pair}
    others = parsed([pair for pair in read_pairs(options, "lcquad", "qald9") if pair.id not in ids])
    return [pair for pair in others if taken.isdisjoint(pair)]


def parsed(pairs: Sequence[Example]) -> Iterator[tuple[str, Query]]:
    """Each question with its query, if kgqa can read that."""
    parser = LogParser()
    for pair in pairs:
        try:
            yield " ".join(pair.question.split()), parser.parse(pair.sparql or "")
        except kgqa.InputError:
            continue


def entities(query: Query) -> dict[URIRef, Step]:
    """The things that a query names, each with a step that leaves it."""
    return {
        term: Step(triple.predicate, is_subject)
        for triple in walk(query)
        if isinstance(triple, Triple) and isinstance(triple.predicate, URIRef)
        for term, is_subject in ((triple.subject, True), (triple.object, False))
        if isinstance(term, URIRef) and (is_subject or triple.predicate != RDF.type)
    }


class Swapper:
    """Swaps a query's entities for others that have the same predicate, in the graph or in another query."""

    def __init__(self, kg: kgqa.KnowledgeGraph, queries: Sequence[Query]) -> None:
        self._chance = random.Random(0)
        others = defaultdict(set)
        for query in queries:
            for term, step in entities(query).items():
                others[step].add(term)
        thing, far = Variable("thing"), Variable("far")
        lookups = [
            Select((thing,), (step.triple(thing, far),), distinct=True, limit=_OTHERS_FETCHED)
            for step in others
        ]
        for terms, table in zip(others.values(), map(kg.connection.endpoint.select, lookups), strict=True):
            terms.update(term for (term,) in table if isinstance(term, URIRef) and is_writable(term))
        self._others = {step: sorted(terms) for step, terms in others.items()}

    def swapped(self, query: Query) -> str:
        return render(substitute(query, self.swaps(query)))

    def swaps(self, query: Query) -> dict[URIRef, URIRef]:
        """An entity that is alone in having its predicate gives way to one that does not exist."""
        named = entities(query)
        swaps: dict[URIRef, URIRef] = {}
        for term, step in named.items():
            drawn = self._chance.sample(self._others[step], min(len(self._others[step]), 2 * len(named)))
            free = (other for other in drawn if other not in named and other not in swaps.values())
            swaps[term] = next(free, URIRef(f"urn:thing:{self._chance.getrandbits(32)}"))
        return swaps


def reworded(question: str, swaps: Mapping[URIRef, URIRef]) -> str | None:
    """The question about other entities, if it spells out the names of its own."""
    for old, new in swaps.items():
        full = iri_text(old)
        name = re.compile(rf"(?<!\w)(?:{re.escape(full)}|{re.escape(full.partition(' (')[0])})(?!\w)", re.I)
        if not (found := name.search(question)):
            return None
        question = question[: found.start()] + iri_text(new).partition(" (")[0] + question[found.end() :]
    return question


def essence(query: Query) -> Hashable:
    """Equal for queries that differ only in entities, variables' names, order, and dbo: against dbp:."""
    merged = {
        triple.predicate: URIRef(_NAMESPACES.sub("urn:merged:", triple.predicate))
        for triple in walk(query)
        if isinstance(triple, Triple) and isinstance(triple.predicate, URIRef)
    }
    query = substitute(query, {**merged, **dict.fromkeys(entities(query), URIRef("urn:entity"))})
    variables = variables_in(query)
    renamed = (
        substitute(query, {old: Variable(f"v{n}") for n, old in enumerate(order)})
        for order in permutations(variables)
    )
    return min(repr(replace(each, where=tuple(sorted(map(repr, each.where))))) for each in renamed)
