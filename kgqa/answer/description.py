"""A reading in plain English."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

from rdflib import URIRef, Variable

from kgqa.answer.sketch import Link, Sketch, sketch
from kgqa.connection import Connection
from kgqa.language import plural
from kgqa.linking.iris import local_name
from kgqa.matching import Reading
from kgqa.sparql import Aggregate, Ask, Bind, Select, Slot, Term, Triple, is_writable, values

_AGGREGATES = {"SUM": "total", "AVG": "average", "MIN": "lowest", "MAX": "highest"}
_READS_AS_VERB = re.compile(r"(?:is |was )?(.+ (?:by|in|of|to|at|on|with|from|for|through|as))")
_CHOICES_NAMED = 3


def describe(reading: Reading, names: Mapping[Term, str], type_predicate: URIRef) -> str:
    """Such as "the budget of the film whose director is Paul Anderson, the actor"."""
    query = reading.query
    speaker = _Speaker(sketch(query, type_predicate), names, type_predicate)
    meanings = [each.meaning for each in reading.alignments if each.role == "operator" and each.meaning]
    match query:
        case Ask():
            text = speaker.statement()
        case Select(columns=(Bind(Aggregate("COUNT")),)):
            text = f"the number of {speaker.columns(several=True).removeprefix('the ')}"
        case Select(columns=(Bind(Aggregate(function)),)) if function in _AGGREGATES:
            text = f"the {_AGGREGATES[function]} {speaker.columns().removeprefix('the ')}"
        case _:
            text = speaker.columns()
    meanings = [meaning for meaning in meanings if meaning not in text]
    return f"{text} ({'; '.join(dict.fromkeys(meanings))})" if meanings else text


def tell_apart(connection: Connection, readings: Sequence[Reading]) -> dict[Term, str]:
    """Longer names for the things that the same words name in different readings."""
    rivals: dict[str, set[URIRef]] = defaultdict(set)
    for reading in readings:
        for alignment in reading.alignments:
            if alignment.role == "name":
                things = (term for term in alignment.terms if isinstance(term, URIRef) and is_writable(term))
                rivals[alignment.words.casefold()].update(things)
    groups = [group for group in rivals.values() if len(group) > 1]
    namesakes = sorted({thing for group in groups for thing in group})
    if not namesakes:
        return {}
    labels, classes = connection.linker.labels(namesakes), _classes(connection, namesakes)
    names: dict[Term, str] = {}
    for group in groups:
        for thing in group:
            shared = {kind for other in group - {thing} for kind in classes[other]}
            own = [connection.profile.class_(kind) for kind in classes[thing] - shared]
            if own:
                # The commonest class that sets it apart is the most familiar: "city", not "county seat".
                kind = max(own, key=lambda info: (info.count, info.label))
                names[thing] = f"{labels[thing]}, the {kind.label.lower()}"
            elif any(labels[other].casefold() == labels[thing].casefold() for other in group - {thing}):
                names[thing] = f"{labels[thing]} ({local_name(thing)})"
    return names


def _classes(connection: Connection, things: Sequence[URIRef]) -> dict[URIRef, set[URIRef]]:
    thing, kind = Variable("thing"), Variable("kind")
    where = (values(thing, things), Triple(thing, connection.profile.type_predicate, kind))
    classes: dict[URIRef, set[URIRef]] = defaultdict(set)
    for subject, class_ in connection.endpoint.select(Select((thing, kind), where, limit=5_000)):
        if class_ in connection.profile.classes:
            classes[subject].add(class_)
    return classes


class _Speaker:
    """Walks a sketch outwards from what is asked for, and says each link once."""

    def __init__(self, graph: Sketch, names: Mapping[Term, str], type_predicate: URIRef) -> None:
        self._graph = graph
        self._names = names
        self._type_predicate = type_predicate
        self._unsaid = list(graph.links)
        self._mentioned: set[Slot] = set()

    def columns(self, *, several: bool = False) -> str:
        nodes = [end for link in self._unsaid for end in (link.subject, link.object)] + [*self._graph.classes]
        first, *others = (
            [each for each in dict.fromkeys(self._graph.asked) if each in nodes] or nodes[:1] or [None]
        )
        if first is None:
            return "the values that the query lists"
        details = [
            link for link in self._unsaid if link.object in others and len(self._links_at(link.object)) == 1
        ]
        self._unsaid = [link for link in self._unsaid if link not in details]
        text = self._phrase(first, plural if several else str)
        return (
            f"{text}, with {_listed([self._relation(link) for link in details], 'and')}" if details else text
        )

    def statement(self) -> str:
        if not self._unsaid:
            return f"whether there is {self._phrase(next(iter(self._graph.classes), Variable('any')))}"
        claims = []
        while self._unsaid:
            link = self._unsaid.pop(0)
            relation, subject = self._relation(link), self._phrase(link.subject)
            verb = "is not" if link.negated else "is"
            if link.predicate == self._type_predicate:
                claims.append(f"{subject} {verb} of the kind {self._phrase(link.object)}")
            elif passive := _READS_AS_VERB.fullmatch(relation):
                claims.append(f"{subject} {verb} {passive[1]} {self._phrase(link.object)}")
            elif isinstance(link.object, Variable) and not self._graph.terms_for(link.object):
                claims.append(
                    f"{subject} has {'no' if link.negated else 'some'} {relation}{self._clauses(link.object)}"
                )
            else:
                claims.append(f"the {relation} of {subject} {verb} {self._phrase(link.object)}")
        return f"whether {' and '.join(claims)}"

    def _phrase(self, slot: Slot, inflect: Callable[[str], str] = str) -> str:
        if self._graph.terms_for(slot):
            return self._name(slot)
        noun = " and ".join(self._name(kind).lower() for kind in self._graph.classes.get(slot, ()))
        if slot in self._mentioned:
            return f"that {noun or 'same thing'}"
        self._mentioned.add(slot)
        links = self._links_at(slot)
        incoming = next((link for link in links if link.object == slot and not link.negated), None)
        if incoming and not noun and not _READS_AS_VERB.fullmatch(self._relation(incoming)):
            self._unsaid.remove(incoming)
            owner = f"the {inflect(self._relation(incoming))} of {self._phrase(incoming.subject)}"
            clauses = self._clauses(slot, after=incoming)
            return f"{owner},{clauses}" if clauses else owner
        clauses = self._clauses(slot)
        return f"the {inflect(noun or 'thing')}{clauses}" if noun or clauses else "anything"

    def _clauses(self, slot: Slot, after: Link | None = None) -> str:
        text = ""
        while links := self._links_at(slot):
            link = links[0]
            self._unsaid.remove(link)
            is_alternative = after is not None and link.branch and after.branch not in (0, link.branch)
            joint = " or" if is_alternative else " and" if text else ""
            text += f"{joint} {self._clause(slot, link)}"
            after = link
        return text

    def _clause(self, slot: Slot, link: Link) -> str:
        relation, verb = self._relation(link), "is not" if link.negated else "is"
        passive = _READS_AS_VERB.fullmatch(relation)
        if link.subject != slot:
            other = self._phrase(link.subject)
            return (
                f"that {other} {verb} {passive[1]}" if passive else f"that {verb} the {relation} of {other}"
            )
        other = self._phrase(link.object)
        if link.predicate == self._type_predicate:
            return f"that {verb} of the kind {other}"
        if passive or relation.endswith("ing"):
            return f"{'not ' if link.negated else ''}{passive[1] if passive else relation} {other}"
        if other == "anything":
            return f"with {'no' if link.negated else 'some'} {relation}"
        return f"whose {relation} {verb} {other}"

    def _links_at(self, slot: Slot) -> list[Link]:
        return [link for link in self._unsaid if slot in (link.subject, link.object)]

    def _relation(self, link: Link) -> str:
        return self._name(link.predicate).replace("_", " ").removeprefix("has ") or "related thing"

    def _name(self, slot: Slot) -> str:
        names = list(dict.fromkeys(self._names[term] for term in self._graph.terms_for(slot)))
        if len(names) > _CHOICES_NAMED:
            names[_CHOICES_NAMED - 1 :] = [f"{len(names) - _CHOICES_NAMED + 1} others"]
        return _listed(names, "or")


def _listed(items: Sequence[str], conjunction: str) -> str:
    return f"{', '.join(items[:-1])} {conjunction} {items[-1]}" if len(items) > 1 else "".join(items)
