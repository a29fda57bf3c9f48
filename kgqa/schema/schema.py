"""A graph's schema, found when first needed and shown a question at a time."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterable, Sequence
from itertools import pairwise

from rdflib import URIRef

from kgqa.endpoint import Endpoint, EndpointTimeout, remaining_time
from kgqa.language import PhraseSimilarity, Token
from kgqa.lexicon import Lexicon
from kgqa.linking import Mention
from kgqa.linking.vocabulary import Vocabulary
from kgqa.logic.relations import Hop
from kgqa.schema.focus import Focus, content_words
from kgqa.schema.inference import Structure, infer
from kgqa.schema.mentioned import mentioned_categories
from kgqa.schema.placing import Placer, owned_properties, place
from kgqa.schema.requests import Requests
from kgqa.schema.routes import hops_of
from kgqa.schema.sample import Sample
from kgqa.schema.sampling import MOST_PREDICATES, Sampler, draw_sample, is_readable
from kgqa.schema.taught import Teacher, taught_routes
from kgqa.schema.view import Property, View
from kgqa.schema.vocabularies import load_vocabularies
from kgqa.sparql import Term

_RETRY_SECONDS = 60  # for which a view from a poor sample is kept
_THINGS_PER_MENTION = 3
_TERMS_PER_PHRASE = 3
_SEEDS_PER_TERM = 3


class Schema:
    """What a graph has, as people mean it. It is thread-safe."""

    def __init__(
        self, endpoint: Endpoint, vocabulary: Vocabulary, similarity: PhraseSimilarity, lexicon: Lexicon
    ) -> None:
        self._endpoint = endpoint
        self._profile = vocabulary.profile
        self._vocabulary = vocabulary
        self._similarity = similarity
        self._lexicon = lexicon
        self._vocabularies = load_vocabularies()
        self._placer = Placer(self._profile)
        self._structure: Structure | None = None
        self._expiry = float("inf")
        self._lock = threading.Lock()

    @property
    def is_wide(self) -> bool:
        """Whether it is so big and has so many predicates that it is sampled anew around each question."""
        return len(self._profile.predicates) > MOST_PREDICATES and not is_readable(self._profile)

    def view(self, tokens: Sequence[Token] = (), mentions: Sequence[Mention] = ()) -> View:
        """The categories and properties that bear on a question, and where its names belong among them."""
        focus = Focus(tokens, mentions, self._similarity)
        snapshot = self._lexicon.snapshot()
        if self.is_wide and tokens:
            things = [each.term for mention in mentions for each in mention.candidates[:_THINGS_PER_MENTION]]
            taught = [
                hop.predicate for _, route in taught_routes(snapshot, focus.has) for hop in hops_of(route)
            ]
            structure = self._around(things, content_words(tokens), taught)
        else:
            structure = self.structure()
        if snapshot.entries:
            structure = Teacher(structure, self._profile).teach(snapshot, focus.has)
        requests = Requests(self._endpoint)
        candidates = [candidate for mention in mentions for candidate in mention.candidates]
        contacts = self._placer.contacts(requests, (candidate.term for candidate in candidates))
        for each in candidates:
            if each.predicate:  # The linker's word holds even if the request failed.
                contacts[each.term] = contacts[each.term].with_hop(Hop(each.predicate, forward=False))
        placements = place(requests, structure, contacts)
        return focus.view(
            structure, placements, mentioned_categories(tokens, mentions, structure, placements)
        )

    def whole(self) -> View:
        """Every category and property that is known, with all that the lexicon adds."""
        structure = Teacher(self.structure(), self._profile).teach(self._lexicon.snapshot(), lambda _: True)
        return View(structure.categories, structure.properties)

    def around(self, thing: URIRef) -> tuple[View, list[Property]]:
        """A view in which the thing is placed, and the properties that it may have."""
        structure = self._around([thing], [], []) if self.is_wide else self.structure()
        requests = Requests(self._endpoint)
        contacts = self._placer.contacts(requests, [thing])
        view = View(structure.categories, structure.properties, place(requests, structure, contacts))
        if requests.failure:
            raise requests.failure
        return view, owned_properties(structure, contacts[thing])

    def structure(self) -> Structure:
        """What was inferred of the graph; of a wide one, from its commonest terms."""
        patience = remaining_time()
        if not self._lock.acquire(timeout=-1 if patience is None else patience):
            raise EndpointTimeout(
                f"The time limit passed while the schema of {self._endpoint.name} was being read."
            )
        try:
            if self._structure is None or time.monotonic() > self._expiry:
                requests = Requests(self._endpoint)
                self._structure = self._infer(draw_sample(requests, self._profile), requests)
                self._expiry = time.monotonic() + _RETRY_SECONDS if requests.failure else float("inf")
            return self._structure
        finally:
            self._lock.release()

    def _around(
        self, things: Iterable[Term], words: Sequence[str], predicates: Sequence[URIRef]
    ) -> Structure:
        """The structure near some things, and near the classes and predicates that the words may name."""
        requests, vocabulary = Requests(self._endpoint), self._vocabulary
        sampler = Sampler(requests, self._profile)
        phrases = [*((word,) for word in words), *pairwise(words)]
        named = [iri for each in phrases for iri, _ in vocabulary.best_predicates(each)[:_TERMS_PER_PHRASE]]
        classes = [iri for each in phrases for iri, _ in vocabulary.best_classes(each)[:_TERMS_PER_PHRASE]]
        selections = [sampler.instances(iri, _SEEDS_PER_TERM) for iri in dict.fromkeys(classes)]
        for iri in dict.fromkeys([*predicates, *named]):
            selections += sampler.subjects(iri, _SEEDS_PER_TERM)
        things = [thing for thing in things if isinstance(thing, URIRef)]
        sampler.grow([*things, *sampler.seeds(selections), *sampler.referrers(things)], rounds=2)
        return self._infer(sampler.sample, requests)

    def _infer(self, sample: Sample, requests: Requests) -> Structure:
        if requests.failure and not sample.by_subject:  # An empty view would say that the graph has nothing.
            raise requests.failure
        return infer(sample, self._profile, self._vocabularies)
