"""Readings from templates: fit them to a question, fill their slots, and verify them at the endpoint."""

from __future__ import annotations

import threading
from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import islice, product
from math import exp
from typing import NamedTuple

from rdflib import Literal, URIRef, Variable

from kgqa.connection import Connection
from kgqa.language import tokenize
from kgqa.linking import Profile, ValueKind
from kgqa.matching import Alignment, Reading
from kgqa.matching.merging import first_rows
from kgqa.sparql import Aggregate, Query, Step, Term, Triple, descendants, substitute
from kgqa.templates.fitting import Fit, Named, fit_template, things_for
from kgqa.templates.library import Library
from kgqa.templates.names import choose_names, find_mentions, namesakes
from kgqa.templates.phrasing import MAX_TOKENS, Phrasing, phrase
from kgqa.templates.quantities import literals_for
from kgqa.templates.shapes import NAME, slot_kind
from kgqa.templates.weights import READING_WEIGHTS, weigh
from kgqa.templates.workload import steps_around

METHOD = "template"

_NAMINGS = 2
_NAMING_MARGIN = 1.0
_FILLINGS = 2
_VERIFIED = 8
_OUT_OF_REACH = 5.0
_READINGS = 3
_LEAST_SCORE = 0.02
_LEAST_SCORE_AMONG_RIVALS = 0.5
_NOTHING = frozenset({(Literal(0),), (Literal(False),)})


class Trial(NamedTuple):
    """A fit with its slots filled and, once it is verified, the first of its rows."""

    fit: Fit
    fillers: Mapping[Variable, Term]
    query: Query
    features: dict[str, float]
    rows: frozenset[Hashable] = frozenset()

    @property
    def score(self) -> float:
        return weigh(READING_WEIGHTS, self.features)


