"""From a question's words to the graph's entities and values, and from those back to words."""

from __future__ import annotations

import re
import threading
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Protocol

from cachetools import LRUCache
from rdflib import BNode, Literal, URIRef

from kgqa.endpoint import Endpoint, remaining_time, watch_completeness, EndpointTimeout
from kgqa.endpoint.context import map_concurrently
from kgqa.errors import InputError
from kgqa.language import Token, tokenize
from kgqa.linking.alignment import Hit
from kgqa.linking.cached import MOST_NAMES, MOST_NAMES_WITHOUT_TEXT_INDEX, CachedNames
from kgqa.linking.iris import iri_text
from kgqa.linking.kinds import ValueKind, value_kind
from kgqa.linking.mentions import Candidate, Match, Mention, NamePart
from kgqa.linking.names import Name, Role, words_of
from kgqa.linking.naming import Naming
from kgqa.linking.parts import name_parts
from kgqa.linking.profile import Profile
from kgqa.linking.ranking import contenders, group_hits, shortlist
from kgqa.linking.searched import SearchedNames
from kgqa.linking.wording import Wording
from kgqa.sparql import Term, is_writable

_IRI = re.compile(r"<[^<>\s]+>|(?:\w+://|urn:|mailto:|tag:)\S+")
_CACHED_LABELS = 50_000
_LONGEST_VALUE = 1_000  # characters
_COMPLETIONS_COMPARED = 300


class Linker:
    """Finds the entities and stored values that a question names. It is thread-safe."""

    def __init__(self, endpoint: Endpoint, profile: Profile) -> None:
        self.profile = profile
        self._endpoint = endpoint
        self._lock = threading.Lock()
        self._opening = threading.Lock()
        self._opened: CachedNames | SearchedNames | None = None
        self._labels: LRUCache[URIRef, str] = LRUCache(_CACHED_LABELS)

    def find_names(self, tokens: Sequence[Token]) -> list[Mention]:
        """Every plausible mention of an entity or a value, in order of position. They may overlap."""
        wording = Wording(tokens)
        if not wording.words:
            return []
        places = group_hits(self._names.hits(wording), wording)
        degrees = self._names.degrees(sorted({term for hits in places.values() for term in contenders(hits)}))
        return [
            Mention(start, end, tuple(map(self._candidate, shortlist(hits, degrees, self.profile))))
            for (start, end), hits in places.items()
        ]

    def find_name_parts(self, tokens: Sequence[Token]) -> list[NamePart]:
        """The words that several things have in their names."""
        wording = Wording(tokens)
        return list(name_parts(wording, partial(self._names.containing, wording)))

    def resolve(self, value: Term | str) -> list[Term]:
        """The terms that a term, an IRI, a label or a value as a string may stand for, best first."""
        if isinstance(value, URIRef | Literal | BNode):
            return [value]
        if not isinstance(value, str):
            raise InputError(
                f"Expected an rdflib term or a string, not the {type(value).__name__} {value!r:.80}."
            )
        text = value.strip()
        if len(text) > _LONGEST_VALUE:
            raise InputError(
                f"A name or value can have at most {_LONGEST_VALUE:,} characters, not {len(text):,}."
            )
        iri = URIRef(text.removeprefix("<").removesuffix(">")) if _IRI.fullmatch(text) else None
        if iri is not None and is_writable(iri):
            return [iri]
        tokens = tokenize(text)
        named = [token.index for token in tokens if words_of(token.text)]
        terms: list[Term] = [
            candidate.term
            for mention in self.find_names(tokens)
            if mention.start <= named[0] and named[-1] < mention.end
            for candidate in mention.candidates
        ]
        return list(dict.fromkeys(terms))

    def labels(self, terms: Iterable[Term]) -> dict[Term, str]:
        """Text for people: a label, in English if there is one, else the words of the IRI."""
        wanted = list(dict.fromkeys(terms))
        entities = [term for term in wanted if isinstance(term, URIRef)]
        with self._lock:
            known = {entity: self._labels[entity] for entity in entities if entity in self._labels}
        if missing := [entity for entity in entities if entity not in known]:
            with watch_completeness() as replies:
                found = self._names.labels(missing)
            fetched = {entity: found.get(entity) or self._unlabelled(entity) for entity in missing}
            known |= fetched
            if replies.complete:
                with self._lock:
                    self._labels.update(fetched)
        return {term: known[term] if isinstance(term, URIRef) else str(term) for term in wanted}

    def complete(self, prefix: str, limit: int = 10) -> list[Candidate]:
        """The names that begin with ``prefix``, then those with later words that do."""
        words = words_of(prefix[:_LONGEST_VALUE])
        if not words or limit < 1:
            return []
        typed = " ".join(words)
        found: dict[Term, Candidate] = {}
        for name in self._names.starting(words, max(limit, _COMPLETIONS_COMPARED)):
            text = " ".join(words_of(name.text))
            if f" {typed}" in f" {text}":
                score = 0.5 * text.startswith(typed) + 0.5 * len(typed) / len(text)
                match = Match.EXACT if text == typed else Match.PARTIAL
                candidate = self._candidate(Hit(0, 0, name, match, score))
                if name.term not in found or found[name.term].score < candidate.score:
                    found[name.term] = candidate
        return sorted(found.values(), key=lambda each: (-each.score, each.label, str(each.term)))[:limit]

    @property
    def _names(self) -> CachedNames | SearchedNames:
        if self._opened is None:
            patience = remaining_time()
            if not self._opening.acquire(timeout=-1 if patience is None else patience):
                raise EndpointTimeout("The time limit passed while the graph's names were being read.")
            try:
                self._opened = self._opened or self._open()
            finally:
                self._opening.release()
        return self._opened

    def _open(self) -> CachedNames | SearchedNames:
        naming = Naming(self.profile)
        limit = MOST_NAMES if self._endpoint.has_text_index else MOST_NAMES_WITHOUT_TEXT_INDEX
        if not self.profile.sampled and naming.size() <= limit:
            return CachedNames(self._endpoint, naming)
        return SearchedNames(self._endpoint, naming)

    def _candidate(self, hit: Hit) -> Candidate:
        name = hit.name
        predicate = name.predicate if name.role is Role.VALUE else None
        return Candidate(name.term, name.text, round(hit.score, 3), hit.match, predicate)

    def _unlabelled(self, iri: URIRef) -> str:
        info = self.profile.predicates.get(iri) or self.profile.classes.get(iri)
        return info.label if info else iri_text(iri)
