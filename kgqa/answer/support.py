"""The facts of the graph that make a query's rows true."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import TypeAlias

from rdflib import Literal, URIRef, Variable

from kgqa import extracted
from kgqa.endpoint import Endpoint
from kgqa.endpoint.context import map_concurrently
from kgqa.sparql import (
    Ask,
    Bind,
    Exists,
    Filter,
    Graph,
    Group,
    Optional,
    Pattern,
    Query,
    Repeat,
    Select,
    Service,
    Term,
    Triple,
    Union,
    Values,
    in_scope,
    is_writable,
    substitute,
    variables_in,
    walk,
)

Fact: TypeAlias = tuple[Term, Term, Term]
_Guards: TypeAlias = tuple[Variable, ...]

_MATCHES = 50
_SUBQUERY_ROWS = 200


def supporting_triples(endpoint: Endpoint, query: Query, *, in_stages: bool = False) -> list[Fact]:
    """The triples that the query's first matches consist of.

    It takes one request and, ``in_stages``, another for each subquery.
    """
    witness = _StagedWitness(query, endpoint) if in_stages else _Witness(query)
    where = witness.open(query.where if isinstance(query, Ask) else (replace(query, graphs=()),), ())
    variables = in_scope(where)
    matches: list[dict[object, Term | None]] = [{}]
    if variables and witness.triples:
        table = endpoint.select(Select(variables, where, limit=_MATCHES, graphs=query.graphs))
        matches = [dict(zip(variables, row, strict=True)) for row in table]
    facts: dict[Fact, None] = {}
    for match in matches:
        for triple, guards in witness.triples:
            slots = (triple.subject, triple.predicate, triple.object, *guards)
            terms = [match.get(slot) if isinstance(slot, Variable) else slot for slot in slots]
            bound = [term for term in terms if isinstance(term, Term)]
            if len(bound) == len(slots):
                facts[bound[0], bound[1], bound[2]] = None
    return _with_phrases(list(facts))


def sources_of(endpoint: Endpoint, facts: Sequence[Fact]) -> list[tuple[str, ...]]:
    """For each fact, the names of the members that hold it. An extracted one has none."""

    def holders(fact: Fact) -> tuple[str, ...]:
        subject, predicate, object_ = fact
        return (
            endpoint.source_of(Triple(subject, predicate, object_)) if isinstance(predicate, URIRef) else ()
        )

    return map_concurrently(holders, facts, endpoint.preset.max_connections)


def _with_phrases(facts: list[Fact]) -> list[Fact]:
    """The facts, with each extracted one as a subject, a phrase and an object."""
    parts = {(node, predicate): value for node, predicate, value in facts}
    folded = []
    for fact in facts:
        node, predicate, phrase = fact
        if (node, extracted.SUBJECT) not in parts or (node, extracted.OBJECT) not in parts:
            folded.append(fact)
        elif predicate == extracted.PHRASE:
            folded.append((parts[node, extracted.SUBJECT], phrase, parts[node, extracted.OBJECT]))
    return list(dict.fromkeys(folded))


class _Witness:
    """Rewrites a query so that each row shows one whole match, with the variables that the query hides.

    A triple holds in a row if its variables are bound there, and so are its guards, which show that the
    branch or optional part that it stands in has matched.
    """

    def __init__(self, query: Query) -> None:
        self.triples: list[tuple[Triple, _Guards]] = []
        taken = set(variables_in(query))
        self._fresh = (variable for n in count() if (variable := Variable(f"hidden{n}")) not in taken)

    def open(self, patterns: Group, guards: _Guards) -> Group:
        opened: list[Pattern] = []
        for position, pattern in enumerate(patterns):
            others = patterns[:position] + patterns[position + 1 :]
            opened += self._open_pattern(pattern, others, guards)
        return tuple(opened)

    def _open_pattern(self, pattern: Pattern, others: Group, guards: _Guards) -> Group:
        match pattern:
            case Triple(predicate=predicate) if not isinstance(predicate, Repeat):
                self.triples.append((pattern, guards))
            case Union(branches):
                return (Union(tuple(self._open_branch(branch, guards) for branch in branches)),)
            case Optional(inner):
                if own := [variable for variable in in_scope(inner) if variable not in in_scope(others)]:
                    return (Optional(self.open(inner, (*guards, own[0]))),)
            case Graph(_, inner) | Service(_, inner):
                return (replace(pattern, patterns=self.open(inner, guards)),)
            case Filter(Exists(inner, negated=False)):
                return self.open(self._renamed(inner, keep=in_scope(others)), guards)
            case Select():
                return self._open_subquery(pattern, others, guards)
        return (pattern,)

    def _open_branch(self, branch: Group, guards: _Guards) -> Group:
        taken = next(self._fresh)
        return (*self.open(branch, (*guards, taken)), Bind(Literal(1), taken))

    def _open_subquery(self, query: Select, others: Group, guards: _Guards) -> Group:
        plain = [column for column in query.columns if isinstance(column, Variable)]
        shared = tuple(plain) if query.columns else in_scope(query.where)
        if not shared and any(isinstance(pattern, Triple) for pattern in walk(others)):
            return (query,)  # A lone figure to compare with, such as a maximum.
        inner = self.open(self._renamed(query.where, keep=shared), guards)
        narrows = shared and (query.limit is not None or query.offset or query.having)
        if not (narrows or others):
            return inner
        return (query, Union((inner,)))

    def _renamed(self, patterns: Group, keep: tuple[Variable, ...]) -> Group:
        hidden = [variable for variable in variables_in(patterns) if variable not in keep]
        return substitute(patterns, dict(zip(hidden, self._fresh, strict=False)))


class _StagedWitness(_Witness):
    """Puts each subquery's rows in its place, for a query that also opens them all can exhaust Virtuoso."""

    def __init__(self, query: Query, endpoint: Endpoint) -> None:
        super().__init__(query)
        self._endpoint = endpoint
        self._graphs = query.graphs

    def _open_branch(self, branch: Group, guards: _Guards) -> Group:
        """Virtuoso may refuse a BIND in a branch, so the branch is marked by a row of its own."""
        taken = next(self._fresh)
        mark = Select((taken,), (Values((taken,), ((Literal(1),),)),))
        return (*self.open(branch, (*guards, taken)), mark)

    def _open_subquery(self, query: Select, others: Group, guards: _Guards) -> Group:
        shared = tuple(column for column in query.columns if isinstance(column, Variable))
        is_bar = not shared and any(isinstance(pattern, Triple) for pattern in walk(others))
        inner = () if is_bar else self.open(self._renamed(query.where, keep=shared), guards)
        if not (others or (shared and (query.limit is not None or query.having))):
            return inner
        if any(isinstance(pattern, Bind) for pattern in inner):  # Its variable may be bound outside too.
            inner = (Union((inner,)),)
        limit = min(query.limit or _SUBQUERY_ROWS, _SUBQUERY_ROWS)
        table = self._endpoint.select(replace(query, limit=limit, graphs=self._graphs))
        rows = tuple(row for row in table if all(term is None or is_writable(term) for term in row))
        return (*inner, Values(query.variables, rows) if rows else query)
