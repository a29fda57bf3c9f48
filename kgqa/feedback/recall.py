"""Readings from what was learned: structures that match a question exactly or nearly, and wordings."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import islice, product
from typing import NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import Levenshtein
from rdflib import Literal

from kgqa.connection import Connection
from kgqa.endpoint import QueryRefused
from kgqa.errors import InputError
from kgqa.feedback.clues import Clues
from kgqa.feedback.frames import frame_of
from kgqa.feedback.judging import Result, result_of
from kgqa.feedback.likeness import Comparer, Likeness
from kgqa.feedback.patterns import in_order
from kgqa.feedback.slots import Slotted, Words, filled, is_slot, pattern_words, slottings, stored_query
from kgqa.feedback.wordings import WordingModel
from kgqa.lexicon import Snapshot, Structure
from kgqa.matching import Alignment, Reading
from kgqa.mining.values import key_of
from kgqa.sparql import Ask, Query, Term, descendants, reverse, substitute

_SURE = 0.9
_ALL_BUT_EXACTLY = 0.999
_NEARLY = 0.95
_PER_DIFFERENCE = 0.5
_WITHOUT_ROWS = 0.4
_LEAST_SCORE = 0.05
_NAMESAKE_MARGIN = 0.15
_MOST_FILLINGS = 5
_MOST_NEIGHBOURS = 12
_MOST_TRIED = 6
_NOTHING = frozenset({key_of(Literal(0)), key_of(Literal(False))})


class Guess(NamedTuple):
    """A query with slots, for one slotting of the question."""

    score: float
    question: Slotted
    query: Query
    note: str
    is_exact: bool = False


class Memory:
    """A snapshot's structures by their patterns, and its model of wordings."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.structures: dict[Words, list[Structure]] = defaultdict(list)
        for structure in snapshot.structures:
            if structure.weight > 0:
                self.structures[pattern_words(structure.pattern)].append(structure)
        self.patterns = list(self.structures)
        self.words = {word for pattern in self.patterns for word in pattern}
        self.model = WordingModel.load(snapshot.weights)


@lru_cache(maxsize=8)
def memory_of(snapshot: Snapshot) -> Memory:
    return Memory(snapshot)


def recall(connection: Connection, question: str) -> list[Reading]:
    """The readings that the lexicon's structures and wordings suggest, each scored by how sure that is."""
    memory = memory_of(connection.lexicon.snapshot())
    if not memory.patterns:
        return []
    clues = Clues(connection, question)
    questions = list(slottings(clues))
    found: dict[frozenset[str], Reading] = {}
    for guesses in (
        _exact(memory, questions),
        _by_wording(memory, questions),
        _near(connection, memory, questions),
    ):
        if any(reading.score >= _SURE for reading in found.values()):
            break
        for guess in sorted(guesses, key=lambda guess: -guess.score)[:_MOST_TRIED]:
            reading, result = _try(connection, clues, guess)
            if reading and (result.keys not in found or reading.score > found[result.keys].score):
                found[result.keys] = reading
            if reading and reading.score >= _SURE:
                break
    readings = sorted(found.values(), key=lambda reading: -reading.score)
    # Rivals share what the best leaves.
    return readings[:1] + [
        replace(each, score=each.score * (1 - readings[0].score)) for each in readings[1:3]
    ]


def _exact(memory: Memory, questions: Sequence[Slotted]) -> Iterator[Guess]:
    for question in questions:
        # Of equally sure structures, the latest goes first.
        for structure in reversed(memory.structures.get(question.words, ())):
            note = f'It follows the learned structure "{structure.pattern}".'
            yield Guess(structure.weight, question, _query_of(structure), note, is_exact=True)


