"""A query as a small graph, for putting into words and for drawing."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from rdflib import URIRef, Variable

from kgqa import extracted
from kgqa.answer.conditions import Condition, read_bars, read_filter, read_ranking
from kgqa.sparql import (
    Aggregate,
    Ask,
    Bind,
    Call,
    Exists,
    Expression,
    Filter,
    Graph,
    Group,
    Minus,
    Optional,
    Query,
    Repeat,
    Select,
    Service,
    Slot,
    Term,
    Triple,
    Union,
    Values,
    descendants,
    in_scope,
    variables_in,
)


@dataclass(frozen=True)
class Link:
    """A triple pattern. Those in different ``branch``es of a union are alternatives."""

    subject: Slot
    predicate: Slot
    object: Slot
    negated: bool = False
    branch: int = 0


@dataclass
class Sketch:
    """``asked`` are the variables behind the columns, and ``choices`` the terms listed for a variable.

    ``conditions`` are on a variable's values. ``totals`` are aggregates, each with the conditions on it.
    """

    asked: list[Variable] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    classes: dict[Slot, list[Slot]] = field(default_factory=dict)
    choices: dict[Slot, list[Term]] = field(default_factory=dict)
    conditions: dict[Slot, list[Condition]] = field(default_factory=dict)
    totals: dict[Aggregate, list[Condition]] = field(default_factory=dict)

    def terms_for(self, slot: Slot) -> list[Term]:
        return self.choices.get(slot, []) if isinstance(slot, Variable) else [slot]


def sketch(query: Query, type_predicate: URIRef) -> Sketch:
    reader = _Reader()
    reader.visit(query.where if isinstance(query, Ask) else (query,), negated=False, branch=0)
    found = reader.found
    for link in dict.fromkeys(_with_phrases(reader.links)):
        is_class = link.predicate == type_predicate and found.terms_for(link.object) and not link.negated
        if is_class and isinstance(link.subject, Variable):
            found.classes.setdefault(link.subject, []).append(link.object)
        else:
            found.links.append(link)
    for column in () if isinstance(query, Ask) else query.variables or in_scope(query.where):
        source = reader.source_of(column)
        if isinstance(source, Aggregate):
            found.totals.setdefault(source, [])
        found.asked += variables_in(source)[:1]
    for condition in dict.fromkeys(reader.conditions):
        source = reader.source_of(condition.subject)
        if isinstance(source, Aggregate):
            found.totals.setdefault(source, []).append(condition)
        elif source is not None:
            found.conditions.setdefault(source, []).append(condition)
    return found


def _with_phrases(links: list[Link]) -> Iterator[Link]:
    """The links, with one for each extracted fact in place of the triples that it is stored as."""
    parts = {(link.subject, link.predicate): link.object for link in links}
    for link in links:
        ends = parts.get((link.subject, extracted.SUBJECT)), parts.get((link.subject, extracted.OBJECT))
        if ends[0] is None or ends[1] is None:
            yield link
        elif link.predicate == extracted.PHRASE:
            yield replace(link, subject=ends[0], predicate=link.object, object=ends[1])


class _Reader:
    def __init__(self) -> None:
        self.found = Sketch()
        self.links: list[Link] = []
        self.conditions: list[Condition] = []
        self._computed: dict[Variable, Expression] = {}
        self._bars: dict[Variable, str] = {}

    def visit(self, patterns: Group, negated: bool, branch: int) -> None:
        known = {end for link in self.links for end in (link.subject, link.object)}
        joints = known.intersection(variables_in(patterns)) if negated else set()
        for pattern in sorted(patterns, key=lambda pattern: isinstance(pattern, Filter)):
            match pattern:
                case Triple(subject, predicate, object_):
                    name = predicate.predicate if isinstance(predicate, Repeat) else predicate
                    # "Not" is said once, where the absent pattern joins the rest.
                    is_negated = negated and (not joints or not joints.isdisjoint((subject, object_)))
                    self.links.append(Link(subject, name, object_, is_negated, branch))
                case Values(variables, rows):
                    for index, variable in enumerate(variables):
                        self.found.choices[variable] = [
                            term for row in rows if (term := row[index]) is not None
                        ]
                case Filter(Call("IN", (Variable() as variable, *listed))):
                    self.found.choices[variable] = [term for term in listed if isinstance(term, Term)]
                case Filter(Exists(inner, is_absent)):
                    self.visit(inner, negated != is_absent, branch)
                case Filter(test):
                    self.conditions += read_filter(test, self._bars)
                case Minus(inner):
                    self.visit(inner, not negated, branch)
                case Optional(inner) | Graph(_, inner) | Service(_, inner):
                    self.visit(inner, negated, branch)
                case Union(branches):
                    # Beside a predicate, the text's phrases for it say nothing new.
                    told = [
                        inner for inner in branches if extracted.PHRASE not in descendants(inner)
                    ] or branches
                    for number, inner in enumerate(told, start=1):
                        self.visit(inner, negated, number if len(told) > 1 else branch)
                case Bind(expression, variable):
                    self._computed[variable] = expression
                case Select() if _only_sets_a_bar(pattern, patterns):
                    self._bars |= read_bars(pattern)
                case Select(columns, where, having=having):
                    binds = (column for column in columns if isinstance(column, Bind))
                    self.visit((*where, *binds, *map(Filter, having)), negated, branch)
                    self.conditions += read_ranking(pattern)

    def source_of(self, expression: Expression) -> Variable | Aggregate | None:
        """The variable of the pattern, or the aggregate, that is behind any casts and new names."""
        for _ in range(len(self._computed) + 1):
            parts = descendants((expression,))
            source = next((part for part in parts if isinstance(part, Variable | Aggregate)), None)
            if not (isinstance(source, Variable) and source in self._computed):
                break
            expression = self._computed[source]
        return source


def is_scalar(subquery: Select) -> bool:
    return bool(subquery.columns) and all(isinstance(column, Bind) for column in subquery.columns)


def _only_sets_a_bar(subquery: Select, siblings: Group) -> bool:
    """Whether it repeats the pattern only to find a figure to compare with, such as a maximum."""
    others = [pattern for pattern in siblings if pattern is not subquery]
    tests = (each.condition for each in others if isinstance(each, Filter))
    bars = {test.arguments[-1] for test in tests if isinstance(test, Call) and test.function == "="}
    is_best_per_group = bool(subquery.group_by) and not bars.isdisjoint(subquery.variables[-1:])
    return (is_scalar(subquery) or is_best_per_group) and any(
        isinstance(pattern, Triple | Union | Select) for pattern in others
    )
