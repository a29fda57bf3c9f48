"""All the rules for one graph, mined when first needed and kept in its lexicon."""

from __future__ import annotations

import threading
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from cachetools import LRUCache

from kgqa.connection import Connection
from kgqa.endpoint import EndpointTimeout, QueryRefused, remaining_time, time_limit, watch_completeness
from kgqa.endpoint.context import report_incomplete
from kgqa.errors import InputError
from kgqa.lexicon import Rule, Snapshot
from kgqa.relaxation.mining import Miner
from kgqa.relaxation.patterns import Pattern, Phrase, Relation, write_patterns, write_token
from kgqa.relaxation.phrases import TextPhrases, read_phrases
from kgqa.relaxation.rules import MINED, Relaxation, X, Y, read_rules
from kgqa.relaxation.wording import Wording

_CACHED_RELATIONS = 2_000
_SHARE_OF_TIME = 0.4


class Rulebook:
    """Holds for one state of the graph: its profile, and its number of extracted facts. Thread-safe."""

    def __init__(self, connection: Connection, text_facts: int) -> None:
        self.connection, self.profile, self.text_facts = connection, connection.profile, text_facts
        self.phrases = read_phrases(connection.endpoint) if text_facts else TextPhrases()
        # Rules that were mined from another state of the graph are mined again.
        self._origin = f"{MINED} from {self.profile.triple_count} triples and {text_facts} extracted facts"
        self._mined: LRUCache[Relation, list[Relaxation]] = LRUCache(_CACHED_RELATIONS)
        self._worded: LRUCache[tuple[Relation, Snapshot], list[Relaxation]] = LRUCache(_CACHED_RELATIONS)
        self._lock = threading.Lock()

    @cached_property
    def wording(self) -> Wording:
        return Wording(self.connection, self.phrases)

    def rules(self, relation: Relation) -> list[Relaxation]:
        """The mined rules for a relation, and those that follow from its wording."""
        if isinstance(relation, Phrase):
            relation = self.phrases.canonical(relation.text)
        mined = self.mined(relation)
        key = relation, self.connection.lexicon.snapshot()
        with self._lock:
            worded = self._worded.get(key)
        if worded is None:
            worded = list(self.wording.rules(relation, mined))
            with self._lock:
                self._worded[key] = worded
        return [*worded, *mined]

    def mined(self, relation: Relation) -> list[Relaxation]:
        with self._lock:
            rules = self._mined.get(relation)
        if rules is not None:
            return rules
        rules = self.kept(relation)
        if not rules:
            with watch_completeness() as replies:
                rules = self._mine(relation)
            if not replies.complete:
                return rules
            self._keep(rules, self._entries(relation))
        with self._lock:
            self._mined[relation] = rules
        return rules

    def kept(self, relation: Relation) -> list[Relaxation]:
        """The rules in the lexicon that were mined from the graph as it is now."""
        return read_rules(rule for rule in self._entries(relation) if rule.origin == self._origin)

    def _entries(self, relation: Relation) -> list[Rule]:
        source = write_patterns([Pattern(X, relation, Y)])
        return [rule for rule in self.connection.lexicon.snapshot().rules if rule.source == source]

    def _mine(self, relation: Relation) -> list[Relaxation]:
        """Within a search, mining leaves time for the search itself."""
        remaining = remaining_time()
        try:
            with time_limit(remaining and remaining * _SHARE_OF_TIME):
                return Miner(self.connection, self.phrases).rules(relation)
        except (EndpointTimeout, QueryRefused) as error:
            if remaining is None:
                raise
            report_incomplete(f"No rules could be mined for {write_token(relation)}: {error}")
            return []

    def _keep(self, rules: Iterable[Relaxation], kept: list[Rule]) -> None:
        lexicon = self.connection.lexicon
        if lexicon.path is None:
            return
        own = {rule.key for rule in kept if not is_mined(rule)}
        entries = [replace(rule.to_rule(), origin=self._origin) for rule in rules]
        with suppress(InputError):  # A lexicon that cannot be written to still serves a search.
            lexicon.add(
                (entry for entry in entries if entry.key not in own),
                delete=[rule for rule in kept if is_mined(rule)],
                origin=MINED,
            )


def is_mined(rule: Rule | Relaxation) -> bool:
    return rule.origin.startswith(MINED)


def own_rules(connection: Connection) -> list[Relaxation]:
    """The rules that users put in the lexicon."""
    return read_rules(rule for rule in connection.lexicon.snapshot().rules if not is_mined(rule))
