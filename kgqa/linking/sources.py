"""Where names come from: each store's cache or text index, and for a federation all of them together."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol, TypeVar

from rdflib import BNode, URIRef

from kgqa.endpoint import Endpoint, EndpointTimeout, remaining_time
from kgqa.linking.alignment import Hit
from kgqa.linking.cached import CachedNames
from kgqa.linking.inventory import MOST_NAMES, MOST_NAMES_WITHOUT_TEXT_INDEX
from kgqa.linking.members import ask_members, members_of
from kgqa.linking.names import Name
from kgqa.linking.naming import Naming
from kgqa.linking.profile import Profile
from kgqa.linking.profiles import read_profile
from kgqa.linking.searched import SearchedNames
from kgqa.linking.wording import Wording

Result = TypeVar("Result")


class NameSource(Protocol):
    def hits(self, wording: Wording) -> list[Hit]:
        """Each place where one of the store's names fits the question."""

    def containing(self, wording: Wording, phrases: Sequence[Sequence[str]]) -> list[list[Name]]:
        """For each of the question's phrases, names that have all of its words."""

    def starting(self, words: Sequence[str], limit: int) -> list[Name]:
        """Names that have these words, of which the last may be unfinished."""

    def degrees(self, entities: Sequence[URIRef], *, namesakes: Sequence[URIRef]) -> Mapping[URIRef, int]:
        """The number of facts about each entity; 0 stands for few."""

    def labels(self, entities: Sequence[URIRef]) -> Mapping[URIRef, str]:
        """The best label of each entity that has one."""

    def blank_labels(self, nodes: Sequence[BNode]) -> Mapping[BNode, str]:
        """The labels that are known. No query can ask for those of a blank node."""


class Sources:
    """The source of each store behind an endpoint, opened when it is first needed."""

    def __init__(self, endpoint: Endpoint, profile: Profile) -> None:
        members = members_of(endpoint)
        self._stores = members or (endpoint,)
        profiles = dict(zip(members, profile.members, strict=False)) if members else {endpoint: profile}
        self._profiles: Mapping[Endpoint, Profile | None] = profiles
        self._locks = {store: threading.Lock() for store in self._stores}
        self._opened: dict[Endpoint, NameSource] = {}

    def ask(self, question: Callable[[NameSource], Result]) -> list[Result]:
        """The replies of the stores that are up."""
        replies = ask_members(lambda store: question(self._source(store)), self._stores)
        return [reply for reply in replies if reply is not None]

    def _source(self, store: Endpoint) -> NameSource:
        if store not in self._opened:
            patience = remaining_time()
            if not self._locks[store].acquire(timeout=-1 if patience is None else patience):
                raise EndpointTimeout(
                    f"The time limit passed while the names in {store.name} were being read."
                )
            try:
                if store not in self._opened:
                    self._opened[store] = _open(store, self._profiles.get(store) or read_profile(store))
            finally:
                self._locks[store].release()
        return self._opened[store]


def _open(store: Endpoint, profile: Profile) -> NameSource:
    naming = Naming(profile)
    limit = MOST_NAMES if store.has_text_index else MOST_NAMES_WITHOUT_TEXT_INDEX
    if not profile.sampled and naming.size() <= limit:
        return CachedNames(store, naming)
    return SearchedNames(store, naming)
