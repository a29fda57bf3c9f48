"""A question with its names and numbers masked, parsed, and with a job given to each word."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from kgqa.language import (
    NAME_MASK,
    DependencyTree,
    Parser,
    Quantity,
    Token,
    correct_spelling,
    find_quantities,
    is_plural,
    is_word,
    lemma,
    parts_of_speech,
    singular,
)
from kgqa.language.function_words import (
    AUXILIARIES,
    BE,
    DETERMINERS,
    FUNCTION_WORDS,
    HAVE,
    LIGHT_WORDS,
    NAMING_VERBS,
    POSSESSIVES,
    PREPOSITIONS,
    QUESTION_WORDS,
)
from kgqa.language.idioms import find_idioms
from kgqa.language.lemmas import analyses
from kgqa.language.operators import NUMBER_MASK, Action, Operator, find_operators
from kgqa.linking import Mention, NamePart
from kgqa.understanding.semantics import Word
from kgqa.understanding.spelling import find_spelling

Job = Literal["name", "number", "noun", "verb", "operator", "function"]

_JOINED_OPERATOR = re.compile(r"(top|bottom|second|third|fourth|fifth|highest|lowest|best|most|non)-(\w+)")
_SURE_AFFINITY = 0.8
_LOOSE_AFFINITY = 0.6
_CLAUSE_OPENERS = (AUXILIARIES - BE) | QUESTION_WORDS | {"that", "to", "we", "i", "you", "they"}
_PERSONAL_OPENINGS = frozenset({"i", "we", "my", "our", "for", "hi", "hello"})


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


@dataclass(frozen=True)
class Sentence:
    """``tree`` and the operators' indexes refer to ``pieces``."""

    pieces: tuple[Piece, ...]
    tree: DependencyTree
    operators: tuple[Operator, ...]

    def text(self, start: int, end: int) -> str:
        return " ".join(piece.text for piece in self.pieces[max(start, 0) : max(end, 0)])


def read_sentence(
    tokens: Sequence[Token], mentions: Sequence[Mention], parser: Parser, affinity: Callable[[str], float]
) -> Sentence:
    pieces = _with_plain_words(list(_pieces(tokens, mentions, affinity)), affinity)
    pieces = pieces[_end_of_preamble(pieces, affinity) :]
    texts = [piece.text for piece in pieces]
    tree = parser.parse(["10" if text == NUMBER_MASK else text for text in texts])
    operators = find_operators(texts)
    taken = {index for operator in operators for index in range(operator.start, operator.end)}
    jobs = [_job(pieces, tree.tags, index) for index in range(len(pieces))]
    pieces = [replace(piece, job="operator" if at in taken else jobs[at]) for at, piece in enumerate(pieces)]
    return Sentence(tuple(pieces), tree, tuple(operators))


def _with_plain_words(pieces: list[Piece], affinity: Callable[[str], float]) -> list[Piece]:
    """Put a word in place of each set phrase, unless the graph has terms for the phrase's own words."""
    texts = [piece.text for piece in pieces]
    words = [text for text in texts if text[0].isalpha()]
    plain: dict[int, str] = {}
    if words[-1:] == ["do"] and words[0] == "what" and words[1] in ("do", "does", "did") and len(words) > 2:
        plain[len(texts) - 1 - texts[::-1].index("do")] = "work"
    for at, text in enumerate(texts[:-1]):
        if text in ("superior", "inferior") and texts[at + 1] == "to":
            plain[at + 1] = "than"
        elif text == "one" and texts[at + 1] == "of" and at > 1 and not pieces[at].quantity:
            plain |= {at: "", at + 1: ""}
        elif text in ("who", "what") and texts[at + 1] == "all":
            plain[at + 1] = ""
        elif text == "in" and texts[at + 1 : at + 3] == ["terms", "of"]:
            plain |= {at: "by", at + 1: "", at + 2: ""}
    for span, meaning in find_idioms(texts):
        own = [affinity(texts[at]) for at in span if texts[at] not in FUNCTION_WORDS]
        if affinity(meaning) >= _LOOSE_AFFINITY and min(own) < _SURE_AFFINITY:
            plain |= dict.fromkeys(span, "") | {span.start: meaning}
    return [
        replace(piece, text=text) for at, piece in enumerate(pieces) if (text := plain.get(at, piece.text))
    ]


