"""A question as templates see it: its names and numbers, which fill slots, and its other words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from kgqa.connection import Connection
from kgqa.language import Token, tokenize
from kgqa.language.function_words import NEGATIONS
from kgqa.language.operators import Action, Operator
from kgqa.linking import Mention
from kgqa.matching.lessons import lessons_of
from kgqa.matching.ranker import default_ranker
from kgqa.templates.shapes import NAME, NUMBER
from kgqa.understanding.phrases import find_phrases
from kgqa.understanding.segmentation import segment
from kgqa.understanding.sentence import Piece, Sentence, read_sentence

MAX_TOKENS = 60

_IMPLIED = {"where": ("place", "location"), "when": ("date", "year")}
# What it costs to leave a word unaccounted for.
_LIGHT, _CONTENT, _NAME_LIKE, _OPERATOR = 0.2, 1.0, 1.5, 3.0


class Word(NamedTuple):
    """The piece ``at`` an index, with its text and then any that it implies.

    It is accounted for by a term that fits one of these, or by a query that has its ``operator``.
    """

    at: int
    texts: tuple[str, ...]
    weight: float
    operator: str = ""


@dataclass(frozen=True, eq=False)
class Phrasing:
    text: str
    tokens: Sequence[Token]
    sentence: Sentence

    @property
    def pieces(self) -> tuple[Piece, ...]:
        return self.sentence.pieces

    @cached_property
    def is_yes_no(self) -> bool:
        return find_phrases(self.sentence)[1] == "whether"

    @cached_property
    def fillers(self) -> dict[int, str]:
        """The index of each piece that must fill a slot, with the slot's kind."""
        return {
            at: NAME if piece.mention else NUMBER
            for at, piece in enumerate(self.pieces)
            if piece.mention or (piece.quantity and piece.job == "number" and self.said(at).lower() != "one")
        }

    @cached_property
    def words(self) -> tuple[Word, ...]:
        found = {word.at: word for word in self._plain_words()}
        for operator in self.sentence.operators:
            found.update((word.at, word) for word in self._operator_words(operator))
        return tuple(word for _, word in sorted(found.items()))

    def said(self, at: int) -> str:
        """A piece as it was written."""
        piece = self.pieces[at]
        return self.text[self.tokens[piece.start].start : self.tokens[piece.end - 1].end]

    def between(self, first: int, second: int) -> set[str]:
        return {piece.text for piece in self.pieces[min(first, second) + 1 : max(first, second)]}

    def _plain_words(self) -> Iterator[Word]:
        for at, piece in enumerate(self.pieces):
            if piece.job in ("noun", "verb"):
                weight = {"light": _LIGHT, "name": _NAME_LIKE}.get(piece.word("noun").part, _CONTENT)
                yield Word(at, (piece.text,), weight)
            elif piece.text in _IMPLIED and at < 2:
                yield Word(at, _IMPLIED[piece.text], _LIGHT)
            elif piece.text in NEGATIONS and piece.job == "function":
                yield Word(at, (), _OPERATOR, "not")

    def _operator_words(self, operator: Operator) -> Iterator[Word]:
        at = operator.start if operator.adjective_at is None else operator.adjective_at
        texts = (self.pieces[at].text, *operator.scale.measures)
        rising = operator.scale.rising
        match operator.action:
            case Action.COUNT:
                yield Word(at, ("number", "count", "total"), _OPERATOR, "count")
            case Action.RANK:
                yield Word(at, texts, _OPERATOR, "highest" if rising else "lowest")
            case Action.COMPARE if operator.symbol != "=":
                sign = operator.symbol if operator.symbol != "than" else ">" if rising else "<"
                yield Word(at, texts, _OPERATOR, sign)
            case Action.AGGREGATE:
                yield Word(
                    at, texts, _CONTENT if operator.symbol == "SUM" else _OPERATOR, operator.symbol.lower()
                )
            case Action.MEASURE:
                yield Word(at, texts, _CONTENT)
            case Action.EXCEPT | Action.SORT | Action.GROUP:
                yield Word(at, (), _CONTENT, operator.action.value)


def find_mentions(connection: Connection, question: str) -> list[Mention]:
    tokens = tokenize(question)
    lessons = lessons_of(connection.lexicon.snapshot())
    return lessons.amend(connection.linker.find_names(tokens), tokens, connection.profile)


def choose_names(
    connection: Connection, question: str, mentions: Sequence[Mention]
) -> list[tuple[tuple[Mention, ...], float]]:
    """The likeliest sets of mentions to take as names, each with how far it scores behind the best."""
    found = segment(tokenize(question), mentions, connection.vocabulary.affinity, default_ranker().weigh)
    return [(each.mentions, found[0].score - each.score) for each in found]


def phrase(connection: Connection, question: str, names: Sequence[Mention]) -> Phrasing:
    tokens = tokenize(question)
    sentence = read_sentence(tokens, names, connection.parser, connection.vocabulary.affinity)
    return Phrasing(question, tokens, sentence)
