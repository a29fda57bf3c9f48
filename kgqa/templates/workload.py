"""The two logs, read and made into graphs."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rdflib import Literal, URIRef, Variable

from kgqa.connection import Connection
from kgqa.errors import InputError
from kgqa.jobs import chunked, progress_bar
from kgqa.language import tokenize
from kgqa.linking import Candidate, Match, Mention, Profile
from kgqa.linking.surroundings import Origin
from kgqa.sparql import Step, Term, make_iri, make_literal
from kgqa.templates.glossary import Glossary
from kgqa.templates.graphs import ANY
from kgqa.templates.labelling import Labeller, QueryGraph, QuestionGraph, query_graph
from kgqa.templates.logs import Log, Unusable, query_entries, question_entries
from kgqa.templates.names import choose_names, namesakes
from kgqa.templates.parsing import LogParser
from kgqa.templates.phrasing import MAX_TOKENS, Phrasing, phrase
from kgqa.templates.shapes import NAME, Shape, shape_of, slot_kind
from kgqa.templates.sorts import Sorts

_LONGEST_QUESTION = 1_000
_QUESTIONS_AT_ONCE = 25
_TELLING_STEPS = 4
_FAULTS = (
    (r"an update", "an update"),
    (r"another kind", "CONSTRUCT or DESCRIBE"),
    (r"not a SPARQL", "not SPARQL"),
    (r"declare the prefix", "an unknown prefix"),
    (r"cannot read", "syntax that kgqa cannot read"),
    (r"the limit is|more than|too many", "too large"),
)


@dataclass(eq=False)
class LoggedQuery:
    """A distinct query, and the ``places`` where the log has it."""

    shape: Shape
    fillers: Mapping[Variable, URIRef | Literal]
    places: list[int] = field(default_factory=list)


@dataclass(eq=False)
class LoggedQuestion:
    """A distinct question. ``steps`` has those that leave each name in the graph."""

    phrasing: Phrasing
    mentions: Sequence[Mention]
    steps: Mapping[int, frozenset[Step]]
    graphs: Sequence[QuestionGraph]


def read_queries(log: Log, profile: Profile, skipped: Counter[str]) -> list[LoggedQuery]:
    parser = LogParser()
    shapes: dict[Shape, Shape] = {}
    outcomes: dict[str | Unusable, LoggedQuery | str] = {}

    def read(text: str) -> LoggedQuery | str:
        try:
            query = parser.parse(text)
        except InputError as error:
            return next((reason for sign, reason in _FAULTS if re.search(sign, str(error))), "a syntax error")
        try:
            shape, fillers = shape_of(query, profile)
        except InputError as error:
            return str(error)
        return LoggedQuery(shapes.setdefault(shape, shape), fillers)

    with progress_bar("Reading queries", unit="query") as bar:
        for place, entry in enumerate(query_entries(log)):
            if entry not in outcomes:
                outcomes[entry] = entry.reason if isinstance(entry, Unusable) else read(entry)
            if isinstance(outcome := outcomes[entry], str):
                skipped[outcome] += 1
            else:
                outcome.places.append(place)
            bar.update()
    return [outcome for outcome in outcomes.values() if isinstance(outcome, LoggedQuery)]


def read_questions(log: Log, skipped: Counter[str]) -> dict[str, list[int]]:
    """Each distinct question, with its places in the log."""
    places = defaultdict(list)
    for place, entry in enumerate(question_entries(log)):
        if isinstance(entry, Unusable):
            skipped[entry.reason] += 1
        elif len(entry) > _LONGEST_QUESTION or len(tokenize(entry)) > MAX_TOKENS:
            skipped["too long"] += 1
        elif not re.search(r"[^\W\d_]", entry):
            skipped["no words"] += 1
        else:
            places[" ".join(entry.split())].append(place)
    return dict(places)


class GraphMaker:
    """Makes graphs with one set of labels, that of a query log."""

    def __init__(self, connection: Connection, queries: Sequence[LoggedQuery]) -> None:
        self._connection = connection
        self._queries = queries
        self._sorts = Sorts(connection)
        uses = Counter(term for query in queries for term in query.shape.terms)
        self.glossary = Glossary(connection.profile, uses)
        self._labeller = Labeller(
            self.glossary, uses, {iri for query in queries for _, iri in query.shape.classes}
        )

    def query_graphs(self) -> list[QueryGraph]:
        names = [
            {
                slot: (term, query.shape.steps_from(slot))
                for slot, term in query.fillers.items()
                if slot_kind(slot) == NAME
            }
            for query in self._queries
        ]
        self._sorts.fetch(thing for each in names for thing in each.values())
        made: dict[object, QueryGraph] = {}
        graphs = []
        for query, things in zip(self._queries, names, strict=True):
            sorts = {slot: _likeliest(self._sorts.of(*thing)) for slot, thing in things.items()}
            key = query.shape, *sorts.values()
            if key not in made:
                made[key] = query_graph(query.shape, sorts, self.glossary)
            graphs.append(made[key])
        return graphs

    def questions(self, linked: Mapping[str, Sequence[Mention]]) -> list[LoggedQuestion]:
        found = []
        with progress_bar("Reading questions", total=len(linked), unit="question") as bar:
            for texts in chunked(linked, _QUESTIONS_AT_ONCE):
                found += self._batch({text: linked[text] for text in texts})
                bar.update(len(texts))
        return found

    def _batch(self, linked: Mapping[str, Sequence[Mention]]) -> list[LoggedQuestion]:
        connection = self._connection
        phrasings = [
            phrase(connection.parser, text, choose_names(text, each, self.glossary.affinity)[0].mentions)
            for text, each in linked.items()
        ]
        names = [
            {at: namesakes(piece.mention) for at, piece in enumerate(each.pieces) if piece.mention}
            for each in phrasings
        ]
        steps = steps_around(
            connection, (term for each in names for terms in each.values() for term in terms)
        )
        telling = {term: self._commonest(around) for term, around in steps.items()}
        self._sorts.fetch(telling.items())
        found = []
        for phrasing, named in zip(phrasings, names, strict=True):
            sorts: dict[int, dict[str, float]] = {
                at: defaultdict(float, {} if terms else {ANY: 1.0}) for at, terms in named.items()
            }
            for at, terms in named.items():
                odds = [0.25**rank for rank in range(len(terms))]
                for term, chance in zip(terms, odds, strict=True):
                    for sort, share in self._sorts.of(term, telling[term]).items():
                        sorts[at][sort] += share * chance / sum(odds)
            around = {at: frozenset().union(*(steps[term] for term in terms)) for at, terms in named.items()}
            found.append(
                LoggedQuestion(
                    phrasing, linked[phrasing.text], around, self._labeller.graphs(phrasing, sorts)
                )
            )
        return found

    def _commonest(self, steps: Iterable[Step]) -> list[Step]:
        predicate = self._connection.profile.predicate
        return sorted(steps, key=lambda step: (-predicate(step.predicate).count, step))[:_TELLING_STEPS]


def steps_around(connection: Connection, terms: Iterable[Term]) -> dict[Term, frozenset[Step]]:
    around = connection.explorer.explore([Origin((term,)) for term in terms])
    return {origin.terms[0]: frozenset(found.steps) for origin, found in around.items()}


def _likeliest(sorts: Mapping[str, float]) -> str:
    return max(sorts, key=sorts.__getitem__)


def encode_mentions(mentions: Sequence[Mention]) -> Any:
    def encode(candidate: Candidate) -> Any:
        term = candidate.term
        parts = [term, term.language, term.datatype] if isinstance(term, Literal) else term
        return parts, candidate.label, candidate.score, candidate.match.value, candidate.predicate

    return [(mention.start, mention.end, list(map(encode, mention.candidates))) for mention in mentions]


def decode_mentions(saved: Any) -> list[Mention]:
    def decode(parts: Any, label: str, score: float, match: str, predicate: str | None) -> Candidate:
        term = make_iri(parts) if isinstance(parts, str) else make_literal(*parts)
        return Candidate(term, label, score, Match(match), make_iri(predicate) if predicate else None)

    return [
        Mention(start, end, tuple(decode(*each) for each in candidates)) for start, end, candidates in saved
    ]
