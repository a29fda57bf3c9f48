"""Choosing, for each question, the one query that it really means among all that are similar to it.

One edit can swap a predicate, so most pairs of the join are wrong. Each is weighed by how well its words
and terms account for each other, and a question is paired only when one shape clearly beats the others
and the chance that the log has none for it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import combinations, islice, pairwise
from math import exp
from typing import NamedTuple

from rdflib import URIRef, Variable

from kgqa.connection import Connection
from kgqa.jobs import progress_bar
from kgqa.language import Token, tokenize
from kgqa.linking import Mention
from kgqa.linking.iris import iri_text
from kgqa.sparql import Term, substitute
from kgqa.templates.accounts import settle
from kgqa.templates.distance import likeliest_mapping
from kgqa.templates.glossary import Glossary
from kgqa.templates.graphs import CertainGraph, UncertainGraph
from kgqa.templates.join import Join
from kgqa.templates.labelling import QueryGraph, QuestionGraph
from kgqa.templates.phrasing import Phrasing, phrase
from kgqa.templates.shapes import NAME, NUMBER, Shape, slot_kind
from kgqa.templates.weights import PAIR_WEIGHTS, weigh
from kgqa.templates.workload import LoggedQuery, LoggedQuestion

LEAST_PROBABILITY = 0.7

_SAME_NAMES = 12.0
_QUERIES_PER_NAME = 300


class Pairing(NamedTuple):
    """A question with a query, and the piece of the question that fills each of the query's slots."""

    phrasing: Phrasing
    query: LoggedQuery
    slots: Mapping[Variable, int]
    features: dict[str, float]
    has_same_names: bool = False
    disorder: float = 0.0


