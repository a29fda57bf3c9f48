"""What is said of some things, gathered from a semantic query graph and put into a table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from kgqa.logic import meaning as m
from kgqa.logic.structure import Node, conjuncts, fields_in, needed_by, with_parts
from kgqa.matching.figures import rises_with
from kgqa.matching.meaning import Thing
from kgqa.understanding import Ranking

THIS = m.This()


class Column(NamedTuple):
    """A thing to show or to sum up, where it ended up, and what its values must pass to count."""

    thing: Thing
    value: m.Value
    where: m.Truth | None = None


class Rank(NamedTuple):
    ranking: Ranking
    figure: m.Value
    per: tuple[m.Value, ...] = ()

    @property
    def order(self) -> m.Order:
        return m.Order(self.figure, descending=rises_with(self.figure, self.ranking.scale))


@dataclass
class Description:
    """Conditions, with the columns that they bring and the superlatives that are still to be applied.

    ``claims`` are tested after the superlatives: one name is ranked among all its peers.
    """

    truths: list[m.Truth] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)
    ranks: list[Rank] = field(default_factory=list)
    claims: list[m.Truth] = field(default_factory=list)

    def add(self, other: Description) -> None:
        self.truths += [*other.truths, *other.claims]
        self.columns += other.columns
        self.ranks += other.ranks

    @property
    def truth(self) -> m.Truth:
        truths = _without_implied(conjuncts(*self.truths, *self.claims), ())
        return truths[0] if len(truths) == 1 else m.And(truths)

    def table(self, noun: str, columns: Sequence[m.Value] = (), needed: Sequence[m.Value] = ()) -> m.Table:
        """The rows that fit, with these columns. ``noun`` names things that have no class.

        What is built on the table drops the rows that lack a ``needed`` value.
        """
        lone = () if self.ranks else columns if len(columns) == 1 else needed
        truths = _without_implied(
            conjuncts(*self.truths), [*lone, *(r.figure for r in self.ranks if r.ranking.count)]
        )
        on_figures = [truth for truth in truths if _figures_in(truth)]
        table = _rows([truth for truth in truths if truth not in on_figures], noun)
        used = (*on_figures, *(rank.figure for rank in self.ranks), *columns)
        if _is_by_thing(used) and len(self.ranks) <= 1 and not self.claims:
            ranks = [rank._replace(figure=_of_group(rank.figure)) for rank in self.ranks]
            grouped = _filtered(m.Group(table, (THIS,)), [_of_group(truth) for truth in on_figures])
            return m.Project(_ranked(grouped, ranks, ()), tuple(map(_of_group, columns)) or (THIS,))
        keys = tuple(column.value for column in self.columns if column.thing.role == "key")
        table = _filtered(_ranked(_filtered(table, on_figures), self.ranks, keys), self.claims)
        return m.Project(table, tuple(columns)) if columns and tuple(columns) != (THIS,) else table

    def members(self, noun: str) -> m.Set:
        table = self.table(noun)
        return table.things if isinstance(table, m.Rows) else m.Members(table)


def _without_implied(truths: tuple[m.Truth, ...], needed: Sequence[m.Value]) -> tuple[m.Truth, ...]:
    """The truths, but for those that only ask for a value which is needed anyway."""
    sure = needed_by(*needed, *(truth for truth in truths if not isinstance(truth, m.Known)))
    sure |= {owner for t in truths if isinstance(t, m.Known) for owner in fields_in(t)[:-1]}
    return tuple(truth for truth in truths if not (isinstance(truth, m.Known) and truth.value in sure))


def _rows(truths: list[m.Truth], noun: str) -> m.Table:
    source = next((truth for truth in truths if isinstance(truth, m.Member) and truth.value == THIS), None)
    things = source.of if source else m.Anything(noun)
    return _filtered(m.Rows(things), [truth for truth in truths if truth != source])


def _filtered(table: m.Table, truths: Sequence[m.Truth]) -> m.Table:
    return m.Filter(table, truths[0] if len(truths) == 1 else m.And(tuple(truths))) if truths else table


def _ranked(table: m.Table, ranks: Sequence[Rank], keys: tuple[m.Value, ...]) -> m.Table:
    """The rows whose figure is the best, or among the best. Ties stay."""
    cuts = [rank for rank in ranks if rank.ranking.count]
    if len(cuts) == 2 and _are_opposite_ends(*(rank.ranking for rank in cuts)):
        ends = m.Union(tuple(m.Members(_ranked(table, [rank], keys)) for rank in cuts))
        table, cuts = m.Filter(table, m.Member(THIS, ends)), []
    for rank in cuts:
        count, place = rank.ranking.count or 1, rank.ranking.place
        table = m.Take(m.Sort(table, (rank.order,)), count, place - 1, (*rank.per, *keys), ties=True)
    orders = tuple(rank.order for rank in ranks if not rank.ranking.count)
    return m.Sort(table, orders) if orders else table


def _are_opposite_ends(one: Ranking, other: Ranking) -> bool:
    """As in "the oldest and the youngest", which no one thing is."""
    is_one_measure = one.scale.measures[:1] == other.scale.measures[:1] != ()
    return is_one_measure and one.scale.rising != other.scale.rising


def _figures_in(*nodes: m.Value | m.Truth) -> list[m.Aggregate]:
    return [each for each in fields_in(*nodes) if isinstance(each, m.Aggregate)]


def _is_by_thing(nodes: Sequence[m.Value | m.Truth]) -> bool:
    """Whether the nodes use only figures for each thing, which GROUP BY gives most plainly."""
    figures = _figures_in(*nodes)
    has_attributes = any(isinstance(each, m.Attribute) for each in fields_in(*nodes))
    return bool(figures) and not has_attributes and all(figure.per == (THIS,) for figure in figures)


def _of_group(node: Node) -> Node:
    return replace(node, per=None) if isinstance(node, m.Aggregate) else with_parts(node, _of_group)