def _end_of_preamble(pieces: Sequence[Piece], affinity: Callable[[str], float]) -> int:
    """Where the question starts, if the words before it tell only why it is asked."""
    texts = [piece.text for piece in pieces]
    starts = [at + 1 for at, text in enumerate(texts[:-2]) if text in ".!:"]
    starts += [each.start for each in find_operators(texts) if each.action is Action.COMMAND]
    return max(
        (
            start
            for start in starts
            if start < len(texts) - 2
            and (texts[0] in _PERSONAL_OPENINGS or texts[start - 1] in ".!:")
            and QUESTION_WORDS.isdisjoint(texts[:start])
            and all(
                piece.job == "function"
                and (piece.text in FUNCTION_WORDS or affinity(piece.text) < _LOOSE_AFFINITY)
                for piece in pieces[:start]
            )
        ),
        default=0,
    )


def _pieces(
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
        elif (joined := _JOINED_OPERATOR.fullmatch(text)) and affinity(text) < _SURE_AFFINITY:
            yield Piece(at, at + 1, joined[1].replace("non", "not"))
            quantity = next(iter(find_quantities([replace(token, text=joined[2])])), None)
            yield Piece(at, at + 1, NUMBER_MASK if quantity else joined[2], quantity=quantity)
        elif text == "'s" and at and tokens[at - 1].folded in ("what", "who", "where", "when", "that", "how"):
            yield Piece(at, at + 1, "is")
        else:
            is_capitalised = at > 0 and token.text.istitle() and tokens[at - 1].text not in ".?!"
            corrected = None if is_capitalised else correct_spelling(text)
            if corrected and (affinity(text) <= affinity(corrected) or affinity(text) < _SURE_AFFINITY):
                text = corrected
            yield Piece(at, at + 1, text, is_capitalised=is_capitalised)


def _is_verb_after(auxiliary: str, word: str) -> bool:
    """Whether a word has the form that an auxiliary calls for: a participle, or after "do" the plain verb."""
    lemmas = {each.lemma for each in analyses(word) if each.part_of_speech == "VERB"}
    return bool(lemmas - {word}) and not word.endswith("s") if auxiliary in BE | HAVE else word in lemmas


def _job(pieces: Sequence[Piece], tags: Sequence[str], index: int) -> Job:
    piece, tag = pieces[index], tags[index]
    if piece.job == "name" or piece.quantity:
        return "number" if piece.quantity else "name"
    text, parts = piece.text, parts_of_speech(piece.text.removeprefix("co-"))
    before = pieces[index - 1].text if index else ""
    after = pieces[index + 1].text if index + 1 < len(pieces) else ""
    if text in FUNCTION_WORDS or text in NAMING_VERBS or not text[0].isalnum():
        return "function"
    if parts == {"ADV"} or (
        tag == "ADV" and "ADV" in parts and after not in PREPOSITIONS and "NOUN" not in parts
    ):
        return "function"
    opens_phrase = before in (DETERMINERS - {"that"}) | POSSESSIVES | {"whose", "their", "its", "no"}
    if opens_phrase or before.endswith("est") or piece.is_capitalised:
        return "noun"
    if (
        before == NAME_MASK
        and index > 1
        and pieces[index - 2].text in AUXILIARIES
        and _is_verb_after(pieces[index - 2].text, text)
    ):
        return "verb"
    earlier = {each.text for each in pieces[:index]}
    has_its_verb = pieces[min(1, index)].text in BE and earlier.isdisjoint(_CLAUSE_OPENERS - {pieces[0].text})
    if (
        has_its_verb
        and "NOUN" in parts
        and lemma(text) in (text, singular(text))
        and after in ("", "?", ".")
        and before != NAME_MASK
    ):
        return "noun"
    precedes_noun = index + 1 < len(pieces) and tags[index + 1] in ("NOUN", "ADJ")
    if "VERB" in parts and (tag in ("VERB", "AUX") or parts == {"VERB"}):
        is_participle = text.endswith(("ing", "ed")) and before in PREPOSITIONS | HAVE | {"many"}
        is_object = "NOUN" in parts and (after == "of" or before in ("of", "many", "with"))
        return "noun" if (is_participle and precedes_noun and before not in HAVE) or is_object else "verb"
    follows_noun = before in AUXILIARIES or before in ("not", NAME_MASK) or is_plural(before)
    is_predicative = after in PREPOSITIONS or (follows_noun and not precedes_noun and after != NAME_MASK)
    return "verb" if "ADJ" in parts and tag in ("ADJ", "ADV", "ADP") and is_predicative else "noun"
