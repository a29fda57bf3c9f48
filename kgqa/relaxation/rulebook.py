"""All the rules for one graph, mined when first needed and kept in its lexicon."""

from __future__ import annotations

import threading
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property

from cachetools import LRUCache

from kgqa.connection import Connection
from kgqa.endpoint import QueryRefused, watch_completeness
from kgqa.errors import InputError
from kgqa.lexicon import Rule, Snapshot
from kgqa.relaxation.mining import Miner
from kgqa.relaxation.patterns import Pattern, Phrase, Relation, write_patterns
from kgqa.relaxation.phrases import TextPhrases, read_phrases
from kgqa.relaxation.rules import MINED, Relaxation, X, Y, read_rules
from kgqa.relaxation.wording import Wording

_CACHED_RELATIONS = 2_000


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
        source = write_patterns([Pattern(X, relation, Y)])
        kept = [rule for rule in self.connection.lexicon.snapshot().rules if rule.source == source]
        rules = read_rules(rule for rule in kept if rule.origin == self._origin)
        if not rules:
            with watch_completeness() as replies, suppress(QueryRefused):
                rules = Miner(self.connection, self.phrases).rules(relation)
            if not replies.complete:
                return rules
            self._keep(rules, kept)
        with self._lock:
            self._mined[relation] = rules
        return rules

    def _keep(self, rules: Iterable[Relaxation], kept: list[Rule]) -> None:
        lexicon = self.connection.lexicon
        if lexicon.path is None:
            return
        own = {rule.key for rule in kept if not is_mined(rule)}
        entries = [Rule(rule.source, rule.target, rule.weight, self._origin) for rule in _written(rules)]
        with suppress(InputError):  # A lexicon that cannot be written to still serves a search.
            lexicon.add(
                (entry for entry in entries if entry.key not in own),
                delete=filter(is_mined, kept),
                origin=MINED,
            )


def is_mined(rule: Rule | Relaxation) -> bool:
    return rule.origin.startswith(MINED)


def own_rules(connection: Connection) -> list[Relaxation]:
    """The rules that users put in the lexicon."""
    return read_rules(rule for rule in connection.lexicon.snapshot().rules if not is_mined(rule))


def _written(rules: Iterable[Relaxation]) -> list[Rule]:
    return [rule.to_rule() for rule in rules]
