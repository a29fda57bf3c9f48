"""From a question's words to the graph's entities and values, and from those back to words."""

from __future__ import annotations

import threading
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain

from cachetools import LRUCache
from rdflib import BNode, Literal, URIRef

from kgqa.endpoint import Endpoint, watch_completeness
from kgqa.errors import InputError
from kgqa.language import Token, tokenize
from kgqa.linking.alignment import Hit
from kgqa.linking.iris import iri_text, is_web_address, read_iri, term_name
from kgqa.linking.kinds import ValueKind, value_kind
from kgqa.linking.literals import stored_values
from kgqa.linking.mentions import Candidate, Match, Mention, NamePart
from kgqa.linking.names import Role, words_of
from kgqa.linking.parts import name_parts, part_phrases
from kgqa.linking.profile import Profile
from kgqa.linking.ranking import group_hits, namesakes, shortlist
from kgqa.linking.schema_terms import SchemaTerms
from kgqa.linking.sources import Sources
from kgqa.linking.wording import Wording
from kgqa.sparql import Term, is_writable

_CACHED_LABELS = 10_000
_LONGEST_TEXT = 2_000  # characters
_COMPLETIONS_COMPARED = 300
_LOWEST_RESOLVED = 0.6


class Linker:
    """Finds the entities and stored values that a question names. It is thread-safe."""

    def __init__(self, endpoint: Endpoint, profile: Profile) -> None:
        self.profile = profile
        self._endpoint = endpoint
        self._sources = Sources(endpoint, profile)
        self._schema = SchemaTerms(profile)
        self._labels: LRUCache[URIRef, str] = LRUCache(_CACHED_LABELS)
        self._labels_lock = threading.Lock()

    def find_names(self, tokens: Sequence[Token]) -> list[Mention]:
        """Every plausible mention of an entity or a value, in order of position. They may overlap."""
        wording = Wording(tokens)
        places = group_hits(self._hits(wording) + self._schema.hits(tokens, wording), wording)
        degrees = self._degrees(list(places.values()))
        return [
            Mention(start, end, tuple(map(_candidate, shortlist(hits, degrees, self.profile))))
            for (start, end), hits in places.items()
        ]

    def find_name_parts(self, tokens: Sequence[Token]) -> list[NamePart]:
        """The words, alone or in pairs, that several things have in their names."""
        wording = Wording(tokens)
        phrases = part_phrases(wording)
        if not phrases:
            return []
        replies = self._sources.ask(
            lambda source: source.containing(wording, [each.words for each in phrases])
        )
        return [
            part
            for phrase, *names in zip(phrases, *replies, strict=True)
            for part in name_parts(phrase, chain(*names))
        ]

    def resolve(self, value: Term | str) -> list[Term]:
        """The terms that a term, an IRI, a label or a value as a string may stand for, best first.

        A loose match is returned only where there is no exact one.
        """
        if isinstance(value, URIRef | Literal | BNode):
            return [value]
        if not isinstance(value, str):
            raise InputError(f"Expected an rdflib term or a string, not {type(value).__name__}.")
        text = value.strip()
        if len(text) > _LONGEST_TEXT:
            raise InputError(f"A name or value can have {_LONGEST_TEXT:,} characters, not {len(text):,}.")
        if iri := read_iri(text):
            return [*stored_values(self._endpoint, text), iri]
        hits = self._hits_on_all_of(text)
        exact = [*(hit.name.term for hit in hits if hit.match is Match.EXACT), *self._schema_terms(text)]
        if not exact or value_kind(Literal(text)) is not ValueKind.TEXT:
            exact += stored_values(self._endpoint, text)
        loose = [hit.name.term for hit in hits if hit.score >= max(_LOWEST_RESOLVED, hits[0].score - 0.1)]
        return list(dict.fromkeys(exact or loose))

    def labels(self, terms: Iterable[Term]) -> dict[Term, str]:
        """Text for people: a label, in English if there is one, else the words of the IRI."""
        wanted = list(dict.fromkeys(terms))
        entities = [term for term in wanted if isinstance(term, URIRef)]
        with self._labels_lock:
            known = {entity: self._labels[entity] for entity in entities if entity in self._labels}
        if missing := [entity for entity in entities if entity not in known]:
            known |= self._fetch_labels(missing)
        blanks = [term for term in wanted if isinstance(term, BNode)]
        texts: dict[Term, str] = dict(chain(known.items(), self._blank_labels(blanks).items()))
        return {term: texts.get(term, str(term)) for term in wanted}

    def complete(self, prefix: str, limit: int = 10) -> list[Candidate]:
        """The names that begin with ``prefix``, then those with later words that do."""
        words = words_of(prefix[:_LONGEST_TEXT])
        if not words or limit < 1:
            return []
        typed, hits = " ".join(words), []
        for name in chain(*self._sources.ask(lambda source: source.starting(words, _COMPLETIONS_COMPARED))):
            text = " ".join(words_of(name.text))
            if f" {typed}" in f" {text}":
                score = (text.startswith(typed) + len(typed) / len(text)) / 2
                hits.append(Hit(0, len(words), name, Match.EXACT if text == typed else Match.PARTIAL, score))
        best: dict[Term, Hit] = {}
        for hit in sorted(hits, key=Hit.order):
            best.setdefault(hit.name.term, hit)
        return [_candidate(hit) for hit in best.values()][:limit]

    def _hits(self, wording: Wording) -> list[Hit]:
        found = chain(*self._sources.ask(lambda source: source.hits(wording))) if wording.words else ()
        return [hit for hit in found if is_writable(hit.name.term)]

    def _hits_on_all_of(self, text: str) -> list[Hit]:
        wording = Wording(tokenize(text), is_name=True)
        hits = [hit for hit in self._hits(wording) if hit.stop - hit.first == len(wording.words)]
        degrees = self._degrees([sorted(hits, key=Hit.order)])
        return sorted(hits, key=lambda hit: (-hit.score, -degrees[hit.name.term], hit.order()))

    def _degrees(self, mentions: Sequence[Sequence[Hit]]) -> Counter[Term]:
        entities = sorted({hit.name.term for hit in chain(*mentions) if isinstance(hit.name.term, URIRef)})
        crowded = sorted({entity for hits in mentions for entity in namesakes(hits)})
        degrees: Counter[Term] = Counter()
        for reply in (
            self._sources.ask(lambda source: source.degrees(entities, namesakes=crowded)) if entities else ()
        ):
            degrees.update(reply)
        return degrees

    def _schema_terms(self, text: str) -> list[URIRef]:
        name = term_name(text)
        counts = {iri: info.count for iri, info in self.profile.classes.items() if name in info.names}
        counts |= {iri: info.count for iri, info in self.profile.predicates.items() if name in info.names}
        return sorted(counts, key=lambda iri: -counts[iri])

    def _fetch_labels(self, entities: Sequence[URIRef]) -> dict[URIRef, str]:
        with watch_completeness() as replies:
            found = self._sources.ask(lambda source: source.labels(entities))
        labels = {
            entity: next((each[entity] for each in found if entity in each), None) or self._own_words(entity)
            for entity in entities
        }
        if replies.complete:
            with self._labels_lock:
                self._labels.update(labels)
        return labels

    def _blank_labels(self, nodes: Sequence[BNode]) -> dict[BNode, str]:
        found = self._sources.ask(lambda source: source.blank_labels(nodes)) if nodes else []
        return {node: label for labels in found for node, label in labels.items()}

    def _own_words(self, iri: URIRef) -> str:
        info = self.profile.predicates.get(iri) or self.profile.classes.get(iri)
        return info.label if info else str(iri) if is_web_address(iri) else iri_text(iri)


def _candidate(hit: Hit) -> Candidate:
    name = hit.name
    predicate = name.predicate if name.role is Role.VALUE else None
    return Candidate(name.term, name.text, round(hit.score, 3), hit.match, predicate)
