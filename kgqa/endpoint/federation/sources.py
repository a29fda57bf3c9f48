"""Which members to ask, and translating between their terms and the federation's."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any, TypeAlias, TypeVar

from rdflib import XSD, BNode, Literal, URIRef, Variable

from kgqa.endpoint.dialects.search import Alternatives, expand_marks, has_words, is_mark
from kgqa.endpoint.federation.bridges import Bridges
from kgqa.endpoint.federation.member import Member, gather
from kgqa.endpoint.table import Table
from kgqa.sparql import (
    Call,
    Group,
    Query,
    Repeat,
    Triple,
    Union,
    Values,
    descendants,
    make_literal,
    rewrite,
    walk,
)

Node = TypeVar("Node")
#: Variables go by their plain names, which compare much faster than rdflib's.
Solution: TypeAlias = dict[str, Any]

_STRING = XSD.string
_MEMBERSHIP = {"=": "IN", "SAMETERM": "IN", "IN": "IN", "!=": "NOT IN", "NOT IN": "NOT IN"}
_BLANK_LABEL = re.compile(r"m(\d+)_(.*)", re.DOTALL)


class Sources:
    """The members and their bridges, for the length of one query."""

    def __init__(self, members: Sequence[Member], bridges: Bridges) -> None:
        self.members = members
        self.bridges = bridges

    def prepare(self, query: Query) -> Any:
        """Learn who holds the query's predicates, and give its terms their names in the federation."""
        predicates = dict.fromkeys(iri for each in _triples(query) if (iri := _predicate(each)) is not None)
        unsure = [member for member in self.members if member.unknown(predicates)]
        gather(unsure, lambda member: member.learn(predicates))
        self.bridges.look_up(part for part in descendants(query) if part not in predicates)

        def rename(part: object) -> object:
            return self.canonical(part) if isinstance(part, str) and part not in predicates else part

        return rewrite(query, rename)

    def holders(self, triple: Triple) -> tuple[Member, ...]:
        predicate = _predicate(triple)
        return tuple(member for member in self.members if predicate is None or member.may_hold(predicate))

    def involved(self, node: Query | Group) -> tuple[Member, ...]:
        holders = {member for triple in _triples(node) for member in self.holders(triple)}
        return tuple(member for member in self.members if member in holders)

    def canonical(self, term: Any) -> Any:
        if type(term) is Literal and term.datatype is not None and term.datatype == _STRING:
            return make_literal(str(term))
        return self.bridges.canonical(term)

    def aliases(self, term: Any, member: Member) -> tuple[Any, ...]:
        if type(term) is URIRef:
            return self.bridges.aliases(term)
        is_plain = type(term) is Literal and term.datatype is None and term.language is None
        if is_plain and member.store.dialect.has_two_kinds_of_string:
            return term, make_literal(str(term), None, str(_STRING))
        return (term,)

    def can_decide(self, node: object) -> bool:
        """Whether a member can evaluate this alone. It cannot tell that two variables hold aliases."""
        return not self.bridges or not any(
            isinstance(part, Call)
            and part.function.upper() in _MEMBERSHIP
            and any(isinstance(argument, Variable) for argument in part.arguments[1:])
            for part in descendants((node,))
        )

    def localise(self, node: Node, member: Member) -> Node:
        """A query or group as a member must be asked it: with every alias, and with its own text search."""

        def search(fact: Triple, text: Variable, alternatives: Alternatives) -> Group:
            return fact, *(member.store.text_match(text, alternatives) or [has_words(text, alternatives)])

        return expand_marks(rewrite(node, lambda part: self._with_aliases(part, member)), search)

    def solutions(self, table: Table, member: Member) -> list[Solution]:
        self.bridges.look_up(term for row in table for term in row)
        prefix = f"m{self.members.index(member)}_"  # Two stores may use one label for two blank nodes.
        return [
            {
                name: BNode(prefix + str(term)) if type(term) is BNode else self.canonical(term)
                for name, term in zip(table.columns, row, strict=True)
                if term is not None
            }
            for row in table
        ]

    def origin(self, blank: BNode) -> tuple[Member, str]:
        """The member that a blank node came from, and its label there."""
        match = _BLANK_LABEL.fullmatch(blank)
        assert match is not None
        return self.members[int(match[1])], match[2]

    def _with_aliases(self, part: object, member: Member) -> object:
        match part:
            case Triple(subject, predicate, object_) if not is_mark(part):
                ends = list(product(self.aliases(subject, member), self.aliases(object_, member)))
                if len(ends) > 1:
                    return Union(tuple((Triple(start, predicate, end),) for start, end in ends))
            case Values(variables, rows):
                spelt = (product(*(self.aliases(term, member) for term in row)) for row in rows)
                return Values(variables, tuple(row for spellings in spelt for row in spellings))
            case Call(function, (Variable() as variable, *terms)) if function.upper() in _MEMBERSHIP:
                aliases = [alias for term in terms for alias in self.aliases(term, member)]
                if len(aliases) > len(terms):
                    return Call(_MEMBERSHIP[function.upper()], (variable, *aliases))
        return part


def _triples(node: Query | Group) -> Iterable[Triple]:
    return (each for each in walk(node) if isinstance(each, Triple) and not is_mark(each))


def _predicate(triple: Triple) -> URIRef | None:
    predicate = triple.predicate.predicate if isinstance(triple.predicate, Repeat) else triple.predicate
    return None if isinstance(predicate, Variable) else predicate
