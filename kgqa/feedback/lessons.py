"""From solved examples to what holds beyond them: a model of wordings, structures and phrases."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from rdflib import BNode, Literal, URIRef
from rdflib.util import from_n3

from kgqa.connection import Connection
from kgqa.errors import InputError
from kgqa.examples import Example
from kgqa.feedback.chains import chain_in, read_chain
from kgqa.feedback.clues import Clues
from kgqa.feedback.frames import frame_of
from kgqa.feedback.judging import result_of
from kgqa.feedback.phrases import Phrase, suggest
from kgqa.feedback.recall import memory_of
from kgqa.feedback.slots import MOST_SLOTS, Words, filled, is_slot, pattern_words, stored_query, structure
from kgqa.feedback.solving import Goal, Solution
from kgqa.feedback.wordings import Label, WordingModel, fit_wordings
from kgqa.language import lemma
from kgqa.lexicon import Name, Structure
from kgqa.sparql import Query, Term, reverse

_LEAST_WORDINGS = 30
_HELD_OUT = 4  # one example in so many
_MOST_TRUST = 3.0
_MOST_CONFLICTS_CHECKED = 4
_LEAST_PRECISION = 0.8
# How likely a query is to be wrong for its question although it gives the answers.
_DOUBTS = {"given": 0.0, "parsed": 0.03, "refined": 0.15, "": 0.1}


@dataclass(frozen=True)
class Solved:
    """An example with the one query, with slots, that it is taken to mean."""

    example: Example
    solution: Solution
    words: Words
    query: Query

    @property
    def terms(self) -> list[Term]:
        terms = map(from_n3, self.solution.terms)
        return [term for term in terms if isinstance(term, URIRef | Literal | BNode)]


def learn_wordings(connection: Connection, solutions: Sequence[Solution]) -> WordingModel:
    """Fit the model to these examples and the lexicon's. It is trusted as far as it beats the parser."""
    usable = [solution for solution in solutions if _has_one_slot(pattern_words(solution.pattern))]
    examples = [(pattern_words(solution.pattern), _labels(solution)) for solution in usable]
    earlier = _earlier_wordings(connection, {words for words, _ in examples})
    if sum(labels != {None} for _, labels in examples + earlier) < _LEAST_WORDINGS:
        return WordingModel({})
    seen = [example for index, example in enumerate(examples) if index % _HELD_OUT] + earlier
    trial = fit_wordings(seen)
    known = {word for words, _ in seen for word in words}
    wins = losses = 0
    for solution, (words, labels) in list(zip(usable, examples, strict=True))[::_HELD_OUT]:
        label, chance = next(iter(trial.predict(words).items()))
        if label and chance > 0.5 and solution.readings is not None and known.issuperset(words):
            wins += label in labels and not solution.was_right
            losses += label not in labels and solution.was_right
    model = fit_wordings(examples + earlier)
    model.trust = round(min(_MOST_TRUST, math.log((wins + 0.5) / (losses + 0.5))), 2)
    return model


def choose_queries(
    connection: Connection, examples: Sequence[Example], solutions: Sequence[Solution], model: WordingModel
) -> list[Solved]:
    """Of the queries that give an example's answers, the one that the other examples and its words favour."""
    solved = []
    for example, solution in zip(examples, solutions, strict=True):
        words, chains = pattern_words(solution.pattern), list(map(read_chain, solution.chains))
        chances = model.predict(words) if model and chains else {}
        likeliest = max(chains, key=lambda chain: chances.get(chain, 0.0), default=None)
        is_outvoted = likeliest and not solution.was_right and chances.get(likeliest, 0.0) > 0.9
        if solution.query and (solution.source == "given" or not is_outvoted):
            solved.append(Solved(example, solution, words, stored_query(solution.query)))
        elif likeliest:
            if likeliest not in chances and len(chains) > 1:
                clues = Clues(connection, example.question)
                likeliest = min(chains, key=lambda c: (clues.unexplained(c.query()) + 0.3 * len(c.path), c))
            solved.append(Solved(example, solution, words, likeliest.query()))
    return solved


