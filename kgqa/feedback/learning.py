"""Dictionary amendment (IMPROVE-QA): from one corrected answer to names, phrases and a structure."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from kgqa.answer import Answer
from kgqa.connection import Connection
from kgqa.errors import InputError
from kgqa.feedback.clues import Clues
from kgqa.feedback.judging import result_of
from kgqa.feedback.phrases import objections, suggest, with_entries
from kgqa.feedback.recall import memory_of
from kgqa.feedback.refining import Refined
from kgqa.feedback.slots import filled, generalise, slotted, stored_query, structure
from kgqa.lexicon import Amendment, Entry, Name, Relation
from kgqa.matching import Reading, interpret
from kgqa.sparql import Query, descendants

_MOST_TRIALS = 4
_UNTESTED = 0.6


def learn(connection: Connection, answer: Answer, user: str | None) -> list[Amendment]:
    """See `KnowledgeGraph.learn`."""
    if not isinstance(answer, Answer):
        raise InputError(f"learn takes an Answer, not {type(answer).__name__}.")
    if not isinstance(user, str | None):
        raise InputError(f"A user's name is a string, not {type(user).__name__}.")
    reading = answer.reading
    if reading is None or not answer.question.strip():
        return []  # Only words can be learned.
    if isinstance(reading, Refined):
        mistaken, origin = next(iter(reading.original.readings), None), str(reading.feedback)
    else:
        mistaken = answer.picked_over or reading
        origin = "picked another reading" if answer.picked_over else "confirmed"
    clues = Clues(connection, answer.question)
    entries = _structures(connection, clues, reading.query) + _phrases(
        connection, clues, reading.query, mistaken
    )
    return connection.lexicon.vote(entries, user=user, origin=f'"{answer.question}" ({origin})')


def _structures(connection: Connection, clues: Clues, query: Query) -> list[Entry]:
    """The question's structure, and votes against earlier ones that would answer it otherwise."""
    question, general, terms = generalise(clues, query)
    result = result_of(connection, query)
    lessons = [structure(question.words, general)]
    verbatim = slotted(clues.tokens, ()).words
    is_ambiguous = any(
        mention.candidates[0].term != term for mention, term in zip(question.fillers, terms, strict=True)
    )
    if terms and (is_ambiguous or not result.values or [str(value) for value in result.values] == ["0"]):
        lessons.append(structure(verbatim, query))  # Filling the slots afresh might not lead back here.
    known = memory_of(connection.lexicon.snapshot()).structures
    for words, fillers in {question.words: terms, verbatim: ()}.items():
        for earlier in known.get(words, ()):
            given = result_of(connection, filled(stored_query(earlier.query), fillers))
            if given.keys != result.keys and (given.values or not fillers):
                lessons.append(replace(earlier, weight=-1.0))
    return list(lessons)


def _phrases(connection: Connection, clues: Clues, query: Query, mistaken: Reading | None) -> list[Entry]:
    """A phrase is learned if it is the only explanation, or if it mends the question's reading."""
    certain, guesses = suggest(clues, query, mistaken)
    guesses = [guess for guess in guesses if not _is_contradicted(connection, guess)]
    wanted = result_of(connection, query).keys
    was_right = mistaken is not None and mistaken.query == query
    for guess in () if was_right else guesses[:_MOST_TRIALS]:
        entries = [*certain, guess, *objections(guess, query, mistaken)]
        readings = interpret(with_entries(connection, entries), clues.question).readings
        if readings and result_of(connection, readings[0].query).keys == wanted:
            return entries
    if _are_one_explanation(guesses):
        return [*certain, replace(guesses[0], weight=_UNTESTED), *objections(guesses[0], query, mistaken)]
    return certain


def _are_one_explanation(guesses: Sequence[Name | Relation]) -> bool:
    """Whether all guesses are parts of the first."""
    if not guesses:
        return False
    first = guesses[0]
    words = set(first.phrase.split())
    return all(
        words.issuperset(guess.phrase.split()) and set(_meaning(guess)) <= set(_meaning(first))
        for guess in guesses
    )


def _is_contradicted(connection: Connection, guess: Name | Relation) -> bool:
    """Whether a question learned earlier has the phrase but not its meaning, as most that say "film" do."""
    memory = memory_of(connection.lexicon.snapshot())
    having = [pattern for pattern in memory.patterns if f" {guess.phrase} " in f" {' '.join(pattern)} "][-10:]
    queries = [stored_query(memory.structures[pattern][0].query) for pattern in having]
    lacking = sum(not set(_meaning(guess)) <= set(descendants(query)) for query in queries)
    return lacking > len(queries) / 2


def _meaning(entry: Name | Relation) -> list[object]:
    return [entry.term] if isinstance(entry, Name) else [step.predicate for step in entry.path]
