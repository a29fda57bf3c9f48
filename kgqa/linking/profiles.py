"""Getting an endpoint's profile: from the disk, from its store, or from the members of a federation."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import TypeVar

from rdflib import RDF, URIRef

from kgqa.endpoint import Endpoint
from kgqa.linking.members import ask_members, members_of
from kgqa.linking.profile import ClassInfo, PredicateInfo, Profile
from kgqa.linking.profile_file import load_profile, profile_path, save_profile
from kgqa.linking.profiling import survey_store

Info = TypeVar("Info", PredicateInfo, ClassInfo)


def read_profile(
    endpoint: Endpoint, *, cache: str | os.PathLike[str] | None = None, refresh: bool = False
) -> Profile:
    """Ask an endpoint what its graph is made of.

    With ``cache``, a directory, the profile is kept there and used again for a day, unless ``refresh``.
    """
    if members := members_of(endpoint):
        return _merge(ask_members(lambda member: read_profile(member, cache=cache, refresh=refresh), members))
    if refresh:
        endpoint.clear_cache()
    if cache is None:
        return survey_store(endpoint)
    path = profile_path(cache, endpoint)
    profile = None if refresh else load_profile(path)
    if profile is None:
        profile = survey_store(endpoint)
        save_profile(profile, path)
    return profile


def _merge(members: Sequence[Profile | None]) -> Profile:
    profiles = [profile for profile in members if profile is not None]
    predicates = _by_iri(info for profile in profiles for info in profile.predicates.values())
    classes = _by_iri(info for profile in profiles for info in profile.classes.values())
    return Profile(
        predicates=MappingProxyType({iri: _merge_predicate(infos) for iri, infos in predicates.items()}),
        classes=MappingProxyType({iri: _merge_terms(infos) for iri, infos in classes.items()}),
        label_predicates=tuple(dict.fromkeys(iri for each in profiles for iri in each.label_predicates)),
        alias_predicates=tuple(dict.fromkeys(iri for each in profiles for iri in each.alias_predicates)),
        type_predicate=next((profile.type_predicate for profile in profiles if profile.classes), RDF.type),
        triple_count=sum(profile.triple_count for profile in profiles),
        sampled=any(profile.sampled for profile in profiles),
        declared=frozenset().union(*(profile.declared for profile in profiles)),
        classes_as_values=frozenset().union(*(profile.classes_as_values for profile in profiles)),
        members=tuple(members),
    )


def _by_iri(infos: Iterable[Info]) -> dict[URIRef, list[Info]]:
    groups = defaultdict(list)
    for info in infos:
        groups[info.iri].append(info)
    return {iri: sorted(groups[iri], key=lambda info: -info.count) for iri in sorted(groups)}


def _merge_terms(infos: Sequence[Info]) -> Info:
    return replace(
        infos[0],
        label=max(infos, key=lambda info: len(info.names)).label,
        names=tuple(dict.fromkeys(name for info in infos for name in info.names)),
        count=sum(info.count for info in infos),
        parents=tuple(dict.fromkeys(parent for info in infos for parent in info.parents)),
    )


def _merge_predicate(infos: Sequence[PredicateInfo]) -> PredicateInfo:
    return replace(
        _merge_terms(infos),
        domain=next((info.domain for info in infos if info.domain), None),
        range=next((info.range for info in infos if info.range), None),
        comment=next((info.comment for info in infos if info.comment), ""),
        text_count=sum(info.text_count for info in infos),
    )
