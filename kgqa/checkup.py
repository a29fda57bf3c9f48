"""What kgqa makes of a graph, what would improve its answers, and what can be asked of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, zip_longest

from rdflib import URIRef, Variable

from kgqa.endpoint import EndpointTimeout, QueryRefused
from kgqa.graph import KnowledgeGraph
from kgqa.language import plural
from kgqa.linking import PredicateInfo, Profile, ValueKind
from kgqa.linking.iris import is_opaque
from kgqa.sparql import Filter, Select, Triple, call, descendants
from kgqa.text import printable, text_table

_NAMED = 6
_PREDICATES_TRIED = 8
_QUESTIONS_TRIED = 16
_LONGEST_NAME = 50
_SURE = 0.5


@dataclass(frozen=True)
class Checkup:
    findings: dict[str, str]
    advice: list[str]
    questions: list[str]

    def __str__(self) -> str:
        parts = [text_table(list(self.findings.items()))]
        for heading, lines in (
            ("To improve answers", self.advice),
            ("Questions it can answer", self.questions),
        ):
            if lines:
                parts.append("\n".join([f"{heading}:", *(f"  - {printable(line)}" for line in lines)]))
        return "\n\n".join(parts)


def check_up(kg: KnowledgeGraph) -> Checkup:
    return Checkup(_findings(kg), list(_advice(kg)), suggest_questions(kg))


def suggest_questions(kg: KnowledgeGraph, count: int = 4) -> list[str]:
    """Questions made from the graph's commonest terms, each asked and seen to be read as meant."""
    drafts = islice(_drafts(kg), _QUESTIONS_TRIED)
    return list(islice((question for question, term in drafts if _works(kg, question, term)), count))


def _findings(kg: KnowledgeGraph) -> dict[str, str]:
    connection = kg.connection
    endpoint, profile, preset = connection.endpoint, connection.profile, connection.endpoint.preset
    classes = sorted((info for info in profile.classes.values() if info.count), key=lambda info: -info.count)
    limits = [f"{connection.timeout:g} s a question", f"{preset.max_connections} requests at once"]
    if preset.max_rows:
        limits.append(f"{preset.max_rows:,} rows a request")
    if preset.requests_per_second:
        limits.append(f"{preset.requests_per_second:g} requests a second")
    dialect = endpoint.dialect.name
    return {
        "source": endpoint.name,
        "store": "standard SPARQL 1.1" if dialect == "sparql" else dialect.title(),
        "text index": "yes" if endpoint.has_text_index else "no",
        "triples": f"{profile.triple_count:,}" + (" or more (sampled)" if profile.sampled else ""),
        "labels": ", ".join(profile.label_predicates) or "none, so things are named by their IRIs",
        "classes": _counted([info.label for info in classes]),
        "predicates": _counted([info.label for info in _facts(profile)]),
        "limits": ", ".join(limits),
        "phrase model": "loaded" if connection.similarity.has_model else "missing",
        "lexicon": f"{len(kg.lexicon.snapshot().entries):,} entries in {kg.lexicon.path or 'memory'}",
    }


def _advice(kg: KnowledgeGraph) -> Iterator[str]:
    connection, profile = kg.connection, kg.connection.profile
    if not profile.triple_count:
        yield "The graph is empty. Load some data, or check the name given with --graph."
        return
    if not profile.label_predicates:
        yield "Give things an rdfs:label, unless their IRIs already spell their names."
    if not any(info.count for info in profile.classes.values()):
        yield 'Give things a class with rdf:type, so that a word such as "city" can narrow the answer.'
    if codes := [info.label for info in _facts(profile) if is_opaque(info.iri) and not info.names]:
        yield f"Give an rdfs:label to the predicates whose IRIs are codes ({_counted(codes)})."
    if profile.sampled and not connection.endpoint.has_text_index:
        yield "Turn on the store's text index. Without it, names in so large a graph must be spelled exactly."
    if not connection.similarity.has_model:
        yield "Run once with network access to fetch the phrase model, which understands paraphrases."
    if kg.lexicon.path is None:
        yield "Pass --lexicon FILE to keep what corrections and training teach about your users' words."


def _drafts(kg: KnowledgeGraph) -> Iterator[tuple[str, URIRef]]:
    profile = kg.connection.profile
    facts = _facts(profile)
    classes = sorted(
        (info for info in profile.classes.values() if info.count > 1), key=lambda info: -info.count
    )
    counts = ((f"How many {plural(info.label.lower())} are there?", info.iri) for info in classes[:1])
    links = _look_ups(
        kg, [info for info in facts if info.kind is ValueKind.RESOURCE and not info.label.endswith("ing")]
    )
    values = _look_ups(kg, [info for info in facts if info.kind is not ValueKind.RESOURCE])
    return filter(None, chain.from_iterable(zip_longest(links, values, counts)))


def _look_ups(kg: KnowledgeGraph, predicates: Sequence[PredicateInfo]) -> Iterator[tuple[str, URIRef]]:
    subject = Variable("subject")
    for position, info in enumerate(predicates[:_PREDICATES_TRIED]):
        where = (Triple(subject, info.iri, Variable("object")), Filter(call("isIRI", subject)))
        rows = kg.connection.endpoint.select(Select((subject,), where, distinct=True, limit=10))
        labels = kg.connection.linker.labels(row[0] for row in rows).values()
        names = sorted(label for label in labels if len(label) <= _LONGEST_NAME and not is_opaque(label))
        if names:
            yield _worded(info, names[position % len(names)]), info.iri


def _worded(predicate: PredicateInfo, name: str) -> str:
    words = (
        (predicate.names[0] if predicate.names else predicate.label).removeprefix("has ").removeprefix("is ")
    )
    if words.endswith(" by"):
        return f"Who was {name} {words}?"
    if words.endswith((" in", " of", " to", " at", " on", " with", " from", " for")):
        return f"What is {name} {words}?"
    return f"What is the {words} of {name}?"


def _works(kg: KnowledgeGraph, question: str, term: URIRef) -> bool:
    try:
        answer = kg.ask(question)
    except (EndpointTimeout, QueryRefused):
        return False
    return bool(answer) and answer.confidence >= _SURE and term in descendants(answer.reading)


def _facts(profile: Profile) -> list[PredicateInfo]:
    used = (info for info in profile.predicates.values() if info.count and not info.is_metadata)
    return sorted(used, key=lambda info: (-info.count, info.iri))


def _counted(names: Sequence[str]) -> str:
    return (
        f"{len(names):,}: {', '.join(names[:_NAMED])}{', ...' if len(names) > _NAMED else ''}"
        if names
        else "none"
    )
