"""Patterns in the form that a store can match, and their SPARQL."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from rdflib import Literal, URIRef, Variable

from kgqa import extracted
from kgqa.endpoint import Endpoint
from kgqa.linking import ValueKind, value_kind
from kgqa.linking.patterns import among
from kgqa.sparql import Expression, Filter, Group, Pattern, Slot, Term, Triple, all_of, any_of, call

_DATE_SHAPE = "^[0-9][0-9][0-9][0-9](-[0-9][0-9])*$"
_SHAPES = {
    ValueKind.RESOURCE: "^[^a-z0-9$]",
    ValueKind.NUMBER: "^[$]?[0-9]",
    ValueKind.DATE: _DATE_SHAPE,
    ValueKind.YEAR: _DATE_SHAPE,
}


@dataclass(frozen=True)
class Value:
    """Any literal that reads as ``text``, whatever its datatype or case. A year matches its dates too."""

    text: str


@dataclass(frozen=True)
class Containing:
    """Any literal that has all of these words."""

    words: tuple[str, ...]


Choice: TypeAlias = Variable | tuple[Term, ...] | Value | Containing


class Link(NamedTuple):
    """A curated triple, or with ``in_text`` an extracted fact, with what may stand in each position."""

    subject: Choice
    relation: Choice
    object: Choice
    in_text: bool = False


class Fact(NamedTuple):
    """What a link matched. ``node`` is where an extracted fact keeps its sources."""

    subject: Term
    relation: Term
    object: Term
    node: Term | None = None
    occurrences: int = 1


class Chain:
    """Links that one query matches together. ``name`` keeps its variables apart from other chains'."""

    def __init__(self, links: Sequence[Link], name: str = "") -> None:
        self.links = links
        self._name = name
        self._choices: dict[Variable, Choice] = {}
        self.slots = [
            (
                self._slot(link.subject, "subject", index),
                self._slot(link.relation, "relation", index),
                self._slot(link.object, "object", index),
            )
            for index, link in enumerate(links)
        ]
        self.counts = [self._variable("count", index) for index, link in enumerate(links) if link.in_text]

    @property
    def variables(self) -> tuple[Variable, ...]:
        """The variables of the three positions."""
        slots = (slot for triple in self.slots for slot in triple)
        return tuple(dict.fromkeys(slot for slot in slots if isinstance(slot, Variable)))

    @property
    def nodes(self) -> tuple[Variable, ...]:
        """The variables of the extracted facts themselves."""
        return tuple(self._variable("fact", index) for index, link in enumerate(self.links) if link.in_text)

    def where(
        self,
        endpoint: Endpoint,
        bound: Mapping[Variable, Sequence[Term]] | None = None,
        *,
        counted: bool = True,
    ) -> Group:
        """The patterns, with some variables ``bound`` to lists of terms."""
        patterns = list(self._triples(counted))
        lists = {name: choice for name, choice in self._choices.items() if isinstance(choice, tuple)}
        lists |= {name: tuple(terms) for name, terms in (bound or {}).items()}
        for name, choice in self._choices.items():
            if isinstance(choice, Value | Containing):
                patterns.append(Filter(_reads_as(name, choice)))
        if not lists:
            return tuple(patterns)
        # The store is to start from the entities, not from a relation, which has many more facts.
        relations = [relation for _, relation, _ in self.slots]
        start, *others = sorted(lists, key=lambda name: (name in relations, len(lists[name])))
        patterns += [among(name, lists[name]) for name in others]
        is_anchored = any(not isinstance(end, Variable) for triple in self.slots for end in triple[::2])
        if start in relations and is_anchored:
            return (*patterns, among(start, lists[start]))
        return endpoint.dialect.look_up(start, lists[start], tuple(patterns))

    def facts(self, row: Mapping[Variable, Term]) -> tuple[Fact, ...]:
        facts = []
        for index, (link, slots) in enumerate(zip(self.links, self.slots, strict=True)):
            subject, relation, object_ = (row[slot] if isinstance(slot, Variable) else slot for slot in slots)
            if link.in_text:
                node, count = row[self._variable("fact", index)], row.get(self._variable("count", index), 1)
                facts.append(Fact(subject, relation, object_, node, int(count)))
            else:
                facts.append(Fact(subject, relation, object_))
        return tuple(facts)

    def _triples(self, counted: bool) -> Iterator[Pattern]:
        for index, (link, (subject, relation, object_)) in enumerate(
            zip(self.links, self.slots, strict=True)
        ):
            if link.in_text:
                node = self._variable("fact", index)
                yield from text_triples(node, subject, relation, object_)
                if counted:
                    yield Triple(node, extracted.COUNT, self._variable("count", index))
            else:
                assert isinstance(relation, URIRef | Variable)
                yield Triple(subject, relation, object_)
                if isinstance(link.relation, Variable):
                    yield is_curated(link.relation)

    def _slot(self, choice: Choice, role: str, index: int) -> Slot:
        if isinstance(choice, Variable):  # One that a rule introduced belongs to this chain alone.
            return Variable(f"{choice}{self._name}") if choice.startswith("_") else choice
        if isinstance(choice, tuple) and len(choice) == 1:
            return choice[0]
        variable = self._variable(role, index)
        self._choices[variable] = choice
        return variable

    def _variable(self, role: str, index: int) -> Variable:
        return Variable(f"_{role}{self._name}_{index}")


def text_triples(node: Variable, subject: Slot, phrase: Slot, object_: Slot) -> Group:
    return (
        Triple(node, extracted.SUBJECT, subject),
        Triple(node, extracted.PHRASE, phrase),
        Triple(node, extracted.OBJECT, object_),
    )


def is_curated(predicate: Variable) -> Filter:
    return Filter(call("!", call("STRSTARTS", call("STR", predicate), Literal(extracted.NAMESPACE))))


def looks_like(variable: Variable, kind: ValueKind) -> Filter:
    """Keeps the extracted arguments of one kind. A thing that the graph lacks shows by its capital."""
    shape = call("REGEX", call("STR", variable), Literal(_SHAPES.get(kind, "^[^0-9]")))
    return Filter(any_of([call("isIRI", variable), shape]) if kind is ValueKind.RESOURCE else shape)


def _reads_as(variable: Variable, choice: Value | Containing) -> Expression:
    text = call("LCASE", call("STR", variable))
    if isinstance(choice, Containing):
        tests: list[Expression] = [
            call("REGEX", text, Literal(f"(^|[^a-z0-9]){re.escape(word)}($|[^a-z0-9])"))
            for word in choice.words
        ]
        return all_of([call("isLiteral", variable), *tests])
    tests = [call("=", text, Literal(choice.text.lower()))]
    kind = value_kind(Literal(choice.text))
    if kind in (ValueKind.YEAR, ValueKind.DATE):
        tests.append(call("STRSTARTS", text, Literal(choice.text + ("-" if kind is ValueKind.YEAR else "t"))))
    if kind in (ValueKind.YEAR, ValueKind.NUMBER):
        number = Literal(int(choice.text) if choice.text.isdigit() else float(choice.text))
        tests.append(all_of([call("isNumeric", variable), call("=", variable, number)]))
    return all_of([call("isLiteral", variable), any_of(tests)])
