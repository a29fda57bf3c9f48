"""Linking a document's names to the graph's entities."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from cachetools import LRUCache
from rdflib import Literal, URIRef

from kgqa.connection import Connection
from kgqa.extraction.discourse import Argument, Role
from kgqa.language import commonness, singular
from kgqa.linking import names as graph_names
from kgqa.linking.inventory import MOST_NAMES_WITHOUT_TEXT_INDEX, all_names
from kgqa.linking.names import Name, words_of
from kgqa.linking.naming import Naming
from kgqa.linking.patterns import FACT, OBJECT, PREDICATE, SUBJECT, among, batches, look_up
from kgqa.sparql import Filter, Select, Term, call, is_writable

_CACHED_NAMES = 200_000
_BATCH = 100
_MOST_NAMESAKES = 20
_LONGEST_NAME = 200  # characters
_LONGEST_VALUE = 40
_RARE_WORD = 0.3
_SUFFIXES = frozenset({"jr", "sr", "inc", "ltd", "corp", "plc"})


class Gazetteer:
    """Finds names in bulk: in memory if the graph has few enough, and else by exact look-ups in the store."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._naming = Naming(connection.profile)
        self._is_whole = (
            not connection.profile.sampled and self._naming.size() <= MOST_NAMES_WITHOUT_TEXT_INDEX
        )
        self._asked: LRUCache[str, list[Name]] = LRUCache(_CACHED_NAMES)
        self._by_words: dict[str, list[Name]] = defaultdict(list)
        for name in all_names(connection.endpoint, self._naming).names if self._is_whole else ():
            if name.role is not graph_names.Role.VALUE and is_writable(name.term):
                for key in {_key(name.text), _key(name.base()), _short_key(name.base())}:
                    self._by_words[key].append(name)

    def known(self, texts: Collection[str]) -> frozenset[str]:
        """Those of the texts that are some entity's name as they stand."""
        found = self._look_up(texts)
        return frozenset(
            text for text in texts if any(text in (name.text, name.base()) for name in found[text])
        )

    def candidates(self, arguments: Collection[Argument]) -> dict[Argument, list[URIRef]]:
        """For each argument, the entities that its words fit best. Several are namesakes."""
        spellings = {argument: _spellings(argument) for argument in arguments}
        found = self._look_up({text for texts in spellings.values() for text in texts})
        candidates = {}
        for argument, texts in spellings.items():
            fitting = (_best(text, found[text], is_common=argument.role is Role.PHRASE) for text in texts)
            candidates[argument] = next(filter(None, fitting), [])
            if argument.role is Role.TOPIC and not self._is_whole:
                # The store's text index also finds the names that have a qualifier.
                searched = candidates[argument] or self._connection.linker.resolve(argument.text)
                candidates[argument] = [term for term in searched if isinstance(term, URIRef)]
        return candidates

    def _look_up(self, texts: Collection[str]) -> Mapping[str, list[Name]]:
        if self._is_whole:
            return {
                text: self._by_words.get(_key(text)) or self._by_words.get(_short_key(text), [])
                for text in texts
            }
        found = {text: self._asked.get(text, []) for text in texts}
        endpoint, labels = self._connection.endpoint, self._connection.profile.label_predicates
        missing = sorted(text for text in texts if text not in self._asked and labels)
        queries = (
            Select(
                (SUBJECT, PREDICATE, OBJECT),
                look_up(endpoint, OBJECT, _literals(some), FACT, among(PREDICATE, labels)),
            )
            for some in batches(missing, _BATCH)
        )
        for name in self._naming.names(row for table in endpoint.select_many(queries) for row in table):
            if name.role is not graph_names.Role.VALUE and name.text in found and is_writable(name.term):
                found[name.text].append(name)
        self._asked.update({text: found[text] for text in missing})
        return found


