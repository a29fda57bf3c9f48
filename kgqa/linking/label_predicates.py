"""Telling which predicates give things their names."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence

from rdflib import URIRef, Variable

from kgqa.endpoint import Endpoint, Preset
from kgqa.language import singular
from kgqa.linking.patterns import FACT, PREDICATE, SUBJECT, whole
from kgqa.linking.profile import ClassInfo, PredicateInfo
from kgqa.linking.schema import ALIAS_PREDICATES, NAME_PREDICATES
from kgqa.sparql import Select, Triple

_HEADS = frozenset({"name", "title", "label"})
_COMPOUNDS = frozenset({"fullname", "displayname", "preflabel", "headline"})
_PLAIN_MODIFIERS = frozenset(
    {"full", "display", "preferred", "pref", "official", "common", "legal", "english"}
)
_ALIAS_NAMES = frozenset({"alias", "synonym", "nickname", "acronym", "aka", "also known as"})
_ALIAS_MODIFIERS = frozenset({"alt", "alternate", "alternative", "other", "short", "former", "nick"})
# With these a name is only part of one, or belongs to something else.
_OTHER_MODIFIERS = frozenset(
    {"first", "last", "middle", "given", "family", "personal", "maiden", "login", "user", "file", "job"}
)
_MOST_TRIED = 20


def detect_label_predicates(
    predicates: Mapping[URIRef, PredicateInfo],
    classes: Mapping[URIRef, ClassInfo],
    preset: Preset,
    *,
    sampled: bool,
) -> tuple[tuple[URIRef, ...], tuple[URIRef, ...]]:
    """All naming predicates, best first, and those among them that give secondary names."""
    known = dict.fromkeys(preset.label_predicates)
    if preset.predicate_namespaces:  # A preset that knows the graph's predicates knows its names too.
        return tuple(known), tuple(iri for iri in known if iri in ALIAS_PREDICATES)
    known |= dict.fromkeys((*NAME_PREDICATES, *ALIAS_PREDICATES))
    present = [iri for iri in known if iri in predicates or (sampled and iri in preset.label_predicates[:2])]
    class_names = {
        form for info in classes.values() for name in info.names for form in (name, singular(name))
    }
    own = sorted(
        (info for info in predicates.values() if info.iri not in known and _is_distinctive(info)),
        key=lambda info: (not any("name" in name for name in info.names), -info.count, info.iri),
    )
    main = [iri for iri in present if iri not in ALIAS_PREDICATES]
    labelled = sum(predicates[iri].count for iri in main if iri in predicates)
    # Beside plenty of standard labels, a rare "name" is an attribute like any other.
    own = [info for info in own if 100 * info.count >= labelled]
    main += [info.iri for info in own if any(_is_main_name(name, class_names) for name in info.names)]
    aliases = [iri for iri in present if iri in ALIAS_PREDICATES]
    aliases += [info.iri for info in own if info.iri not in main and any(map(_is_alias, info.names))]
    return (*main, *aliases), tuple(aliases)


def acting_as_names(
    endpoint: Endpoint, predicates: Mapping[URIRef, PredicateInfo], labels: Sequence[URIRef]
) -> list[URIRef]:
    """Predicates such as "company name" whose subjects have no other name."""
    tried = [info for info in predicates.values() if info.iri not in labels and _may_name(info)]
    tried = sorted(tried, key=lambda info: (-info.count, info.iri))[:_MOST_TRIED]
    queries = [
        Select(
            (PREDICATE,),
            (Select((SUBJECT,), (Triple(SUBJECT, info.iri, Variable("name")),), limit=20), FACT),
            distinct=True,
            limit=1_000,
        )
        for info in tried
    ]
    naming = {
        *labels,
        *(iri for iri, info in predicates.items() if {"first name", "last name"} & set(info.names)),
    }
    found = []
    for info, table in zip(tried, endpoint.select_many(queries), strict=True):
        if naming.isdisjoint(row[0] for row in whole(table)):
            found.append(info.iri)
            naming.add(info.iri)
    return found


def _may_name(info: PredicateInfo) -> bool:
    *modifiers, head = info.names[0].split() if info.names else [""]
    is_unique = _is_distinctive(info) and info.text_count >= 0.8 * info.count
    return is_unique and head in ("name", "title") and _OTHER_MODIFIERS.isdisjoint(modifiers)


def _is_distinctive(info: PredicateInfo) -> bool:
    """Names tell things apart; a text that many things share is a category."""
    return info.is_identifying and not info.is_metadata


def _is_main_name(name: str, class_names: Container[str]) -> bool:
    *modifiers, head = name.removeprefix("has ").split()
    modifier = " ".join(modifiers)
    if head not in _HEADS:
        return not modifier and head in _COMPOUNDS
    return not modifier or modifier in _PLAIN_MODIFIERS or modifier in class_names


def _is_alias(name: str) -> bool:
    name = name.removeprefix("has ")
    modifier, _, head = name.rpartition(" ")
    return name in _ALIAS_NAMES or head == "synonym" or (head in _HEADS and modifier in _ALIAS_MODIFIERS)
