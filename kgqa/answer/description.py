"""A query in plain English."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence

from rdflib import URIRef, Variable

from kgqa.answer.conditions import FIGURES, SIGNS, Condition
from kgqa.answer.sketch import Link, Sketch, is_scalar, sketch
from kgqa.language import lemma, parts_of_speech, plural
from kgqa.linking import Profile
from kgqa.sparql import Aggregate, Ask, Call, Query, Select, Slot, Term, descendants, variables_in

_READS_AS_VERB = re.compile(r"(?:is |was )?(.+ (?:by|in|of|to|at|on|with|from|for|through|as))")
_CHOICES_NAMED = 3
_ANYTHING = "anything"
_PERCENTAGE = Variable("percentage")


def describe(query: Query, names: Mapping[Term, str], profile: Profile) -> str:
    """Such as "the budget of the film whose director is Paul Anderson, the actor"."""
    figures = [each for each in query.where if isinstance(each, Select) and is_scalar(each)]
    if len(figures) == 2 and (relation := _between_figures(query)):
        return relation.format(*(describe(each, names, profile) for each in figures))
    graph = sketch(query, profile.type_predicate)
    for slot, terms in graph.choices.items():
        if terms and isinstance(terms[0], URIRef) and tuple(terms) == profile.subclasses(terms[0]):
            graph.choices[slot] = terms[:1]  # A class speaks for its subclasses.
    speaker = _Speaker(graph, names, profile.type_predicate)
    text = speaker.statement() if isinstance(query, Ask) else speaker.columns(len(query.columns) == 1)
    return text + speaker.totals()


def _between_figures(query: Query) -> str | None:
    """The wording, with two blanks, of a query that only compares two subqueries or gives their ratio."""
    first, second, *others = query.where
    if not (isinstance(first, Select) and isinstance(second, Select)):
        return None
    if isinstance(query, Select):
        return "{} as a percentage of {}" if not others and query.variables == (_PERCENTAGE,) else None
    figures = first.variables + second.variables
    tests = (part for part in descendants(tuple(others)) if isinstance(part, Call))
    sign = next((str(test.function) for test in tests if test.arguments == figures), None)
    if sign not in SIGNS or len(others) > 1:
        return None
    return f"whether {{}} is {SIGNS[sign] or 'the same as'} {{}}"


class _Speaker:
    """Walks a sketch outwards from what is asked for, and says each link once."""

    def __init__(self, graph: Sketch, names: Mapping[Term, str], type_predicate: URIRef) -> None:
        self._graph = graph
        self._names = names
        self._type_predicate = type_predicate
        self._unsaid = list(graph.links)
        self._totals = dict(graph.totals)
        self._mentioned: set[Slot] = set()

    def columns(self, is_single: bool) -> str:
        nodes = [end for link in self._unsaid for end in (link.subject, link.object)] + [*self._graph.classes]
        if not nodes:
            return "the values that the query lists"
        first, *others = [each for each in dict.fromkeys(self._graph.asked) if each in nodes] or nodes[:1]
        total = next((total for total, conditions in self._totals.items() if not conditions), None)
        if is_single and total is not None:
            del self._totals[total]
            counted = self._phrase(first, plural if total.function == "COUNT" else str)
            return f"the {FIGURES.get(total.function, 'first')} {counted.removeprefix('the ')}"
        details = [
            link
            for link in self._unsaid
            if link.object in others
            and self._links_at(link.object) == [link]
            and link.object not in self._graph.conditions
        ]
        self._unsaid = [link for link in self._unsaid if link not in details]
        text = self._phrase(first)
        if self._graph.terms_for(first) and (clauses := self._clauses(first)):
            text += f", the one{clauses}"
        return (
            f"{text}, with {_listed([self._relation(link) for link in details], 'and')}" if details else text
        )

    def statement(self) -> str:
        if not self._unsaid:
            return f"whether there is {self._phrase(next(iter(self._graph.classes), Variable('any')))}"
        claims = []
        while self._unsaid:
            link = self._unsaid.pop(0)
            relation, subject, other = (
                self._relation(link),
                self._phrase(link.subject),
                self._phrase(link.object),
            )
            verb = "is not" if link.negated else "is"
            if link.predicate == self._type_predicate:
                claims.append(f"{subject} {verb} of the kind {other}")
            elif passive := _READS_AS_VERB.fullmatch(relation):
                claims.append(f"{subject} {_as_verb(passive[1], link.negated)} {other}")
            elif other == _ANYTHING:
                claims.append(f"{subject} has {'no' if link.negated else 'some'} {relation}")
            else:
                claims.append(f"the {relation} of {subject} {verb} {other}")
        return f"whether {' and '.join(claims)}"

    def totals(self) -> str:
        return "".join(
            f", where {self._total(total)} is {self._conditions(conditions)}"
            if conditions
            else f", with {self._total(total)}"
            for total, conditions in self._totals.items()
        )

    def _total(self, total: Aggregate) -> str:
        slot = next(iter(variables_in(total)), Variable("any"))
        relations = (self._relation(link) for link in self._graph.links if link.object == slot)
        noun = self._noun(slot) or next(relations, "thing")
        noun = plural(noun) if total.function == "COUNT" else noun
        return f"the {FIGURES.get(total.function, 'first')} {noun}"

    def _phrase(self, slot: Slot, inflect: Callable[[str], str] = str) -> str:
        if self._graph.terms_for(slot):
            return self._name(slot)
        noun = self._noun(slot)
        if slot in self._mentioned:
            return f"that {noun or 'same thing'}"
        self._mentioned.add(slot)
        incoming = [link for link in self._links_at(slot) if link.object == slot and not link.negated]
        role = next((link for link in incoming if self._can_name(link, noun)), None)
        if role is not None:
            self._unsaid.remove(role)
            head = f"the {inflect(self._relation(role))} of {self._phrase(role.subject)}"
            clauses = self._clauses(slot, after=role)
            text = f"{head},{clauses}" if clauses else head
        else:
            clauses = self._clauses(slot)
            text = f"the {inflect(noun or 'thing')}{clauses}" if noun or clauses else ""
        conditions = self._conditions(self._graph.conditions.get(slot, ()))
        return ", ".join(filter(None, (text, conditions))) or _ANYTHING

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
            if passive:
                return f"that {other} {_as_verb(passive[1], link.negated)}"
            return f"that {verb} the {relation} of {other}"
        other = self._phrase(link.object)
        if link.predicate == self._type_predicate:
            return f"that {verb} of the kind {other}"
        if passive and _is_active(passive[1]):
            return f"that {_as_verb(passive[1], link.negated)} {other}"
        if passive or (relation.endswith("ing") and isinstance(link.object, URIRef)):
            return f"{'not ' if link.negated else ''}{passive[1] if passive else relation} {other}"
        if other == _ANYTHING:
            return f"with {'no' if link.negated else 'some'} {relation}"
        return f"whose {relation} {verb} {other}"

    def _conditions(self, conditions: Sequence[Condition]) -> str:
        words: list[str] = []
        for condition in conditions:
            joint = "" if not words else "or" if condition.is_alternative else "and"
            words += [
                joint,
                condition.words,
                "" if condition.other is None else self._phrase(condition.other),
            ]
        return " ".join(filter(None, words))

    def _can_name(self, link: Link, noun: str) -> bool:
        """Whether the link's object can be called "the RELATION of ..." with nothing lost."""
        relation = self._relation(link)
        return noun in ("", relation.lower()) and not _READS_AS_VERB.fullmatch(relation)

    def _links_at(self, slot: Slot) -> list[Link]:
        return [link for link in self._unsaid if slot in (link.subject, link.object)]

    def _noun(self, slot: Slot) -> str:
        kinds = self._graph.classes.get(slot, ())
        return " and ".join(dict.fromkeys(self._name(kind).lower() for kind in kinds))

    def _relation(self, link: Link) -> str:
        return self._name(link.predicate).replace("_", " ").removeprefix("has ") or "related thing"

    def _name(self, slot: Slot) -> str:
        names = list(dict.fromkeys(self._names[term] for term in self._graph.terms_for(slot)))
        if len(names) > _CHOICES_NAMED:
            names[_CHOICES_NAMED - 1 :] = [f"{len(names) - _CHOICES_NAMED + 1} others"]
        return _listed(names, "or")


def _is_active(phrase: str) -> bool:
    """ "Reports to" has its own verb, which "member of" and "born in" lack."""
    first = phrase.split()[0].lower()
    return first.endswith("s") and "VERB" in parts_of_speech(first) and not phrase.endswith(" of")


def _as_verb(phrase: str, negated: bool) -> str:
    if not _is_active(phrase):
        return f"is {'not ' * negated}{phrase}"
    first, _, rest = phrase.partition(" ")
    return f"does not {lemma(first)} {rest}" if negated else phrase


def _listed(items: Sequence[str], conjunction: str) -> str:
    return f"{', '.join(items[:-1])} {conjunction} {items[-1]}" if len(items) > 1 else "".join(items)
