"""What kgqa makes of a graph, what would improve its answers, and what can be asked of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, zip_longest

from rdflib import URIRef, Variable

from kgqa.endpoint import EndpointTimeout, QueryRefused
from kgqa.graph import KnowledgeGraph
from kgqa.language import is_plural, lemma, parts_of_speech, plural
from kgqa.lexicon import Entry, Relation
from kgqa.lexicon.entries import PropertyPath
from kgqa.lexicon.expressions import plain_steps
from kgqa.lexicon.text import write_entries
from kgqa.linking import PredicateInfo, Profile
from kgqa.linking.iris import is_opaque
from kgqa.logic.relations import Datatype, Having, Hop
from kgqa.schema.inference import Structure
from kgqa.schema.routes import hops_of, path_patterns, whole_routes
from kgqa.schema.view import Property
from kgqa.sparql import Filter, Select, call, descendants
from kgqa.text import printable, text_table

_NAMED = 6
_PREDICATES_TRIED = 8
_QUESTIONS_TRIED = 16
_LONGEST_NAME = 50
_SURE = 0.5
_PREPOSITIONS = frozenset({"in", "of", "to", "at", "on", "with", "from", "for", "through", "into", "during"})


@dataclass(frozen=True)
class Checkup:
    findings: dict[str, str]
    advice: list[str]
    questions: list[str]
    styles: dict[str, str] = field(default_factory=dict)

    def __str__(self) -> str:
        parts = [text_table(list(self.findings.items()))]
        for heading, lines in (
            (
                "Styles found, and the relations made of them",
                [": ".join(each) for each in self.styles.items()],
            ),
            ("To improve answers", self.advice),
            ("Questions it can answer", self.questions),
        ):
            if lines:
                parts.append("\n".join([f"{heading}:", *(f"  - {printable(line)}" for line in lines)]))
        return "\n\n".join(parts)


def check_up(kg: KnowledgeGraph) -> Checkup:
    structure = kg.connection.schema.structure()
    styles = {style: _counted(list(dict.fromkeys(names))) for style, names in structure.styles.items()}
    return Checkup(_findings(kg), [*_unreadable(structure), *_advice(kg)], suggest_questions(kg), styles)


def draft_lexicon(kg: KnowledgeGraph) -> str:
    """A lexicon with a line for each relation that kgqa found, for people to rename and add to."""
    entries: list[Entry] = []
    for each in kg.connection.schema.structure().properties:
        route, *others = whole_routes(each.path)
        # The notation has no alternatives, and a line for one of them would mean less than the relation.
        if not others and not each.is_label and not each.path[-1].is_computed:
            route = tuple(part for part in route if isinstance(part, Hop | Having))
            steps = plain_steps(route)
            entries.append(Relation(each.names[0], steps) if steps else PropertyPath(each.names[0], route))
    return write_entries({entry.key: entry for entry in entries}.values())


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


def _unreadable(structure: Structure) -> Iterator[str]:
    for problem, names in structure.problems.items():
        yield f"{problem} ({_counted(names)})."


def _drafts(kg: KnowledgeGraph) -> Iterator[tuple[str, URIRef]]:
    view = kg.connection.schema.view()
    counts = (
        (f"How many {plural(each.names[0])} are there?", each.iri)
        for each in view.categories[:1]
        if each.iri and each.count > 1
    )
    facts = sorted((each for each in view.properties if not each.is_label), key=lambda each: -each.count)
    links = _look_ups(kg, [each for each in facts if each.datatype is Datatype.THING])
    values = _look_ups(kg, [each for each in facts if each.datatype is not Datatype.THING])
    return filter(None, chain.from_iterable(zip_longest(links, values, counts)))


def _look_ups(kg: KnowledgeGraph, properties: Sequence[Property]) -> Iterator[tuple[str, URIRef]]:
    subject = Variable("subject")
    for position, each in enumerate(properties[:_PREDICATES_TRIED]):
        hops = hops_of(whole_routes(each.path)[0])
        if any(hop.repeat for hop in hops):  # Some stores cannot follow these without a start.
            continue
        where = (*path_patterns(each.path, subject, Variable("object")), Filter(call("isIRI", subject)))
        rows = kg.connection.endpoint.select(Select((subject,), where, distinct=True, limit=10))
        labels = kg.connection.linker.labels(row[0] for row in rows).values()
        names = sorted(label for label in labels if len(label) <= _LONGEST_NAME and not is_opaque(label))
        if names and (question := _worded(each, names[position % len(names)])):
            yield question, hops[-1].predicate


def _worded(property_: Property, name: str) -> str | None:
    """`None` where the property's name fits no frame."""
    words = property_.names[0]
    first, *others = words.split()
    last = words.rpartition(" ")[2]
    is_verb = first != lemma(first) and first.endswith("s") and "VERB" in parts_of_speech(lemma(first))
    if last == "by":
        return f"Who was {name} {words}?"
    if is_verb and (last in _PREPOSITIONS or (not others and not is_plural(first))):
        return f"What does {name} {' '.join([lemma(first), *others])}?"
    if last in _PREPOSITIONS:
        return (
            f"What is {name} {'the ' * (last == 'of' and first != 'part' and first == lemma(first))}{words}?"
        )
    if first in _PREPOSITIONS or last.endswith(("ing", "ed")) or property_.datatype is Datatype.BOOLEAN:
        return None
    return f"What {'are' if is_plural(last) else 'is'} the {words} of {name}?"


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
