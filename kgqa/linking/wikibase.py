"""Recognising a Wikibase, or an extract of one, that was opened without a preset."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import replace

from rdflib import RDFS, Literal, Namespace, URIRef

from kgqa.endpoint import Endpoint, Preset
from kgqa.linking.patterns import OBJECT, PREDICATE, SUBJECT, whole
from kgqa.sparql import Filter, Select, Triple, call
from kgqa.sparql.prefixes import PREFIXES

_DIRECT_CLAIM = Namespace(PREFIXES["wikibase"]).directClaim
_TYPE, _SUBCLASS = "instance of", "subclass of"


def wikibase_preset(endpoint: Endpoint, predicates: Container[URIRef]) -> Preset | None:
    """How the graph types and names things, if it is a Wikibase. Each has its own numbers."""
    preset = endpoint.preset
    if preset.predicate_label_link or _DIRECT_CLAIM not in predicates:
        return None
    where = (
        Triple(SUBJECT, _DIRECT_CLAIM, PREDICATE),
        Triple(SUBJECT, RDFS.label, OBJECT),
        Filter(call("IN", call("STR", OBJECT), Literal(_TYPE), Literal(_SUBCLASS))),
    )
    rows = whole(endpoint.select(Select((OBJECT, PREDICATE), where, limit=10)))
    found = {str(label): predicate for label, predicate in rows}
    return replace(
        preset,
        predicate_label_link=_DIRECT_CLAIM,
        type_predicates=(found[_TYPE],) if _TYPE in found else preset.type_predicates,
        subclass_predicates=(found[_SUBCLASS],) if _SUBCLASS in found else preset.subclass_predicates,
    )
