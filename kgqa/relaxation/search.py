"""Ranked search with triple patterns over a graph and its extracted facts."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from math import prod

from rdflib import URIRef, Variable

from kgqa.connection import Connection
from kgqa.endpoint import Table
from kgqa.errors import EndpointError, InputError
from kgqa.jobs import run_job
from kgqa.lexicon import Rule
from kgqa.matching import Interpretation, Reading
from kgqa.relaxation.alternatives import Expander
from kgqa.relaxation.evidence import Evidence, gather_evidence
from kgqa.relaxation.fallback import TRUST_IN_TEXT, doubt_reading, is_closed_world, relax_reading
from kgqa.relaxation.links import Chain
from kgqa.relaxation.patterns import (
    Pattern,
    Patterns,
    Phrase,
    Relation,
    check_joined,
    parse_patterns,
    variables_of,
    write_patterns,
)
from kgqa.relaxation.phrases import content_of, text_stamp
from kgqa.relaxation.questions import answer_from_text
from kgqa.relaxation.rulebook import Rulebook, own_rules
from kgqa.relaxation.rules import Relaxation, RuleLike, read_rules
from kgqa.relaxation.streams import Condition, measure
from kgqa.relaxation.topk import Derivation, TopK
from kgqa.sparql import Select, is_writable

MAX_K = 100_000

_SURE = 0.5
_PHRASES_MINED_AHEAD = 200


@dataclass(frozen=True)
class Outcome:
    """Rows with their evidence. Those of a search have ``scores``, and took ``rows_read`` matches to find."""

    interpretation: Interpretation
    table: Table
    evidence: Sequence[Evidence] = ()
    scores: Sequence[float] = ()
    rows_read: int = 0


class Searcher:
    """Searches one graph, and keeps the rules that it has mined there. It is thread-safe."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self._rulebook: Rulebook | None = None
        self._lock = threading.Lock()

    @property
    def rulebook(self) -> Rulebook:
        profile, text_facts = self.connection.profile, text_stamp(self.connection.endpoint)
        with self._lock:
            book = self._rulebook
            if book is None or book.profile is not profile or book.text_facts != text_facts:
                book = self._rulebook = Rulebook(self.connection, text_facts)
            return book

    def search(
        self,
        text: str,
        *,
        select: str | Iterable[str] | None = None,
        k: int | None = 10,
        relax: bool = True,
        rules: Iterable[RuleLike] = (),
    ) -> Outcome:
        """The ``k`` best rows. With ``k=None`` every relaxation is read to its end."""
        patterns = parse_patterns(text)
        check_joined(patterns)
        columns = _columns(select, patterns)
        if k is not None and (isinstance(k, bool) or not isinstance(k, int) or not 1 <= k <= MAX_K):
            raise InputError(f"k is a whole number from 1 to {MAX_K:,}, not {k!r:.40}.")
        own = [*read_rules(rules), *own_rules(self.connection)]
        rulebook = self.rulebook
        expander = Expander(rulebook, own, relax=relax)

        def condition(pattern: Pattern, replaced: Patterns, target: Patterns) -> Condition:
            others = variables_of(other for other in patterns if other not in replaced)
            needed = set(variables_of(replaced)) & {*columns, *others}
            return measure(rulebook, pattern, needed, expander.alternatives(target, needed))

        conditions = {pattern: condition(pattern, (pattern,), (pattern,)) for pattern in patterns}
        top = TopK(self.connection.endpoint, columns, k)
        top.run(list(conditions.values()), Derivation())
        for rule, replaced, target in _joint_rewritings(own if relax else (), patterns):
            # The patterns that are gone still count, or fewer factors would make a higher score.
            gone = prod(conditions[pattern].probability(1) for pattern in replaced[1:])
            joint = condition(replaced[0], replaced, target).measured_like(conditions[replaced[0]])
            kept = [conditions[pattern] for pattern in patterns if pattern not in replaced]
            top.run([joint, *kept], Derivation(rule.weight * gone, rules=(rule,)))
        return self._ranking(text, columns, top, list(conditions.values()))

    def fall_back(self, interpretation: Interpretation, table: Table) -> Outcome | None:
        """What text and rules make of a question whose best reading gave ``table``; `None` if nothing.

        On a graph with no extracted facts it costs at most one request, whose reply is cached.
        """
        reading = None if interpretation.is_declined else next(iter(interpretation.readings), None)
        # Rows in hand are not lost to a second opinion that fails.
        with suppress(EndpointError) if table.rows else nullcontext():
            if reading is not None and is_closed_world(reading.query):
                doubted = doubt_reading(self.rulebook, reading, table)
                readings = (doubted, *interpretation.readings[1:]) if doubted else ()
                return Outcome(replace(interpretation, readings=readings), table) if doubted else None
            if reading is None or not table.rows or reading.unused or reading.confidence < _SURE:
                found = relax_reading(self.rulebook, reading) if reading and not table.rows else None
                if found is None or found.reading.confidence < _SURE:
                    found = answer_from_text(self.rulebook, interpretation.question) or found
                if found is not None:
                    readings = (found.reading, *interpretation.readings)
                    return Outcome(
                        Interpretation(interpretation.question, readings), found.table, found.evidence
                    )
        return None

    def mine(self, relations: Iterable[str] | None = None, *, label: str | None = None) -> list[Rule]:
        """Mine the rules for these IRIs or phrases: by default, all predicates and common phrases."""
        rulebook = self.rulebook
        if relations is None:
            predicates = rulebook.profile.predicates.values()
            phrases = dict.fromkeys(rulebook.phrases.canonical(text) for text in rulebook.phrases.usage)
            chosen: list[Relation] = [
                *(info.iri for info in predicates if not info.is_metadata and is_writable(info.iri)),
                *[phrase for phrase in phrases if content_of(phrase.text)][:_PHRASES_MINED_AHEAD],
            ]
        else:
            is_one = isinstance(relations, str) or not isinstance(relations, Iterable)
            texts = [relations] if is_one else relations
            chosen = [relation for text in texts for relation in _relations(rulebook, text)]
        mined = run_job(rulebook.mined, chosen, threads=2, label=label)
        return [rule.to_rule() for rules in mined for rule in rules]

    def _ranking(
        self, text: str, columns: Sequence[Variable], top: TopK, conditions: Sequence[Condition]
    ) -> Outcome:
        ranked = top.ranked()
        derivations = [derivation for _, derivation in ranked]
        if ranked:
            interpretation = Interpretation(text, (self._reading(columns, derivations),))
        else:
            unmatched = write_patterns(each.pattern for each in conditions if not each.sources)
            reason = (
                f"Nothing matches {unmatched}." if unmatched else "The patterns have no matches in common."
            )
            interpretation = Interpretation(text, reason=reason)
        grounds = [
            (
                [fact for match in each.matches for fact in match.facts],
                [*each.rules, *(step for match in each.matches for step in match.alternative.steps)],
            )
            for each in derivations
        ]
        return Outcome(
            interpretation,
            Table(tuple(map(str, columns)), [row for row, _ in ranked]),
            gather_evidence(self.connection, grounds),
            [derivation.score for derivation in derivations],
            top.rows_read,
        )

    def _reading(self, columns: Sequence[Variable], derivations: Sequence[Derivation]) -> Reading:
        """The best derivation's query. The rows are only as sure as the most relaxed of them."""
        where = tuple(
            pattern
            for number, match in enumerate(derivations[0].matches)
            for pattern in Chain(match.alternative.links, str(number)).where(
                self.connection.endpoint, counted=False
            )
        )
        confidence = min(map(_trust, derivations))
        relaxed = sum(
            bool(each.rules) or not all(m.alternative.is_exact for m in each.matches) for each in derivations
        )
        notes = (f"Relaxed patterns gave {relaxed} of the {len(derivations)} rows.",) if relaxed else ()
        return Reading(Select(tuple(columns), where, distinct=True), confidence, "search", notes=notes)


