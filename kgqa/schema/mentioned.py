"""Categories that a question's nouns stand for: "the brooches", where brooch is a value of "type"."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from rdflib import RDFS, URIRef

from kgqa.language import Token, is_plural, parts_of_speech, singular
from kgqa.linking import Candidate, Match, Mention
from kgqa.linking.iris import term_name
from kgqa.logic.meaning import Reach, Set, Things
from kgqa.logic.relations import Hop
from kgqa.schema.inference import Structure
from kgqa.schema.names import distinct, singular_of
from kgqa.schema.routes import hops_of
from kgqa.schema.view import Category, Placement, Property
from kgqa.sparql import Term

_WHOLE_NAME = (Match.EXACT, Match.PLURAL, Match.QUALIFIED, Match.ALIAS)
_CANDIDATES = 4
_MOST_CATEGORIES = 4


def mentioned_categories(
    tokens: Sequence[Token],
    mentions: Sequence[Mention],
    structure: Structure,
    placements: Mapping[Term, Placement],
) -> list[Category]:
    known = {category.iri for category in structure.categories}
    found: dict[str, Category] = {}
    for mention in sorted(mentions, key=lambda mention: mention.start - mention.end):
        for candidate in mention.candidates[:_CANDIDATES]:
            term = candidate.term
            if (
                candidate.match in _WHOLE_NAME
                and term not in known
                and _is_common_noun(tokens[mention.end - 1])
            ):
                for category in _categories(candidate, placements[term], structure):
                    found.setdefault(category.names[0], category)
    return list(found.values())[:_MOST_CATEGORIES]


def _is_common_noun(token: Token) -> bool:
    return is_plural(token.folded) or (
        token.text.islower() and "NOUN" in parts_of_speech(singular(token.folded))
    )


def _categories(candidate: Candidate, placement: Placement, structure: Structure) -> Iterator[Category]:
    names = distinct([singular_of(term_name(candidate.label) or "thing")])
    iri = candidate.term if isinstance(candidate.term, URIRef) else None
    for each in sorted(placement.value_of, key=lambda each: (len(each.path), -each.count, each.names)):
        if _is_subclass(each):
            below = Reach(Things((candidate.term,)), each.path[0].inverse.repeated())
            yield Category(names, below, placement.kinds, iri=iri)
        elif each in structure.sorts:
            members: Set = Things((candidate.term,))
            for relation in reversed(each.path):
                members = Reach(members, relation.inverse)
            owners = structure.sorts[each].get(candidate.term)
            yield Category(names, members, frozenset(owners or (owner for owner, _ in each.ends)), iri=iri)


def _is_subclass(property_: Property) -> bool:
    return hops_of(property_.path[0].routes[0]) == [Hop(RDFS.subClassOf)]
