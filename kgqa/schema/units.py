"""Units that are stored beside their values, perhaps several for one property."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

from rdflib import Literal, URIRef

from kgqa.language import convert, unit_named
from kgqa.linking.iris import local_name
from kgqa.logic.relations import Datatype, Hop, Units
from kgqa.schema.outline import Draft, Outline
from kgqa.schema.routes import hops_of, whole_routes
from kgqa.schema.sample import values_of
from kgqa.sparql import Term


def read_units(outline: Outline) -> None:
    for draft in [draft for draft in outline.drafts if draft.path[-1].datatype is Datatype.NUMBER]:
        *way, last = whole_routes(draft.path)[0]
        if not isinstance(last, Hop):
            continue
        holders = values_of(outline.sample.follow([tuple(way)])) if hops_of(tuple(way)) else list(draft.links)
        holders = [node for node in holders if outline.sample.objects(node, last.predicate)]
        if predicate := _unit_predicate(outline, last.predicate, holders):
            _apply(outline, draft, predicate, holders)


def _unit_predicate(outline: Outline, measure: URIRef, holders: Sequence[Term]) -> URIRef | None:
    """The predicate that gives the unit of this number, and not of another on the same node."""
    beside = Counter(iri for node in holders for iri in outline.sample.facts(node))
    name = outline.namer.of_predicate(measure)[0]
    is_main = outline.plays(measure, "value") or all(node in outline.connectors for node in holders)
    for iri, count in beside.items():
        if count == len(holders) and outline.plays(iri, "unit"):
            subject = outline.namer.of_predicate(iri)[0].rpartition(" ")[0]
            if is_main or (subject and subject in name):
                return iri
    return None


def _apply(outline: Outline, draft: Draft, predicate: URIRef, holders: Sequence[Term]) -> None:
    stored = Counter(unit for node in holders for unit in outline.sample.objects(node, predicate))
    names = {term: _unit_named(outline, term) for term, _ in stored.most_common()}
    unit = next(iter(names.values()))
    if unit and set(names.values()) == {unit}:
        # The unit needs no property of its own, unless it is money, of which people ask the currency.
        spare = [
            each
            for each in outline.drafts
            if len(each.path) > 1
            and each.path[:-1] == draft.path[:-1]
            and each.terms[-1] == predicate
            and not unit.isupper()
        ]
        outline.swap([draft, *spare], [draft.with_relation(unit=unit)])
        return
    factors = {term: _factor(name, unit) if unit else None for term, name in names.items()}
    known = tuple((term, factor) for term, factor in factors.items() if factor)
    if len(known) == len(factors):
        outline.swap([draft], [draft.with_relation(unit=unit, units=Units(predicate, known))], "mixed units")
    elif len(stored) > 1:
        outline.warn(
            "Some amounts are in units that cannot be converted, and are compared as stored", draft.names[0]
        )


def _unit_named(outline: Outline, term: Term) -> str | None:
    code = str(term) if isinstance(term, Literal) else local_name(term)
    defined = outline.vocabularies.define(term).settings.get("in") or outline.vocabularies.unit_code(code)
    return next(filter(None, map(unit_named, (defined or code, *outline.namer.of_thing(term)))), None)


def _factor(unit: str | None, target: str) -> Decimal | None:
    """`None` too where the scales have different zeros, as those of temperature do."""
    is_proportional = unit is not None and convert(Decimal(0), unit, target) == 0
    return convert(Decimal(1), unit, target) if unit and is_proportional else None
