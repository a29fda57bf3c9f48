"""Cut a question into pieces: words with their spelling mended, whole names and whole quantities."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from kgqa.language import (
    NAME_MASK,
    Quantity,
    Token,
    correct_spelling,
    find_quantities,
    is_word,
    lemma,
    parts_of_speech,
    singular,
)
from kgqa.language.function_words import (
    LIGHT_WORDS,
)
from kgqa.language.operators import NUMBER_MASK
from kgqa.linking import Mention, NamePart
from kgqa.understanding.semantics import Word
from kgqa.understanding.spelling import find_spelling

Job = Literal["name", "number", "noun", "verb", "operator", "function"]

_JOINED_OPERATOR = re.compile(r"(top|bottom|second|third|fourth|fifth|highest|lowest|best|most|non)-(\w+)")
SURE_AFFINITY = 0.8


@dataclass(frozen=True)
class Piece:
    """A word, or a whole name or quantity, over the tokens from ``start`` up to ``end``."""

    start: int
    end: int
    text: str
    job: Job = "function"
    mention: Mention | None = None
    quantity: Quantity | None = None
    is_capitalised: bool = False
    spelling: NamePart | None = None

    def word(self, part: Literal["noun", "verb", "modifier"]) -> Word:
        text = self.text
        if (
            text.startswith("grand")
            and is_word(rest := text.removeprefix("grand").lstrip("-"))
            and len(rest) > 2
        ):
            return Word(self.start, rest, part, twice="again")
        if text.startswith("co-") or (text.startswith("co") and not is_word(text) and is_word(text[2:])):
            return Word(self.start, text[2:].lstrip("-"), part, twice="back")
        if singular(text) in LIGHT_WORDS or lemma(text) in LIGHT_WORDS:
            return Word(self.start, text, "light")
        is_name = self.is_capitalised or not (parts_of_speech(text) or "-" in text)
        return Word(self.start, text, "name" if is_name else part)


def find_pieces(
    tokens: Sequence[Token], mentions: Sequence[Mention], affinity: Callable[[str], float]
) -> Iterator[Piece]:
    names = {mention.start: mention for mention in mentions}
    named = {index for mention in mentions for index in range(mention.start, mention.end)}
    masked = [replace(token, text=NAME_MASK) if token.index in named else token for token in tokens]
    numbers = {quantity.start: quantity for quantity in find_quantities(masked)}
    spelling, end = find_spelling(tokens), 0
    for token in tokens:
        at, text = token.index, token.folded
        if at < end or (text == '"' and at not in names):
            continue
        if spelling and at == spelling.start:
            end = spelling.end
            yield Piece(at, at, "is")
            yield Piece(at, end, NAME_MASK, "name", spelling=spelling)
        elif mention := names.get(at):
            end = mention.end
            yield Piece(at, end, NAME_MASK, "name", mention=mention)
        elif quantity := numbers.get(at):
            end = quantity.end
            yield Piece(at, end, NUMBER_MASK, "number", quantity=quantity)
        elif (joined := _JOINED_OPERATOR.fullmatch(text)) and affinity(text) < SURE_AFFINITY:
            yield Piece(at, at + 1, joined[1].replace("non", "not"))
            quantity = next(iter(find_quantities([replace(token, text=joined[2])])), None)
            yield Piece(at, at + 1, NUMBER_MASK if quantity else joined[2], quantity=quantity)
        elif text == "'s" and at and tokens[at - 1].folded in ("what", "who", "where", "when", "that", "how"):
            yield Piece(at, at + 1, "is")
        else:
            is_capitalised = at > 0 and token.text.istitle() and tokens[at - 1].text not in ".?!"
            corrected = None if is_capitalised else correct_spelling(text)
            if corrected and (affinity(text) <= affinity(corrected) or affinity(text) < SURE_AFFINITY):
                text = corrected
            yield Piece(at, at + 1, text, is_capitalised=is_capitalised)
