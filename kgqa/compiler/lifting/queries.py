"""A query's patterns as a tree of attributes, and its modifiers as the stages of a table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from rdflib import RDF, Literal, URIRef, Variable

from kgqa.compiler.lifting.edges import Datatypes, Edge, edge_of, edge_of_union, guard_of
from kgqa.compiler.lifting.expressions import Expressions, unsupported
from kgqa.logic import meaning as m
from kgqa.logic.relations import Having, Hop
from kgqa.sparql import (
    Ask,
    Bind,
    Exists,
    Expression,
    Filter,
    Group,
    Minus,
    Optional,
    Pattern,
    Query,
    Select,
    Slot,
    Triple,
    Union,
    Values,
    in_scope,
    variables_in,
)

_THIS = m.This()


def lift(query: Query, datatypes: Datatypes) -> m.Meaning:
    """The meaning of a query, given the datatype of each predicate's objects, or an `InputError`.

    A meaning has no duplicate rows and its text tests ignore case, so a query that counts duplicates or
    tells cases apart comes back without doing so.
    """
    if isinstance(query, Ask):
        return m.Exists(_Lifter(query.where, (), datatypes).rows())
    return _table(query, datatypes)


def _table(query: Select, datatypes: Datatypes) -> m.Table:
    columns = query.columns or in_scope(query.where)
    lifter = _Lifter(
        query.where, variables_in((columns, query.group_by, query.having, query.order_by)), datatypes
    )
    table = lifter.rows()
    lifter.bound.update((each.variable, each.expression) for each in columns if isinstance(each, Bind))
    read = lifter.expressions
    if query.group_by:
        table = m.Group(table, tuple(map(read.value, query.group_by)))
    if query.having:
        table = m.Filter(table, m.And(tuple(map(read.truth, query.having))))
    if query.order_by:
        table = m.Sort(table, tuple(m.Order(read.value(o.expression), o.descending) for o in query.order_by))
    if query.limit is not None:
        table = m.Take(table, query.limit, query.offset)
    elif query.offset:
        raise unsupported("OFFSET without LIMIT")
    shown = (each.variable if isinstance(each, Bind) else each for each in columns)
    return m.Project(table, tuple(map(read.value, shown)))


class _Lifter:
    """Lifts one group of patterns, of which the rest of the query uses the ``wanted`` variables."""

    def __init__(self, patterns: Group, wanted: Sequence[Variable], datatypes: Datatypes) -> None:
        self._wanted = wanted
        self._datatypes = datatypes
        self._patterns = _flattened(patterns)
        self._places: dict[Slot, m.Value] = {}
        self._aliases: Counter[m.Attribute] = Counter()
        self.bound: dict[Variable, Expression] = {
            each.variable: each.expression for each in self._patterns if isinstance(each, Bind)
        }
        self.expressions = Expressions(self._place, self._exists)

    def rows(self) -> m.Table:
        edges: list[Edge] = []
        sets: list[tuple[Variable, m.Set]] = []
        for pattern in self._patterns:
            if found := self._edges(pattern):
                edges += found
            elif isinstance(pattern, Union | Values | Select):
                sets.append(self._set(pattern))
        required = [edge for edge in edges if not edge.is_optional]
        subjects = [*(edge.start for edge in required), *(variable for variable, _ in sets)]
        if not subjects:
            raise unsupported("no required pattern")
        root = next((each for each in self._wanted if each in subjects), subjects[0])
        self._places[root] = _THIS
        truths = [*self._named(root), *self._grow(edges)]
        for variable, things in sets:
            if variable in self._places:
                truths.append(m.Member(self._places[variable], things))
            else:
                self._places[variable] = m.Lookup(
                    things.table if isinstance(things, m.Members) else m.Rows(things)
                )
                truths.append(m.Known(self._places[variable]))
        for pattern in self._patterns:
            if isinstance(pattern, Minus):
                truths.append(self._exists(Exists(pattern.patterns, negated=True)))
            elif isinstance(pattern, Filter) and not guard_of(pattern):
                truths.append(self.expressions.truth(pattern.condition))
        source = next((each for each in truths if isinstance(each, m.Member) and each.value == _THIS), None)
        rows = m.Rows(source.of if source else m.Anything())
        others = tuple(each for each in truths if each is not source)
        return m.Filter(rows, m.And(others)) if others else rows

    def _shared(self, pattern: Pattern) -> list[Variable]:
        """The variables that a pattern binds and something else uses."""
        others = (*self._wanted, *variables_in(tuple(each for each in self._patterns if each is not pattern)))
        return [variable for variable in in_scope((pattern,)) if variable in others]

    def _edges(self, pattern: Pattern) -> list[Edge]:
        match pattern:
            case Triple():
                return [edge_of(pattern, self._datatypes)]
            case Union() if edge := edge_of_union(pattern, self._shared(pattern), self._datatypes):
                return [edge]
            case Optional(inner):
                if not all(isinstance(each, Triple) or guard_of(each) for each in inner):
                    raise unsupported("a condition inside OPTIONAL")
                edges = (edge_of(each, self._datatypes) for each in inner if isinstance(each, Triple))
                return [edge._replace(is_optional=True) for edge in edges]
            case Union() | Values() | Select() | Filter() | Bind() | Minus():
                return []
        raise unsupported(type(pattern).__name__.upper())

    def _set(self, pattern: Union | Values | Select) -> tuple[Variable, m.Set]:
        shared = self._shared(pattern)
        if len(shared) != 1:
            raise unsupported(f"a {type(pattern).__name__.upper()} that does not give just one variable")
        if isinstance(pattern, Values):
            at = pattern.variables.index(shared[0])
            return shared[0], m.Things(tuple(term for row in pattern.rows if (term := row[at]) is not None))
        if isinstance(pattern, Union):
            return shared[0], m.Union(tuple(self._members(branch, shared[0]) for branch in pattern.branches))
        first = sorted(
            pattern.columns, key=lambda each: shared[0] not in (each, getattr(each, "variable", None))
        )
        return shared[0], m.Members(_table(replace(pattern, columns=tuple(first)), self._datatypes))

    def _members(self, patterns: Group, variable: Variable) -> m.Set:
        return m.Members(_table(Select((variable,), patterns), self._datatypes))

    def _named(self, node: Slot) -> list[m.Truth]:
        return [] if isinstance(node, Variable) else [m.Member(self._places[node], m.Things((node,)))]

    def _grow(self, edges: list[Edge]) -> list[m.Truth]:
        """Place each node by an attribute of one that has a place. Constants are the last resort."""
        truths: list[m.Truth] = []
        waiting = list(edges)
        while waiting:
            ways = [
                (edge, way) for edge in waiting for way in (edge, edge.turned) if way.start in self._places
            ]
            if not ways:
                raise unsupported("patterns that are not connected")
            edge, way = min(
                ways, key=lambda each: (each[1].is_optional, not isinstance(each[1].start, Variable))
            )
            waiting.remove(edge)
            if way.is_optional:
                way = self._with_constants(way, waiting)
            truths += self._follow(self._with_guards(way), is_class=way is edge and _is_typing(edge))
        return truths

    def _with_constants(self, way: Edge, waiting: list[Edge]) -> Edge:
        """The constants that an optional node must have are part of the way to it."""
        for other in [each for each in waiting if each.start == way.end and each.is_optional]:
            if isinstance(other.end, URIRef | Literal):
                waiting.remove(other)
                way = way.guarded(Having(other.relation.routes[0][0].predicate, (other.end,)))  # type: ignore[union-attr]
        return way

    def _with_guards(self, way: Edge) -> Edge:
        optional = (
            each for pattern in self._patterns if isinstance(pattern, Optional) for each in pattern.patterns
        )
        for variable, guard in filter(None, map(guard_of, (*self._patterns, *optional))):
            if variable == way.end:
                way = way.guarded(guard)
            elif self._places.get(variable) == _THIS and variable == way.start and not way.is_optional:
                routes = tuple((guard, *route) for route in way.relation.routes)
                way = way._replace(relation=replace(way.relation, routes=routes))
        return way

    def _follow(self, way: Edge, *, is_class: bool) -> list[m.Truth]:
        owner = self._places[way.start]
        assert isinstance(owner, m.This | m.Attribute)
        if is_class and isinstance(way.end, URIRef):
            return [m.Member(owner, m.Instances((way.end,)))]
        first = m.Attribute(owner, way.relation)
        attribute = replace(first, alias=self._aliases[first])
        self._aliases[first] += 1
        place = self._places.setdefault(way.end, attribute)
        if isinstance(way.end, URIRef | Literal):
            return [m.Member(attribute, m.Things((way.end,)))]
        if place != attribute:
            return [m.Comparison("=", attribute, place)]
        return [] if way.is_optional else [m.Known(attribute)]

    def _place(self, variable: Variable) -> m.Value:
        if variable in self._places:
            return self._places[variable]
        if variable not in self.bound:
            raise unsupported(f"?{variable}, which nothing binds")
        return self.expressions.value(self.bound[variable])

    def _exists(self, test: Exists) -> m.Truth:
        shared = [variable for variable in variables_in(test.patterns) if variable in self._places]
        if len(shared) > 1:
            raise unsupported("EXISTS or MINUS with several outer variables")
        truth: m.Truth
        if shared:
            truth = m.Member(self._places[shared[0]], self._members(test.patterns, shared[0]))
        else:
            truth = m.Exists(_Lifter(test.patterns, (), self._datatypes).rows())
        return m.Not(truth) if test.negated else truth


def _flattened(patterns: Group) -> Group:
    """The patterns, with those of plain brackets among them."""
    groups = (
        _flattened(p.branches[0]) if isinstance(p, Union) and len(p.branches) == 1 else (p,) for p in patterns
    )
    return tuple(pattern for group in groups for pattern in group)


def _is_typing(edge: Edge) -> bool:
    return not edge.is_optional and edge.relation.routes == ((Hop(RDF.type),),)
