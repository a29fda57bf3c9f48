"""Templates: a question and a query with the same slots."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from rdflib import Variable

from kgqa import lexicon
from kgqa.language import Parser, tokenize
from kgqa.linking import Mention
from kgqa.templates.phrasing import Phrasing, phrase
from kgqa.templates.shapes import NAME, NUMBER, slot_kind

SLOT = re.compile(rf"\$((?:{NAME}|{NUMBER})\d+)")


@dataclass(frozen=True)
class Template:
    """A question with slots such as ``$name1``, and its SPARQL with a variable such as ``?name1`` for each.

    ``pairs`` are the questions and queries that it was built from, as indexes into the two logs.
    """

    question: str
    sparql: str
    pairs: list[tuple[int, int]] = field(default_factory=list, hash=False)

    @property
    def support(self) -> int:
        return len(self.pairs)

    @property
    def entry(self) -> lexicon.Template:
        """Its form in the lexicon, as `Lexicon.delete` takes it."""
        return lexicon.Template(self.question, self.sparql, self.support)


def with_slots(phrasing: Phrasing, slots: Mapping[Variable, int]) -> str:
    """A question's text, with each slot's name in place of the piece that fills it."""
    text = phrasing.text
    for slot, at in sorted(slots.items(), key=lambda item: -item[1]):
        span = phrasing.span(at)
        gap = " " if text[span.stop : span.stop + 1].isalnum() else ""
        text = f"{text[: span.start]}${slot}{gap}{text[span.stop :]}"
    return text


def read_wording(parser: Parser, wording: str) -> tuple[Phrasing, dict[Variable, int]]:
    """The reverse of `with_slots`: the phrasing, and the piece that each slot is."""
    text, starts = "", {}
    for number, part in enumerate(SLOT.split(wording)):
        if number % 2:
            starts[len(text) + 1] = Variable(part)
            part = " Name " if part.startswith(NAME) else " 10 "
        text += part
    slots = {token.index: starts[token.start] for token in tokenize(text) if token.start in starts}
    names = [Mention(index, index + 1, ()) for index, slot in slots.items() if slot_kind(slot) == NAME]
    phrasing = phrase(parser, text, names)
    return phrasing, {
        slot: at
        for at, piece in enumerate(phrasing.pieces)
        for index, slot in slots.items()
        if piece.start <= index < piece.end
    }
