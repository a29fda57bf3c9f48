"""Let every parser propose its readings of a question, and try them all."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from kgqa.connection import Connection
from kgqa.language import tokenize
from kgqa.language.anaphora import dangling_pronoun
from kgqa.matching import Reading
from kgqa.matching.lessons import lessons_of
from kgqa.parsing.parser import Parsed, parse
from kgqa.ranking.rivals import Rival, learned_rivals, tried

_RULE_READINGS = 3
_MOST_TURNS = 5


class Contest(NamedTuple):
    parsed: Parsed
    rivals: list[Rival]


def hold_contest(connection: Connection, parsed: Parsed, ruled: Sequence[Reading]) -> Contest:
    """``ruled`` are the readings of gAnswer's frameworks, best first."""
    by_rules = (Rival(each, rank=rank) for rank, each in enumerate(ruled[:_RULE_READINGS]))
    return Contest(parsed, tried(connection, [*learned_rivals(parsed), *by_rules]))


def parse_turn(connection: Connection, question: str, before: Sequence[str] = ()) -> Parsed:
    """The question as a follow-up to those ``before`` it, unless it stands alone."""
    alone = _parse(connection, question, ())
    if not before:
        return alone
    following = _parse(connection, question, [before[0], *before[1:][1 - _MOST_TURNS :]])
    return alone if _stands_alone(alone, following) else following


def _stands_alone(alone: Parsed, following: Parsed) -> bool:
    if not following.proposals:
        return not following.absences
    if not alone.proposals or dangling_pronoun(alone.question.tokens):
        return False
    return alone.proposals[0].grounding.meaning == following.proposals[0].grounding.meaning


def _parse(connection: Connection, question: str, before: Sequence[str]) -> Parsed:
    earlier = "\n".join(before)
    tokens = tokenize(f"{earlier}\n{question}")
    history = sum(token.start < len(earlier) for token in tokens)
    lessons = lessons_of(connection.lexicon.snapshot())
    mentions = lessons.amend(connection.linker.find_names(tokens), tokens, connection.profile)
    return parse(connection, tokens, mentions, history)
