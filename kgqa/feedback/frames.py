"""Any query, taken apart into trees that refinement may edit and operators that it keeps."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

from rdflib import Literal, URIRef, Variable

from kgqa.feedback.patterns import Branch, Tree
from kgqa.sparql import (
    Aggregate,
    Ask,
    Bind,
    Call,
    Filter,
    Graph,
    Group,
    Optional,
    Path,
    Pattern,
    Query,
    Select,
    Step,
    Term,
    Triple,
    Union,
    Values,
    descendants,
    in_scope,
    substitute,
    variables_in,
)

ANSWER = Variable("answer")
_MOST_ALTERNATIVES = 8
_DEEPEST = 6


@dataclass(frozen=True, eq=False)
class Shape:
    """One alternative of a query: a tree, its variables' names, and the ``rest`` of its patterns."""

    tree: Tree
    variables: Mapping[Path, Variable]
    rest: Group = ()

    @property
    def operators(self) -> Group:
        """The rest, but for filters that only keep two things apart."""
        return tuple(pattern for pattern in self.rest if guard_in(pattern) is None)


@dataclass(frozen=True, eq=False)
class Frame:
    """A query as a ``head`` with no patterns and a union of shapes, each growing from the ``centre``.

    A yes/no query about a constant has it as its ``subject``, which the centre stands for.
    """

    head: Query
    centre: Variable
    shapes: tuple[Shape, ...]
    subject: Term | None = None

    @cached_property
    def is_computed(self) -> bool:
        """Whether the result is a number or a verdict about the centre, and not the centre itself."""
        return isinstance(self.head, Ask) or self.centre not in self.head.variables[:1]

    @cached_property
    def is_selective(self) -> bool:
        """Whether anything besides the trees can keep an answer out."""
        narrows = isinstance(self.head, Select) and (self.head.limit is not None or bool(self.head.having))
        return narrows or any(
            not isinstance(part, Optional) for shape in self.shapes for part in shape.operators
        )

    def pinned(self, shape: Shape) -> set[Path]:
        """The places of the variables that an operator needs."""
        needed = set(variables_in((self.head, shape.operators)))
        return {place for place, variable in shape.variables.items() if place and variable in needed}

    def bare(self) -> Frame:
        """The plain list of whatever fits the trees."""
        head = Select((self.centre,), (), distinct=True, graphs=self.head.graphs)
        return Frame(head, self.centre, tuple(replace(shape, rest=()) for shape in self.shapes))


def frame_of(query: Query | None) -> Frame:
    """Take a query apart. With none, the frame is empty."""
    if query is None:
        return Frame(Select((ANSWER,), (), distinct=True), ANSWER, (Shape(frozenset(), {(): ANSWER}),))
    query = _unwrapped(query)
    subject, where = None, query.where
    if isinstance(query, Ask):
        centre, subject, where = _open_up(where)
    else:
        query = replace(query, columns=query.columns or in_scope(where))
        centre = next(iter(_counted(query) or variables_in(where)), ANSWER)
    head = replace(query, where=())
    shapes = tuple(_Reader(group, head).read(centre) for group in _alternatives(where))
    return Frame(head, centre, shapes, subject)


def fresh_variable(stem: str, taken: set[Variable]) -> Variable:
    """A variable that is not yet taken, and now is."""
    variable, number = Variable(stem), 1
    while variable in taken:
        number += 1
        variable = Variable(f"{stem}{number}")
    taken.add(variable)
    return variable


def guard_in(pattern: Pattern) -> tuple[Variable, tuple[object, ...]] | None:
    """The variable of a filter such as ``?x != <a>``, and all that it must differ from."""
    match pattern:
        case Filter(Call("!=" | "NOT IN", (Variable() as variable, *others))):
            return variable, tuple(others)
    return None


def _unwrapped(query: Query) -> Query:
    """The query with a lone GRAPH as its dataset, and with conjunctions as filters of their own."""
    match query.where:
        case (Graph(URIRef() as name, patterns),):
            query = replace(query, where=patterns, graphs=(name,))
    where: list[Pattern] = []
    for pattern in query.where:
        match pattern:
            case Filter(Call("&&", conditions)):
                where += map(Filter, conditions)
            case Union((only,)):
                where += only
            case _:
                where.append(pattern)
    return replace(query, where=tuple(where))


def _counted(query: Select) -> tuple[Variable, ...]:
    """The variables behind the first column."""
    first = query.columns[0] if query.columns else ()
    if not isinstance(first, Bind):
        return variables_in(first)
    aggregates = [part for part in descendants((first.expression,)) if isinstance(part, Aggregate)]
    return variables_in(tuple(aggregates) or first.expression)


