"""A question to its ranked readings, or to the reason why it gets no rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from kgqa import matching
from kgqa.connection import Connection
from kgqa.language import tokenize
from kgqa.linking.schema import extracted_among
from kgqa.matching import Interpretation, Reading
from kgqa.matching.merging import merge
from kgqa.parsing.parser import Parsed
from kgqa.ranking.contest import hold_contest, parse_turn
from kgqa.ranking.declining import lacking, passes_over_an_absence, unreadable
from kgqa.ranking.ranker import Ranking, default_judge
from kgqa.ranking.rivals import LEARNED, Rival
from kgqa.ranking.unmatched import unmatched_phrases
from kgqa.sparql import Select
from kgqa.understanding import NODE_FIRST, RELATION_FIRST

#: Below this an answer is a guess.
LIKELY = 0.5

_READINGS = 10
_LESSON_FEATURES = ("link:taught", "class:taught")
# A question is declined when the graph probably has no answer and the best reading is improbable too.
_LEAST_ANSWERABLE, _IMPROBABLE = 0.5, 0.4


def interpret(
    connection: Connection,
    question: str,
    strategy: str,
    before: Sequence[str] = (),
    taught: Sequence[Reading] = (),
) -> Interpretation:
    """``before`` are the questions that it may follow. ``taught`` readings compete by their ``score``."""
    if strategy not in ("auto", "learned"):
        return matching.interpret(connection, question, strategy=strategy, extra=taught)
    parsed = parse_turn(connection, question, before) if before else None
    if parsed and parsed.question.history:
        found = replace(_by_contest(connection, question, parsed), follows=tuple(before))
    elif strategy == "learned":
        found = _by_contest(connection, question, parsed)
    else:
        found = matching.interpret(connection, question)
        if (
            _is_for_rules(connection)
            or _rests_on_lessons(connection, found.readings)
            or _rests_on_name_parts(found.readings)
        ):
            found = replace(found, readings=tuple(merge(connection.endpoint, found.readings, taught)))
        else:
            found = _by_contest(connection, question, parsed, found.readings, taught)
    reason = unreadable(tokenize(question), is_first=not before)
    return replace(found, reason=reason, is_declined=True) if reason else found


def _by_contest(
    connection: Connection,
    question: str,
    parsed: Parsed | None,
    ruled: Sequence[Reading] = (),
    taught: Sequence[Reading] = (),
) -> Interpretation:
    parsed = parsed or parse_turn(connection, question)
    rivals, outsiders = hold_contest(connection, parsed, ruled)
    ranking = default_judge().rank(parsed, rivals)
    ranked = ranking.rivals
    own = [_reading_for(each, rivals) for each in ranked]
    if own and own[0].method == LEARNED and ranked[0].proposal:
        unused = unmatched_phrases(parsed, ranked[0].proposal, is_guess=own[0].confidence < LIKELY)
        own[0] = replace(own[0], unused=unused)
    own += [replace(each.reading, confidence=0.0) for each in outsiders[: max(0, _READINGS - len(own))]]
    readings = tuple(merge(connection.endpoint, own, taught))
    reason = _why_not(connection, parsed, readings, ranking)
    return Interpretation(question, readings, reason, is_declined=bool(reason))


def declined_below(interpretation: Interpretation, least: float) -> Interpretation:
    confidence = interpretation.readings[0].confidence
    reason = f"The best reading has a confidence of {confidence:.2f}, and at least {least:g} was asked for."
    return replace(interpretation, reason=reason, is_declined=True)


def _is_for_rules(connection: Connection) -> bool:
    """A wide graph's view costs too much for each question, and no view shows facts that come from text."""
    return connection.schema.is_wide or bool(extracted_among(connection.profile.predicates))


def _rests_on_lessons(connection: Connection, ruled: Sequence[Reading]) -> bool:
    """What a user has taught about this graph outranks what the learned parser knows of graphs at large."""
    if not ruled:
        return False
    is_trained = bool(connection.lexicon.snapshot().weights) and ruled[0].confidence >= LIKELY
    return is_trained or any(ruled[0].features.get(name, 0) > 0 for name in _LESSON_FEATURES)


def _rests_on_name_parts(ruled: Sequence[Reading]) -> bool:
    """Only the rules can read "the falcons" as all things that have that word in their names."""
    return bool(ruled) and ruled[0].confidence >= LIKELY and "part:count" in ruled[0].features


def _reading_for(leader: Rival, rivals: Sequence[Rival]) -> Reading:
    """Of two readings with the same rows, that of the rules ties more words to terms, for lessons to use."""
    query = leader.reading.query
    is_ordered = isinstance(query, Select) and bool(query.order_by)
    for rival in rivals:
        if not rival.proposal and rival.reading.confidence >= LIKELY and rival.rows and leader.rows:
            is_same = rival.rows == leader.rows or (not is_ordered and set(rival.rows) == set(leader.rows))
            if is_same and rival.answer == leader.answer:
                return replace(rival.reading, confidence=leader.reading.confidence)
    return leader.reading


def _why_not(connection: Connection, parsed: Parsed, readings: Sequence[Reading], ranking: Ranking) -> str:
    if not readings:
        return lacking(
            parsed, list(dict.fromkeys(parsed.question.content_words.values())), connection.similarity
        )
    best = readings[0]
    is_hopeless = ranking.answerable < _LEAST_ANSWERABLE and best.confidence < _IMPROBABLE
    is_ranked = bool(ranking.rivals) and best.method in (LEARNED, NODE_FIRST, RELATION_FIRST)
    if is_hopeless or (is_ranked and passes_over_an_absence(parsed, ranking.rivals[0])):
        return lacking(parsed, best.unused, connection.similarity)
    return ""
