"""The names, relation phrases and conditions that a right query suggests for a question's words."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from itertools import groupby
from typing import NamedTuple, TypeAlias

from rdflib import URIRef

from kgqa.connection import Connection
from kgqa.feedback.clues import Clues
from kgqa.feedback.frames import frame_of
from kgqa.feedback.patterns import Branch, in_order
from kgqa.feedback.thresholds import unstated_limits
from kgqa.feedback.wordings import PREFIX
from kgqa.language import Token
from kgqa.language.scales import plain_degree
from kgqa.lexicon import Condition, Entry, Lexicon, Name, Relation, Weight
from kgqa.matching import Alignment, Reading
from kgqa.mining.values import key_of
from kgqa.sparql import Path, Query, Term, descendants, is_writable, reverse

Phrase: TypeAlias = Name | Relation | Condition

_EXPLAINED = 0.55
_LONGEST_PHRASE = 3
_AGAINST = -0.5
_REQUESTS = frozenset({"give", "show", "list", "tell", "find", "name", "names", "please", "many", "much"})


class Suggestions(NamedTuple):
    """``certain`` entries follow from the correction. ``guesses`` may be right, the likeliest first."""

    certain: list[Entry]
    guesses: list[Phrase]


def suggest(clues: Clues, query: Query, mistaken: Reading | None) -> Suggestions:
    """Pair the words that a query leaves unexplained with its parts that no word accounts for."""
    branches = in_order({branch for shape in frame_of(query).shapes for branch in shape.tree})
    fits = clues.explained(query)
    kept = _kept_relations(query, mistaken)
    understood = {position for alignment in kept for position in alignment.positions}
    loose = [
        token
        for token, fit in zip(clues.content, fits, strict=True)
        if fit < _EXPLAINED and token.index not in understood
        if token.folded not in _REQUESTS and not token.text[0].isdigit()
    ]
    misread = _misread_positions(query, mistaken)
    phrases = sorted(
        _phrases(loose), key=lambda run: (not misread & {token.index for token in run}, -len(run))
    )
    texts = [clues.question[run[0].start : run[-1].end] for run in phrases]
    limits = list(unstated_limits(query, clues))
    said = {alignment.path[0].predicate for alignment in kept} | {limit.predicate for limit in limits}
    guesses: list[Phrase] = [limit.named(text) for text in texts for limit in limits]
    guesses += _measures(clues, branches, mistaken)
    texts = [text for text in texts if not is_superlative(text)]
    guesses += [Name(text, term) for text in texts for term in _unnamed(clues, branches)]
    guesses += [Relation(text, path) for text in texts for path in _unsaid(clues, branches, said)]
    return Suggestions(list(_namesakes(clues, branches, mistaken)), list(dict.fromkeys(guesses)))


def meaning_of(phrase: Phrase) -> list[object]:
    """The terms that a query has if it uses a phrase."""
    return [phrase.term] if isinstance(phrase, Name) else [step.predicate for step in phrase.path]


def is_superlative(phrase: str) -> bool:
    return plain_degree(phrase.lower(), "est") is not None


def objections(lesson: Phrase, query: Query, mistaken: Reading | None) -> list[Entry]:
    """Votes against what the mistaken reading took a lesson's phrase for."""
    used = set(descendants(query))
    against: list[Entry] = []
    for alignment in mistaken.alignments if mistaken else ():
        if alignment.words.lower() != lesson.phrase:
            continue
        if alignment.path and not used.issuperset(step.predicate for step in alignment.path):
            against.append(Relation(lesson.phrase, alignment.path, _AGAINST))
        against += [Name(lesson.phrase, term, _AGAINST) for term in alignment.terms[:1] if term not in used]
    return against


def with_entries(connection: Connection, entries: Iterable[Entry]) -> Connection:
    """A connection for trying entries out on the parser. Its lexicon is a copy of what the parser uses."""
    connection.profile  # noqa: B018  # Surveyed now, so that the copy need not do it again.
    trial = copy(connection)
    trial.lexicon = Lexicon()
    snapshot = connection.lexicon.snapshot()
    kept: list[Entry] = [entry for entry in snapshot if isinstance(entry, Phrase)]
    kept += [Weight(name, value) for name, value in snapshot.weights.items() if not name.startswith(PREFIX)]
    trial.lexicon.add([*kept, *entries])
    return trial


def _namesakes(clues: Clues, branches: Sequence[Branch], mistaken: Reading | None) -> Iterator[Entry]:
    """Where a name was taken for the wrong one of its bearers."""
    ends = {key_of(term) for branch in branches for term in branch.ends}
    for alignment in mistaken.alignments if mistaken else ():
        if alignment.role != "name" or not ends.isdisjoint(map(key_of, alignment.terms)):
            continue
        for mention in clues.mentions:
            if tuple(range(mention.start, mention.end)) == alignment.positions:
                meant = [each.term for each in mention.candidates if key_of(each.term) in ends]
                yield from (Name(alignment.words, term, 0.5) for term in meant[:1])


def _kept_relations(query: Query, mistaken: Reading | None) -> list[Alignment]:
    """The words that the mistaken reading took for relations that the right query has too."""
    used = set(descendants(query))
    return [
        alignment
        for alignment in (mistaken.alignments if mistaken else ())
        if alignment.words and len(alignment.path) == 1 and alignment.path[0].predicate in used
    ]


def _measures(clues: Clues, branches: Sequence[Branch], mistaken: Reading | None) -> list[Relation]:
    """What a superlative may rank by: the numbers that the mistaken reading did not use."""
    used = set(descendants(mistaken.query)) if mistaken else set()
    return [
        Relation(token.text, branch.steps[-1:])
        for token in clues.content
        for branch in branches
        if is_superlative(token.text) and clues.is_measure(branch.steps[-1])
        if branch.steps[-1].predicate not in used
    ]


def _misread_positions(query: Query, mistaken: Reading | None) -> set[int]:
    used = set(descendants(query))
    return {
        position
        for alignment in (mistaken.alignments if mistaken else ())
        if not used.issuperset((*alignment.terms[:1], *(step.predicate for step in alignment.path)))
        for position in alignment.positions
    }


def _phrases(loose: Sequence[Token]) -> Iterator[Sequence[Token]]:
    """Runs of adjacent words, and each of their words alone."""
    for _, group in groupby(enumerate(loose), key=lambda item: item[1].index - item[0]):
        run = [token for _, token in group]
        if 1 < len(run) <= _LONGEST_PHRASE:
            yield run
        yield from ([token] for token in run)


def _unnamed(clues: Clues, branches: Sequence[Branch]) -> list[Term]:
    mentioned = {key_of(candidate.term) for mention in clues.mentions for candidate in mention.candidates}
    return [
        branch.ends[0]
        for branch in branches
        if branch.ends and is_writable(branch.ends[0]) and mentioned.isdisjoint(map(key_of, branch.ends))
        if not (clues.is_type(branch.steps[-1]) and clues.classes.keys() & set(branch.ends))
    ]


def _unsaid(clues: Clues, branches: Sequence[Branch], said: set[URIRef]) -> list[Path]:
    """Stretches of steps that no word names, leading towards the answer, and each of their steps alone."""
    paths: list[Path] = []
    for branch in branches:
        steps = reverse(branch.steps) if branch.ends else branch.steps
        for is_said, group in groupby(
            steps,
            lambda step: (
                clues.is_type(step) or step.predicate in said or clues.fit(step.predicate) >= _EXPLAINED
            ),
        ):
            if not is_said:
                stretch = tuple(group)
                paths += [stretch, *((step,) for step in stretch)]
    return list(dict.fromkeys(paths))
