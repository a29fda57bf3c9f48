"""Let every parser propose its readings of a question, and try them all."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, takewhile
from typing import NamedTuple

from kgqa.connection import Connection
from kgqa.language import tokenize
from kgqa.language.anaphora import dangling_pronoun, is_elliptical
from kgqa.matching import Reading
from kgqa.matching.lessons import lessons_of
from kgqa.parsing.parser import Parsed, parse
from kgqa.parsing.question import Likeness
from kgqa.parsing.sketch import Quote
from kgqa.ranking.rivals import Rival, learned_rivals, tried
from kgqa.sparql import Term

_LEARNED_TRIED, _OTHERS_TRIED, _IN_REACH = 5, 3, 0.08
_MOST_TURNS = 5


class Contest(NamedTuple):
    """The ``rivals`` were tried at the endpoint. The ``outsiders`` were not worth a request."""

    rivals: list[Rival]
    outsiders: list[Rival]


def hold_contest(connection: Connection, parsed: Parsed, ruled: Sequence[Reading]) -> Contest:
    """``ruled`` are the readings of gAnswer's frameworks, best first."""
    learned = list(learned_rivals(parsed))
    by_rules = [
        Rival(each, rank=rank) for rank, each in enumerate(_without_swapped_names(connection, parsed, ruled))
    ]
    rivals = tried(connection, [*_take_best(learned, _LEARNED_TRIED), *_take_best(by_rules, _OTHERS_TRIED)])
    if learned and all(rival.rows == [] for rival in rivals if rival.proposal):
        rivals += tried(connection, _take_best(learned, _OTHERS_TRIED))
    return Contest(rivals, sorted([*learned, *by_rules], key=lambda each: -each.claim))


def _without_swapped_names(connection: Connection, parsed: Parsed, ruled: Sequence[Reading]) -> list[Reading]:
    """A name that is given in full never stands for a similar one that happens to have the fact."""
    named = parsed.proposals[0].grounding.named if parsed.proposals else {}
    tokens = parsed.question.tokens
    names = [each for reading in ruled for each in reading.alignments if each.role == "name"]
    labels = connection.linker.labels(chain(*named.values(), *(each.terms for each in names)))

    def spells(quote: Quote, terms: Sequence[Term]) -> bool:
        words = [token.folded for token in tokens[quote.start : quote.end]]
        return any([token.folded for token in tokenize(labels[term])] == words for term in terms)

    in_full = [
        quote for quote, terms in named.items() if quote.end - quote.start > 1 and spells(quote, terms)
    ]
    swaps = [
        each
        for each in names
        for quote in in_full
        if each.positions
        and set(each.positions) <= set(range(quote.start, quote.end))
        and not spells(quote, each.terms)
    ]
    return [reading for reading in ruled if not any(each in swaps for each in reading.alignments)]


def _take_best(waiting: list[Rival], most: int) -> list[Rival]:
    """Remove and return the first rivals, as far as they are within reach of the best."""
    best = list(takewhile(lambda each: each.claim >= _IN_REACH * waiting[0].claim, waiting[:most]))
    del waiting[: len(best)]
    return best


def parse_turn(connection: Connection, question: str, before: Sequence[str] = ()) -> Parsed:
    """The question as a follow-up to those ``before`` it, unless it stands alone."""
    alone = _parse(connection, question, ())
    if not before:
        return alone
    following = _parse(connection, question, [before[0], *before[1:][1 - _MOST_TURNS :]])
    return alone if _stands_alone(alone, following) else following


def _stands_alone(alone: Parsed, following: Parsed) -> bool:
    """It does unless its wording is incomplete, or reading it as a follow-up draws on the earlier words."""
    tokens = alone.question.tokens
    if not following.proposals:
        return not (following.absences and is_elliptical(tokens))
    own = alone.proposals[0].grounding if alone.proposals else None
    joint, question = following.proposals[0].grounding, following.question
    if own and own.meaning == joint.meaning:
        return not dangling_pronoun(tokens)
    if is_elliptical(tokens):
        return False
    if own and own.named and all(at < question.history for at in joint.quoted):
        return True  # As a follow-up it would lose its own names.
    said_at = (question.likeness(item) for item in joint.used if not own or item not in own.used)
    borrows_item = any(Likeness.WHOLE in at.values() and max(at) < question.history for at in said_at)
    return not (borrows_item or any(at < question.history for at in joint.quoted))


def _parse(connection: Connection, question: str, before: Sequence[str]) -> Parsed:
    earlier = "\n".join(before)
    tokens = tokenize(f"{earlier}\n{question}")
    history = sum(token.start < len(earlier) for token in tokens)
    lessons = lessons_of(connection.lexicon.snapshot())
    mentions = lessons.amend(connection.linker.find_names(tokens), tokens, connection.profile)
    return parse(connection, tokens, mentions, history)
