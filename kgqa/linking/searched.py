"""The names of a big graph, looked up in the store for each question."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from rdflib import BNode, Literal, URIRef

from kgqa.endpoint import Endpoint
from kgqa.linking.alignment import Aligner, Hit
from kgqa.linking.index import NameIndex
from kgqa.linking.inventory import prominent_names
from kgqa.linking.iris import iri_text
from kgqa.linking.labels import fetch_labels
from kgqa.linking.lookups import Lookups
from kgqa.linking.mentions import Match
from kgqa.linking.names import Name, Role, words_of
from kgqa.linking.naming import Naming
from kgqa.linking.probes import Probes
from kgqa.linking.wording import Wording
from kgqa.sparql import Select

_MOST_SEARCHES = 5  # in one round
_MOST_PAGES = 100  # that are checked for being redirects
_GOOD_ENOUGH = 0.78
_REDIRECT, _DISAMBIGUATION = 0.95, 0.8  # how much of a page's score passes to what it points to


class SearchedNames:
    """One round of requests finds the names that are spelt right, and a second looks for what is left."""

    def __init__(self, endpoint: Endpoint, naming: Naming) -> None:
        self._endpoint, self._naming = endpoint, naming
        self._lookups = Lookups(endpoint, naming)
        inventory = prominent_names(endpoint, naming)
        self._prominent = NameIndex(inventory.names, naming.class_words)
        self._degrees = inventory.degrees

    def hits(self, wording: Wording) -> list[Hit]:
        aligner, probes = (
            Aligner(wording, self._naming.class_words),
            Probes(wording, self._naming.schema_words),
        )
        names = self._first_round(probes).union(self._prominent.search(wording))
        hits = aligner.hits(names)
        explained = [
            (hit.first, hit.stop)
            for hit in hits
            if hit.score >= _GOOD_ENOUGH and hit.name.role is not Role.VALUE
        ]
        searches = probes.second_searches(explained)[:_MOST_SEARCHES]
        if searches and not self._endpoint.has_text_index:  # Each search is then a scan.
            searches = [probes.fall_back(explained)]
        more = self._fetch([self._lookups.search(words, probes.stems) for words in searches if words])
        return self._follow_redirects(hits + aligner.hits(more - names))

    def containing(self, wording: Wording, phrases: Sequence[Sequence[str]]) -> list[list[Name]]:
        # The endpoint remembers these replies from the search for whole names.
        found = self._first_round(Probes(wording, self._naming.schema_words))
        words = {name: set(words_of(name.text)) for name in found}
        return [
            [*(name for name in found if words[name].issuperset(phrase)), *self._prominent.containing(phrase)]
            for phrase in phrases
        ]

    def starting(self, words: Sequence[str], limit: int) -> list[Name]:
        query = self._lookups.search([(*words[:-1], words[-1] + "*")], words)
        return [*self._prominent.starting(words, limit), *self._fetch([query])]

    def degrees(self, entities: Sequence[URIRef], *, namesakes: Sequence[URIRef]) -> Mapping[URIRef, int]:
        """Only to choose among `namesakes` is it worth a request."""
        degrees = {entity: self._degrees.get(entity, 0) for entity in entities}
        if namesakes:
            degrees |= {
                node: int(count) for node, count in self._endpoint.select(self._lookups.degrees(namesakes))
            }
        return degrees

    def labels(self, entities: Sequence[URIRef]) -> Mapping[URIRef, str]:
        return fetch_labels(self._endpoint, self._naming.profile, entities)

    def _first_round(self, probes: Probes) -> set[Name]:
        has_index = self._endpoint.has_text_index
        texts = probes.spellings(thorough=not has_index or self._endpoint.dialect.name == "wikidata")
        searches = probes.first_searches()[:_MOST_SEARCHES] if has_index else []
        queries = [self._lookups.search(words, probes.stems) for words in searches]
        return self._fetch([*queries, self._lookups.exact(texts)] if texts else queries)

    def _fetch(self, queries: Iterable[Select]) -> set[Name]:
        rows = (row for table in self._endpoint.select_many(queries) for row in table)
        return set(self._naming.names((None if thing == by else thing, by, text) for thing, by, text in rows))

    def _follow_redirects(self, hits: list[Hit]) -> list[Hit]:
        """Let what a redirect or a disambiguation page points to stand in its place."""
        preset = self._endpoint.preset
        shares = dict.fromkeys(preset.disambiguation_predicates, _DISAMBIGUATION)
        shares |= dict.fromkeys(preset.redirect_predicates, _REDIRECT)
        profile = self._naming.profile
        shares = {
            link: share for link, share in shares.items() if profile.sampled or link in profile.predicates
        }
        best_first = (hit.name.term for hit in sorted(hits, key=lambda hit: (-hit.score, hit.name.order())))
        pages = [term for term in dict.fromkeys(best_first) if isinstance(term, URIRef)]
        if not (shares and pages):
            return hits
        unchecked = set(pages[_MOST_PAGES:])
        targets: dict[URIRef | Literal, list[tuple[URIRef, float]]] = defaultdict(list)
        for page, link, target in self._endpoint.select(
            self._lookups.links(pages[:_MOST_PAGES], list(shares))
        ):
            if isinstance(target, URIRef):
                targets[page].append((target, shares[link]))
        followed = [
            Hit(
                hit.first,
                hit.stop,
                Name(iri_text(target), target, Role.ALIAS),
                Match.ALIAS,
                hit.score * share,
            )
            for hit in hits
            for target, share in targets.get(hit.name.term, ())
        ]
        return [
            hit for hit in hits if hit.name.term not in targets and hit.name.term not in unchecked
        ] + followed

    def blank_labels(self, nodes: Sequence[BNode]) -> Mapping[BNode, str]:
        return {}
