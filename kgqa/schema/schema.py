"""A graph's schema, found when first needed and shown a question at a time."""

from __future__ import annotations

import threading
import time
from collections.abc import Mapping, Sequence
from itertools import pairwise

from rdflib import URIRef

from kgqa.endpoint import Endpoint
from kgqa.language import PhraseSimilarity, Token
from kgqa.linking import Mention
from kgqa.linking.vocabulary import Vocabulary
from kgqa.logic.relations import Hop
from kgqa.schema.focus import Focus, content_words
from kgqa.schema.inference import Structure, infer
from kgqa.schema.mentioned import mentioned_categories
from kgqa.schema.placing import Contacts, Placer, place
from kgqa.schema.requests import Requests
from kgqa.schema.sample import Sample
from kgqa.schema.sampling import MOST_PREDICATES, Sampler, draw_sample, is_readable
from kgqa.schema.view import View
from kgqa.schema.vocabularies import load_vocabularies
from kgqa.sparql import Term

_RETRY_SECONDS = 60  # for which a view from a poor sample is kept
_THINGS_PER_MENTION = 3


class Schema:
    """What a graph has, as people mean it. It is thread-safe."""

    def __init__(self, endpoint: Endpoint, vocabulary: Vocabulary, similarity: PhraseSimilarity) -> None:
        self._endpoint = endpoint
        self._profile = vocabulary.profile
        self._vocabulary = vocabulary
        self._similarity = similarity
        self._vocabularies = load_vocabularies()
        self._placer = Placer(self._profile)
        self._structure: Structure | None = None
        self._expiry = float("inf")
        self._lock = threading.Lock()

    @property
    def is_wide(self) -> bool:
        """Whether it has so many predicates that it is sampled anew around each question."""
        return len(self._profile.predicates) > MOST_PREDICATES and not is_readable(self._profile)

    def view(self, tokens: Sequence[Token] = (), mentions: Sequence[Mention] = ()) -> View:
        """The categories and properties that bear on a question, and where its names belong among them."""
        requests = Requests(self._endpoint)
        candidates = [candidate for mention in mentions for candidate in mention.candidates]
        contacts = self._placer.contacts(requests, (candidate.term for candidate in candidates))
        for candidate in candidates:
            if candidate.predicate:
                contacts[candidate.term].hops.add(Hop(candidate.predicate, forward=False))
        structure = self._around(tokens, mentions, contacts) if self.is_wide and tokens else self.structure()
        placements = place(requests, structure, contacts)
        named = mentioned_categories(tokens, mentions, structure, placements)
        return Focus(tokens, mentions, self._similarity).view(structure, placements, named)

    def structure(self) -> Structure:
        """All the categories and properties; of a wide schema, the commonest."""
        with self._lock:
            if self._structure is None or time.monotonic() > self._expiry:
                requests = Requests(self._endpoint)
                self._structure = self._infer(draw_sample(requests, self._profile), requests)
                self._expiry = time.monotonic() + _RETRY_SECONDS if requests.failure else float("inf")
            return self._structure

    def _around(
        self, tokens: Sequence[Token], mentions: Sequence[Mention], contacts: Mapping[Term, Contacts]
    ) -> Structure:
        requests = Requests(self._endpoint)
        sampler = Sampler(requests, self._profile)
        things = [each.term for mention in mentions for each in mention.candidates[:_THINGS_PER_MENTION]]
        words = content_words(tokens)
        phrases = [*((word,) for word in words), *pairwise(words)]
        predicates = [iri for phrase in phrases for iri, _ in self._vocabulary.best_predicates(phrase)[:3]]
        classes = [iri for phrase in phrases for iri, _ in self._vocabulary.best_classes(phrase)[:2]]
        selections = [sampler.instances(iri, 3) for iri in dict.fromkeys(classes)]
        selections += [each for iri in dict.fromkeys(predicates) for each in sampler.subjects(iri, 2)]
        sampler.grow(
            [*(thing for thing in things if isinstance(thing, URIRef)), *sampler.seeds(selections)], 2
        )
        return self._infer(sampler.sample, requests)

    def _infer(self, sample: Sample, requests: Requests) -> Structure:
        if requests.failure and not sample.by_subject:  # An empty view would say that the graph has nothing.
            raise requests.failure
        return infer(sample, self._profile, self._vocabularies)