class Selector:
    def __init__(
        self,
        connection: Connection,
        glossary: Glossary,
        queries: Sequence[LoggedQuery],
        graphs: Sequence[QueryGraph],
    ) -> None:
        self._connection = connection
        self._glossary = glossary
        self._queries = queries
        self._graphs = graphs
        self._meanings: dict[Shape, Hashable] = {}
        self._naming: dict[Term, list[LoggedQuery]] = defaultdict(list)
        for query in queries:
            for term in query.fillers.values():
                self._naming[term].append(query)
        self._spellings: dict[tuple[str, ...], list[Term]] = defaultdict(list)
        for thing in self._naming:
            text = iri_text(thing) if isinstance(thing, URIRef) else str(thing)
            for name in dict.fromkeys((text, text.partition(" (")[0])):
                self._spellings[_spelling(tokenize(name))].append(thing)

    def select(self, questions: Sequence[LoggedQuestion], join: Join) -> list[Pairing]:
        """At most one pairing for each question. The join has the questions' graphs, in their order."""
        similar, namesakes = [], []
        with progress_bar("Selecting pairs", total=len(questions), unit="question") as bar:
            for question, pairings in zip(questions, self.candidates(questions, join), strict=True):
                similar.append(pairings)
                namesakes.append(self._namesakes(question))
                bar.update()
        return list(filter(None, self._choose(similar, namesakes)))

    def candidates(self, questions: Sequence[LoggedQuestion], join: Join) -> Iterator[list[Pairing]]:
        first = 0
        for question in questions:
            yield self._similar(question, join, first)
            first += len(question.graphs)

    def _similar(self, question: LoggedQuestion, join: Join, first: int) -> list[Pairing]:
        """The joined queries whose predicates the words could mean. ``first`` is its place in the join."""
        found: dict[object, Pairing] = {}
        for number, asked in enumerate(question.graphs, start=first):
            for block in join.blocks[number]:
                positions = join.shelves[block.shelf].positions(block.members)
                sample = self._graphs[next(positions)].graph
                if not _has_edge_labels(asked.graph, sample):
                    continue
                images = likeliest_mapping(asked.graph, sample, join.tau).images
                likeness = _likeness(asked, sample, images)
                for position in join.shelves[block.shelf].positions(block.members):
                    query, slots = self._queries[position], _slots(asked, self._graphs[position], images)
                    key = query.shape, *slots.items()
                    if key not in found or found[key].features["like sorts"] < likeness:
                        found[key] = Pairing(question.phrasing, query, slots, {"like sorts": likeness})
        return [weighed for pairing in found.values() if (weighed := self._weigh(pairing, question))]

    def _namesakes(self, question: LoggedQuestion) -> list[Pairing]:
        """The queries about the very things that a question names, whatever their structure."""
        mentions: dict[Term, Mention] = {}
        linked = [(mention, each.term) for mention in question.mentions for each in mention.candidates]
        for mention, term in sorted(
            [*linked, *self._spelt_out(question.phrasing.tokens)],
            key=lambda each: each[0].end - each[0].start,
        ):
            mentions[term] = mention
        found = []
        phrasings: dict[tuple[Mention, ...], Phrasing] = {}
        named = (
            query for term in mentions for query in islice(self._naming.get(term, ()), _QUERIES_PER_NAME)
        )
        for query in dict.fromkeys(named):
            names = {
                slot: mentions.get(term) for slot, term in query.fillers.items() if slot_kind(slot) == NAME
            }
            spans = tuple(sorted(filter(None, names.values()), key=lambda mention: mention.start))
            if len(spans) < len(names) or any(a.end > b.start for a, b in pairwise(spans)):
                continue
            if spans not in phrasings:
                phrasings[spans] = phrase(self._connection.parser, question.phrasing.text, spans)
            phrasing = phrasings[spans]
            places = {piece.mention: at for at, piece in enumerate(phrasing.pieces)}
            numbers = [at for at, kind in phrasing.fillers.items() if kind == NUMBER]
            slots = {slot: places[mention] for slot, mention in names.items()}
            slots.update(zip((slot for slot in query.fillers if slot not in names), numbers, strict=False))
            if weighed := self._weigh(Pairing(phrasing, query, slots, {"like sorts": 1.0}, True), None):
                found.append(weighed)
        return found

    def _spelt_out(self, tokens: Sequence[Token]) -> Iterator[tuple[Mention, Term]]:
        """The log's things whose IRIs or texts the question spells, which the graph may no longer have."""
        words = [token for token in tokens if token.text[0].isalnum()]
        for first, last in combinations(range(len(words) + 1), 2):
            for term in self._spellings.get(_spelling(words[first:last]), ()):
                yield Mention(words[first].index, words[last - 1].index + 1, ()), term

    def _choose(
        self, similar: Sequence[Sequence[Pairing]], namesakes: Sequence[Sequence[Pairing]]
    ) -> list[Pairing | None]:
        """A pairing or none for each question.

        Shared names say much if both logs come from the same users, and nothing otherwise. So they count
        as far as they agree with the pairs that the wording alone has settled.
        """
        verdicts = [
            any(self._meaning(other.query.shape) == self._meaning(sure.query.shape) for other in others)
            for pairings, others in zip(similar, namesakes, strict=True)
            if others and (sure := self._best(pairings, 0.0))
        ]
        trust = max(0.0, 2 * (sum(verdicts) + 1) / (len(verdicts) + 2) - 1)
        return [
            self._best([*pairings, *(others if trust else ())], trust * _SAME_NAMES)
            for pairings, others in zip(similar, namesakes, strict=True)
        ]

    def _best(self, pairings: Sequence[Pairing], bonus: float) -> Pairing | None:
        rivals: dict[Hashable, list[tuple[float, Pairing]]] = defaultdict(list)
        for pairing in pairings:
            score = weigh(PAIR_WEIGHTS, pairing.features)
            odds = exp(score + bonus * pairing.has_same_names)
            rivals[self._meaning(pairing.query.shape)].append((odds, pairing))
        # Disorder says little about the shape, but much about which name goes in which of its slots.
        leaders = [
            max(each, key=lambda rival: rival[0] / (1 + rival[1].disorder)) for each in rivals.values()
        ]
        total = 1 + sum(odds for odds, _ in leaders)
        return next((pairing for odds, pairing in leaders if odds / total >= LEAST_PROBABILITY), None)

    def _weigh(self, pairing: Pairing, question: LoggedQuestion | None) -> Pairing | None:
        phrasing, shape, slots = pairing.phrasing, pairing.query.shape, pairing.slots
        filled = {at: slot_kind(slot) for slot, at in slots.items()}
        is_whole = filled == phrasing.fillers and len(slots) == len(shape.slots)
        account = settle(self._glossary, phrasing, shape, slots) if is_whole else None
        if account is None:
            return None
        features = pairing.features | account.features | {"pair": 1}
        if question:
            label = self._glossary.label
            found = [
                {
                    other.forward == step.forward
                    for other in question.steps.get(at, ())
                    if label(other.predicate) == label(step.predicate)
                }
                for slot, at in slots.items()
                for step in shape.steps_from(slot)
            ]
            features["step exists"] = sum(True in each for each in found) / max(len(found), 1)
            features["only its inverse exists"] = found.count({False})
        return pairing._replace(disorder=features.pop("disorder"), features=features)

    def _meaning(self, shape: Shape) -> Hashable:
        """Equal for shapes that differ only in their terms' namespaces."""
        if shape not in self._meanings:
            names = {term: Variable("_".join(self._glossary.name(term)) or term) for term in shape.terms}
            self._meanings[shape] = substitute(shape.query, names)
        return self._meanings[shape]


def _spelling(tokens: Sequence[Token]) -> tuple[str, ...]:
    return tuple(token.folded for token in tokens if token.text[0].isalnum())


def _has_edge_labels(question: UncertainGraph, query: CertainGraph) -> bool:
    possible = {label for choices in question.choices[question.skeleton.vertices :] for label, _ in choices}
    return possible.issuperset(query.labels[query.skeleton.vertices :])


def _named_vertices(question: QuestionGraph, images: Sequence[int | None]) -> Iterator[tuple[int, int, int]]:
    for vertex, (at, image) in enumerate(zip(question.pieces, images, strict=False)):
        if at is not None and image is not None:
            yield vertex, at, image


def _slots(question: QuestionGraph, query: QueryGraph, images: Sequence[int | None]) -> dict[Variable, int]:
    return {slot: at for _, at, image in _named_vertices(question, images) if (slot := query.slots[image])}


def _likeness(question: QuestionGraph, query: CertainGraph, images: Sequence[int | None]) -> float:
    """The mean probability that a name is of the same sort as the thing in its slot."""
    shares = [
        sum(
            share for label, share in question.graph.choices[vertex] if label.agrees_with(query.labels[image])
        )
        for vertex, _, image in _named_vertices(question, images)
    ]
    return sum(shares) / len(shares) if shares else 1.0
