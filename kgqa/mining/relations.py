"""The predicate paths that a phrase stands for, mined from pairs of things that it relates.

This is the offline phase of gAnswer (Hu et al., 2018). Its idf counts the other phrases that have a path,
which says nothing when there are few. Here a path is also counted among background pairs: the phrase's own
things, mismatched. A path through a shared gender joins those as readily as the true pairs.
"""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from rdflib import URIRef, Variable

from kgqa.connection import Connection
from kgqa.errors import InputError
from kgqa.jobs import chunked, run_job
from kgqa.language import lemma, parts_of_speech, tokenize
from kgqa.language.function_words import AUXILIARIES, DETERMINERS, PREPOSITIONS
from kgqa.lexicon import Relation, normal_phrase
from kgqa.mining.neighbourhood import Neighbourhood
from kgqa.mining.values import Given, Key, Value, resolve
from kgqa.sparql import Path, Select, reverse

MAX_STEPS = 4
MAX_PHRASE_LENGTH = 200

_MOST_PAIRS = 120  # A phrase with more is judged on a sample.
_PAIRS_AT_ONCE = 15
_BACKGROUND_PAIRS = 30
_SMOOTHING = 1.0
_PER_STEP = 0.9  # Of two paths that fit equally, the shorter is the likelier.
_SHARED_BY_PHRASES = 0.2  # the most that a path loses by fitting other phrases too
_RIVAL = 0.8  # A path that scores this share of the best is learned too.
_LEAST_SUPPORT = 0.3


@dataclass(frozen=True)
class MinedPath:
    """A path from the first of a pair to the second. ``support`` is the share of the pairs that it joins."""

    path: Path
    score: float
    support: float

    @property
    def predicates(self) -> tuple[URIRef, ...]:
        return tuple(step.predicate for step in self.path)

    def __str__(self) -> str:
        return "/".join(f"{'' if step.forward else '^'}<{step.predicate}>" for step in self.path)


class _Shares(NamedTuple):
    """How many of a phrase's pairs each path joins, and how many of its background pairs."""

    support: dict[Path, float]
    background: dict[Path, float]


def mine_relations(
    connection: Connection,
    phrases: Mapping[str, Iterable[tuple[Value, Value]]],
    *,
    max_steps: int = MAX_STEPS,
    top: int = 5,
    progress: bool = False,
) -> dict[str, list[MinedPath]]:
    """The best paths for each phrase. A phrase whose pairs nothing joins has none."""
    if not isinstance(phrases, Mapping):
        raise InputError(f"Expected a mapping from phrases to their pairs, not {type(phrases).__name__}.")
    if not isinstance(max_steps, int) or not 1 <= max_steps <= MAX_STEPS:
        raise InputError(f"A path has from 1 to {MAX_STEPS} steps, not {max_steps!r}.")
    pairs = [_checked_pairs(phrase, given) for phrase, given in phrases.items()]
    label = "Mining paths" if progress else None
    shares = list(run_job(partial(_count_paths, connection, max_steps), pairs, threads=2, label=label))
    spread: Counter[Path] = Counter()
    for counted in shares:
        spread.update(counted.support)
    return {
        phrase: _ranked(counted, spread, len(shares))[:top]
        for phrase, counted in zip(phrases, shares, strict=True)
    }


def relation_entries(phrase: str, ranked: Sequence[MinedPath]) -> list[Relation]:
    """The lexicon's entries for a phrase's best paths.

    A pair reads "a PHRASE b", as in "a is the uncle of b" or "a wrote b". After a bare noun, b is a's NOUN.
    """
    words = [token.folded for token in tokenize(phrase)]
    is_noun = "NOUN" in parts_of_speech(words[-1]) or not parts_of_speech(words[-1])
    is_verb = "VERB" in parts_of_speech(words[-1]) and lemma(words[-1]) != words[-1] and words[0] != "has"
    names_second = is_noun and not is_verb and words[-1] not in PREPOSITIONS
    while len(words) > 1 and words[0] in AUXILIARIES | DETERMINERS:
        del words[0]
    if len(words) > 1 and words[-1] == "of":  # so that "X's uncle" matches too
        del words[-1]
    return [
        Relation(
            " ".join(words),
            mined.path if names_second else reverse(mined.path),
            mined.score / ranked[0].score,
        )
        for mined in ranked
        if mined.support >= _LEAST_SUPPORT and mined.score >= _RIVAL * ranked[0].score
    ][:2]


def _checked_pairs(phrase: object, given: object) -> list[tuple[Value, Value]]:
    if not isinstance(phrase, str) or not tokenize(normal_phrase(phrase)) or len(phrase) > MAX_PHRASE_LENGTH:
        raise InputError(f"A phrase is text of 1 to {MAX_PHRASE_LENGTH} characters, not {phrase!r:.80}.")
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"The phrase {phrase!r} needs a list of pairs, not {given!r:.80}.")
    pairs = []
    for pair in given:
        if isinstance(pair, str) or not isinstance(pair, Sequence) or len(pair) != 2:
            raise InputError(f"Each pair for {phrase!r} must be two things, not {pair!r:.80}.")
        pairs.append((pair[0], pair[1]))
    if not pairs:
        raise InputError(f"The phrase {phrase!r} has no pairs.")
    return random.Random(0).sample(pairs, min(len(pairs), _MOST_PAIRS))


