"""The names and relation phrases that a right query suggests for a question's words."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from itertools import groupby
from typing import NamedTuple

from kgqa.connection import Connection
from kgqa.feedback.clues import Clues
from kgqa.feedback.frames import frame_of
from kgqa.feedback.patterns import Branch, in_order
from kgqa.feedback.wordings import PREFIX
from kgqa.language import Token
from kgqa.lexicon import Entry, Lexicon, Name, Relation, Weight
from kgqa.matching import Reading
from kgqa.mining.values import key_of
from kgqa.sparql import Path, Query, Term, descendants, is_writable, reverse

_EXPLAINED = 0.55
_LONGEST_PHRASE = 3
_AGAINST = -0.5
_REQUESTS = frozenset({"give", "show", "list", "tell", "find", "name", "names", "please", "many", "much"})


class Suggestions(NamedTuple):
    """``certain`` entries follow from the correction. ``guesses`` may be right, the likeliest first."""

    certain: list[Entry]
    guesses: list[Name | Relation]


def suggest(clues: Clues, query: Query, mistaken: Reading | None) -> Suggestions:
    """Pair the words that a query leaves unexplained with its parts that no word accounts for."""
    branches = in_order({branch for shape in frame_of(query).shapes for branch in shape.tree})
    fits = clues.explained(query)
    loose = [
        token
        for token, fit in zip(clues.content, fits, strict=True)
        if fit < _EXPLAINED and token.folded not in _REQUESTS and not token.text[0].isdigit()
    ]
    misread = _misread_positions(query, mistaken)
    phrases = sorted(
        _phrases(loose), key=lambda run: (not misread & {token.index for token in run}, -len(run))
    )
    texts = [clues.question[run[0].start : run[-1].end] for run in phrases]
    guesses: list[Name | Relation] = [
        Name(text, term) for text in texts for term in _unnamed(clues, branches)
    ]
    guesses += [Relation(text, path) for text in texts for path in _unsaid(clues, branches)]
    return Suggestions(list(_namesakes(clues, branches, mistaken)), list(dict.fromkeys(guesses)))


def objections(lesson: Name | Relation, query: Query, mistaken: Reading | None) -> list[Entry]:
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
    kept: list[Entry] = [entry for entry in snapshot if isinstance(entry, Name | Relation)]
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


def _unsaid(clues: Clues, branches: Sequence[Branch]) -> list[Path]:
    """Stretches of steps that no word names, leading towards the answer, and each of their steps alone."""
    paths: list[Path] = []
    for branch in branches:
        steps = reverse(branch.steps) if branch.ends else branch.steps
        for is_said, group in groupby(
            steps, lambda step: clues.is_type(step) or clues.fit(step.predicate) >= _EXPLAINED
        ):
            if not is_said:
                stretch = tuple(group)
                paths += [stretch, *((step,) for step in stretch)]
    return list(dict.fromkeys(paths))