def _trust(derivation: Derivation) -> float:
    weights = [rule.weight for rule in derivation.rules] + [
        match.alternative.weight for match in derivation.matches
    ]
    in_text = sum(fact.node is not None for match in derivation.matches for fact in match.facts)
    return prod(weights) * TRUST_IN_TEXT**in_text


def _joint_rewritings(
    rules: Iterable[Relaxation], patterns: Patterns
) -> Iterator[tuple[Relaxation, Patterns, Patterns]]:
    """What the rules that replace several patterns at once make of a query."""
    for rule in sorted(rules, key=lambda each: -each.weight):
        if len(rule.source) > 1 and rule.weight > 0:
            for replaced, target in rule.rewrite(patterns, "joint"):
                yield rule, replaced, target


def _columns(select: str | Iterable[str] | None, patterns: Patterns) -> tuple[Variable, ...]:
    variables = variables_of(patterns)
    if not variables:
        raise InputError("A search needs at least one ?variable.")
    if select is None:
        return variables
    if not isinstance(select, Iterable):
        raise InputError(f"select is a list of variables, not {type(select).__name__}.")
    names = select.replace(",", " ").split() if isinstance(select, str) else list(map(str, select))
    known = {str(variable): variable for variable in variables}
    unknown = [name for name in names if name.lstrip("?$") not in known]
    if unknown or not names:
        problem = (
            f"There is no variable {unknown[0]!r:.80} to select"
            if unknown
            else "Select at least one variable"
        )
        raise InputError(f"{problem}. The patterns have {', '.join(f'?{name}' for name in known)}.")
    return tuple(dict.fromkeys(known[name.lstrip("?$")] for name in names))


def _relations(rulebook: Rulebook, text: object) -> list[Relation]:
    """The predicate that an IRI or prefixed name is, or else a phrase with the predicates of that name."""
    if not isinstance(text, str) or not text.strip('" '):
        raise InputError(f"A relation is an IRI or a phrase, not {text!r:.80}.")
    if ":" in text and not any(map(str.isspace, text)):
        return [token for token in parse_patterns(f"?x {text} ?y")[0] if isinstance(token, URIRef)]
    phrase = Phrase(text.strip('" '))
    named = [rule.target[0].predicate for rule in rulebook.wording.same_name(phrase)]
    return [rulebook.phrases.canonical(phrase.text), *(iri for iri in named if isinstance(iri, URIRef))]