def _count_paths(connection: Connection, max_steps: int, pairs: Sequence[tuple[Value, Value]]) -> _Shares:
    resolved = list(
        dict.fromkeys((resolve(connection.linker, a), resolve(connection.linker, b)) for a, b in pairs)
    )
    support: Counter[Path] = Counter()
    background: Counter[Path] = Counter()
    mismatches = 0
    for chunk in chunked(resolved, _PAIRS_AT_ONCE):
        graph = Neighbourhood(connection.endpoint, connection.profile)
        true = [(_nodes(graph, a), _nodes(graph, b)) for a, b in chunk]
        false = [] if mismatches else _mismatched(connection, graph, true)
        mismatches += len(false)
        starts, ends = ([node for pair in (*true, *false) for node in pair[side]] for side in (0, 1))
        graph.connect(starts, ends, max_steps)
        for counter, some in ((support, true), (background, false)):
            for first, second in some:
                counter.update(
                    _simple_paths(graph, first, second, max_steps, connection.profile.type_predicate)
                )
    return _Shares(
        {path: count / len(resolved) for path, count in support.items()},
        {path: count / mismatches for path, count in background.items()},
    )


def _nodes(graph: Neighbourhood, given: Given) -> tuple[Key, ...]:
    """A string is taken for a value only if it names nothing."""
    return tuple(dict.fromkeys(graph.add(given.terms[:-1] or given.terms)))


def _mismatched(
    connection: Connection, graph: Neighbourhood, pairs: Sequence[tuple[tuple[Key, ...], tuple[Key, ...]]]
) -> list[tuple[tuple[Key, ...], tuple[Key, ...]]]:
    """Each first thing with the others' second things, and with strangers if those are too few."""
    seconds = list(dict.fromkeys(second for _, second in pairs))
    if len(pairs) * (len(seconds) - 1) < _BACKGROUND_PAIRS:
        seconds += _peers(connection, graph, seconds[0])
    others = [(first, second) for first, _ in pairs for second in seconds if (first, second) not in pairs]
    others = [(first, second) for first, second in dict.fromkeys(others) if first != second]
    return random.Random(0).sample(others, min(len(others), _BACKGROUND_PAIRS))


def _peers(connection: Connection, graph: Neighbourhood, nodes: Sequence[Key]) -> list[tuple[Key, ...]]:
    """Some things like a node: those that have its most widely used predicate."""
    graph.survey(nodes)
    steps = [step for node in nodes for step in graph.sizes[node]]
    if not steps:
        return []
    step = max(steps, key=lambda step: (connection.profile.predicate(step.predicate).count, step))
    peer = Variable("peer")
    table = connection.endpoint.select(
        Select((peer,), (step.triple(peer, Variable("any")),), distinct=True, limit=500)
    )
    terms = random.Random(0).sample(sorted((row[0] for row in table), key=str), min(len(table), 12))
    return [(node,) for node in graph.add(terms)]


def _simple_paths(
    graph: Neighbourhood, starts: Sequence[Key], ends: Sequence[Key], max_steps: int, type_predicate: URIRef
) -> set[Path]:
    """The paths that pass no node twice, though they may end where they began."""
    paths = {
        steps
        for steps, nodes in graph.walks_between(starts, ends, max_steps)
        if len(set(nodes[1:])) == len(steps) and nodes[0] not in nodes[1:-1]
        if nodes[0] != nodes[-1] or steps != graph.reverse(steps)
    }
    return {path for path in paths if all(step.predicate != type_predicate for step in path[:-1])}


def _ranked(shares: _Shares, spread: Mapping[Path, float], phrases: int) -> list[MinedPath]:
    mined = []
    for path, support in shares.support.items():
        elsewhere = (spread[path] - support) / phrases
        idf = _idf(shares.background.get(path, 0.0)) * (1 - _SHARED_BY_PHRASES * (1 - _idf(elsewhere)))
        mined.append(
            MinedPath(path, round(support * idf * _PER_STEP ** (len(path) - 1), 4), round(support, 4))
        )
    # Where a graph states each fact both ways, following predicates forwards reads best.
    mined.sort(key=lambda each: (-each.score, sum(not step.forward for step in each.path), each.path))
    return [each for each in mined if each.score > 0]


def _idf(share: float) -> float:
    """From 1 for a path that nothing else has, to 0 for one that everything has."""
    return math.log((1 + _SMOOTHING) / (share + _SMOOTHING)) / math.log((1 + _SMOOTHING) / _SMOOTHING)
