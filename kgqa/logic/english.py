"""A meaning in English that someone who does not program can check."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence

from rdflib import Literal

from kgqa.logic import meaning as m
from kgqa.logic.clauses import Clauses
from kgqa.logic.phrases import OPERATORS, TIMES, Step, listed, ordinal, period_text, regular_plural, steps_of
from kgqa.logic.relations import Datatype
from kgqa.logic.structure import conjuncts, datatype_of, fields_in, stages_of
from kgqa.sparql import Term

_FUNCTIONS = {"sum": "total", "avg": "average", "min": "lowest", "max": "highest"}
_OF_TIMES = {"lowest": "earliest", "highest": "latest"}
_NAMES_SHOWN = 3


def say(
    meaning: m.Meaning, labels: Mapping[Term, str], *, plural: Callable[[str], str] = regular_plural
) -> str:
    """A noun phrase for a table, and a clause with "whether" for a truth.

    >>> from rdflib import URIRef
    >>> ships = m.Rows(m.Instances((URIRef("urn:Ship"),)))
    >>> say(m.Project(ships, (m.Aggregate("count", m.This()),)), {URIRef("urn:Ship"): "Vessel"})
    'the number of vessels'
    """
    speaker = Speaker(labels, plural)
    if isinstance(meaning, m.Truth):
        return f"whether {Clauses(speaker).statement(meaning)}"
    return speaker.table(meaning)


def say_value(value: m.Value, labels: Mapping[Term, str]) -> str:
    """A value of any row, such as "city of the builder"."""
    return Speaker(labels, regular_plural).value(value).removeprefix("the ")


class Speaker:
    """Says sets, values and tables. ``noun`` is what the rows at hand are about."""

    def __init__(self, labels: Mapping[Term, str], plural: Callable[[str], str], noun: str = "thing") -> None:
        self._labels = labels
        self._plural = plural
        self.noun = noun

    def name(self, term: Term) -> str:
        label = self._labels.get(term) or (term if isinstance(term, Literal) else re.split("[/#:]", term)[-1])
        return f'"{label}"' if isinstance(term, Literal) and isinstance(term.value, str) else str(label)

    def plural(self, noun: str) -> str:
        before, head, after = re.fullmatch(r"(.*?)(\S*)((?: of .*)?)", noun).groups()  # type: ignore[union-attr]
        return before + self._plural(head) + after

    def steps(self, value: m.This | m.Attribute, owner: m.Value | None = None) -> list[Step]:
        """The way to an attribute from one of its owners, by default the first."""
        if isinstance(value, m.This) or value == owner:
            return []
        return [*self.steps(value.owner, owner), *steps_of(value.relation, self.name)]

    # Sets

    def things(self, things: m.Set, *, plural: bool = True) -> str:
        match things:
            case m.Things(terms):
                names = list(dict.fromkeys(map(self.name, terms)))
                if len(names) > _NAMES_SHOWN:
                    names[_NAMES_SHOWN - 1 :] = [f"{len(names) - _NAMES_SHOWN + 1} others"]
                return listed(names, "or") or "nothing"
            case m.Reach(source, relation):
                steps, start = steps_of(relation, self.name), self.things(source)
                is_named = steps[0].forward or isinstance(source, m.Things)
                return self.along(steps, start if is_named else f"one of {start}", plural=plural)
            case m.Union(sets):
                return ", together with ".join(map(self.things, sets))
            case m.Intersection((first, *others)):
                return " that are also among ".join(map(self.things, (first, *others)))
            case m.Difference(kept, removed):
                return f"{self.things(kept)}, except {self.things(removed)}"
            case m.Members(table):
                return self.table(table)
        noun = self._noun_of(things)
        return f"the {self.plural(noun) if plural else noun}"

    def _noun_of(self, things: m.Set) -> str:
        match things:
            case m.Instances(classes, name=name):
                return name or self.name(classes[0]).lower()
            case m.Anything(name) if name:
                return name
            case m.Union((first, *_)) | m.Intersection((first, *_)) | m.Difference(first):
                return self._noun_of(first)
            case m.Members(table) if not isinstance(table, m.Project):
                return self._noun_of(stages_of(table)[0])
        return "thing"

    # Values

    def along(self, steps: Sequence[Step], start: str, *, plural: bool = False) -> str:
        """What the steps lead to from the start or, if that is empty, from a row's thing."""
        for at, step in enumerate(steps, 1):
            is_plural = plural and at == len(steps)
            things = f"the {self.plural(step.noun) if is_plural else step.noun}"
            verb = step.verb(plural=is_plural)
            if verb and step.forward:
                start = f"{things} that {start or 'it'} {step.verb()}"
            elif step.forward:
                start = f"the {self.plural(step.name) if is_plural else step.name}" + f" of {start}" * bool(
                    start
                )
            elif verb:
                start = f"{things} that {verb} {start or 'it'}"
            else:
                start = f"{things} whose {step.name} {f'is {start}' if start else 'it is'}"
            start += step.depth
        return start

    def value(self, value: m.Value, *, plural: bool = False) -> str:
        match value:
            case m.This():
                return f"the {self.plural(self.noun) if plural else self.noun}"
            case m.Attribute(alias=alias, relation=relation):
                text = self.along(self.steps(value), "", plural=plural)
                return text.replace("the ", "the other ", bool(alias)) + f" in {relation.unit}" * bool(
                    relation.units and relation.unit
                )
            case m.Constant(term):
                return self.name(term)
            case m.Period():
                return period_text(value)
            case m.DatePart(part, inner):
                return f"the {self.plural(part) if plural else part} of {self.value(inner)}"
            case m.Lookup(table):
                return self.table(table)
            case m.Aggregate():
                return self._aggregate(value)
        return self._arithmetic(value)

    def _arithmetic(self, value: m.Arithmetic) -> str:
        match value:
            case (
                m.Arithmetic("/", m.Arithmetic("*", m.Constant(Literal(value=100)), part), whole)
                | m.Arithmetic("*", m.Constant(Literal(value=100)), m.Arithmetic("/", part, whole))
                | m.Arithmetic("*", m.Arithmetic("/", part, whole), m.Constant(Literal(value=100)))
            ):
                return f"{self.value(part)} as a percentage of {self.value(whole)}"
        sides = (value.left, value.right)
        left, right = (f"({self.value(e)})" if isinstance(e, m.Arithmetic) else self.value(e) for e in sides)
        is_in_days = value.operator in ("-", "gap") and all(datatype_of(e) is Datatype.DATE for e in sides)
        if value.operator == "gap":
            return f"the {'days' if is_in_days else 'difference'} between {left} and {right}"
        return (
            f"the days from {right} to {left}"
            if is_in_days
            else f"{left} {OPERATORS[value.operator]} {right}"
        )

    def _aggregate(self, aggregate: m.Aggregate) -> str:
        inner = self.value(aggregate.value, plural=aggregate.function == "count").removeprefix("the ")
        if aggregate.function == "count":
            text = f"the number of {inner}"
        elif aggregate.function == "percentile":
            place = f"{ordinal(round(100 * aggregate.fraction))} percentile of the"
            text = f"the {'median' if aggregate.fraction == 0.5 else place} {inner}"
        else:
            text = f"the {self._extreme(_FUNCTIONS[aggregate.function], aggregate.value)} {inner}"
        if aggregate.where:
            subject = "" if aggregate.value == m.This() else f" for {self.plural(self.noun)}"
            text += f"{subject} {Clauses(self).about(aggregate.where, plural=True)}"
        if aggregate.per:
            text += f" per {listed([self.value(key).removeprefix('the ') for key in aggregate.per])}"
        return text + " overall" * (aggregate.per == ())

    def _extreme(self, word: str, value: m.Value) -> str:
        return _OF_TIMES.get(word, word) if datatype_of(value) in TIMES else word

    # Tables

    def table(self, table: m.Table) -> str:
        things, stages = stages_of(table)
        speaker = Speaker(self._labels, self._plural, self._noun_of(things))
        columns = table.columns if isinstance(table, m.Project) else ()
        stages = tuple(stage for stage in stages if not isinstance(stage, m.Project))
        at = next((at for at, stage in enumerate(stages) if isinstance(stage, m.Group)), None)
        if at is not None:
            return speaker._groups(things, stages[:at], stages[at:], columns)
        return speaker._columns(columns, speaker._rows(things, stages)) + speaker._order(stages)

    def _rows(self, things: m.Set, stages: Sequence[m.Table]) -> str:
        """The things, with what they pass and how they are picked."""
        cut = next((at + 1 for at, stage in enumerate(stages) if isinstance(stage, m.Take)), len(stages))
        take = next((stage for stage in stages if isinstance(stage, m.Take)), None)
        truths = list(conjuncts(*(stage.truth for stage in stages[:cut] if isinstance(stage, m.Filter))))
        for truth in truths:  # A name says more than its class.
            if isinstance(truth, m.Member) and truth.value == m.This() and isinstance(truth.of, m.Things):
                if isinstance(things, m.Instances | m.Anything):
                    things = truth.of
                    truths.remove(truth)
                break
        is_plain = isinstance(things, m.Instances | m.Anything)
        is_one = take is not None and take.count == 1 and not take.per and is_plain
        is_single = is_one or (isinstance(things, m.Things) and len(things.terms) == 1)
        text = self.things(things, plural=not is_one)
        if truths:
            text += (
                f"{'' if is_plain else ','} {Clauses(self).about(m.And(tuple(truths)), plural=not is_single)}"
            )
        if take:
            text += f"{',' if truths or not is_plain else ''} {self._rank(take, stages[:cut])}"
        later = conjuncts(*(stage.truth for stage in stages[cut:] if isinstance(stage, m.Filter)))
        return (
            f"{text}, and then only those {Clauses(self).about(m.And(later), plural=True)}" if later else text
        )

    def _columns(self, columns: Sequence[m.Value], rows: str) -> str:
        others = [self.value(column) for column in columns if column != m.This()]
        if not others:
            return rows
        if m.This() in columns:
            return f"{rows}, each with {listed(others)}"
        match columns:
            case [m.Aggregate("count", m.This(), None, None)]:
                return f"the number of {rows.removeprefix('the ')}"
            case [m.Attribute() as only] if not only.relation.units:
                return self.along(self.steps(only), rows)
        fields = fields_in(*columns)
        if all(isinstance(each, m.Lookup) for each in fields):
            return listed(others)
        is_simple = all(
            re.fullmatch(r"the (?!number of)((?! that | whose | for |\().)*", each) for each in others
        )
        return f"{listed(others)} of {rows}" if is_simple else f"for {rows}: {listed(others)}"

    def _groups(
        self, things: m.Set, before: Sequence[m.Table], after: Sequence[m.Table], columns: Sequence[m.Value]
    ) -> str:
        keys = next(stage.keys for stage in after if isinstance(stage, m.Group))
        rows = self._rows(things, before)
        each = listed([self.value(key).removeprefix("the ") for key in keys])
        text = f"each of {rows}" if keys == (m.This(),) else f"each {each} of {rows}" if keys else rows
        for stage in after:
            if isinstance(stage, m.Filter):
                text += f", where {Clauses(self).statement(stage.truth)}"
            elif isinstance(stage, m.Take):
                text += f", but only {'the one' if stage.count == 1 else 'those'} {self._rank(stage, after)}"
        figures = [self.value(column) for column in columns if column not in keys]
        return (f"{listed(figures)} for {text}" if figures else text) + self._order(after)

    def _rank(self, take: m.Take, stages: Sequence[m.Table]) -> str:
        first, last = take.skip + 1, take.skip + take.count
        places = "" if last == 1 else f"{last} " if first == 1 else f"{ordinal(first)} "
        places += f"to {ordinal(last)} " * (1 < first < last)
        orders = _orders(stages)
        if not orders:
            return f"(any {take.count})"
        by = [f"{self._end(order)} {self.value(order.value).removeprefix('the ')}" for order in orders]
        within = listed([self.value(key).removeprefix("the ") for key in take.per])
        return f"with the {places}{', then the '.join(by)}" + f" for each {within}" * bool(within)

    def _order(self, stages: Sequence[m.Table]) -> str:
        if any(isinstance(stage, m.Take) for stage in stages):
            return ""
        by = [f"{self.value(each.value)}, {self._end(each)} first" for each in _orders(stages)]
        return f", sorted by {', then by '.join(by)}" if by else ""

    def _end(self, order: m.Order) -> str:
        if datatype_of(order.value) in (Datatype.TEXT, Datatype.THING):
            return "alphabetically last" if order.descending else "alphabetically earliest"
        return self._extreme("highest" if order.descending else "lowest", order.value)


def _orders(stages: Sequence[m.Table]) -> list[m.Order]:
    return [order for stage in reversed(stages) if isinstance(stage, m.Sort) for order in stage.orders]
