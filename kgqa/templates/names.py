"""Which words of a question are names, and so stand in a template's slots."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from heapq import nlargest
from typing import NamedTuple

from kgqa.connection import Connection
from kgqa.language import Token, commonness, find_quantities, is_word, tokenize
from kgqa.language.function_words import FUNCTION_WORDS, LIGHT_WORDS
from kgqa.language.operators import find_operators
from kgqa.linking import Mention
from kgqa.matching.lessons import lessons_of
from kgqa.sparql import Term

_BEAM = 4
_NEARLY_AS_GOOD = 0.1
_NAMESAKES = 4
_PER_NAME = 0.2
_PER_DOUBT = 3.0
_UNLINKED = 0.6
_INSIDE_NAMES = frozenset({"of", "the", "for", "de", "la", "van", "von", "der", "du", "&", "-", "(", ")"})


class Naming(NamedTuple):
    """Mentions that do not overlap. One without candidates looks like a name, but the graph lacks it."""

    mentions: tuple[Mention, ...] = ()
    score: float = 0.0


def find_mentions(connection: Connection, question: str) -> list[Mention]:
    tokens = tokenize(question)
    lessons = lessons_of(connection.lexicon.snapshot())
    return lessons.amend(connection.linker.find_names(tokens), tokens, connection.profile)


def choose_names(
    question: str, mentions: Sequence[Mention], affinity: Callable[[str], float]
) -> list[Naming]:
    """The likeliest sets of names, best first. ``affinity`` is how well a word fits the schema."""
    tokens = tokenize(question)
    capitals = _capitals(tokens)
    numbers = {at for quantity in find_quantities(tokens) for at in range(quantity.start, quantity.end)}
    found = find_operators([token.folded for token in tokens])
    operators = {at for operator in found for at in range(operator.start, operator.end)}

    def evidence(token: Token, is_alone: bool) -> float:
        word = token.folded
        if word in FUNCTION_WORDS or not word[0].isalnum():
            return 0.3 if token.index in capitals else 0.05
        if token.index in capitals:
            return 1.3 - (1.2 * affinity(word) ** 2 if is_alone and is_word(word) else 0)
        if token.index in numbers or word in LIGHT_WORDS or token.index in operators:
            return 0.0
        return (0.5 if capitals else 1.3) - 0.8 * commonness(word) - 0.9 * affinity(word) ** 2

    ending = defaultdict(list)
    for mention in (*mentions, *_capitalised_runs(tokens, capitals)):
        span = tokens[mention.start : mention.end]
        doubt = _PER_DOUBT * (1 - mention.candidates[0].score) if mention.candidates else _UNLINKED
        words = sum(token.folded not in FUNCTION_WORDS and token.text[0].isalnum() for token in span)
        # Common words that spell a name together are seldom a coincidence.
        together = 0.5 * (words - 1) if mention.candidates else 0.0
        is_alone = sum(token.index in capitals for token in span) == 1
        gain = sum(evidence(token, is_alone) for token in span) + together - doubt - _PER_NAME
        ending[mention.end].append((mention, gain))
    best = [[Naming()]]
    for end in range(1, len(tokens) + 1):
        longer = [
            Naming((*start.mentions, mention), start.score + gain)
            for mention, gain in ending[end]
            for start in best[mention.start]
        ]
        best.append(nlargest(_BEAM, [*best[-1], *longer], key=lambda naming: naming.score))
    return best[-1]


def namesakes(mention: Mention) -> list[Term]:
    """The terms that a name fits about as well as it fits any."""
    return [
        each.term
        for each in mention.candidates[:_NAMESAKES]
        if each.score >= mention.candidates[0].score - _NEARLY_AS_GOOD
    ]


def _capitals(tokens: Sequence[Token]) -> set[int]:
    words = [token for token in tokens[1:] if token.text[0].isalpha() and token.text != "I"]
    found = {word.index for word in words if not word.text.islower()}
    if len(found) == len(words) > 4:
        return set()  # Shouting marks nothing.
    first = tokens[0]
    opens_with_name = (
        first.text[0].isupper() and first.folded not in FUNCTION_WORDS and not is_word(first.folded)
    )
    return found | {0} if opens_with_name else found


def _capitalised_runs(tokens: Sequence[Token], capitals: set[int]) -> Iterator[Mention]:
    """A log asks about things that the graph lacks too, and such a question is as good a model as any."""
    start = end = 0
    for token in tokens:
        if token.index in capitals or (token.text[0].isdigit() and start < end == token.index):
            start, end = start if start < end else token.index, token.index + 1
        elif token.folded not in _INSIDE_NAMES and start < end:
            yield _unlinked(tokens, start, end)
            start = end
    if start < end:
        yield _unlinked(tokens, start, end)


def _unlinked(tokens: Sequence[Token], start: int, end: int) -> Mention:
    return Mention(start - (start > 0 and tokens[start - 1].text.isdigit()), end, ())
