"""A question as templates see it: its names and numbers, which fill slots, and its other words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from kgqa.language import (
    NAME_MASK,
    DependencyTree,
    Parser,
    Quantity,
    Token,
    correct_spelling,
    find_quantities,
    lemma,
    parts_of_speech,
    singular,
    tokenize,
)
from kgqa.language.function_words import (
    AUXILIARIES,
    FUNCTION_WORDS,
    LIGHT_WORDS,
    NAMING_VERBS,
    NEGATIONS,
)
from kgqa.language.operators import NUMBER_MASK, Action, Operator, find_operators
from kgqa.linking import Mention
from kgqa.templates.shapes import NAME, NUMBER

MAX_TOKENS = 60

_IMPLIED = {"where": ("place", "location"), "when": ("date", "year")}
# What it costs to leave a word unaccounted for.
_LIGHT, _CONTENT, _NAME_LIKE, _OPERATOR = 0.2, 1.0, 1.5, 3.0


class Piece(NamedTuple):
    """A word, or a whole name or quantity, over the tokens from ``start`` up to ``end``."""

    start: int
    end: int
    text: str
    mention: Mention | None = None
    quantity: Quantity | None = None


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
    """``tree`` is that of the ``pieces``, in which names and numbers are masked."""

    text: str
    tokens: Sequence[Token]
    pieces: Sequence[Piece]
    tree: DependencyTree

    @cached_property
    def is_yes_no(self) -> bool:
        is_request = any(each.start == 0 for each in self._operators)
        return self.pieces[0].text in AUXILIARIES and not is_request

    @cached_property
    def fillers(self) -> dict[int, str]:
        """The index of each piece that must fill a slot, with the slot's kind."""
        # The 5 of "top 5" is a limit, which belongs to the wording.
        limits = {each.number_at for each in self._operators if each.action is Action.RANK}
        return {
            at: NAME if piece.mention else NUMBER
            for at, piece in enumerate(self.pieces)
            if piece.mention or (piece.quantity and at not in limits)
        }

    @cached_property
    def words(self) -> tuple[Word, ...]:
        taken = {at for each in self._operators for at in range(each.start, each.end)}
        found = {word.at: word for word in self._plain_words() if word.at not in taken}
        for operator in self._operators:
            found.update((word.at, word) for word in self._operator_words(operator))
        return tuple(word for _, word in sorted(found.items()))

    @cached_property
    def cut(self) -> tuple[object, ...]:
        """Which of the ranked things are wanted, as in "the second" or "the top 5"."""
        ranks = (each for each in self._operators if each.action is Action.RANK)
        return tuple((each.place, each.number_at and self.said(each.number_at).lower()) for each in ranks)

    def is_verb(self, at: int) -> bool:
        parts = parts_of_speech(self.pieces[at].text)
        return parts == {"VERB"} or ("VERB" in parts and self.tree.tags[at] in ("VERB", "AUX"))

    def span(self, at: int) -> slice:
        """Where a piece stands in the text."""
        piece = self.pieces[at]
        return slice(self.tokens[piece.start].start, self.tokens[piece.end - 1].end)

    def said(self, at: int) -> str:
        return self.text[self.span(at)]

    def between(self, first: int, second: int) -> set[str]:
        return {piece.text for piece in self.pieces[min(first, second) + 1 : max(first, second)]}

    @cached_property
    def _operators(self) -> list[Operator]:
        return find_operators([piece.text for piece in self.pieces])

    def _plain_words(self) -> Iterator[Word]:
        for at, piece in enumerate(self.pieces):
            text = piece.text
            if text in _IMPLIED and at < 2:
                yield Word(at, _IMPLIED[text], _LIGHT)
            elif text in NEGATIONS:
                yield Word(at, (), _OPERATOR, "not")
            elif text[0].isalnum() and text not in FUNCTION_WORDS and text not in NAMING_VERBS:
                parts = parts_of_speech(text)
                if parts == {"ADV"} or not LIGHT_WORDS.isdisjoint((singular(text), lemma(text))):
                    yield Word(at, (text,), _LIGHT)
                else:
                    is_name_like = not parts or (at > 0 and self.said(at).istitle())
                    yield Word(at, (text,), _NAME_LIKE if is_name_like else _CONTENT)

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


def phrase(parser: Parser, question: str, names: Sequence[Mention]) -> Phrasing:
    tokens = tokenize(question)
    pieces = list(_pieces(tokens, names))
    tree = parser.parse(["10" if piece.quantity else piece.text for piece in pieces])
    return Phrasing(question, tokens, pieces, tree)


def _pieces(tokens: Sequence[Token], mentions: Sequence[Mention]) -> Iterator[Piece]:
    names = {mention.start: mention for mention in mentions}
    named = {index for mention in mentions for index in range(mention.start, mention.end)}
    masked = [replace(token, text=NAME_MASK) if token.index in named else token for token in tokens]
    numbers = {quantity.start: quantity for quantity in find_quantities(masked)}
    end = 0
    for at, token in enumerate(tokens):
        if at < end:
            continue
        if mention := names.get(at):
            piece = Piece(at, _with_bracket(tokens, mention), NAME_MASK, mention=mention)
        elif (quantity := numbers.get(at)) and token.folded != "one":
            piece = Piece(at, quantity.end, NUMBER_MASK, quantity=quantity)
        else:
            corrected = correct_spelling(token.folded) if token.text.islower() else None
            piece = Piece(at, at + 1, corrected or token.folded)
        end = piece.end
        yield piece


def _with_bracket(tokens: Sequence[Token], mention: Mention) -> int:
    """Where a name ends. A mention stops at its last word, which may stand in brackets."""
    inside = [token.text for token in tokens[mention.start : mention.end]]
    closes = mention.end < len(tokens) and tokens[mention.end].text == ")"
    return mention.end + (closes and inside.count("(") > inside.count(")"))