def find_structures(connection: Connection, solved: Sequence[Solved]) -> list[Structure]:
    """A structure for each wording and query, weighted down by that wording's examples that it fails."""
    groups: dict[Words, dict[Query, list[Solved]]] = defaultdict(lambda: defaultdict(list))
    for each in solved:
        groups[each.words][each.query].append(each)
    structures = []
    for words, by_query in groups.items():
        for query, supporters in by_query.items():
            others = [each for other, some in by_query.items() if other != query for each in some]
            checked = others[:: max(1, len(others) // _MOST_CONFLICTS_CHECKED)]
            conflicts = (
                sum(_conflicts(connection, query, each) for each in checked)
                * len(others)
                / max(len(checked), 1)
            )
            doubt = math.prod(_DOUBTS[each.solution.source] for each in supporters[:3])
            weight = (1 - doubt) * len(supporters) / (len(supporters) + conflicts)
            if weight > 0.3:
                structures.append(structure(words, query, min(round(weight, 3), 0.999)))
    return structures


def find_phrases(connection: Connection, solved: Sequence[Solved]) -> list[Phrase]:
    """The phrases suggested by misread examples, whose meaning nearly all examples that have them share."""
    suggested: Counter[Phrase] = Counter()
    sole: set[Phrase] = set()
    for each in solved:
        if each.solution.readings is not None and not each.solution.was_right:
            clues = Clues(connection, each.example.question)
            guesses = suggest(clues, filled(each.query, each.terms), None).guesses
            suggested.update(guesses)
            sole.update(guesses if len(guesses) == 1 else ())
    texts = [_lemmas(each.words) for each in solved]
    parts = {query: _parts_of(query) for query in {each.query for each in solved}}
    best: dict[str, tuple[tuple[float, ...], Phrase]] = {}
    for guess in suggested:
        meaning, phrase = (
            guess.term if isinstance(guess, Name) else guess.path,
            _lemmas(pattern_words(guess.phrase)),
        )
        having = [each for each, text in zip(solved, texts, strict=True) if phrase in text]
        support = sum(meaning in parts[each.query] for each in having)
        if support >= _LEAST_PRECISION * len(having) and support > (guess not in sole):
            # Of the meanings that always come with a phrase, the rarest elsewhere is its own.
            share = support / sum(meaning in parts[each.query] for each in solved)
            rank = (round(support / len(having), 1), share)
            if phrase not in best or rank > best[phrase][0]:
                best[phrase] = rank, replace(guess, weight=round(support / (len(having) + 0.5), 2))
    return [guess for _, guess in best.values()]


def _conflicts(connection: Connection, query: Query, other: Solved) -> bool:
    """Whether a query gives another example a wrong answer. With no answer it yields to other structures."""
    keys = result_of(connection, filled(query, other.terms)).keys
    return bool(keys - {'"0'}) and not Goal(connection, other.example).is_met_by(keys)


def _labels(solution: Solution) -> set[Label]:
    chains: set[Label] = set(map(read_chain, solution.chains))
    return chains | {None} if solution.query else chains


def _earlier_wordings(connection: Connection, superseded: set[Words]) -> list[tuple[Words, set[Label]]]:
    wordings = []
    for words, structures in memory_of(connection.lexicon.snapshot()).structures.items():
        if _has_one_slot(words) and words not in superseded:
            with suppress(InputError):
                wordings.append((words, {chain_in(stored_query(each.query)) for each in structures}))
    return wordings


def _has_one_slot(words: Words) -> bool:
    return sum(map(is_slot, words)) == 1


def _lemmas(words: Words) -> str:
    return f" {' '.join(map(lemma, words))} "


def _parts_of(query: Query) -> set[object]:
    """A query's constants, and every stretch of its paths, read towards the answer."""
    marker = URIRef("urn:kgqa:name")
    parts: set[object] = set()
    for shape in frame_of(filled(query, [marker] * MOST_SLOTS)).shapes:
        for branch in shape.tree:
            steps = reverse(branch.steps) if branch.ends else branch.steps
            parts.update(steps[start:end] for end in range(len(steps) + 1) for start in range(end))
            parts.update(branch.ends)
    return parts
