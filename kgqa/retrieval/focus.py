"""Where to start and how far to go: a question's topic entities and its number of hops."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rdflib import URIRef, Variable

from kgqa.connection import Connection
from kgqa.errors import InputError
from kgqa.language import commonness, tokenize
from kgqa.language.function_words import FUNCTION_WORDS
from kgqa.linking import Mention, Profile
from kgqa.sparql import Query, Repeat, Slot, Term, Triple, is_writable, walk

USUAL_HOPS = 3
MAX_TOPICS = 1_000

_GUESSES_HEARD = 5
_RIVAL = 0.2  # A reading counts if it has this share of the best one's confidence.
_SURE = 0.8
_NAMESAKES = 3
_LEAST_NAME_SHARE = 0.5


class Guess(NamedTuple):
    """A reading of the question: its query, the terms that its names became, and its confidence."""

    query: Query
    names: tuple[Term, ...]
    confidence: float


@dataclass(frozen=True)
class Focus:
    """``predicates`` are those that the question is thought to use, whatever their names."""

    topics: tuple[Term, ...]
    hops: int = USUAL_HOPS
    predicates: frozenset[URIRef] = frozenset()


def find_focus(
    connection: Connection,
    question: str,
    guesses: Sequence[Guess],
    *,
    topics: Sequence[Term] = (),
    hops: int | None = None,
) -> Focus:
    """The focus that the likely readings suggest, best first. Given ``topics`` and ``hops`` stand.

    The paper's three hops are the fallback for a question with no reading, or only a doubtful one.
    """
    if topics:
        guesses = [guess for guess in guesses if set(guess.names) & set(topics)]
    likely = [
        guess for guess in guesses[:_GUESSES_HEARD] if guess.confidence >= _RIVAL * guesses[0].confidence
    ]
    is_sure = sum(guess.confidence for guess in likely) >= _SURE
    if not topics:
        named = [name for guess in likely for name in guess.names]
        linked = [] if named and is_sure else _linked_names(connection, question)
        classes = [kind for guess in likely for kind in _classes(guess.query, connection.profile)]
        topics = [term for term in named + linked or classes if is_writable(term)]
    depth = max((_depth(guess.query, topics) for guess in likely), default=0)
    predicates = {predicate for guess in likely for predicate in _predicates(guess.query)}
    hops = hops or (depth if depth and is_sure else max(depth, USUAL_HOPS))
    return Focus(tuple(dict.fromkeys(topics)), hops, frozenset(predicates))


def resolve_topics(connection: Connection, topic: Term | str | Iterable[Term | str]) -> list[Term]:
    """The terms for one topic or several, each a term, an IRI, a label or a value."""
    given = list(topic) if isinstance(topic, Iterable) and not isinstance(topic, str | bytes) else [topic]
    if not 1 <= len(given) <= MAX_TOPICS:
        raise InputError(f"Give from 1 to {MAX_TOPICS:,} topics, not {len(given):,}.")
    terms = []
    for each in given:
        found = connection.linker.resolve(each)
        if not found:
            raise InputError(f"The topic {each!r:.80} names nothing in the graph.")
        if not is_writable(found[0]):
            raise InputError(f"A query cannot name the topic {each!r:.80}.")
        labels = connection.linker.labels(found) if len(found) > 1 else {found[0]: ""}
        terms += [term for term in found if labels[term] == labels[found[0]]]
    return list(dict.fromkeys(terms))


def _linked_names(connection: Connection, question: str) -> list[Term]:
    """What the most name-like stretches of the question stand for, with no help from a reading."""
    tokens = tokenize(question)

    def likeness(mention: Mention) -> float:
        words = [token for token in tokens[mention.start : mention.end] if token.text[0].isalnum()]
        capitals = sum(token.index > 0 and token.text[0].isupper() for token in words)
        rarity = sum(
            (1.2 - commonness(token.folded)) * (1.2 - connection.vocabulary.affinity(token.folded))
            for token in words
            if token.folded not in FUNCTION_WORDS
        )
        return (capitals + rarity + 0.1 * len(words)) * mention.candidates[0].score ** 3

    chosen: list[Mention] = []
    for mention in sorted(connection.linker.find_names(tokens), key=likeness, reverse=True):
        is_apart = all(mention.end <= other.start or other.end <= mention.start for other in chosen)
        if is_apart and (not chosen or likeness(mention) >= _LEAST_NAME_SHARE * likeness(chosen[0])):
            chosen.append(mention)
    return [
        candidate.term
        for mention in chosen
        for candidate in mention.candidates[:_NAMESAKES]
        if candidate.score == mention.candidates[0].score
    ]


def _triples(query: Query) -> list[Triple]:
    return [pattern for pattern in walk(query) if isinstance(pattern, Triple)]


def _predicates(query: Query) -> list[URIRef]:
    links = (triple.predicate for triple in _triples(query))
    plain = (link.predicate if isinstance(link, Repeat) else link for link in links)
    return [link for link in plain if isinstance(link, URIRef)]


def _classes(query: Query, profile: Profile) -> list[Term]:
    objects = (triple.object for triple in _triples(query) if triple.predicate == profile.type_predicate)
    return [term for term in objects if isinstance(term, URIRef)]


def _depth(query: Query, topics: Collection[Term]) -> int:
    """The longest path in a query from the nearest topic to a variable, or 0 if no topic is in it."""
    neighbours: dict[Slot, set[Slot]] = defaultdict(set)
    for triple in _triples(query):
        neighbours[triple.subject].add(triple.object)
        neighbours[triple.object].add(triple.subject)
    level: set[Slot] = {node for node in neighbours if node in topics}
    reached, depth = set(level), 0
    while level:
        level = {other for node in level for other in neighbours[node] if isinstance(other, Variable)}
        level -= reached
        reached |= level
        depth += bool(level)
    return max(depth, 1) if reached else 0
