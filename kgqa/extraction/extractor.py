"""From documents to an RDF file: read in parallel, then link, count and write."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from rdflib import XSD, URIRef

from kgqa.connection import Connection
from kgqa.errors import InputError
from kgqa.extraction.discourse import Argument, Role, base_title
from kgqa.extraction.documents import Document, Documents, read_documents
from kgqa.extraction.entities import Gazetteer, choose, neighbourhoods
from kgqa.extraction.ledger import Ledger, Node, can_write, format_of
from kgqa.extraction.phrases import phrase_literal
from kgqa.extraction.reading import Batch, Stated, read_batch
from kgqa.extraction.units import DATE, MONTHS, bridged_spans
from kgqa.files import FilePath, write_atomically
from kgqa.jobs import progress_bar, run_job
from kgqa.linking import ValueKind, value_kind
from kgqa.linking.names import words_of
from kgqa.sparql import make_literal

_BATCH_CHARACTERS = 100_000
_BATCH_DOCUMENTS = 500
_BATCHES_AHEAD = 16
_SKIPS_LISTED = 1_000


@dataclass
class Extraction:
    """What `KnowledgeGraph.extract` did.

    Of the ``facts``, the ``linked`` ones are between two of the graph's entities. ``phrases`` counts their
    distinct relations, and ``skipped`` says why documents could not be read.
    """

    path: Path
    documents: int = 0
    sentences: int = 0
    facts: int = 0
    linked: int = 0
    phrases: int = 0
    skipped: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        return (
            f"Wrote {self.facts:,} facts to {self.path}, from {self.sentences:,} sentences"
            f" in {self.documents:,} documents. They use {self.phrases:,} phrases,"
            f" and {self.linked:,} link two entities of the graph."
        )


def extract(
    connection: Connection,
    documents: Documents,
    path: FilePath,
    *,
    executor: Executor | None = None,
    progress: bool = True,
) -> Extraction:
    report = Extraction(_output_path(connection, path))

    def skip(error: InputError) -> None:
        if len(report.skipped) < _SKIPS_LISTED:
            report.skipped.append(str(error))

    with (
        write_atomically(report.path, binary=True) as stream,
        closing(Ledger()) as ledger,
        progress_bar("Extracting" if progress else None, unit=" documents") as bar,
    ):
        gazetteer = Gazetteer(connection)
        batches = (_with_known_names(some, gazetteer) for some in _grouped(read_documents(documents, skip)))
        for batch in run_job(read_batch, batches, executor=executor, ahead=_BATCHES_AHEAD):
            for document, entities in zip(batch, _link(batch, gazetteer, connection), strict=True):
                _record(document, entities, ledger)
                report.documents += 1
                report.sentences += len(document.sentences)
            bar.update(len(batch))
        if report.skipped and not report.documents:
            raise InputError(f"No document could be read. {report.skipped[0]}")
        report.facts, report.linked, report.phrases = ledger.totals()
        ledger.write(stream, report.path)
    return report


def _output_path(connection: Connection, path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"The facts go to the path of a file, not to a {type(path).__name__}.")
    target = Path(path).expanduser()
    format_of(target)
    for source in (connection.endpoint, *connection.endpoint.members):
        if target.exists() and os.path.isfile(source.name) and target.samefile(source.name):
            raise InputError(f"{path} is a file of this graph. Write the facts to another.")
    return target


def _grouped(documents: Iterable[Document]) -> Iterator[list[Document]]:
    group: list[Document] = []
    size = 0
    for document in documents:
        group.append(document)
        size += len(document.text)
        if size >= _BATCH_CHARACTERS or len(group) == _BATCH_DOCUMENTS:
            yield group
            group, size = [], 0
    if group:
        yield group


def _with_known_names(documents: list[Document], gazetteer: Gazetteer) -> Batch:
    texts = {title for each in documents for title in (each.title, base_title(each.title)) if title}
    for document in documents:
        plain = " ".join(document.text.split())
        texts.update(plain[start:end] for start, end in bridged_spans(plain))
    return Batch(documents, gazetteer.known(texts))


def _link(
    batch: list[Stated], gazetteer: Gazetteer, connection: Connection
) -> Iterator[dict[Argument, URIRef]]:
    """For each document, the entities that its arguments stand for."""
    arguments = [
        {
            end
            for _, statements in document.sentences
            for each in statements
            for end in (each.subject, each.object)
        }
        for document in batch
    ]
    found = gazetteer.candidates(set().union(*arguments))
    candidates = [{each: list(filter(can_write, found[each])) for each in some} for some in arguments]
    in_doubt = [any(len(entities) > 1 for entities in each.values()) for each in candidates]
    telling = {
        entity
        for each, is_in_doubt in zip(candidates, in_doubt, strict=True)
        for argument, entities in each.items()
        for entity in entities
        if is_in_doubt and (len(entities) > 1 or argument.role is Role.TOPIC)
    }
    around = neighbourhoods(connection, telling)
    for document, each, is_in_doubt in zip(batch, candidates, in_doubt, strict=True):
        texts = [document.title, *(text for text, _ in document.sentences)] if is_in_doubt else []
        yield choose(each, around, {word for text in texts for word in words_of(text)})


def _record(document: Stated, entities: Mapping[Argument, URIRef], ledger: Ledger) -> None:
    """Keep what is said of or with something that has a name: the rest cannot be joined with anything."""

    def node(argument: Argument) -> Node:
        return entities.get(argument) or _literal(argument)

    def is_named(argument: Argument) -> bool:
        return argument in entities or argument.role in (Role.TOPIC, Role.NAME)

    for text, statements in document.sentences:
        facts = [
            (node(subject), phrase, node(object_))
            for subject, phrase, object_ in statements
            if phrase and (is_named(subject) or is_named(object_))
        ]
        ledger.add(text, document.title, document.url, (fact for fact in facts if fact[0] != fact[2]))


def _literal(argument: Argument) -> Node:
    """A date or number with its datatype, and anything else as a phrase."""
    if argument.role is not Role.VALUE:
        return phrase_literal(argument.text)
    if date := DATE.fullmatch(argument.text):
        month, day = f"{date['year']}-{MONTHS.index(date['month']) + 1:02}", date["before"] or date["after"]
        if day is None:
            return make_literal(month, None, XSD.gYearMonth)
        return make_literal(f"{month}-{int(re.sub('[a-z]', '', day)):02}", None, XSD.date)
    if value_kind(make_literal(argument.text)) is ValueKind.YEAR:
        return make_literal(argument.text, None, XSD.gYear)
    number = argument.text.replace(",", "")
    if not number.isascii():
        return phrase_literal(argument.text)
    return make_literal(number, None, XSD.decimal if "." in number else XSD.integer)