class TemplateReader:
    """Reads questions by the templates that a connection's lexicon has at the time. It is thread-safe."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._library: Library | None = None
        self._lock = threading.Lock()

    def readings(self, question: str, *, has_rivals: bool = False) -> list[Reading]:
        """The best reading for each of the likeliest answers, scored by the probability that it is right.

        Against other methods' readings, only one that is more likely right than wrong competes.
        """
        leaders: dict[Hashable, Trial] = {}
        for trial in sorted(self.trials(question), key=lambda trial: -trial.score):
            leaders.setdefault(trial.rows, trial)
        odds = [exp(trial.score) for trial in leaders.values()]
        scores = [each / (1 + sum(odds)) for each in odds[:_READINGS]]
        return [
            _reading(trial, score)
            for trial, score in zip(leaders.values(), scores, strict=False)
            if score >= (_LEAST_SCORE_AMONG_RIVALS if has_rivals else _LEAST_SCORE)
        ]

    def trials(self, question: str) -> list[Trial]:
        """The most promising queries, verified."""
        library = self._current_library()
        if library is None or not 0 < len(tokenize(question)) <= MAX_TOKENS:
            return []
        best: dict[Query, Trial] = {}
        for trial in sorted(self._proposals(library, question), key=lambda trial: -trial.score):
            best.setdefault(trial.query, trial)
        profile = self._connection.profile
        ranked = [trial for trial in best.values() if not _counts_numbers(trial.query, profile)][:_VERIFIED]
        trials = [trial for trial in ranked if trial.score > ranked[0].score - _OUT_OF_REACH]
        results = first_rows(self._connection.endpoint, [trial.query for trial in trials])
        return [
            _verified(trial, rows) for trial, rows in zip(trials, results, strict=True) if rows is not None
        ]

    def _current_library(self) -> Library | None:
        entries = self._connection.lexicon.snapshot().templates
        if not entries:
            return None
        profile = self._connection.profile
        with self._lock:
            if not self._library or self._library.entries != entries or self._library.profile is not profile:
                self._library = Library(entries, profile, self._connection.parser)
            return self._library

    def _proposals(self, library: Library, question: str) -> Iterator[Trial]:
        connection = self._connection
        namings = choose_names(question, find_mentions(connection, question), library.glossary.affinity)
        usable = [
            naming
            for naming in namings
            if naming.score >= namings[0].score - _NAMING_MARGIN
            and all(mention.candidates for mention in naming.mentions)
        ][:_NAMINGS]
        mentions = dict.fromkeys(mention for naming in usable for mention in naming.mentions)
        steps = steps_around(connection, (thing for mention in mentions for thing in namesakes(mention)))
        for naming in usable:
            phrasing = phrase(connection.parser, question, naming.mentions)
            named = {
                at: {thing: steps[thing] for thing in namesakes(piece.mention)}
                for at, piece in enumerate(phrasing.pieces)
                if piece.mention
            }
            doubts = {
                "other names": namings[0].score - naming.score,
                "loose names": sum(max(0, 1 - mention.candidates[0].score) for mention in naming.mentions),
            }
            for template in library.near(phrasing):
                for fit in fit_template(library, template, phrasing, named):
                    yield from self._filled(fit, named, doubts)

    def _filled(self, fit: Fit, named: Named, doubts: dict[str, float]) -> Iterator[Trial]:
        options: list[Sequence[Term]] = []
        lacking = 0
        for slot, at in fit.slots.items():
            if slot_kind(slot) == NAME:
                things = things_for(fit.shape, slot, named[at])
                lacking += not things
                options.append(things or list(named[at])[:1])
            else:
                quantity = fit.question.pieces[at].quantity
                assert quantity is not None
                options.append(literals_for(self._connection.profile, fit.shape, slot, quantity))
        for rank, terms in enumerate(islice(product(*options), _FILLINGS)):
            fillers = dict(zip(fit.slots, terms, strict=True))
            features = {"reading": 1, "later namesake": rank, "lacks the predicate": lacking > 0}
            yield Trial(fit, fillers, substitute(fit.shape.query, fillers), fit.features | doubts | features)


def _counts_numbers(query: Query, profile: Profile) -> bool:
    """Where the graph stores the number that "how many" asks for, counting it gives 1."""
    parts = list(descendants(query))
    counted = {part.argument for part in parts if isinstance(part, Aggregate) and part.function == "COUNT"}
    return any(
        isinstance(part.predicate, URIRef) and profile.predicate(part.predicate).kind is ValueKind.NUMBER
        for part in parts
        if isinstance(part, Triple) and part.object in counted
    )


def _verified(trial: Trial, rows: frozenset[Hashable]) -> Trial:
    is_empty = rows <= _NOTHING
    # A question worded just like its template may well be about a fact that is not recorded.
    surprise = 0.5 if trial.features["same wording"] else 1.0
    found = {
        "no": is_empty and trial.fit.shape.is_yes_no,
        "no rows": surprise * (is_empty and not trial.fit.shape.is_yes_no),
        "only the name": not is_empty and rows <= {(term,) for term in trial.fillers.values()},
    }
    return trial._replace(features=trial.features | found, rows=rows)


def _reading(trial: Trial, score: float) -> Reading:
    fit, question = trial.fit, trial.fit.question
    alignments = [
        Alignment("name", *_words(question, [fit.slots[slot]]), terms=(term,))
        for slot, term in trial.fillers.items()
    ]
    classes = {class_ for _, class_ in fit.shape.classes}
    for term, payment in fit.account.payments.items():
        words = _words(question, sorted(payment.words))
        if term in classes:
            alignments.append(Alignment("class", *words, terms=(term,)))
        else:
            alignments.append(Alignment("relation", *words, path=(_outward(fit, term),)))
    unused = tuple(question.said(word.at) for word in fit.account.unused if word.weight >= 1)
    entry = fit.template.entry
    manner = "follows" if fit.features["same wording"] else "adapts"
    note = f'It {manner} the template "{entry.question}", which has a support of {entry.support:,}.'
    return Reading(
        trial.query, method=METHOD, alignments=tuple(alignments), unused=unused, notes=(note,), score=score
    )


def _words(question: Phrasing, places: Sequence[int]) -> tuple[str, tuple[int, ...]]:
    pieces = [question.pieces[at] for at in places]
    positions = tuple(index for piece in pieces for index in range(piece.start, piece.end))
    return " ".join(map(question.said, places)), positions


def _outward(fit: Fit, predicate: Term) -> Step:
    """A predicate's step, in the direction from the names towards the answer."""
    subject, iri, object_ = next(link for link in fit.shape.links if link[1] == predicate)
    is_backward = subject == fit.shape.answer or (object_ in fit.slots and subject not in fit.slots)
    return Step(iri, not is_backward)
