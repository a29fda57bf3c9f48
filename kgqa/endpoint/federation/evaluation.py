"""Running any query of the model over members that each hold part of the graph."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import Any

from rdflib import Literal, URIRef, Variable

from kgqa.endpoint.context import map_concurrently
from kgqa.endpoint.errors import QueryRefused
from kgqa.endpoint.federation.counting import aggregated_by_members
from kgqa.endpoint.federation.expressions import aggregated, aggregates_in, compute, holds, ordered
from kgqa.endpoint.federation.fetching import fetch
from kgqa.endpoint.federation.member import gather
from kgqa.endpoint.federation.planning import Fetch, Stage, anchors, names, plan, scope
from kgqa.endpoint.federation.relations import Need, always_bound, interleave, join, partners
from kgqa.endpoint.federation.sources import Solution, Sources
from kgqa.sparql import (
    Bind,
    Call,
    Exists,
    Expression,
    Filter,
    Group,
    Minus,
    Optional,
    Order,
    Pattern,
    Repeat,
    Select,
    Service,
    Triple,
    Union,
    Values,
    all_of,
    walk,
)

_ROW = "kgqa left row"
_START, _END, _ANY = Variable("start"), Variable("end"), Variable("any")
_IGNORE_REPEATS = ("MIN", "MAX", "SAMPLE")
_BRANCHES_AT_ONCE = 8


class Evaluator:
    """`seeds` are distinct values for some of a group's anchors. Only solutions with them are found."""

    def __init__(self, sources: Sources) -> None:
        self._sources = sources

    def select(self, query: Select, seeds: list[Solution]) -> list[Solution]:
        if seeds == [{}] and (whole := self._from_one_member(query)) is not None:
            return whole
        end = None if query.limit is None else query.offset + query.limit
        if query.group_by or aggregates_in(query):
            solutions = self._groups(query, seeds)
        else:
            solutions = self._rows(query, seeds, end)
        return Need(scope((query,)), query.distinct).apply(solutions)[query.offset : end]

    def group(self, patterns: Group, seeds: list[Solution], need: Need) -> list[Solution]:
        stages = plan(patterns, always_bound(seeds), self._sources)
        solutions = seeds
        for number, stage in enumerate(stages, start=1):
            later = stages[number:]
            now = need.plus(name for each in later for name in names(each)) if later else need
            solutions = now.apply(self._run(stage, solutions, now)) if solutions else []
        return solutions

    def _from_one_member(self, query: Select) -> list[Solution] | None:
        sources = self._sources
        members = sources.involved(query)
        if len(members) != 1 or sources.bridges or any(map(_needs_every_member, walk(query))):
            return None
        try:
            tables = gather(members, lambda member: member.select(sources.localise(query, member)))
        except QueryRefused:  # Its simple parts may still be accepted.
            return None
        return [each for member, table in tables.items() for each in sources.solutions(table, member)]

    def _rows(self, query: Select, seeds: list[Solution], end: int | None) -> list[Solution]:
        computed = tuple(column for column in query.columns if isinstance(column, Bind))
        columns = scope((query,))
        variables = columns | names((computed, query.order_by))
        # Solutions that differ only in what is not selected may collapse, leaving too few.
        limit = None if query.distinct and variables != columns else end
        need = Need(variables, query.distinct, limit, query.order_by)
        solutions = self.group(query.where, seeds, need)
        for column in computed:
            solutions = self._bind(column, solutions)
        if not query.order_by or len(solutions) < 2:
            return solutions
        order = tuple(
            Order(self._settle(key.expression, solutions), key.descending) for key in query.order_by
        )
        return ordered(order, solutions)

    def _groups(self, query: Select, seeds: list[Solution]) -> list[Solution]:
        if seeds == [{}] and (groups := aggregated_by_members(query, self._sources)) is not None:
            return groups
        aggregates = aggregates_in(query)
        variables = names((query.group_by, tuple(aggregates)))
        if any(each.distinct and each.argument is None for each in aggregates):
            variables |= scope(query.where)
        distinct = all(each.distinct or each.function in _IGNORE_REPEATS for each in aggregates)
        return aggregated(query, self.group(query.where, seeds, Need(variables, distinct)))

    def _run(self, stage: Stage, solutions: list[Solution], need: Need) -> list[Solution]:
        match stage:
            case Fetch():
                return fetch(stage, solutions, need, self._sources)
            case Filter(condition):
                return self._filter(condition, solutions)
            case Bind():
                return self._bind(stage, solutions)
            case Values(variables, rows):
                pairs = (zip(map(str, variables), row, strict=True) for row in rows)
                return join(
                    solutions, [{name: term for name, term in row if term is not None} for row in pairs]
                )
            case Union(branches):
                found = map_concurrently(
                    lambda branch: self._matches(branch, solutions, need), branches, _BRANCHES_AT_ONCE
                )
                return join(solutions, interleave(found))
            case Select():
                return join(solutions, self.select(stage, self._seeds((stage,), solutions)))
            case Optional(patterns):
                return self._optional(patterns, solutions, need)
            case Minus(patterns):
                others = self._matches(patterns, solutions, Need(frozenset(), distinct=True))
                pairs_ = partners(solutions, others)
                return [one for one, found in pairs_ if all(one.keys().isdisjoint(each) for each in found)]
            case Triple(_, Repeat() as path):
                return join(solutions, self._repeat(stage, path, solutions))
        raise TypeError(f"Not a stage: {stage!r}")

    def _seeds(self, patterns: Group, solutions: list[Solution]) -> list[Solution]:
        return Need(always_bound(solutions) & anchors(patterns), distinct=True).apply(solutions)

    def _matches(self, patterns: Group, solutions: list[Solution], need: Need) -> list[Solution]:
        """The group's own solutions, as far as they can be joined with the given ones."""
        need = need if solutions == [{}] else need.plus(frozenset().union(*solutions))
        return self.group(patterns, self._seeds(patterns, solutions), need)

    def _optional(self, patterns: Group, solutions: list[Solution], need: Need) -> list[Solution]:
        # A filter in OPTIONAL also sees the variables outside.
        inside = anchors(patterns)
        outer = tuple(each for each in patterns if isinstance(each, Filter) and not names(each) <= inside)
        rest = tuple(each for each in patterns if each not in outer)
        numbered = [each | {_ROW: number} for number, each in enumerate(solutions)]
        extended = join(numbered, self._matches(rest, solutions, need.plus(names(outer))))
        if outer:
            extended = self._filter(all_of(each.condition for each in outer), extended)
        matched = {each[_ROW] for each in extended}
        return extended + [each for each in numbered if each[_ROW] not in matched]

    def _filter(self, condition: Expression, solutions: list[Solution]) -> list[Solution]:
        if isinstance(condition, Exists):
            truths = self._exists(condition, solutions)
        else:
            truths = holds(self._settle(condition, solutions), solutions)
        return [each for each, truth in zip(solutions, truths, strict=True) if truth]

    def _bind(self, binding: Bind, solutions: list[Solution]) -> list[Solution]:
        name, expression = str(binding.variable), binding.expression
        if isinstance(expression, (URIRef, Literal)):
            return [each | {name: expression} for each in solutions]
        if isinstance(expression, Variable):
            terms = [each.get(str(expression)) for each in solutions]
        else:
            terms = compute(self._settle(expression, solutions), solutions)
        pairs = zip(solutions, terms, strict=True)
        return [each if term is None else each | {name: term} for each, term in pairs]

    def _settle(self, expression: Expression, solutions: list[Solution]) -> Expression:
        """Replace each EXISTS by a variable, which is given its truth in each solution."""
        if isinstance(expression, Call):
            return replace(
                expression, arguments=tuple(self._settle(e, solutions) for e in expression.arguments)
            )
        if not isinstance(expression, Exists):
            return expression
        name = f"kgqa_exists{id(expression)}"
        for each, truth in zip(solutions, self._exists(expression, solutions), strict=True):
            each[name] = Literal(truth)
        return Variable(name)

    def _exists(self, test: Exists, solutions: list[Solution]) -> list[bool]:
        variables = names(test)
        keys = [frozenset(pair for pair in each.items() if pair[0] in variables) for each in solutions]
        alike = defaultdict(list)
        for key in dict.fromkeys(keys):
            alike[frozenset(name for name, _ in key)].append(dict(key))
        found: set[frozenset[tuple[str, Any]]] = set()
        for bound, seeds in alike.items():
            need = Need(bound, distinct=True, limit=None if bound else 1)
            found.update(frozenset(each.items()) for each in self.group(test.patterns, seeds, need))
        return [(key in found) != test.negated for key in keys]

    def _repeat(self, triple: Triple, path: Repeat, solutions: list[Solution]) -> list[Solution]:
        """Search breadth first from the end of which most is known."""
        bound = always_bound(solutions)
        near, far = sorted(
            (triple.subject, triple.object), key=lambda end: (bool(names(end)), not names(end) <= bound)
        )
        step = (
            Triple(_START, path.predicate, _END)
            if near == triple.subject
            else Triple(_END, path.predicate, _START)
        )
        if not isinstance(near, Variable):
            starts = [near]
        elif str(near) in bound:
            starts = list(dict.fromkeys(each[str(near)] for each in solutions))
        else:
            anywhere = Union(((Triple(_START, _ANY, _END),), (Triple(_END, _ANY, _START),)))
            nodes = self.group((step if path.at_least_once else anywhere,), [{}], Need(names(_START), True))
            starts = [each["start"] for each in nodes]
        neighbours = self._explore(step, starts)
        pairs = [(start, end) for start in starts for end in _reached(start, neighbours, path.at_least_once)]
        if near == far or not isinstance(far, Variable):
            pairs = [(start, end) for start, end in pairs if end == (start if near == far else far)]
        return [
            {
                str(slot): term
                for slot, term in zip((near, far), pair, strict=True)
                if isinstance(slot, Variable)
            }
            for pair in pairs
        ]

    def _explore(self, step: Triple, starts: list[Any]) -> dict[Any, list[Any]]:
        neighbours: dict[Any, list[Any]] = {}
        while starts:
            neighbours.update((start, []) for start in starts)
            seeds = [{"start": start} for start in starts]
            edges = self.group((step,), seeds, Need(names(step), distinct=True))
            for edge in edges:
                neighbours[edge["start"]].append(edge["end"])
            starts = list(dict.fromkeys(edge["end"] for edge in edges if edge["end"] not in neighbours))
        return neighbours


def _needs_every_member(pattern: Pattern) -> bool:
    match pattern:
        case Triple(Variable(), Repeat(at_least_once=False), Variable()):  # Any node reaches itself.
            return True
    return isinstance(pattern, Service)


def _reached(start: Any, neighbours: dict[Any, list[Any]], at_least_once: bool) -> list[Any]:
    reached = dict.fromkeys(neighbours[start] if at_least_once else [start])
    waiting = list(reached)
    while waiting:
        new = [end for end in neighbours[waiting.pop()] if end not in reached]
        reached.update(dict.fromkeys(new))
        waiting += new
    return list(reached)