def neighbourhoods(connection: Connection, entities: Collection[URIRef]) -> Mapping[URIRef, set[Term]]:
    """What the graph says of each entity: other entities, and short values."""
    endpoint = connection.endpoint
    is_short = call("<=", call("STRLEN", call("STR", OBJECT)), Literal(_LONGEST_VALUE))
    is_telling = Filter(call("||", call("isIRI", OBJECT), is_short))
    queries = (
        Select((SUBJECT, OBJECT), look_up(endpoint, SUBJECT, some, FACT, is_telling))
        for some in batches(sorted(entities), _BATCH // 4)
    )
    found: dict[URIRef, set[Term]] = defaultdict(set)
    for table in endpoint.select_many(queries):
        for entity, neighbour in table:
            found[entity].add(neighbour)
    return found


def choose(
    candidates: Mapping[Argument, Sequence[URIRef]],
    around: Mapping[URIRef, set[Term]],
    words: Collection[str],
) -> dict[Argument, URIRef]:
    """Of each argument's namesakes, the one whose facts agree most with the rest of the document."""
    mentioned = {entity for entities in candidates.values() for entity in entities}
    topics = [
        entity for each, entities in candidates.items() if each.role is Role.TOPIC for entity in entities
    ]

    def coherence(entity: URIRef, rivals: Sequence[URIRef]) -> tuple[int, int]:
        facts = around.get(entity, set())
        links = len(facts & mentioned - set(rivals)) + sum(
            entity in around.get(topic, ()) for topic in topics
        )
        # A year, a class such as "City" or a qualifier that the document has too.
        hints = {word for fact in facts for word in words_of(fact.rpartition("/")[2].rpartition("#")[2])}
        return 3 * links + sum(word in words for word in hints), len(facts)

    return {
        argument: entities[0]
        if len(entities) == 1
        else max(entities, key=lambda each: coherence(each, entities))
        for argument, entities in candidates.items()
        if entities
    }


def _spellings(argument: Argument) -> list[str]:
    """The texts that an argument may be stored under, the likeliest first."""
    text = argument.text
    if argument.role is Role.VALUE or len(text) > _LONGEST_NAME:
        return []
    *first, last = text.split() or [""]
    if argument.role is Role.PHRASE:
        forms = [text, " ".join([*first, singular(last)])]
        return list(dict.fromkeys([*forms, *(form[:1].upper() + form[1:] for form in forms)]))
    texts = [*argument.longer, text]
    if argument.role is Role.NAME:
        texts.append(text.removeprefix("The ") if first[:1] == ["The"] else f"The {text}")
        if len(first) > 1 and commonness(first[-2]) > _RARE_WORD:  # "President Jane Doe"
            texts.append(f"{first[-1]} {last}")
    return texts


def _best(text: str, names: Iterable[Name], *, is_common: bool) -> list[URIRef]:
    """The entities whose names are closest to the text. A "father" is not the film "Father"."""
    is_everyday = is_common and all(commonness(word) > _RARE_WORD for word in text.split())
    ranked: dict[tuple[bool, ...], set[URIRef]] = defaultdict(set)
    for name in names:
        if not is_everyday or (name.text.islower() and _key(name.text) == _key(text)):
            is_alias = name.role is graph_names.Role.ALIAS
            rank = (
                text not in (name.text, name.base()),
                _key(text) not in (_key(name.text), _key(name.base())),
            )
            ranked[(*rank, name.text.islower() != text.islower(), is_alias)].add(URIRef(name.term))
    return sorted(ranked[min(ranked)])[:_MOST_NAMESAKES] if ranked else []


def _key(text: str) -> str:
    return "".join(words_of(text)) or text


def _short_key(text: str) -> str:
    """A name without what people often leave out: middle initials, "Jr." and "Inc."."""
    first, *rest = words_of(text) or [text]
    if rest and rest[-1] in _SUFFIXES:
        rest.pop()
    return "".join([first, *(word for word in rest[:-1] if len(word) > 1), *rest[-1:]])


def _literals(texts: Iterable[str]) -> list[Literal]:
    return [literal for text in texts for literal in (Literal(text, lang="en"), Literal(text))]
