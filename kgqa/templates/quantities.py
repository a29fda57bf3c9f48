"""A question's number or date, as the literal that a template's query needs in its slot."""

from __future__ import annotations

from datetime import date

from rdflib import XSD, Literal, Variable

from kgqa.language import Quantity
from kgqa.linking import Profile, ValueKind
from kgqa.sparql import make_literal
from kgqa.templates.shapes import Shape


def literals_for(profile: Profile, shape: Shape, slot: Variable, quantity: Quantity) -> list[Literal]:
    """The literal, or none if the template cannot take this quantity."""
    if quantity.unit or quantity.until:
        return []  # The template knows neither which unit its predicate has, nor how to test for a period.
    value = quantity.value
    compared = [node for node, limit in shape.limits.items() if limit == slot]
    infos = [
        profile.predicate(step.predicate) for node in (slot, *compared) for step in shape.steps_from(node)
    ]
    kind = infos[0].kind if infos else None
    if isinstance(value, date):
        return [Literal(value)] if kind in (ValueKind.DATE, None) else []
    number = Literal(int(value) if value == int(value) else value)
    if infos and (not compared or infos[0].datatype == XSD.gYear):
        # A triple matches only the stored term, datatype and all.
        return [make_literal(str(number), None, infos[0].datatype)] if kind is not ValueKind.DATE else []
    return [number]
