"""What `ask` does when its best reading has no answer: the same query, over the text too.

Only what means the same is tried. Directors often write their films, and yet a writer is no answer to
"who directed it".
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rdflib import BNode, Literal, URIRef, Variable

from kgqa.endpoint import Table
from kgqa.linking import ValueKind
from kgqa.matching import Reading
from kgqa.relaxation.alternatives import Alternative, Expander
from kgqa.relaxation.evidence import Evidence, gather_evidence
from kgqa.relaxation.links import Chain, Fact, looks_like
from kgqa.relaxation.patterns import Pattern, Phrase, variables_of
from kgqa.relaxation.rulebook import Rulebook, is_mined, own_rules
from kgqa.relaxation.rules import WORDING, Relaxation, X, Y
from kgqa.sparql import (
    Aggregate,
    Ask,
    Bind,
    Exists,
    Group,
    Minus,
    Query,
    Select,
    Triple,
    Union,
    descendants,
    rewrite,
    walk,
)

TRUST_IN_TEXT = 0.85
UNSURE = 0.45  # the most that a guess may claim

_SAME_MEANING = 0.7  # the weight of a rule from the wording
_LEAST_OVERLAP = 0.25
_NEAR_BEST_OVERLAP = 0.7
_IMAGINED_MISSES = 4  # so that three facts out of three prove little
_EQUIVALENT = 0.9
_MATCHES_EXPLAINED = 500


@dataclass(frozen=True)
class Rescue:
    """A reading that takes the place of one without an answer."""

    reading: Reading
    table: Table
    evidence: tuple[Evidence, ...]


@dataclass(frozen=True)
class _Branch:
    alternative: Alternative
    chain: Chain
    marker: Variable


def relax_reading(rulebook: Rulebook, reading: Reading) -> Rescue | None:
    """The reading with rows from the text or by the user's rules, if those give any."""
    query, endpoint = reading.query, rulebook.connection.endpoint
    tried: list[Query] = [query]
    for loosely in (False, True):
        relaxed, branches = _relaxed(rulebook, query, loosely=loosely)
        if relaxed not in tried and (table := endpoint.select_all(relaxed)).rows:
            return _rescue(rulebook, replace(reading, query=relaxed, meaning=None), table, branches)
        tried.append(relaxed)
    return None


def doubt_reading(rulebook: Rulebook, reading: Reading, table: Table) -> Reading | None:
    """A "no", a count or a negation stays as the graph has it, with a warning if the text disagrees."""
    query, endpoint = reading.query, rulebook.connection.endpoint
    relaxed, branches = _relaxed(rulebook, query, loosely=False)
    if not branches:
        return None
    rows = (
        [(Literal(endpoint.ask(relaxed)),)] if isinstance(relaxed, Ask) else endpoint.select_all(relaxed).rows
    )
    if set(rows) == set(table.rows):
        return None
    note = "This answer is the graph's alone. With the extracted facts and the rules it would be different."
    return replace(reading, confidence=min(reading.confidence, UNSURE), notes=(*reading.notes, note))


def is_closed_world(query: Query) -> bool:
    """Whether the rows depend on what the graph lacks."""
    return isinstance(query, Ask) or any(
        isinstance(part, Aggregate | Minus) or (isinstance(part, Exists) and part.negated)
        for part in descendants(query)
    )


def _relaxed(rulebook: Rulebook, query: Any, *, loosely: bool) -> tuple[Any, list[_Branch]]:
    """The query with a union in place of each triple that has alternatives."""
    predicates = {
        triple.predicate
        for triple in walk(query)
        if isinstance(triple, Triple) and isinstance(triple.predicate, URIRef)
    }
    rules = own_rules(rulebook.connection)
    for predicate in sorted(predicates):
        rules += _trusted_rules(rulebook, predicate, loosely=loosely)
    if not rules:
        return query, []
    expander = Expander(rulebook, rules, relax=True, discover=False)
    branches: list[_Branch] = []

    def widen(triple: Any) -> Any:
        if not isinstance(triple, Triple) or triple.predicate not in predicates:
            return triple
        if isinstance(triple.subject, BNode) or isinstance(triple.object, BNode):
            return triple
        pattern = Pattern(triple.subject, URIRef(str(triple.predicate)), triple.object)
        groups: list[Group] = [(triple,)]
        for found in expander.alternatives((pattern,), set(variables_of([pattern]))):
            if found.rules and not found.loose:
                chain = Chain(found.links, str(len(branches)))
                branches.append(_Branch(found, chain, Variable(f"_branch{len(branches)}")))
                where = chain.where(rulebook.connection.endpoint, counted=False)
                groups.append((*where, *_plausible(rulebook, pattern, found)))
        return Union(tuple(groups)) if len(groups) > 1 else triple

    return rewrite(query, widen), branches


