"""A sketch's values and tests as those of the meaning."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, TypeAlias

from rdflib import Literal

from kgqa.language import convert, unit_named
from kgqa.language.languages import language_tag
from kgqa.logic import meaning as m
from kgqa.logic.relations import Datatype, InLanguage
from kgqa.logic.structure import datatype_of
from kgqa.parsing.choices import Absent, Option, Ungroundable
from kgqa.parsing.clauses import everything_in, is_of_group
from kgqa.parsing.fields import Fields, Place, along, read_as
from kgqa.parsing.quotes import TEMPORAL, Quotes, unit_of
from kgqa.parsing.sketch import AGGREGATES, CONSTANTS, Call, Field, Node, Quote, Sketch, nodes_in
from kgqa.parsing.time import Timeline
from kgqa.schema.view import Category

Subquery: TypeAlias = Callable[[Sketch], m.Meaning]

_SIGNS: dict[str, m.Sign] = {
    "is": "=",
    "isnt": "!=",
    "more": ">",
    "less": "<",
    "atleast": ">=",
    "atmost": "<=",
}
_ARITHMETIC: dict[str, Any] = {"plus": "+", "minus": "-", "times": "*", "ratio": "/", "gap": "gap"}
_FIGURES = (Datatype.NUMBER, *TEMPORAL)
_NO = frozenset({"no", "n", "false", "f", "0", "not"})
_OF_THE_ROW = _AS_SAID = 0.1
_HUNDRED = m.Constant(Literal(100))


class Expressions:
    """Grounds the nodes of one sketch. ``implied`` has the conditions that its values bring with them."""

    def __init__(
        self, sketch: Sketch, root: Category, fields: Fields, quotes: Quotes, subquery: Subquery
    ) -> None:
        self._sketch, self._root, self._subquery = sketch, root, subquery
        self._fields, self._quotes = fields, quotes
        self.this = Place(m.This(), root.kinds)
        self.timeline = Timeline(fields)

    def place(self, node: Node) -> Place:
        match node:
            case Field():
                return self._fields.place(self.this, node)
            case Call("missing", (words,)):
                text = self._quotes.text(words) if isinstance(words, Quote) else ""
                raise Absent(text, is_name=False, kinds=self._root.kinds)
            case Call("at", (field, moment)):
                return self.timeline.at(self.place(field), self._operand(moment, Datatype.DATE))
            case Call("latest" | "earliest" as end, (field,)):
                return self.timeline.extreme(self.place(field), is_latest=end == "latest")
            case Call("when" | "since" | "until" as part, (field,)):
                return self.timeline.date_of(self.place(field), part)
            case Call("called", (Quote() as language,)):
                return self._label_in(self._quotes.text(language))
        raise Ungroundable

    def value(self, node: Node, *datatypes: Datatype) -> m.Value:
        """A value, which must be a literal of one of the ``datatypes`` if any are given."""
        match node:
            case Quote():
                return self._quotes.operand(node, Datatype.NUMBER)
            case Sketch():
                return m.Lookup(self._table(node))
            case Call(operator) if operator in CONSTANTS:
                return _constant(operator)
            case Call(operator) if operator in AGGREGATES:
                return self._aggregate(node)
            case Call(operator, (left, right)) if operator in _ARITHMETIC and left != right:
                return m.Arithmetic(_ARITHMETIC[operator], self._number(left), self._number(right))
            case Call("share", (Call() as figure,)):
                return _percentage(self._aggregate(figure), self._aggregate(figure, per=()))
            case Call("per", (key, Call() as figure)):
                return self._aggregate(figure, per=(self.value(key),))
            case Call("overall" | "for", (*tests, shown)):
                clauses = (Call("show", (shown,)), *(Call("where", (test,)) for test in tests))
                return m.Lookup(self._table(Sketch(self._root, clauses)))
            case Call("year" | "month" as part, (dated,)):
                value = self.value(dated, Datatype.DATE, Datatype.YEAR)
                return value if datatype_of(value) is Datatype.YEAR else m.DatePart(part, value)
            case Call("age", (born,)):
                return m.Arithmetic(
                    "-", m.Constant(Literal(date.today().year)), self.value(Call("year", (born,)))
                )
            case Call("unit", (figure, Quote() as unit)):
                return self._converted(self._number(figure), self._quotes.text(unit))
        place = self.place(node)
        if datatypes:
            place = self._fields.literal(place, *datatypes)
            place = place if Datatype.TEXT in datatypes else read_as(place, datatypes[0])
            if place.datatype not in datatypes:
                raise Ungroundable
        return place.value

    def column(self, node: Node) -> m.Value:
        """A value as people want to see it: a thing rather than its name or key, unless they ask for that."""
        if not isinstance(node, Field):
            return self.value(node)
        fields, place = self._fields, self.place(node)
        if (
            place.step
            and place.owner
            and fields.stands_for_owner(place.step.along)
            and fields.label(place.owner)
        ):
            place = fields.choices.choose(
                [(place.owner, Option()), (place, Option(_AS_SAID, ("name or key",)))]
            )
        return fields.stand_in_label(place).value

    def ordered(self, node: Node) -> m.Value:
        """A value to sort or compare by: things go by their figure or their label."""
        if isinstance(node, Field):
            return self._fields.literal(self.place(node), *_FIGURES).value
        return self.value(node)

    def truth(self, node: Node) -> m.Truth:
        match node:
            case Call(operator, (left, right)) if operator in _SIGNS and left != right:
                return self._comparison(_SIGNS[operator], left, right)
            case Call("between", (value, low, high)):
                return m.And((self._comparison(">=", value, low), self._comparison("<=", value, high)))
            case Call("contains" | "starts" | "ends" as test, (value, Quote() as text)):
                return m.TextTest(test, self.ordered(value), self._quotes.text(text))
            case Call("has", (value,)):
                return m.Known(self.value(value))
            case Call("true", (flag,)):
                return self._quotes.flag(self.place(flag), True)
            case Call("false", (flag,)):
                return m.Not(m.Some(self._quotes.flag(self.place(flag), True)))
            case Call("isa", (field, Category() as category)):
                self._fields.used[category] = None
                return m.Member(self.value(field), category.members)
            case Call("and" | "or" as operator, parts):
                return (m.And if operator == "and" else m.Or)(tuple(map(self.truth, parts)))
            case Call("both", parts):
                return m.And(tuple(m.Some(self.truth(part)) for part in parts))
            case Call("not", (test,)):
                truth = self.truth(test)
                return m.Not(m.Some(truth) if _has_own_values(truth) else truth)
            case Call("intersect", (first, second)):
                return m.And((self.truth(first), self._also_with(second)))
            case Call("except", (test,)):
                return m.Not(self._also_with(test))
            case Call("only", (field, test)):
                known = m.Known(self.value(field))
                return m.And((m.Some(known), m.All(known, self.truth(test))))
            case Call("in", (value, Sketch() as among)):
                return m.Member(self.value(value), m.Members(self._table(among)))
            case Call("covers", (field, Sketch() as among)) if isinstance(
                own := self.value(field), m.Attribute
            ):
                return m.Covers(own, m.Members(self._table(among)))
        raise Ungroundable

    def _table(self, sketch: Sketch) -> m.Table:
        table = self._subquery(sketch)
        if not isinstance(table, m.Project):
            raise Ungroundable
        return table

    def _number(self, node: Node) -> m.Value:
        value = self.value(node, *_FIGURES)
        return m.DatePart("year", value) if datatype_of(value) is Datatype.DATE else value

    def _operand(self, node: Node, datatype: Datatype, unit: str | None = None) -> m.Value:
        return self._quotes.operand(node, datatype, unit) if isinstance(node, Quote) else self.value(node)

    def _comparison(self, sign: m.Sign, left: Node, right: Node) -> m.Truth:
        is_equality = sign in ("=", "!=")
        if not isinstance(right, Quote):
            side = self.value if is_equality else self.ordered
            value, other = side(left), side(right)
            if is_equality and isinstance(other, m.Lookup) and datatype_of(value) is Datatype.THING:
                member = m.Member(value, m.Members(other.table))
                return member if sign == "=" else m.Not(member)
            if (datatype_of(value) in _FIGURES) != (datatype_of(other) in _FIGURES):
                value, other = self.value(left, *_FIGURES), self.value(right, *_FIGURES)
            return m.Comparison(sign, value, other)
        value, quantity = self.value(left), self._quotes.quantity(right)
        if is_equality and datatype_of(value) is Datatype.BOOLEAN:
            return self._quotes.flag(
                self.place(left), (sign == "=") != (self._quotes.text(right).lower() in _NO)
            )
        if is_equality and not (quantity and datatype_of(value) in _FIGURES):
            equal = self._quotes.equality(self.place(left), right)
            return equal if sign == "=" else self._inequality(left, equal)
        if quantity:
            value = self.value(
                left, *(TEMPORAL if isinstance(quantity.value, date) else _FIGURES), Datatype.NUMBER
            )
        elif datatype_of(value) in _FIGURES:
            self._quotes.count(right)
        else:
            value = self.ordered(left)
        operand = self._quotes.operand(right, datatype_of(value), unit_of(getattr(value, "value", value)))
        if isinstance(operand, m.Period) and datatype_of(value) not in TEMPORAL:
            is_month = isinstance(value, m.DatePart) and value.part == "month"
            operand = m.Constant(Literal(operand.start.month if is_month else operand.start.year))
        return m.Comparison(sign, value, operand)

    def _inequality(self, field: Node, equal: m.Truth) -> m.Truth:
        """Of a value that is shown it rules out the row, and of one of several it rules out the thing."""
        place = self.place(field)
        of_row: tuple[m.Truth, Option] = m.And((m.Known(place.value), m.Not(equal))), Option(_OF_THE_ROW)
        if place.owner is None or any(field in nodes_in(column) for column in self._sketch.arguments("show")):
            return of_row[0]
        is_single = all(each.step.is_single for each in place.trail() if each.step)
        return self._fields.choices.choose(
            [of_row, (m.Not(m.Some(equal)), Option(2 * _OF_THE_ROW * is_single))]
        )

    def _aggregate(
        self, call: Call, where: m.Truth | None = None, per: tuple[m.Value, ...] | None = None
    ) -> m.Value:
        def narrowed(test: Node) -> m.Truth:
            return m.And((where, self.truth(test))) if where else self.truth(test)

        match call:
            case Call("if", (test, Call() as figure)):
                return self._aggregate(figure, narrowed(test), per)
            case Call("percent" | "percent_of", (*field, test)):
                passes = narrowed(test)
                things = self.value(field[0]) if field else self._counted_for(passes)
                return _percentage(
                    m.Aggregate("count", things, passes, per), m.Aggregate("count", things, where, per)
                )
            case Call("count", (counted,)) if not self._is_constant_in_groups(counted, per):
                return m.Aggregate("count", self.value(counted), where, per)
            case Call("min" | "max" as function, (figure,)):
                return m.Aggregate(function, self.ordered(figure), where, per)
            case Call("sum" | "avg" as function, (figure,)):
                return m.Aggregate(function, self._number(figure), where, per)
            case Call("median", (figure,)):
                return m.Aggregate("percentile", self._number(figure), where, per)
            case Call("percentile", (Quote() as rank, figure)) if self._quotes.count(rank) < 100:
                return m.Aggregate(
                    "percentile", self._number(figure), where, per, self._quotes.count(rank) / 100
                )
        raise Ungroundable

    def _is_constant_in_groups(self, counted: Node, per: tuple[m.Value, ...] | None) -> bool:
        """To count each group's own key gives 1, unless the one column counts the groups."""
        is_only_column = self._sketch.arguments("show") == [Call("count", (counted,))]
        return per is None and not is_only_column and self._sketch.arguments("by") == [counted]

    def _counted_for(self, test: m.Truth) -> m.Value:
        """A percentage is of the rows' things, or if those are the groups, of what is tested."""
        tested = next((each.owner for each in _attributes_in(test)), m.This())
        return tested if Field() in self._sketch.arguments("by") else m.This()

    def _also_with(self, test: Node) -> m.Truth:
        """That the first column's value also occurs in a row that passes the test."""
        first = next(iter(self._sketch.arguments("show")), Field())
        first = first.arguments[0] if isinstance(first, Call) and first.operator == "count" else first
        if not isinstance(first, Field):
            raise Ungroundable
        return self.truth(
            Call("in", (first, Sketch(self._root, (Call("show", (first,)), Call("where", (test,))))))
        )

    def _label_in(self, language: str) -> Place:
        label, tag = self._fields.label(self.this), language_tag(language)
        if not tag or not label or not label.step:
            raise Ungroundable
        *before, last = label.step.along.path
        routes = tuple(
            (*(part for part in route if not isinstance(part, InLanguage)), InLanguage((tag,)))
            for route in last.routes
        )
        relation = replace(last, routes=routes, name=f"{language} name", is_single=False)
        return Place(along(m.This(), (*before, relation)), frozenset())

    def _converted(self, value: m.Value, words: str) -> m.Value:
        source, target = unit_of(getattr(value, "value", value)), unit_named(words)
        zero, one = (convert(Decimal(each), source, target) if source and target else None for each in (0, 1))
        if zero is None or one is None or source == target:
            self._fields.choices.doubts["unknown unit"] += source != target
            return value
        scaled = m.Arithmetic("*", value, m.Constant(Literal(one - zero)))
        return m.Arithmetic("+", scaled, m.Constant(Literal(zero))) if zero else scaled


def _attributes_in(node: m.Truth) -> list[m.Attribute]:
    return [part for part in everything_in(node) if isinstance(part, m.Attribute)]


def _has_own_values(truth: m.Truth) -> bool:
    """Whether negating a test must cover all the values of its attributes, not only the row's."""
    is_of_column = isinstance(truth, m.Member) and isinstance(truth.of, m.Members)
    return bool(_attributes_in(truth)) and not is_of_column and not is_of_group(truth)


def _percentage(part: m.Value, whole: m.Value) -> m.Value:
    return m.Arithmetic("/", m.Arithmetic("*", _HUNDRED, part), whole)


def _constant(name: str) -> m.Value:
    if name == "today":
        return m.Period(date.today(), date.today() + timedelta(days=1))
    return m.Constant(Literal(Decimal("0.5") if name == "half" else int(name)))
