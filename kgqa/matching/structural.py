"""Labels, comments and types are no facts to walk along, but "their names" or "what kind" ask for them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from rdflib import OWL, RDFS

from kgqa.language import singular
from kgqa.matching.context import Context
from kgqa.matching.edges import Choice
from kgqa.matching.meaning import Thing
from kgqa.matching.partial import End
from kgqa.sparql import Step
from kgqa.understanding import Edge

_NAME_WORDS = frozenset({"name", "title", "label"})
_COMMENT_WORDS = frozenset({"comment", "description"})
_OF_A_TYPE = ("be", "of", "possessive", "none")
_TYPE_WORDS = frozenset({"type", "kind", "sort", "class", "category"})


def structural_choices(context: Context, parent: End, edge: Edge, child: End) -> Iterator[Choice]:
    profile = context.profile
    naming = [word for word in child.words[-1:] if singular(word.text) in _NAME_WORDS]
    if naming and child.is_column and child.is_open and not child.wanted and profile.label_predicates:
        yield _choice(context, Step(profile.label_predicates[0]), {naming[0].position: 1.0}, "link:label")
    describing = [word for word in parent.words if word.text in _COMMENT_WORDS]
    if describing and child.is_name and parent.is_open and RDFS.comment in profile.predicates:
        yield _choice(context, Step(RDFS.comment, forward=False), {describing[0].position: 1.0}, "link:label")
    typing = [word for word in parent.words if singular(word.text) in _TYPE_WORDS]
    classes = context.around(child).classes
    if (
        typing
        and classes
        and child.is_named
        and parent.is_open
        and not parent.wanted
        and edge.marker in _OF_A_TYPE
    ):
        # In "what kind of ship", the noun names a class above the answer.
        by_class = [context.fits(parent.words, class_) for class_ in classes]
        fits = {word.position: max(each) for word, *each in zip(parent.words, *by_class, strict=True)}
        step = Step(profile.type_predicate, forward=False)
        yield _choice(context, step, fits | {typing[0].position: 1.0}, "link:type")


def without_schema_classes(thing: Thing) -> Thing:
    return replace(thing, excluded=(*thing.excluded, Thing(terms=(OWL.NamedIndividual, OWL.Thing))))


def _choice(context: Context, step: Step, fits: dict[int, float], feature: str) -> Choice:
    return Choice((step,), fits, frozenset(fits), {feature: 1}, context.weigh({feature: 1}))
