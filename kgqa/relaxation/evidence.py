"""What stands behind a row: the rules applied, and the triples or sentences."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from rdflib import Literal, URIRef, Variable

from kgqa import extracted
from kgqa.connection import Connection
from kgqa.endpoint import Endpoint
from kgqa.linking.patterns import batches, look_up
from kgqa.relaxation.links import Fact
from kgqa.relaxation.patterns import Patterns, Phrase, Token
from kgqa.relaxation.rules import SAME_NAME, Relaxation
from kgqa.sparql import Optional, Select, Term, Triple

_BATCH = 200
_SENTENCES_SHOWN = 2
_FACT, _SENTENCE, _TEXT = Variable("fact"), Variable("sentence"), Variable("text")
_TITLE, _URL = Variable("title"), Variable("url")


@dataclass(frozen=True, order=True)
class Sentence:
    """A sentence that states a fact, with its document's title and address where they were given."""

    text: str
    title: str = ""
    url: str = ""

    def __str__(self) -> str:
        source = ", ".join(filter(None, (self.title, self.url)))
        return f'"{self.text}"' + (f" ({source})" if source else "")


@dataclass(frozen=True)
class Support:
    """A triple, with its terms as text for people. An extracted one has the ``sentences`` that state it."""

    triple: tuple[Term, Term, Term]
    labels: tuple[str, ...]
    sentences: tuple[Sentence, ...] = ()

    def __str__(self) -> str:
        said = " and ".join(map(str, self.sentences[:_SENTENCES_SHOWN]))
        return " | ".join(self.labels) + (f", from the text {said}" if said else "")


@dataclass(frozen=True)
class Evidence:
    """Why a row is in an answer. ``rules`` are the relaxations that it took, in words."""

    facts: tuple[Support, ...]
    rules: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "; ".join([*map(str, self.facts), *(f"relaxed {rule}" for rule in self.rules)])


def gather_evidence(
    connection: Connection, rows: Sequence[tuple[Sequence[Fact], Sequence[Relaxation | str]]]
) -> list[Evidence]:
    """The evidence for rows that each have facts, and rules or notes."""
    facts = {fact for facts, _ in rows for fact in facts}
    rules = {rule for _, rules in rows for rule in rules if isinstance(rule, Relaxation)}
    tokens = [token for rule in rules for pattern in (*rule.source, *rule.target) for token in pattern]
    terms = {term for fact in facts for term in fact[:3]} | {
        each for each in tokens if isinstance(each, URIRef)
    }
    labels = connection.linker.labels(terms)
    sentences = _sentences(connection.endpoint, {fact.node for fact in facts if fact.node is not None})

    def support(fact: Fact) -> Support:
        said = () if fact.node is None else tuple(sorted(sentences[fact.node]))
        return Support(fact[:3], tuple(labels[term] for term in fact[:3]), said)

    return [
        Evidence(
            tuple(map(support, dict.fromkeys(facts))),
            tuple(
                rule if isinstance(rule, str) else _in_words(rule, labels)
                for rule in dict.fromkeys(rules)
                if isinstance(rule, str) or rule.origin != SAME_NAME
            ),
        )
        for facts, rules in rows
    ]


def _sentences(endpoint: Endpoint, nodes: Iterable[Term]) -> Mapping[Term, set[Sentence]]:
    said = (Triple(_FACT, extracted.SOURCE, _SENTENCE), Triple(_SENTENCE, extracted.TEXT, _TEXT))
    source = (
        Optional((Triple(_SENTENCE, extracted.TITLE, _TITLE),)),
        Optional((Triple(_SENTENCE, extracted.URL, _URL),)),
    )
    queries = [
        Select(
            (_FACT, _TEXT, _TITLE, _URL),
            look_up(endpoint, _FACT, some, *said, *source),
            in_order=len(some) == 1,
        )
        for some in batches(sorted(nodes), _BATCH)
    ]
    found: dict[Term, set[Sentence]] = defaultdict(set)
    for table in endpoint.select_many(queries):
        for node, *texts in table:
            found[node].add(Sentence(*(str(text or "") for text in texts)))
    return found


def _in_words(rule: Relaxation, labels: Mapping[Term, str]) -> str:
    def word(token: Token) -> str:
        if isinstance(token, Variable):
            return f"?{token}"
        if isinstance(token, Phrase):
            return f'"{token.text}"'
        return str(token) if isinstance(token, Literal) else labels[token]

    def side(patterns: Patterns) -> str:
        return " . ".join(" ".join(map(word, pattern)) for pattern in patterns)

    kind = rule.origin.split()[0]
    return f"({side(rule.source)}) to ({side(rule.target)}), {kind} rule of weight {rule.weight:.2g}"
