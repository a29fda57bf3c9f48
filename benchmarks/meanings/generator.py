"""Seeded random meanings about the harbour graphs. All are well typed."""

import random
from datetime import date

from rdflib import Literal

from benchmarks.meanings.harbour import EX, LINKS, MEASURES, REPEATED, SIZES, WORDS, things
from kgqa.logic import meaning as m
from kgqa.logic.relations import Datatype

SIGNS = ("=", "!=", "<", "<=", ">", ">=")
THIS = m.This()
PERIODS = (
    m.Period(date(2000, 1, 1), date(2001, 1, 1)),
    m.Period(date(1999, 3, 1), date(2001, 7, 1)),
    m.Period(date(2000, 6, 15), date(2000, 6, 16)),
)


class Generator:
    """``depth`` bounds how deeply tables and truths nest."""

    def __init__(self, seed):
        self.dice = random.Random(seed)

    def chance(self, probability):
        return self.dice.random() < probability

    def one_of(self, *makers):
        return self.dice.choice(makers)()

    def some(self, maker, most=2):
        return tuple(dict.fromkeys(maker() for _ in range(self.dice.randint(1, most))))

    def meaning(self, depth=2):
        kind = self.dice.choice(["ship", *SIZES])
        if self.chance(0.12):
            return self.claim(kind, depth)
        return self.one_of(lambda: self.listing(kind, depth), lambda: self.summary(kind, depth))

    def claim(self, kind, depth):
        return self.one_of(
            lambda: m.Exists(self.filtered(kind, depth)),
            lambda: m.Exists(m.Filter(self.filtered(kind, depth - 1), self.on_figure(kind))),
            lambda: m.Comparison(self.dice.choice(SIGNS), self.lookup(kind), self.lookup(kind)),
            lambda: m.Not(m.Exists(self.filtered(kind, depth))),
            lambda: m.And((m.Exists(self.filtered(kind, 1)), m.Not(m.Exists(self.filtered(kind, 1))))),
        )

    # Sets

    def named(self, kind):
        return m.Things(self.some(lambda: self.dice.choice(things(kind))))

    def instances(self, kind):
        classes = (EX[kind.title()],)
        return m.Instances(
            self.dice.choice([classes, classes, (EX.Ferry, *classes)]) if kind == "ship" else classes
        )

    def set(self, kind, depth):
        if depth <= 0:
            return self.one_of(lambda: self.instances(kind), lambda: self.named(kind))
        relation, other = self.link(kind)
        pair = lambda: (self.set(kind, depth - 1), self.set(kind, depth - 1))  # noqa: E731
        back = m.Attribute(THIS, relation.inverse)
        return self.one_of(
            lambda: m.Reach(self.set(other, depth - 1), relation.inverse),
            lambda: m.Union(pair()),
            lambda: m.Intersection(pair()),
            lambda: m.Difference(*pair()),
            lambda: m.Members(self.filtered(kind, depth - 1)),
            lambda: m.Members(m.Project(self.filtered(other, depth - 1), (back,))),
            lambda: m.Members(self.ranked(self.filtered(kind, depth - 1), lambda: self.measure(kind))),
            lambda: m.Members(
                m.Project(m.Filter(m.Group(self.filtered(other, 0), (back,)), self.on_figure(other)), (back,))
            ),
        )

    # Values

    def link(self, kind):
        if kind == "port" and self.chance(0.15):
            return self.dice.choice(REPEATED), kind
        return self.dice.choice(LINKS[kind])

    def thing(self, kind, owner=THIS):
        relation, other = self.link(kind)
        return m.Attribute(owner, relation, alias=int(self.chance(0.05))), other

    def measure(self, kind, datatypes=tuple(Datatype), owner=THIS):
        if self.chance(0.25):
            owner, kind = self.thing(kind, owner)
        fitting = [relation for relation in MEASURES[kind] if relation.datatype in datatypes]
        return m.Attribute(owner, self.dice.choice(fitting))

    def number(self, kind):
        plain = lambda: self.measure(kind, [Datatype.NUMBER])  # noqa: E731
        if self.chance(0.8):
            return plain()
        day = lambda: self.measure(kind, [Datatype.DATE])  # noqa: E731
        return self.one_of(
            lambda: m.Arithmetic(self.dice.choice(["+", "-", "*", "/", "gap"]), plain(), plain()),
            lambda: m.Arithmetic(self.dice.choice("*/"), plain(), m.Constant(Literal(2))),
            lambda: m.DatePart("year", self.measure(kind, [Datatype.DATE, Datatype.YEAR])),
            lambda: m.DatePart(self.dice.choice(["month", "day"]), day()),
            lambda: m.Arithmetic("-", day(), day()),
        )

    def key(self, kind):
        return self.one_of(
            lambda: THIS,
            lambda: self.thing(kind)[0],
            lambda: self.thing(kind)[0],
            lambda: self.measure(kind, [Datatype.TEXT]),
            lambda: m.DatePart("year", self.measure(kind, [Datatype.DATE, Datatype.YEAR])),
        )

    def aggregate(self, kind, per=None):
        where = self.test(kind) if self.chance(0.12) else None
        if self.chance(0.45):
            return m.Aggregate(
                "count", self.dice.choice([THIS, self.thing(kind)[0], self.key(kind)]), where, per
            )
        function = self.dice.choice(["sum", "avg", "min", "max"] * 2 + ["percentile"])
        value = self.window(kind) if per is None and self.chance(0.08) else self.number(kind)
        return m.Aggregate(
            function, value, where, per, self.dice.choice([0.5, 0.9]) if function == "percentile" else 0.5
        )

    def window(self, kind):
        return self.aggregate(kind, per=self.dice.choice([(), (THIS,), (self.key(kind),)]))

    def figure(self, kind):
        if self.chance(0.85):
            return self.aggregate(kind)
        share = m.Aggregate("count", THIS, per=())
        return m.Arithmetic(
            self.dice.choice("/-"), self.aggregate(kind), self.dice.choice([share, self.aggregate(kind)])
        )

    def lookup(self, kind):
        return self.one_of(
            lambda: m.Lookup(m.Project(self.filtered(kind, 0), (self.aggregate(kind),))),
            lambda: m.Lookup(m.Project(m.Rows(self.named(kind)), (self.number(kind),))),
        )

    # Truths

    def limit(self, top=60):
        return m.Constant(Literal(self.dice.randint(0, top)))

    def test(self, kind, owner=THIS):
        link, other = self.thing(kind, owner)
        text, sign = self.measure(kind, [Datatype.TEXT], owner), self.dice.choice(SIGNS)
        tag = "en" if text.relation.name == "name" else None
        return self.one_of(
            lambda: m.Member(link, self.named(other)),
            lambda: m.Comparison(sign, self.measure(kind, [Datatype.NUMBER], owner), self.limit()),
            lambda: m.Comparison(
                sign, self.measure(kind, [Datatype.DATE, Datatype.YEAR], owner), self.dice.choice(PERIODS)
            ),
            lambda: m.Member(text, m.Things(self.some(lambda: Literal(self.dice.choice(WORDS), lang=tag)))),
            lambda: m.TextTest(self.dice.choice(["equals", "contains", "starts", "ends"]), text, "RED"),
            lambda: m.Known(self.dice.choice([link, self.measure(kind, owner=owner)])),
        )

    def truth(self, kind, depth):
        if depth <= 0 or self.chance(0.3):
            return self.test(kind)
        link, other = self.thing(kind)
        sign = self.dice.choice(SIGNS)
        inner = lambda: self.truth(kind, depth - 1)  # noqa: E731
        return self.one_of(
            lambda: m.And((inner(), inner())),
            lambda: m.Or((inner(), inner())),
            lambda: m.Not(inner()),
            lambda: m.Not(m.Some(inner())),
            lambda: m.Some(inner()),
            lambda: m.Some(self.test(other, link), link),
            lambda: m.All(m.Known(link), self.test(other, link)),
            lambda: m.Covers(link, self.set(other, depth - 1)),
            lambda: m.Member(link, self.set(other, depth - 1)),
            lambda: m.Member(THIS, self.set(kind, depth - 1)),
            lambda: m.Comparison(
                sign, self.number(kind), self.one_of(lambda: self.number(kind), lambda: self.lookup(kind))
            ),
            lambda: m.Comparison(
                sign, self.window(kind), self.one_of(lambda: self.number(kind), lambda: self.limit(3))
            ),
        )

    def on_figure(self, kind):
        figure = self.figure(kind)
        return m.Comparison(
            self.dice.choice(SIGNS),
            figure,
            self.limit(3 if getattr(figure, "function", "") == "count" else 60),
        )

    # Tables

    def filtered(self, kind, depth):
        if self.chance(0.1):
            link, other = self.thing(kind)
            return m.Filter(m.Rows(m.Anything()), m.Member(link, self.set(other, 0)))
        rows = m.Rows(self.set(kind, depth - 1) if self.chance(0.3) else self.instances(kind))
        return m.Filter(rows, self.truth(kind, depth)) if self.chance(0.65) else rows

    def ranked(self, table, score, per=()):
        orders = self.some(lambda: m.Order(score(), self.chance(0.5)), 1 + self.chance(0.25))
        count, skip = self.dice.choice([1, 1, 2, 3]), self.dice.choice([0, 0, 0, 1])
        return m.Take(m.Sort(table, orders), count, skip, per, ties=self.chance(0.4))

    def listing(self, kind, depth):
        table = self.filtered(kind, depth)
        score = lambda: self.dice.choice([self.measure, self.number, self.number, self.window])(kind)  # noqa: E731
        if self.chance(0.4):
            table = self.ranked(table, score, (self.key(kind),) if self.chance(0.25) else ())
        elif self.chance(0.2):
            table = m.Sort(table, (m.Order(score(), self.chance(0.5)),))
        return m.Project(
            table, self.some(lambda: self.one_of(lambda: THIS, lambda: self.key(kind), score), 3)
        )

    def summary(self, kind, depth):
        table = self.filtered(kind, depth)
        extreme = lambda: m.Aggregate(self.dice.choice(["min", "max"]), self.measure(kind))  # noqa: E731
        figures = self.some(
            lambda: extreme() if self.chance(0.15) else self.figure(kind), self.dice.choice([1, 3])
        )
        if self.chance(0.35):
            is_top = self.chance(0.15)
            return m.Project(self.ranked(table, lambda: self.number(kind)) if is_top else table, figures)
        keys = self.some(lambda: self.key(kind), 1 + self.chance(0.3))
        table = m.Group(table, keys)
        if self.chance(0.35):
            table = m.Filter(table, self.on_figure(kind))
        if self.chance(0.35):
            table = self.ranked(table, lambda: self.figure(kind), keys[1:])
        own = (m.Attribute(THIS, self.dice.choice(MEASURES[kind])),) if THIS in keys else ()
        return m.Project(table, self.dice.choice([keys, (*keys, *figures), (*keys, *own, *figures), figures]))