def _plausible(rulebook: Rulebook, pattern: Pattern, alternative: Alternative) -> Group:
    """ "Born in" leads to places and to years, and a predicate to one of the two."""
    if not any(link.in_text for link in alternative.links):
        return ()
    kind = rulebook.profile.predicate(URIRef(str(pattern.predicate))).kind
    ends = ((pattern.subject, ValueKind.RESOURCE), (pattern.object, kind))
    return tuple(looks_like(end, kind) for end, kind in ends if isinstance(end, Variable))


def _trusted_rules(rulebook: Rulebook, predicate: URIRef, *, loosely: bool) -> Iterator[Relaxation]:
    """Rules to phrases that are worded like the predicate, or that agree with it about as well as any."""
    if rulebook.profile.predicate(predicate).is_metadata:
        return
    if loosely:
        kept = rulebook.kept(predicate)
        yield from (rule for rule in kept if rule.weight >= _EQUIVALENT and _phrase_of(rule) is None)
    if not rulebook.phrases:
        return
    rules = [rule for rule in rulebook.rules(predicate) if _phrase_of(rule) is not None]
    shares = {rule: _modest_overlap(rulebook, rule) for rule in rules if is_mined(rule)}
    least = max(_LEAST_OVERLAP, _NEAR_BEST_OVERLAP * max(shares.values(), default=0.0))
    for rule in rules:
        phrase = _phrase_of(rule)
        assert phrase is not None
        if rule.origin == WORDING:
            is_trusted = rule.weight >= (_SAME_MEANING * _SAME_MEANING if loosely else _SAME_MEANING)
        else:
            is_trusted = shares[rule] >= least
        if is_trusted and not rulebook.wording.names_another(phrase, predicate):
            yield rule


def _phrase_of(rule: Relaxation) -> Phrase | None:
    """The phrase that a paraphrase leads to."""
    subject, relation, object_ = rule.target[0]
    return relation if isinstance(relation, Phrase) and {subject, object_} == {X, Y} else None


def _modest_overlap(rulebook: Rulebook, rule: Relaxation) -> float:
    facts = rulebook.phrases.facts(_phrase_of(rule) or Phrase(""))
    return rule.weight * facts / (facts + _IMAGINED_MISSES)


def _rescue(rulebook: Rulebook, reading: Reading, table: Table, branches: Sequence[_Branch]) -> Rescue:
    assert isinstance(reading.query, Select)
    grounds = _grounds(rulebook, reading.query, branches)
    used = [grounds.get(row, []) for row in table]
    # A row is as sure as its surest source, and the answer as its least sure row.
    trust = min((max(_trust(branch.alternative) for branch, _ in row) for row in used if row), default=UNSURE)
    confidence = reading.confidence * trust
    in_text = any(fact.node is not None for row in used for _, facts in row for fact in facts)
    source = "facts extracted from text" if in_text else "relaxed patterns"
    note = f"The graph has no answer to the question as it was read, so this one comes from {source}."
    evidence = gather_evidence(
        rulebook.connection,
        [
            (
                [fact for _, facts in row for fact in facts],
                [rule for each, _ in row for rule in each.alternative.rules],
            )
            for row in used[:_MATCHES_EXPLAINED]
        ],
    )
    relaxed = replace(reading, confidence=confidence, method="relaxation", notes=(*reading.notes, note))
    return Rescue(relaxed, table, tuple(evidence))


def _trust(alternative: Alternative) -> float:
    is_guess = any(
        is_mined(rule) or (rule.origin == WORDING and rule.weight < _SAME_MEANING)
        for rule in alternative.rules
    )
    if is_guess:
        return UNSURE
    return TRUST_IN_TEXT * (1.0 if alternative.rules[0].origin == WORDING else alternative.weight)


def _grounds(
    rulebook: Rulebook, query: Select, branches: Sequence[_Branch]
) -> dict[tuple[Any, ...], list[tuple[_Branch, tuple[Fact, ...]]]]:
    """For each row, the branches that led to it, with what they matched."""
    endpoint = rulebook.connection.endpoint
    by_start = {branch.chain.where(endpoint, counted=False): branch for branch in branches}

    def mark(node: Any) -> Any:
        if not isinstance(node, Union):
            return node
        groups = []
        for group in node.branches:
            branch = next((each for start, each in by_start.items() if group[: len(start)] == start), None)
            groups.append(group if branch is None else (*group, Bind(Literal(1), branch.marker)))
        return Union(tuple(groups))

    hidden = [
        name for branch in branches for name in (branch.marker, *branch.chain.variables, *branch.chain.nodes)
    ]
    shown = [name for name in dict.fromkeys(hidden) if name not in query.variables]
    marked = replace(
        rewrite(query, mark), columns=(*query.columns, *shown), limit=_MATCHES_EXPLAINED, offset=0
    )
    grounds: dict[tuple[Any, ...], list[tuple[_Branch, tuple[Fact, ...]]]] = {}
    for cells in endpoint.select(marked):
        row = dict(zip(marked.variables, cells, strict=True))
        taken = [(branch, branch.chain.facts(row)) for branch in branches if row[branch.marker] is not None]
        grounds.setdefault(cells[: len(query.columns)], []).extend(taken)
    return grounds
