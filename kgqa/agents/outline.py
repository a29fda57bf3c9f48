"""Classes and relations as tables, with what a query needs to use them."""

from __future__ import annotations

from collections.abc import Iterable

from rdflib import Literal

from kgqa.agents.replies import Reply, clip, spell, table
from kgqa.linking import Profile
from kgqa.schema.summary import summarise_property
from kgqa.schema.view import Category, Property, View
from kgqa.sparql import Term

_MOST_PATHS = 3
_MOST_ENDS = 2
_LONGEST_EXAMPLE = 40


def outline(view: View, items: Iterable[Category | Property], profile: Profile) -> Reply:
    """Some items of a view, in the order given."""
    items = list(items)
    classes = [
        (each.names[0], spell(each.iri), each.count)
        for each in items
        if isinstance(each, Category) and each.iri
    ]
    relations = [_relation(each, view) for each in items if isinstance(each, Property)]
    return {
        "type_predicate": spell(profile.type_predicate),
        "label_predicates": tuple(map(spell, profile.label_predicates[:_MOST_PATHS])),
        "classes": table(("name", "iri", "count"), classes),
        "relations": table(("name", "paths", "from", "to", "example"), relations),
    }


def _relation(property_: Property, view: View) -> tuple[object, ...]:
    summary = summarise_property(property_, view, {})
    return (
        summary.name,
        summary.paths[:_MOST_PATHS],
        ", ".join(summary.domain[:_MOST_ENDS]),
        ", ".join(summary.range[:_MOST_ENDS]) + (f" ({summary.unit})" if summary.unit else ""),
        next(map(_example, property_.values), None),
    )


def _example(value: Term) -> str:
    """A long text is cut inside its quotes, since its language or datatype is what it is shown for."""
    if isinstance(value, Literal) and len(value) > _LONGEST_EXAMPLE:
        value = Literal(clip(str(value), _LONGEST_EXAMPLE), value.language, value.datatype, normalize=False)
    return spell(value)
