"""Say a question more plainly before it is parsed: without idioms, asides and a preamble."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from kgqa.language import NAME_MASK, Quantity
from kgqa.language.function_words import BE, DETERMINERS, FUNCTION_WORDS, HAVE, QUESTION_WORDS, TITLES
from kgqa.language.idioms import find_idioms
from kgqa.language.operators import NUMBER_MASK, Action, find_operators
from kgqa.language.scales import measured_nouns, scale_of
from kgqa.understanding.pieces import SURE_AFFINITY, Piece

Affinity = Callable[[str], float]

_LOOSE_AFFINITY = 0.6
_PERSONAL_OPENINGS = frozenset({"i", "we", "my", "our", "for", "hi", "hello"})
_SENTENCE_ENDS = (".", "!", ":")
_PRONOUNS = frozenset({"it", "he", "she", "him", "they", "them"})
_OWNERS = frozenset({"its", "his", "her", "their"})
_ZERO = "<zero>"
_SORTING_VERBS = frozenset({"sort", "order", "rank", "arrange"})
_BEFORE_A_TOP_NUMBER = frozenset({"which", "what", "the", "me", "list", "show", "name"})
_OF_MANY = frozenset({"most", "fewest", "least"})
# Words and what each of them becomes. An empty one is dropped.
_REWORDINGS = {
    ("superior", "to"): ("superior", "than"),
    ("inferior", "to"): ("inferior", "than"),
    ("in", "terms", "of"): ("by", "", ""),
    ("nobody",): ("no one",),
    ("break", "down"): ("show", ""),
    ("out", "of", "stock"): ("with", _ZERO, "stock"),
    ("who", "all"): ("who", ""),
    ("what", "all"): ("what", ""),
    (".", "which", "one"): ("and", "", ""),
    (".", "which", "of", "them"): ("and", "", "", ""),
    (".", "which", "of", "these"): ("and", "", "", ""),
}


def reworded(pieces: Sequence[Piece], affinity: Affinity) -> list[Piece]:
    texts = [piece.text for piece in pieces]
    plain = dict(_plain_grammar(texts))
    for span, meaning in find_idioms(texts):
        # The graph may have terms for the phrase's own words.
        own = [affinity(texts[at]) for at in span if texts[at] not in FUNCTION_WORDS]
        if affinity(meaning) >= _LOOSE_AFFINITY and min(own) < SURE_AFFINITY:
            plain |= dict.fromkeys(span, "") | {span.start: meaning}
    if affinity("range") < SURE_AFFINITY:
        plain |= _ranges(texts)
    kept = [_as(piece, text) for at, piece in enumerate(pieces) for text in plain.get(at, piece.text).split()]
    return _without_preamble(_with_rival_named(_with_number_at_superlative(kept)), affinity)


def _as(piece: Piece, text: str) -> Piece:
    if text == _ZERO:
        return Piece(piece.start, piece.end, NUMBER_MASK, "number", quantity=Quantity(0, 0, Decimal(0)))
    return replace(piece, text=text)


def _ranges(texts: Sequence[str]) -> Iterator[tuple[int, str]]:
    """ "The price range of" asks for two figures."""
    for at, text in enumerate(texts):
        is_measure = text in measured_nouns() and texts[at + 1 : at + 2] == ["range"]
        if is_measure and texts[at + 2 : at + 3] in (["of"], ["for"]):
            yield from enumerate((f"minimum and maximum {text}", ""), at)


def _with_number_at_superlative(pieces: list[Piece]) -> list[Piece]:
    """ "Which three ports have the most ships" is "which ports have the three most ships"."""
    texts = [piece.text for piece in pieces]
    at = next((at for at, piece in enumerate(pieces) if piece.quantity), 0)
    number = pieces[at].quantity if at else None
    if not number or number.unit or number.is_year or texts[at - 1] not in _BEFORE_A_TOP_NUMBER:
        return pieces
    rank = next((each for each in find_operators(texts) if each.action is Action.RANK), None)
    if not rank or rank.start < at + 3 or rank.number_at is not None or rank.place > 1:
        return pieces
    before = texts[rank.start - 1 - (texts[rank.start - 1] == "the")]
    if before not in BE | HAVE | {"with"} and texts[rank.start] not in _OF_MANY:
        return pieces
    return [*pieces[:at], *pieces[at + 1 : rank.start], pieces[at], *pieces[rank.start :]]


def _with_rival_named(pieces: list[Piece]) -> list[Piece]:
    """In "cheaper than it" the pronoun stands for the question's only name."""
    names = [piece for piece in pieces if piece.mention]
    texts = [piece.text for piece in pieces if piece.text not in (".", "?")]
    if len(names) != 1 or texts[-2:-1] != ["than"] or texts[-1] not in _PRONOUNS | {"her"}:
        return pieces
    pronoun = next(piece for piece in reversed(pieces) if piece.text == texts[-1])
    return [replace(names[0], start=p.start, end=p.end) if p is pronoun else p for p in pieces]


