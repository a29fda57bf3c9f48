"""The names of a big graph, looked up in the store for each question."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Mapping, Sequence

from cachetools import LRUCache
from rdflib import Literal, URIRef

from kgqa.endpoint import Endpoint
from kgqa.language import is_plural
from kgqa.linking import probes
from kgqa.linking.alignment import Aligner, Hit
from kgqa.linking.labels import fetch_labels, is_foreign
from kgqa.linking.lookups import Lookups
from kgqa.linking.mentions import Match
from kgqa.linking.names import Name, Role, words_of
from kgqa.linking.naming import Naming
from kgqa.linking.ranking import STRONG
from kgqa.linking.wording import Word, Wording
from kgqa.sparql import Select

_MOST_SEARCHES = 4  # in one round, beside the two that every question needs


class SearchedNames:
    """One round of requests finds names that are spelt right, and a second looks for what is left over."""

    def __init__(self, endpoint: Endpoint, naming: Naming) -> None:
        self._endpoint, self._naming = endpoint, naming
        self._lookups = Lookups(endpoint, naming)

    def hits(self, wording: Wording) -> list[Hit]:
        aligner = Aligner(wording, self._naming.class_words)
        names = self._fetch(self._first_round(wording))
        hits = [hit for name in names for hit in aligner.hits(name)]
        more = self._fetch(self._second_round(wording, hits)) - names
        return self._follow_redirects(hits + [hit for name in more for hit in aligner.hits(name)])

    def containing(self, wording: Wording, words: Sequence[str]) -> list[Name]:
        found = self._fetch(self._first_round(wording))
        return sorted((name for name in found if set(words) <= set(words_of(name.text))), key=Name.order)

    def starting(self, words: Sequence[str], limit: int) -> list[Name]:
        query = self._lookups.search([(*words[:-1], words[-1] + "*")], limit)
        return sorted(self._fetch([query]), key=Name.order)

    def degrees(self, entities: Sequence[URIRef]) -> Mapping[URIRef, int]:
        if not entities:
            return {}
        return {node: int(count) for node, count in self._endpoint.select(self._lookups.degrees(entities))}

    def labels(self, entities: Sequence[URIRef]) -> dict[URIRef, str]:
        return fetch_labels(self._endpoint, self._naming.profile, entities)

    def _first_round(self, wording: Wording) -> list[Select]:
        lookups = self._lookups
        has_index = self._endpoint.has_text_index
        queries = (
            [lookups.exact(texts)] if (texts := probes.spellings(wording, thorough=not has_index)) else []
        )
        if has_index:
            if phrases := probes.phrases(wording):
                queries.append(lookups.search(phrases, 60))
            # A lone word may be a surname, or a name whose label has a qualifier.
            lone = [probes.having(wording, run) for run in probes.name_runs(wording) if len(run) == 1]
            queries += [lookups.search(words, 30) for words in lone[:_MOST_SEARCHES] if words]
        return queries

    def _second_round(self, wording: Wording, hits: Sequence[Hit]) -> list[Select]:
        searches: list[probes.Alternatives] = []
        for run in probes.name_runs(wording):
            if _is_explained(wording, run, hits):
                continue
            searches.append(probes.misspelt(wording, run))
            if len(run) > 1:
                searches.insert(0, probes.having(wording, run))
                rare = sorted(run, key=lambda word: (not word.is_unknown, -word.start))[:2]
                searches += [probes.having(wording, [word]) for word in rare]
            else:
                searches.append(probes.run_together(run[0]))
        return [self._lookups.search(words, 60) for words in searches if words][: _MOST_SEARCHES + 2]

    def _fetch(self, queries: Sequence[Select]) -> set[Name]:
        rows = [row for table in self._endpoint.select_many(queries) for row in table]
        return set(self._naming.names(rows))

    def _follow_redirects(self, hits: list[Hit]) -> list[Hit]:
        """Let what a redirect or a disambiguation page points to stand in its place."""
        preset = self._endpoint.preset
        links = (*preset.redirect_predicates, *preset.disambiguation_predicates)
        best_first = sorted(hits, key=lambda hit: (-hit.score, hit.name.order()))
        pages = list(dict.fromkeys(hit.name.term for hit in best_first if isinstance(hit.name.term, URIRef)))
        if not (links and pages):
            return hits
        targets: dict[URIRef | Literal, list[tuple[URIRef, float]]] = {}
        for page, link, target in self._endpoint.select(self._lookups.links(pages[:150], links)):
            if isinstance(target, URIRef):
                targets.setdefault(page, []).append(
                    (target, 0.95 if link in preset.redirect_predicates else 0.8)
                )
        return [hit for hit in hits if hit.name.term not in targets] + [
            Hit(hit.first, hit.stop, Name(hit.name.text, target, Role.ALIAS), Match.ALIAS, hit.score * share)
            for hit in hits
            for target, share in targets.get(hit.name.term, ())
        ]


def _is_explained(wording: Wording, run: Sequence[Word], hits: Iterable[Hit]) -> bool:
    """Whether some one name accounts well for all of these words."""
    first, last = wording.words.index(run[0]), wording.words.index(run[-1])
    return any(
        hit.first <= first and last < hit.stop and hit.score >= 0.78 and hit.name.role is not Role.VALUE
        for hit in hits
    )
