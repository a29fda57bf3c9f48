"""Dictionary amendment (IMPROVE-QA): from one corrected answer to names, phrases and a structure."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from kgqa.answer import Answer
from kgqa.connection import Connection
from kgqa.errors import InputError
from kgqa.feedback.clues import Clues
from kgqa.feedback.judging import result_of
from kgqa.feedback.phrases import Phrase, is_superlative, meaning_of, objections, suggest, with_entries
from kgqa.feedback.recall import memory_of
from kgqa.feedback.refining import Refined
from kgqa.feedback.slots import filled, generalise, slotted, stored_query, structure
from kgqa.lexicon import Amendment, Condition, Entry
from kgqa.matching import Reading, interpret
from kgqa.ranking.rivals import LEARNED
from kgqa.sparql import Query, descendants

_MOST_TRIALS = 4
_MOST_PRECEDENTS = 10
_UNTESTED = 0.6
# A refinement that is less sure than this may fit its marks by chance.
_CONVINCING = 0.7
# A structure must yield to a condition, whose limit later corrections can move.
_FIXED_LIMIT = 0.3


def learn(connection: Connection, answer: Answer, user: str | None) -> list[Amendment]:
    """See `KnowledgeGraph.learn`."""
    if not isinstance(answer, Answer):
        raise InputError(f"learn takes an Answer, not {type(answer).__name__}.")
    if not isinstance(user, str | None):
        raise InputError(f"A user's name is a string, not {type(user).__name__}.")
    if answer.interpretation.follows:
        raise InputError(
            "A lesson needs a question that stands alone. Ask the whole question, and correct that."
        )
    reading = answer.reading
    if reading is None or not answer.question.strip():
        return []  # Only words can be learned.
    trust = 1.0
    if isinstance(reading, Refined):
        mistaken, origin = next(iter(reading.original.readings), None), str(reading.feedback)
        trust = 1.0 if reading.confidence >= _CONVINCING or answer.picked_over else reading.confidence
    else:
        mistaken = answer.picked_over or reading
        origin = "picked another reading" if answer.picked_over else "confirmed"
    if mistaken and mistaken.method == LEARNED:  # Phrases are lessons for the rules, so their mistake counts.
        mistaken = next(iter(interpret(connection, answer.question).readings), None)
    clues = Clues(connection, answer.question)
    phrases: list[Entry] = []
    if trust == 1:
        withdrawn = list(_misleading(connection, reading.query, mistaken))
        phrases = withdrawn + _phrases(connection, clues, reading.query, mistaken, withdrawn)
    if any(isinstance(entry, Condition) for entry in phrases):
        trust = _FIXED_LIMIT
    entries = _structures(connection, clues, reading.query, trust) + phrases
    return connection.lexicon.vote(entries, user=user, origin=f'"{answer.question}" ({origin})')


def _structures(connection: Connection, clues: Clues, query: Query, trust: float) -> list[Entry]:
    """The question's structure, and votes against earlier ones that would answer it otherwise."""
    question, general, terms = generalise(clues, query)
    result = result_of(connection, query)
    lessons = [structure(question.words, general, trust if terms else 1.0)]
    verbatim = slotted(clues.tokens, ()).words
    is_ambiguous = any(
        mention.candidates[0].term != term for mention, term in zip(question.fillers, terms, strict=True)
    )
    is_empty = [str(value) for value in result.values] in ([], ["0"])
    if terms and (is_ambiguous or is_empty or trust < 1):
        lessons.append(structure(verbatim, query))  # Filling the slots afresh might not lead back here.
    known = memory_of(connection.lexicon.snapshot()).structures
    for words, fillers in {question.words: terms, verbatim: ()}.items():
        for earlier in known.get(words, ()):
            given = result_of(connection, filled(stored_query(earlier.query), fillers))
            if given.keys != result.keys and (given.values or not fillers):
                lessons.append(replace(earlier, weight=-1.0))
    return list(lessons)


def _misleading(connection: Connection, query: Query, mistaken: Reading | None) -> Iterator[Entry]:
    """Withdraw the relation phrases that led the mistaken reading astray, unless more questions need them.

    A phrase with no precedent was stated or mined, and is not withdrawn.
    """
    if mistaken is None or not mistaken.features.get("link:taught"):
        return
    paths = {frozenset(step.predicate for step in each.path) for each in mistaken.alignments}
    used = set(descendants(query))
    for relations in connection.lexicon.snapshot().relations.values():
        for relation in relations:
            meaning = frozenset(meaning_of(relation))
            if relation.weight > 0 and meaning in paths and not meaning <= used:
                precedents = _precedents(connection, relation)
                if 0 < sum(precedents) <= precedents.count(False) + 1:
                    yield replace(relation, weight=0.0)


def _phrases(
    connection: Connection, clues: Clues, query: Query, mistaken: Reading | None, withdrawn: Sequence[Entry]
) -> list[Entry]:
    """A phrase is learned if it is the only explanation, or if it mends the question's reading."""
    certain, guesses = suggest(clues, query, mistaken)
    guesses = [guess for guess in guesses if not _is_contradicted(connection, guess)]
    wanted = result_of(connection, query).keys

    def mends(entries: Sequence[Entry]) -> bool:
        readings = interpret(with_entries(connection, [*withdrawn, *entries]), clues.question).readings
        return bool(readings) and result_of(connection, readings[0].query).keys == wanted

    if withdrawn and mends(certain):
        return certain
    was_right = mistaken is not None and mistaken.query == query
    for guess in () if was_right else guesses[:_MOST_TRIALS]:
        entries = [*certain, guess, *objections(guess, query, mistaken)]
        if mends(entries):
            return entries
    if _are_one_explanation(guesses) and not is_superlative(guesses[0].phrase):
        return [*certain, replace(guesses[0], weight=_UNTESTED), *objections(guesses[0], query, mistaken)]
    return certain


def _are_one_explanation(guesses: Sequence[Phrase]) -> bool:
    """Whether all guesses are parts of the first."""
    if not guesses:
        return False
    first = guesses[0]
    words = set(first.phrase.split())
    return all(
        words.issuperset(guess.phrase.split()) and set(meaning_of(guess)) <= set(meaning_of(first))
        for guess in guesses
    )


def _is_contradicted(connection: Connection, guess: Phrase) -> bool:
    """Whether most questions learned earlier have the phrase without its meaning, as with "film".

    "Long" and "biggest" are exempt, since they measure something else for each kind of thing.
    """
    if isinstance(guess, Condition) or is_superlative(guess.phrase):
        return False
    precedents = _precedents(connection, guess)
    return precedents.count(False) > sum(precedents)


def _precedents(connection: Connection, phrase: Phrase) -> list[bool]:
    """For the latest learned questions that have a phrase, whether their queries have its meaning."""
    memory = memory_of(connection.lexicon.snapshot())
    having = [pattern for pattern in memory.patterns if f" {phrase.phrase} " in f" {' '.join(pattern)} "]
    queries = [stored_query(memory.structures[pattern][0].query) for pattern in having[-_MOST_PRECEDENTS:]]
    return [set(meaning_of(phrase)) <= set(descendants(query)) for query in queries]
