"""The text by which a thing is shown to people."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from rdflib import Literal, URIRef

from kgqa.endpoint import Endpoint, Row
from kgqa.linking.name_nodes import NameNodes
from kgqa.linking.patterns import OBJECT, PREDICATE, SUBJECT, among, batches, is_english, look_up
from kgqa.linking.profile import Profile
from kgqa.sparql import Bind, Filter, Group, Select, Term, Triple

_BATCH = 200


def is_foreign(literal: Literal) -> bool:
    return (literal.language or "en").lower().partition("-")[0] not in ("en", "mul")


def best_labels(rows: Iterable[Row], predicates: Sequence[URIRef]) -> dict[Term, str]:
    """From rows of subject, predicate and literal, each subject's English label by the best predicate."""
    ranks = {predicate: rank for rank, predicate in enumerate(predicates)}
    best: dict[Term, tuple[bool, int, bool, str]] = {}
    for subject, predicate, text in rows:
        if isinstance(text, Literal) and predicate in ranks and text.strip():
            key = is_foreign(text), ranks[predicate], text.language != "en", str(text)
            best[subject] = min(key, best.get(subject, key))
    return {subject: key[-1] for subject, key in best.items()}


def fetch_labels(endpoint: Endpoint, profile: Profile, entities: Sequence[URIRef]) -> dict[URIRef, str]:
    labels = _stated_labels(endpoint, profile, entities)
    nodes, missing = NameNodes.of(profile), [entity for entity in entities if entity not in labels]
    if nodes.main and missing:
        labels |= _fetch(endpoint, missing, nodes.patterns(nodes.main), nodes.main)
    return {entity: labels[entity] for entity in entities if entity in labels}


def _stated_labels(endpoint: Endpoint, profile: Profile, entities: Sequence[URIRef]) -> dict[Term, str]:
    predicates = profile.label_predicates
    if not predicates:
        return {}
    # A big public graph has each label in hundreds of languages, and English among them.
    language = (Filter(is_english(OBJECT)),) if profile.sampled else ()
    wanted: Group = (Triple(SUBJECT, PREDICATE, OBJECT), among(PREDICATE, predicates), *language)
    if len(predicates) == 1:
        wanted = (Triple(SUBJECT, predicates[0], OBJECT), Bind(predicates[0], PREDICATE), *language)
    return _fetch(endpoint, entities, wanted, predicates)


def _fetch(
    endpoint: Endpoint, entities: Sequence[URIRef], wanted: Group, predicates: Sequence[URIRef]
) -> dict[Term, str]:
    queries = [
        Select((SUBJECT, PREDICATE, OBJECT), look_up(endpoint, SUBJECT, some, *wanted))
        for some in batches(entities, _BATCH)
    ]
    return best_labels((row for table in endpoint.select_many(queries) for row in table), predicates)
