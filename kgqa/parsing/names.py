"""The conditions that a linked name can be: at the place that a sketch gives it, or where it is found."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple, TypeAlias

from kgqa.logic.meaning import Member, Reach, Things, Truth
from kgqa.parsing.choices import Option
from kgqa.parsing.fields import Fields, Place, as_one
from kgqa.parsing.sketch import Quote
from kgqa.schema.paths import Step
from kgqa.schema.view import Placement, Property
from kgqa.sparql import Term

# What it costs to put a name elsewhere than the sketch does, if it fits there and if it does not.
_OVERRULING, _ELSEWHERE = 2.0, 1.1
_BY_PROPERTY, _UNSEEN, _BELOW, _A_STEP = 0.4, 0.3, 0.3, 0.25
_MOST_PROPERTIES, _MOST_WAYS = 4, 2


class Named(NamedTuple):
    """A test that a quote became, the terms that it names, and the ``words`` that do if they are others."""

    truth: Truth
    terms: tuple[Term, ...] = ()
    words: Quote | None = None


Options: TypeAlias = Iterator[tuple[Named, Option]]
#: Terms that some words name equally well.
Placements: TypeAlias = Mapping[Term, Placement]


def placed(fields: Fields, place: Place, placements: Placements) -> Options:
    if place.step and place.step.along.is_label and place.owner:
        place = place.owner
    link = place.step.along if place.step and not place.step.backward else None
    values = _terms(placements, lambda each: link in each.value_of)
    things = values or _terms(placements, lambda each: bool(each.kinds & place.kinds))
    is_unseen = bool(link) and not values
    if things:
        doubts = ("namesakes",) * (len(things) > 1) + ("unseen value",) * is_unseen
        yield _member(place, things), Option(_UNSEEN * is_unseen, doubts)
        yield from _below(place, things, placements, is_unseen)
    cost = _OVERRULING if things and not is_unseen else _ELSEWHERE
    for along in _holding(placements)[:_MOST_PROPERTIES]:
        terms = tuple(term for term, each in placements.items() if along in each.value_of)
        if not things and place.kinds & fields.paths.starts(Step(along)):
            # It identifies the thing at the place, as a code or a first name does.
            option = Option(_BY_PROPERTY * (2 - along.is_unique), ("by property",))
            yield _member(fields.follow(place, [Step(along)]), terms), option
        elif along is not link and (place.owner or not things):
            yield from _elsewhere(fields, place, along, terms, cost)
    root = place.trail()[0]
    if place.owner and (own := _terms(placements, lambda each: bool(each.kinds & root.kinds))):
        yield _member(root, own), Option(cost, ("elsewhere",))


def _below(place: Place, things: tuple[Term, ...], placements: Placements, is_unseen: bool) -> Options:
    """A link to a broad thing may mean a link to anything under it."""
    if place.step and not place.step.along.is_hierarchy:
        for each in _holding({term: placements[term] for term in things}):
            if each.is_hierarchy:
                under = Reach(Things(things), as_one(each.path).inverse.repeated("*"))
                yield Named(Member(place.value, under), things), Option(_BELOW * (not is_unseen), ("below",))


def _elsewhere(
    fields: Fields, place: Place, along: Property, terms: tuple[Term, ...], cost: float
) -> Options:
    root = place.trail()[0]
    is_named = bool(fields.question.likeness(along))
    for way in fields.paths.through(root.kinds, [Step(along)])[:_MOST_WAYS]:
        option = Option(cost + _A_STEP * (way.cost - 1 - is_named), ("elsewhere",))
        yield _member(fields.follow(root, way.parts), terms), option


def _member(place: Place, terms: tuple[Term, ...]) -> Named:
    return Named(Member(place.value, Things(terms)), terms)


def _terms(placements: Placements, fits: Callable[[Placement], bool]) -> tuple[Term, ...]:
    return tuple(term for term, placement in placements.items() if fits(placement))


def _holding(placements: Placements) -> list[Property]:
    """The properties that have any of the terms as a value, the commonest first."""
    found = {each for placement in placements.values() for each in placement.value_of}
    return sorted(found, key=lambda each: (-each.count, each.names))
