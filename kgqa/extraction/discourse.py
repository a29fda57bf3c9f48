"""What "it", "the company" and a bare surname stand for in one document."""

from __future__ import annotations

import re
from enum import Enum
from typing import NamedTuple

from kgqa.extraction.chunks import Chunk, Tag
from kgqa.language import noun_kind, relatedness

_SYNONYM = 0.65
_PERSONAL = frozenset({"he", "she", "him", "himself", "herself"})
# Nouns by which a text refers back to its subject, whatever it called that at first.
_GENERIC = frozenset(
    """album band book building city club company country device drug film firm game group language movie
    novel organisation organization painting picture product project river school series ship show song
    species team town university village""".split()  # noqa: SIM905
)
_QUALIFIER = re.compile(r"\s+\(([^()]*)\)$")


class Role(Enum):
    TOPIC = "topic"
    NAME = "name"
    VALUE = "value"
    PHRASE = "phrase"


class Argument(NamedTuple):
    """A subject or an object as the text has it. ``longer`` are fuller names that it may be short for."""

    text: str
    role: Role
    longer: tuple[str, ...] = ()


def base_title(title: str) -> str:
    """A title without its qualifier.

    >>> base_title("Mercury (planet)")
    'Mercury'
    """
    return _QUALIFIER.sub("", title)


class Discourse:
    """The document's subject, what kind of thing it is, and the names met so far."""

    def __init__(self, title: str, *, is_subject: bool) -> None:
        self.topic = Argument(base_title(title), Role.TOPIC, (title,)) if title else None
        self._is_settled = is_subject
        qualifier = _QUALIFIER.search(title)
        self._kinds = qualifier[1].lower().split()[-1:] if qualifier else []
        self._is_person = False  # until a pronoun shows it: a "maker" may be a firm
        self._full_names: dict[str, str] = {}
        self._last_subject: Argument | None = None

    def take_subject(self, chunk: Chunk) -> None:
        """Note the subject of a sentence. Unless the title names it, the first is the document's."""
        if not self._is_settled and chunk.tag is Tag.NAME:
            self.topic = Argument(chunk.text, Role.TOPIC)
        elif not self._kinds and chunk.is_definite and chunk.head in _GENERIC:
            self._kinds.append(chunk.head)
        self._is_settled = True
        if chunk.tag is Tag.NAME:
            self._last_subject = self.resolve(chunk)

    def take_kind(self, subject: Argument, complement: Chunk) -> None:
        """Note that something "is a ..."."""
        if subject == self.topic:
            generic = [word for word in complement.text.split() if word in _GENERIC]
            self._kinds += generic[-1:] or [complement.head]

    def is_of_topics_kind(self, noun: str) -> bool:
        if noun in _GENERIC and not (self._is_person or _GENERIC.intersection(self._kinds)):
            return True
        return any(noun == kind or relatedness(noun, kind) >= _SYNONYM for kind in self._kinds)

    def resolve(self, chunk: Chunk) -> Argument | None:
        """What a noun phrase stands for; `None` for a pronoun whose meaning is unknown."""
        if chunk.tag is Tag.PRONOUN:
            return self._pronoun(chunk.text)
        if chunk.tag is Tag.VALUE:
            return Argument(chunk.text, Role.VALUE)
        if chunk.tag is Tag.NAME:
            return self._name(chunk.text)
        is_bare = chunk.is_definite and chunk.owner is None and chunk.text == chunk.head
        if is_bare and self.topic and self.is_of_topics_kind(chunk.head):
            return self.topic
        return Argument(chunk.text, Role.PHRASE)

    def _pronoun(self, word: str) -> Argument | None:
        if word not in _PERSONAL:
            return self.topic if word == "it" and not self._is_person else None
        self._is_person = self._may_be_person
        return self.topic if self._is_person else self._last_subject

    @property
    def _may_be_person(self) -> bool:
        return (
            noun_kind(self._kinds[0]) == "person" if self._kinds else self._last_subject in (None, self.topic)
        )

    def _name(self, text: str) -> Argument:
        if self.topic and text.casefold() == self.topic.text.casefold():
            return self.topic
        first, _, surname = text.removesuffix(" Jr.").rpartition(" ")
        if first:
            self._full_names.setdefault(surname, text)
        # The longer name comes first: "Scott" after "Ridley Scott" is he, whatever else bears that name.
        full = self._full_names.get(text)
        if full is None and self.topic and self._kinds and self._may_be_person:
            full = self.topic.text if self.topic.text.endswith(f" {text}") else None
        return self._name(full) if full else Argument(text, Role.NAME)