def _near(connection: Connection, memory: Memory, questions: Sequence[Slotted]) -> Iterator[Guess]:
    comparer = Comparer(connection)
    for question in questions[:_MOST_NEIGHBOURS]:
        neighbours = process.extract(
            question.words,
            memory.patterns,
            scorer=Levenshtein.distance,
            limit=_MOST_NEIGHBOURS,
            score_cutoff=4,
        )
        for pattern, distance, _ in neighbours:
            likeness = comparer.compare(pattern, question.words) if distance else None
            for structure in memory.structures[pattern] if likeness else ():
                assert likeness is not None
                query = _query_of(structure)
                if likeness.swaps.keys() <= set(descendants(query)):
                    score = structure.weight * _closeness(likeness)
                    note = (
                        f'It follows the learned structure "{structure.pattern}", which is worded much alike.'
                    )
                    yield Guess(score, question, substitute(query, likeness.swaps), note)


def _closeness(likeness: Likeness) -> float:
    """Another article or tense must not hand a corrected question back to a confident parser."""
    return _ALL_BUT_EXACTLY if likeness.is_slight else _NEARLY - _PER_DIFFERENCE * likeness.difference


def _by_wording(memory: Memory, questions: Sequence[Slotted]) -> Iterator[Guess]:
    """The model speaks only where it has seen every word, since a new one may change everything."""
    for question in questions if memory.model else ():
        if sum(map(is_slot, question.words)) == 1 and memory.words.issuperset(question.words):
            for chain, chance in islice(memory.model.predict(question.words).items(), 4):
                odds = chance / max(1 - chance, 1e-3) * math.exp(memory.model.trust)
                if chain and chance >= _LEAST_SCORE:
                    score = min(odds / (1 + odds), 0.999)
                    yield Guess(score, question, chain.query(), "Its wording was learned from examples.")


def _query_of(structure: Structure) -> Query:
    try:
        return stored_query(structure.query)
    except InputError as error:
        raise InputError(
            f'The lexicon\'s structure "{structure.pattern}" has a bad query. {error}'
        ) from error


def _try(connection: Connection, clues: Clues, guess: Guess) -> tuple[Reading | None, Result]:
    """Fill the slots with the first of the things named that gives an answer."""
    options = [
        [
            each.term
            for each in mention.candidates
            if each.score >= min(1.0, mention.candidates[0].score) - _NAMESAKE_MARGIN
        ]
        for mention in guess.question.fillers
    ]
    doubt = math.prod(
        min(1.0, mention.candidates[0].score + _NAMESAKE_MARGIN) for mention in guess.question.fillers
    )
    empty: tuple[Reading | None, Result] = None, Result()
    for terms in islice(product(*options), _MOST_FILLINGS):
        query = filled(guess.query, terms)
        try:
            result = result_of(connection, query)
        except (
            QueryRefused,
            InputError,
        ):  # A slot may be filled with a kind of term that cannot stand there.
            continue
        if result.keys - _NOTHING:
            return _reading(clues, guess, terms, guess.score * doubt), result
        if guess.is_exact and empty[0] is None:
            # The name may be of another kind than the one taught. Then the parser should have its say.
            is_settled = not terms or isinstance(query, Ask)
            empty = _reading(clues, guess, terms, guess.score * (1 if is_settled else _WITHOUT_ROWS)), result
    return empty


def _reading(clues: Clues, guess: Guess, terms: Sequence[Term], score: float) -> Reading:
    query = filled(guess.query, terms)
    alignments = []
    for mention, term in zip(guess.question.fillers, terms, strict=True):
        tokens = clues.tokens[mention.start : mention.end]
        words = clues.question[tokens[0].start : tokens[-1].end]
        alignments.append(Alignment("name", words, tuple(token.index for token in tokens), (term,)))
    named = {position for alignment in alignments for position in alignment.positions}
    others = [token for token in clues.content if token.index not in named]
    for branch in in_order(frame_of(query).shapes[0].tree):
        if len(terms) == 1 and branch.ends == tuple(terms):
            words = " ".join(token.text for token in others)
            positions = tuple(token.index for token in others)
            alignments.append(Alignment("relation", words, positions, path=reverse(branch.steps)))
    return Reading(query, method="learned", alignments=tuple(alignments), notes=(guess.note,), score=score)
