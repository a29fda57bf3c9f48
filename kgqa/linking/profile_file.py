"""One store's profile as a file in a cache directory."""

from __future__ import annotations

import hashlib
import json
import logging
import os
import time
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any

from rdflib import URIRef

from kgqa.endpoint import Endpoint
from kgqa.errors import InputError
from kgqa.files import write_atomically
from kgqa.linking import survey
from kgqa.linking.kinds import ValueKind
from kgqa.linking.profile import ClassInfo, PredicateInfo, Profile
from kgqa.sparql import make_iri

logger = logging.getLogger("kgqa.linking")

_VERSION = 1
_LIFETIME = 24 * 3600  # seconds


def profile_path(directory: str | os.PathLike[str], endpoint: Endpoint) -> Path:
    """The name is a digest, so that nothing of an address can be read from it."""
    # The text of any query shows which graphs the endpoint is narrowed to.
    identity = [endpoint.name, endpoint.preset.name, endpoint.standalone(survey.size())]
    if os.path.isfile(endpoint.name):
        identity += [os.path.abspath(endpoint.name), str(os.stat(endpoint.name).st_mtime_ns)]
    digest = hashlib.sha256(json.dumps(identity).encode()).hexdigest()
    return Path(directory).expanduser() / f"profile-{digest[:24]}.json"


def save_profile(profile: Profile, path: Path) -> None:
    """A cache that cannot be written is no reason to fail."""
    document = vars(profile) | {
        "version": _VERSION,
        "predicates": [vars(info) | {"kind": info.kind.value} for info in profile.predicates.values()],
        "classes": [vars(info) for info in profile.classes.values()],
        "declared": sorted(profile.declared),
        "classes_as_values": sorted(profile.classes_as_values),
    }
    try:
        with write_atomically(path, private=True) as stream:
            json.dump(document, stream)
    except InputError as error:
        logger.warning("The graph's profile is not cached. %s", error)


def load_profile(path: Path) -> Profile | None:
    """`None` if the file is missing, old, damaged or of another version."""
    try:
        if time.time() - path.stat().st_mtime > _LIFETIME:
            return None
        document = json.loads(path.read_bytes())
        return _profile(document) if document["version"] == _VERSION else None
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return None


def _profile(document: Mapping[str, Any]) -> Profile:
    predicates = (_predicate(fields) for fields in document["predicates"])
    classes = (ClassInfo(**_term_fields(fields)) for fields in document["classes"])
    return Profile(
        predicates=MappingProxyType({info.iri: info for info in predicates}),
        classes=MappingProxyType({info.iri: info for info in classes}),
        label_predicates=_iris(document["label_predicates"]),
        alias_predicates=_iris(document["alias_predicates"]),
        type_predicate=make_iri(document["type_predicate"]),
        triple_count=int(document["triple_count"]),
        sampled=bool(document["sampled"]),
        declared=frozenset(_iris(document["declared"])),
        classes_as_values=frozenset(_iris(document["classes_as_values"])),
    )


def _predicate(fields: dict[str, Any]) -> PredicateInfo:
    typed = _term_fields(fields)
    typed["kind"] = ValueKind(fields["kind"])
    typed["flag"] = tuple(fields["flag"])
    typed |= {key: make_iri(fields[key]) for key in ("datatype", "domain", "range") if fields[key]}
    return PredicateInfo(**typed)


def _term_fields(fields: dict[str, Any]) -> dict[str, Any]:
    return fields | {
        "iri": make_iri(fields["iri"]),
        "names": tuple(fields["names"]),
        "parents": _iris(fields["parents"]),
    }


def _iris(texts: list[str]) -> tuple[URIRef, ...]:
    return tuple(map(make_iri, texts))