def _plain_grammar(texts: Sequence[str]) -> Iterator[tuple[int, str]]:
    words = [text for text in texts if text[0].isalpha()]
    if words[:2] in (["what", "do"], ["what", "does"], ["what", "did"]) and words[2:][-1:] == ["do"]:
        yield len(texts) - 1 - texts[::-1].index("do"), "work"
    if words[:2] == ["how", "much"] and words[-1] == "together":
        yield texts.index("together"), "altogether"
    if texts[:1] and texts[0] in _SORTING_VERBS and "by" in texts[2:] and texts[1] in DETERMINERS | {"our"}:
        yield from ((0, "list"), (texts.index("by"), "sorted by"))
    for at, text in enumerate(texts):
        for said, meant in _REWORDINGS.items():
            if tuple(texts[at : at + len(said)]) == said:
                yield from enumerate(meant, at)
        ahead = texts[at + 1 : at + 4]
        if text in TITLES and NAME_MASK in ahead[:2]:
            yield from enumerate([""] * (1 + ahead.index(NAME_MASK)), at)
        elif text == "one" and ahead[:1] == ["of"] and at > 1:
            yield from enumerate(("", ""), at)
        elif text == "than" and len(ahead) == 3 and ahead[0] in _PRONOUNS and ahead[1] in BE:
            # "Wider than it is high" compares with the height.
            yield from enumerate(("", "", *scale_of(ahead[2]).measures[:1]), at + 1)


def _without_preamble(pieces: list[Piece], affinity: Affinity) -> list[Piece]:
    """Drop what only tells why the question is asked. A name in it takes the place of the pronoun for it."""
    texts = [piece.text for piece in pieces]
    starts = [at + 1 for at, text in enumerate(texts) if text in _SENTENCE_ENDS]
    if texts[:1] and texts[0] in _PERSONAL_OPENINGS:
        starts += [each.start for each in find_operators(texts) if each.action is Action.COMMAND]
    if texts[1:2] == [","] and pieces[0].mention:
        starts.append(2)
    for start in sorted(starts, reverse=True):
        preamble, rest = pieces[:start], pieces[start:]
        names = [piece for piece in preamble if piece.job != "function"]
        words = [piece.text for piece in preamble if piece.job == "function"]
        is_idle = all(word in FUNCTION_WORDS or affinity(word) < _LOOSE_AFFINITY for word in words)
        if len(rest) < 3 or not is_idle or not QUESTION_WORDS.isdisjoint(words):
            continue
        if not names:
            return rest
        at = next((at for at, piece in enumerate(rest) if piece.text in _PRONOUNS | _OWNERS), None)
        if len(names) == 1 and names[0].mention and at is not None:
            possessive = [replace(rest[at], text="'s")] if rest[at].text in _OWNERS else []
            return [*rest[:at], names[0], *possessive, *rest[at + 1 :]]
    return pieces
