"""The part of extraction that needs no graph, and so can run in any process."""

from __future__ import annotations

from collections.abc import Container, Iterator
from typing import NamedTuple

from kgqa.extraction.chunks import chunk
from kgqa.extraction.clauses import SentenceReader, Statement
from kgqa.extraction.discourse import Discourse, base_title
from kgqa.extraction.documents import Document
from kgqa.extraction.units import sentences


class Batch(NamedTuple):
    """Documents, with those of their titles and longer names that the graph is ``known`` to have."""

    documents: list[Document]
    known: frozenset[str]


class Stated(NamedTuple):
    """A document's sentences, each with what it states."""

    title: str
    url: str
    sentences: list[tuple[str, list[Statement]]]


def read_batch(batch: Batch) -> list[Stated]:
    return [Stated(each.title, each.url, list(read_document(each, batch.known))) for each in batch.documents]


def read_document(document: Document, known: Container[str] = ()) -> Iterator[tuple[str, list[Statement]]]:
    """Each sentence with its statements.

    >>> text = "Acme is a company. It was founded by Ann Lee and Bo Ray."
    >>> for _, statements in read_document(Document(text)):
    ...     for subject, phrase, object_ in statements:
    ...         print(subject.text, phrase, object_.text, sep=" | ")
    Acme | is a | company
    Acme | founded by | Ann Lee
    Acme | founded by | Bo Ray
    """
    title = base_title(document.title)
    is_subject = bool(title) and (title in known or document.title in known or title in document.text)
    discourse = Discourse(document.title, is_subject=is_subject)
    for sentence, units in sentences(document.text, title, known):
        yield sentence, [] if sentence.endswith("?") else SentenceReader(chunk(units), discourse).statements()
