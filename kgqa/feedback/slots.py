"""Questions with slots in place of their names, and the structures that pair them with queries."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations, pairwise
from typing import NamedTuple, TypeAlias

from rdflib import Literal, URIRef, Variable

from kgqa.feedback.clues import Clues
from kgqa.language import Token, tokenize
from kgqa.lexicon import Structure
from kgqa.linking import Candidate, Match, Mention
from kgqa.mining.values import key_of, number_in
from kgqa.sparql import Call, Query, Term, descendants, parse, render, substitute

Words: TypeAlias = tuple[str, ...]

MOST_SLOTS = 3
_MOST_MENTIONS = 8
_SLOT = re.compile(r"(\$name[1-9])")
_MEANINGFUL_MARKS = frozenset({"'s", "<", ">", "=", "<=", ">=", "!=", "%"})


class Slotted(NamedTuple):
    """A question's words, with ``$name1`` and so on for the mentions that fill its slots."""

    words: Words
    fillers: tuple[Mention, ...] = ()


def slot(number: int) -> Variable:
    """The variable for a slot, counted from 0."""
    return Variable(f"name{number + 1}")


def is_slot(word: str) -> bool:
    return word.startswith("$")


def slotted(tokens: Sequence[Token], fillers: Sequence[Mention]) -> Slotted:
    words: list[str] = []
    position = 0
    for number, mention in enumerate(fillers):
        words += [*_words(tokens[position : mention.start]), f"${slot(number)}"]
        position = mention.end
    return Slotted((*words, *_words(tokens[position:])), tuple(fillers))


def slottings(clues: Clues) -> Iterator[Slotted]:
    """The ways to put slots in a question, those with the fewest first."""
    strongest = sorted(_fillers(clues), key=lambda mention: -strength(mention))[:_MOST_MENTIONS]
    for count in range(MOST_SLOTS + 1):
        for chosen in combinations(strongest, count):
            ordered = sorted(chosen, key=lambda mention: mention.start)
            if all(first.end <= second.start for first, second in pairwise(ordered)):
                yield slotted(clues.tokens, ordered)


def strength(mention: Mention) -> float:
    return mention.candidates[0].score + 0.1 * (mention.end - mention.start)


def generalise(clues: Clues, query: Query) -> tuple[Slotted, Query, tuple[Term, ...]]:
    """The question and the query with a slot for each name that they share, and the terms taken out."""
    constants = {key_of(part): part for part in descendants(query) if isinstance(part, URIRef | Literal)}
    compared = {part for node in descendants(query) if isinstance(node, Call) for part in node.arguments}
    options = []
    for mention in _fillers(clues):
        used = [each for each in mention.candidates if key_of(each.term) in constants]
        is_number = mention.candidates[0].label == ""
        if len(used) == 1 and (not is_number or constants[key_of(used[0].term)] in compared):
            options.append((used[0].score + 0.1 * (mention.end - mention.start), mention, used[0]))
    chosen: dict[Term, Mention] = {}
    for _, mention, candidate in sorted(options, key=lambda option: -option[0]):
        is_free = all(mention.end <= other.start or other.end <= mention.start for other in chosen.values())
        if is_free and len(chosen) < MOST_SLOTS:
            chosen.setdefault(constants[key_of(candidate.term)], mention)
    terms = tuple(sorted(chosen, key=lambda term: chosen[term].start))
    if any(slot(number) in set(descendants(query)) for number in range(len(terms))):
        query = substitute(query, {slot(number): Variable(f"named{number}") for number in range(len(terms))})
    general = substitute(query, {term: slot(number) for number, term in enumerate(terms)})
    return slotted(clues.tokens, [chosen[term] for term in terms]), general, terms


def structure(words: Words, query: Query, weight: float = 1.0) -> Structure:
    return Structure(" ".join(words), " ".join(line.strip() for line in render(query).splitlines()), weight)


def filled(query: Query, terms: Sequence[Term]) -> Query:
    return substitute(query, {slot(number): term for number, term in enumerate(terms)})


@lru_cache(maxsize=50_000)
def pattern_words(pattern: str) -> Words:
    """The words of a stored pattern, which a person may have written.

    >>> pattern_words("Who is $name1's boss?")
    ('who', 'is', '$name1', "'s", 'boss')
    """
    words: list[str] = []
    for part in _SLOT.split(pattern):
        words += [part] if _SLOT.fullmatch(part) else _words(tokenize(f" {part} "))
    return tuple(words)


@lru_cache(maxsize=2_000)
def stored_query(text: str) -> Query:
    return parse(text)


def _fillers(clues: Clues) -> list[Mention]:
    """The names, and the numbers that a query may compare with."""
    numbers = []
    for token in clues.tokens:
        number = number_in(key_of(Literal(token.text)))
        if number is not None:
            term = Literal(int(number) if number.is_integer() else number)
            numbers.append(Mention(token.index, token.index + 1, (Candidate(term, "", 1.0, Match.EXACT),)))
    return [mention for mention in clues.mentions if mention.candidates] + numbers


def _words(tokens: Sequence[Token]) -> list[str]:
    words = ["'s" if token.text == "'" else token.folded for token in tokens]
    return [word for word in words if word in _MEANINGFUL_MARKS or any(map(str.isalnum, word))]
