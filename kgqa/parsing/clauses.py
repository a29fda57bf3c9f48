"""A sketch's clauses, once they are grounded, put together as one meaning."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from kgqa.logic import meaning as m
from kgqa.logic.relations import Datatype
from kgqa.logic.structure import parts

Values = tuple[m.Value, ...]
Truths = tuple[m.Truth, ...]


@dataclass(frozen=True)
class Clauses:
    """With no ``columns`` they ask whether any row passes the ``tests``, or all that do pass the ``claims``.

    ``picks`` choose among the rows that pass the plain tests, as "the latest" does. ``extremes`` are values
    whose least and greatest are wanted, and ``ranks`` the places to keep, from 0; both are taken ``within``.
    """

    things: m.Set
    columns: Values = ()
    tests: Truths = ()
    claims: Truths = ()
    picks: Truths = ()
    keys: Values = ()
    orders: tuple[m.Order, ...] = ()
    extremes: Values = ()
    ranks: range | None = None
    within: Values = ()

    def meaning(self) -> m.Meaning:
        if self.columns and self._summarises_groups():
            groups = m.Members(m.Project(replace(self, columns=self.keys[:1])._table(), self.keys[:1]))
            return m.Project(m.Filter(m.Rows(self.things), m.Member(self.keys[0], groups)), self.columns)
        if self.columns:
            return m.Project(self._table(), self.columns)
        if self.claims:
            claim = _all_of(self.claims)
            fails = m.Not(claim if is_of_group(claim) else m.Some(claim))
            return m.And((m.Exists(self._table()), m.Not(m.Exists(m.Filter(self._table(), fails)))))
        if self.tests and m.This() not in everything_in(*self.tests, *self.keys):
            return _all_of(self.tests)
        return m.Exists(self._table())

    def _table(self) -> m.Table:
        having = [test for test in self.tests if is_of_group(test)]
        table = self._rows([test for test in self.tests if test not in having])
        of_groups = (*self.columns, *having, *self.claims, *(order.value for order in self.orders))
        if is_of_group(*of_groups) and (keys := (*self.keys, *_ungrouped(*of_groups, *self.within))):
            table = m.Group(table, tuple(dict.fromkeys(keys)))
        table = _filtered(table, having, [_at_either_end(value, self.within) for value in self.extremes])
        if not self.orders:
            return table
        table = m.Sort(table, self.orders)
        if self.ranks is None:
            return table
        return m.Take(table, len(self.ranks), self.ranks.start, self.within, ties=len(self.ranks) == 1)

    def _rows(self, tests: Sequence[m.Truth]) -> m.Table:
        relative = [
            test for test in tests if any(isinstance(each, m.Aggregate) for each in everything_in(test))
        ]
        named = [test for test in tests if isinstance(test, m.Member) and _names_the_thing(test)]
        plain = [test for test in tests if test not in (*relative, *named)]
        if relative:  # A thing is compared with its peers, so they must still be there.
            return _filtered(m.Rows(self.things), plain, self.picks, relative, named)
        # A thing that is named needs no class, unless the question is whether it has that class.
        if named and (self.columns or len(self.tests) > 1):
            return _filtered(m.Rows(named[0].of), [*named[1:], *plain], self.picks)
        return _filtered(m.Rows(self.things), tests, self.picks)

    def _summarises_groups(self) -> bool:
        """Whether the columns are figures over the chosen groups, as in "how many yards built ten ships"."""

        def is_of_key(value: m.Value) -> bool:
            if isinstance(value, m.Attribute) and value.owner == self.keys[0]:
                return value.relation.is_single and value.relation.datatype is not Datatype.THING
            return value == self.keys[0]

        chooses_groups = bool(self.keys) and (self.ranks is not None or is_of_group(*self.tests))
        return chooses_groups and all(
            isinstance(each, m.Aggregate) and is_of_key(each.value) for each in self.columns
        )


def everything_in(*nodes: m.Value | m.Truth) -> Iterator[m.Value | m.Truth]:
    """Values and truths with all that is in them, apart from tables, which have rows of their own."""
    for node in nodes:
        yield node
        yield from everything_in(*parts(node))


def is_of_group(*nodes: m.Value | m.Truth) -> bool:
    return any(isinstance(each, m.Aggregate) and each.per is None for each in everything_in(*nodes))


def _ungrouped(*nodes: m.Value | m.Truth) -> Iterator[m.Value]:
    """The values outside aggregates, which a group must have as keys."""
    for node in nodes:
        if isinstance(node, m.This | m.Attribute | m.DatePart) and not is_of_group(node):
            yield node
        elif not isinstance(node, m.Aggregate | m.Some | m.All):
            yield from _ungrouped(*parts(node))


def _names_the_thing(test: m.Member) -> bool:
    return isinstance(test.value, m.This) and isinstance(test.of, m.Things)


def _at_either_end(value: m.Value, per: Values) -> m.Truth:
    least, greatest = m.Aggregate("min", value, per=per), m.Aggregate("max", value, per=per)
    return m.Or((m.Comparison("=", value, least), m.Comparison("=", value, greatest)))


def _filtered(table: m.Table, *stages: Sequence[m.Truth]) -> m.Table:
    for tests in filter(None, stages):
        table = m.Filter(table, _all_of(tests))
    return table


def _all_of(tests: Sequence[m.Truth]) -> m.Truth:
    return tests[0] if len(tests) == 1 else m.And(tuple(tests))
