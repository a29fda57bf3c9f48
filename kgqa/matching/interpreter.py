"""Take a question through linking, understanding and matching to its ranked readings."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

from kgqa.compiler import compile_meaning
from kgqa.connection import Connection
from kgqa.errors import InputError
from kgqa.language import Token, tokenize
from kgqa.language.function_words import FUNCTION_WORDS
from kgqa.matching.candidates import Candidate
from kgqa.matching.context import Context
from kgqa.matching.lessons import lessons_of
from kgqa.matching.merging import merge
from kgqa.matching.partial import leaders
from kgqa.matching.queries import meaning_of
from kgqa.matching.ranker import Ranker, default_ranker
from kgqa.matching.reading import Interpretation, Reading
from kgqa.matching.search import search
from kgqa.matching.verification import Sample, sample_features, verify
from kgqa.understanding import NODE_FIRST, RELATION_FIRST, Understander, add_up

_CANDIDATES = 22
_VERIFIED_AT_ONCE = 10
_IN_REACH = 4.0
_READINGS = 10
# A candidate this far behind the best verified one cannot win by having matches.
_OUT_OF_REACH = 1.5
# Its rows may still be the right ones, but they answer another question than the one that was asked.
_IF_CONDITION_SKIPPED = 0.45
_FRAMEWORKS = {
    "auto": (NODE_FIRST, RELATION_FIRST),
    NODE_FIRST: (NODE_FIRST,),
    RELATION_FIRST: (RELATION_FIRST,),
}


class Verified(NamedTuple):
    """A candidate with the features that its sample adds."""

    candidate: Candidate
    sample: Sample

    @property
    def answer_key(self) -> Hashable:
        """Equal for candidates that appear to give the same answer."""
        meaning = self.candidate.meaning
        operated = tuple(
            (
                link.path,
                target.counted,
                target.aggregates,
                target.ranking,
                target.role,
                target.is_aggregated and target,
            )
            for thing in meaning.root.things()
            for link in thing.links
            if (target := link.target).ranking or target.role or target.is_aggregated
        )
        root = meaning.root
        return self.sample.terms, operated, root.counted, root.aggregates, root.ranking, meaning.shows_root


def interpret(
    connection: Connection, question: str, *, strategy: str = "auto", extra: Sequence[Reading] = ()
) -> Interpretation:
    """A question's readings, best first. ``extra`` ones compete by their ``score``, a probability."""
    tokens = tokenize(question)
    ranker = default_ranker().for_schema(is_small=connection.vocabulary.is_small)
    ranker = ranker.adapted(connection.lexicon.snapshot().weights)
    frameworks = _FRAMEWORKS.get(strategy)
    verified = find_candidates(connection, tokens, ranker, frameworks) if frameworks else []
    readings = merge(connection.endpoint, rank(connection, verified, ranker), extra)
    return Interpretation(question, tuple(readings), "" if readings else _why_none(tokens, strategy))


def find_candidates(
    connection: Connection,
    tokens: Sequence[Token],
    ranker: Ranker,
    frameworks: tuple[str, ...] = _FRAMEWORKS["auto"],
    *,
    exhaustive: bool = False,
) -> list[Verified]:
    """The best matches, verified until none of the rest could win, or all of them if ``exhaustive``."""
    lessons = lessons_of(connection.lexicon.snapshot())
    mentions = lessons.amend(connection.linker.find_names(tokens), tokens, connection.profile)
    graphs = Understander(connection.parser, connection.vocabulary, ranker.weigh, frameworks).understand(
        tokens, mentions
    )
    if not graphs:
        return []
    # In a large graph nearly every noun is part of some names.
    parts = connection.linker.find_name_parts(tokens) if connection.vocabulary.is_small else []
    waiting = search(Context(connection, tokens, graphs, parts, lessons, ranker.weigh), graphs, _CANDIDATES)
    verified: list[Verified] = []
    while waiting:
        batch = leaders([(each.score, each) for each in waiting], _VERIFIED_AT_ONCE, _IN_REACH)
        for candidate, sample in zip(batch, verify(connection, batch), strict=True):
            features = add_up(candidate.features, sample_features(candidate, sample))
            verified.append(Verified(replace(candidate, features=features), sample))
        floor = max(ranker.weigh(each.candidate.features) for each in verified) - _OUT_OF_REACH
        done = set(map(id, batch))
        waiting = [each for each in waiting if id(each) not in done and (exhaustive or each.score > floor)]
    return verified


def answer_numbers(verified: Sequence[Verified]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(each.answer_key, len(numbers)) for each in verified]


def rank(connection: Connection, verified: Sequence[Verified], ranker: Ranker) -> list[Reading]:
    """The best reading for each of the likeliest answers."""
    if not verified:
        return []
    rows = [each.candidate.features for each in verified]
    scores, answers = ranker.score(rows), answer_numbers(verified)
    confidences = ranker.confidence(rows, scores, answers)
    readings: dict[int, Reading] = {}
    for index in sorted(range(len(rows)), key=lambda index: -scores[index]):
        candidate = verified[index].candidate
        if answers[index] not in readings and len(readings) < _READINGS:
            meaning = meaning_of(candidate.meaning, connection.profile)
            try:
                query = compile_meaning(meaning)
            except InputError:  # Such as the sum of things that are no numbers.
                continue
            readings[answers[index]] = Reading(
                query,
                float(confidences[index]) * (_IF_CONDITION_SKIPPED if candidate.skips_a_condition else 1),
                candidate.graph.method,
                candidate.alignments,
                candidate.unused,
                score=float(scores[index]),
                features=candidate.features,
                meaning=meaning,
            )
    ranked = list(readings.values())
    return [*ranked[:1], *sorted(ranked[1:], key=lambda reading: -reading.confidence)]


def _why_none(tokens: Sequence[Token], strategy: str) -> str:
    if strategy == "templates":
        return "No template fits the question."
    words = [token.text for token in tokens if token.text[0].isalnum() and token.folded not in FUNCTION_WORDS]
    if not words:
        return "The question names nothing to look for."
    return f"No names, classes and relations of this graph fit the words: {', '.join(dict.fromkeys(words))}."
