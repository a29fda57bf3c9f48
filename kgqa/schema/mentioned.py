"""Categories that a question's nouns stand for: "the brooches", where brooch is a value of "type"."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from rdflib import RDFS, URIRef

from kgqa.language import Token, is_plural
from kgqa.linking import Candidate, Match, Mention
from kgqa.linking.iris import term_name
from kgqa.logic.meaning import Reach, Set, Things
from kgqa.logic.relations import Hop
from kgqa.schema.inference import Structure
from kgqa.schema.names import distinct, singular_of
from kgqa.schema.routes import hops_of
from kgqa.schema.view import Category, Placement, Property
from kgqa.sparql import Term

_QUANTIFIERS = frozenset({"which", "what", "each", "every", "any", "all", "many"})
_CANDIDATES = 4
_LEAST_SCORE, _NEAR_BEST = 0.7, 0.1
_MOST_CATEGORIES = 4


def mentioned_categories(
    tokens: Sequence[Token],
    mentions: Sequence[Mention],
    structure: Structure,
    placements: Mapping[Term, Placement],
) -> list[Category]:
    known = {category.iri for category in structure.categories}
    found: dict[str, Category] = {}
    for mention in (each for each in mentions if _is_common_noun(each, tokens, mentions)):
        for candidate in mention.candidates[:_CANDIDATES]:
            is_best = candidate.score >= max(_LEAST_SCORE, mention.candidates[0].score - _NEAR_BEST)
            if is_best and _is_whole(candidate) and candidate.term not in known:
                for category in _categories(candidate, placements[candidate.term], structure):
                    found.setdefault(category.names[0], category)
    return list(found.values())[:_MOST_CATEGORIES]


def _is_common_noun(mention: Mention, tokens: Sequence[Token], mentions: Sequence[Mention]) -> bool:
    """Whether the words stand for many things, and are not part of a longer name."""
    for other in mentions:
        is_around = other is not mention and other.start <= mention.start and mention.end <= other.end
        if is_around and any(map(_is_whole, other.candidates)):
            return False
    is_quantified = mention.start > 0 and tokens[mention.start - 1].folded in _QUANTIFIERS
    return is_quantified or is_plural(tokens[mention.end - 1].folded)


def _is_whole(candidate: Candidate) -> bool:
    return candidate.match in (Match.EXACT, Match.PLURAL, Match.QUALIFIED, Match.ALIAS)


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