def _open_up(where: Group) -> tuple[Variable, Term | None, Group]:
    """Put a variable in place of one constant of a yes/no query, so that the others hang from it."""
    triples = [
        pattern for group in _alternatives(where)[:1] for pattern in group if isinstance(pattern, Triple)
    ]
    things = [
        slot
        for triple in triples
        for slot in (triple.subject, triple.object)
        if not isinstance(slot, Variable)
    ]
    subjects: list[Term] = [triple.subject for triple in triples if isinstance(triple.subject, URIRef)]
    if len(things) < 2:
        return next(iter(variables_in(where)), ANSWER), None, where
    subject = (subjects or [thing for thing in things if not isinstance(thing, Literal)] or things)[0]
    centre = fresh_variable(ANSWER, set(variables_in(where)))
    return centre, subject, substitute(where, {subject: centre})


def _alternatives(where: Group) -> list[Group]:
    """A group as a union of groups that have no union, unless that makes too many."""
    groups: list[Group] = [()]
    for pattern in where:
        options: list[Group] = [(pattern,)]
        if isinstance(pattern, Union) and pattern.branches:
            options = [group for branch in pattern.branches for group in _alternatives(branch)]
        if len(options) * len(groups) > _MOST_ALTERNATIVES:
            options = [(pattern,)]
        groups = [before + after for before, after in product(groups, options)]
    spelt = [each for group in groups for each in _each_predicate(group)]
    return spelt if len(spelt) <= _MOST_ALTERNATIVES else groups


def _each_predicate(group: Group) -> Iterator[Group]:
    predicates = {pattern.predicate for pattern in group if isinstance(pattern, Triple)}
    for pattern in group:
        match pattern:
            case Values((variable,), rows) if variable in predicates and 0 < len(rows) <= _MOST_ALTERNATIVES:
                others = tuple(other for other in group if other is not pattern)
                for (predicate,) in rows:
                    yield from _each_predicate(substitute(others, {variable: predicate or variable}))
                return
    yield group


class _Reader:
    """Takes the patterns of a tree out of a group. What would not fit a tree stays behind."""

    def __init__(self, group: Group, head: Query) -> None:
        self.rest = list(group)
        self.variables: dict[Path, Variable] = {}
        self.branches: list[Branch] = []
        unguarded = [pattern for pattern in group if guard_in(pattern) is None]
        self.uses = Counter(variable for part in (head, *unguarded) for variable in variables_in(part))

    def read(self, centre: Variable) -> Shape:
        self._grow((), centre)
        return Shape(frozenset(self.branches), self.variables, tuple(self.rest))

    def _grow(self, place: Path, variable: Variable) -> None:
        self.variables[place] = variable
        found = len(self.branches)
        for triple in [pattern for pattern in self.rest if isinstance(pattern, Triple)]:
            if triple not in self.rest or not isinstance(triple.predicate, URIRef) or len(place) == _DEEPEST:
                continue
            if variable not in (triple.subject, triple.object):
                continue
            forward = triple.subject == variable
            other, steps = (
                triple.object if forward else triple.subject,
                (*place, Step(triple.predicate, forward)),
            )
            if not isinstance(other, Variable):
                self.rest.remove(triple)
                self._end(steps, (other,), other)
            elif listing := self._listing(other):
                self.rest.remove(triple)
                self.rest.remove(listing[0])
                self._end(steps, listing[1], other)
            elif other not in self.variables.values() and steps not in self.variables:
                self.rest.remove(triple)
                self._grow(steps, other)
        if place and len(self.branches) == found:
            self.branches.append(Branch(place))

    def _listing(self, variable: Variable) -> tuple[Pattern, tuple[Term, ...]] | None:
        """The VALUES or the IN that makes a variable of one triple stand for a few constants."""
        for pattern in self.rest if self.uses[variable] == 2 else ():
            listed: Sequence[object] = ()
            match pattern:
                case Values((only,), rows) if only == variable:
                    listed = [row[0] for row in rows]
                case Filter(Call("IN", (first, *others))) if first == variable:
                    listed = others
            terms = tuple(term for term in listed if isinstance(term, URIRef | Literal))
            if terms and len(terms) == len(listed):
                return pattern, terms
        return None

    def _end(self, steps: Path, ends: tuple[Term, ...], written: object) -> None:
        depths = {self.variables[steps[:depth]]: depth for depth in range(len(steps))}
        guards = set()
        for pattern in list(self.rest):
            guard = guard_in(pattern)
            if guard and guard[0] in depths and set(guard[1]) <= {written, *ends}:
                guards.add(depths[guard[0]])
                self.rest.remove(pattern)
        self.branches.append(Branch(steps, ends, tuple(sorted(guards))))
