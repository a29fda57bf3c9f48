"""Everything that the stages share about one graph."""

from __future__ import annotations

import threading
from dataclasses import dataclass, field
from pathlib import Path

from kgqa.endpoint import Endpoint
from kgqa.language import Parser, PhraseSimilarity
from kgqa.lexicon import Lexicon
from kgqa.linking import Linker, Profile, read_profile
from kgqa.linking.surroundings import Explorer
from kgqa.linking.vocabulary import Vocabulary
from kgqa.schema.schema import Schema


@dataclass(frozen=True)
class _Survey:
    profile: Profile
    linker: Linker
    vocabulary: Vocabulary
    explorer: Explorer
    schema: Schema


@dataclass(eq=False)
class Connection:
    """An endpoint with its lexicon and language tools. The graph is surveyed when first needed."""

    endpoint: Endpoint
    lexicon: Lexicon
    parser: Parser
    similarity: PhraseSimilarity
    timeout: float = 30
    profile_cache: Path | None = None
    _survey: _Survey | None = field(default=None, init=False, repr=False)
    _lock: threading.Lock = field(default_factory=threading.Lock, init=False, repr=False)

    @property
    def profile(self) -> Profile:
        return self._surveyed().profile

    @property
    def linker(self) -> Linker:
        return self._surveyed().linker

    @property
    def vocabulary(self) -> Vocabulary:
        return self._surveyed().vocabulary

    @property
    def explorer(self) -> Explorer:
        return self._surveyed().explorer

    @property
    def schema(self) -> Schema:
        return self._surveyed().schema

    def refresh(self) -> None:
        """Forget what is known of the graph, and survey it again."""
        with self._lock:
            self.endpoint.clear_cache()
            self._survey = self._take_survey(refresh=True)

    def _surveyed(self) -> _Survey:
        with self._lock:
            self._survey = self._survey or self._take_survey(refresh=False)
            return self._survey

    def _take_survey(self, *, refresh: bool) -> _Survey:
        profile = read_profile(self.endpoint, cache=self.profile_cache, refresh=refresh)
        vocabulary = Vocabulary(profile, self.similarity)
        explorer = Explorer(self.endpoint, profile, is_small=vocabulary.is_small)
        schema = Schema(self.endpoint, vocabulary, self.similarity, self.lexicon)
        return _Survey(profile, Linker(self.endpoint, profile), vocabulary, explorer, schema)
