"""The queries that give exactly an example's answers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from rdflib import Literal

from kgqa.connection import Connection
from kgqa.endpoint import EndpointTimeout, QueryRefused, time_limit
from kgqa.errors import InputError
from kgqa.examples import Example
from kgqa.feedback.chains import Chain, chain_in
from kgqa.feedback.clues import Clues
from kgqa.feedback.frames import frame_of
from kgqa.feedback.judging import ROWS_COMPARED, Result, result_of
from kgqa.feedback.marks import Feedback
from kgqa.feedback.refining import nearest_queries
from kgqa.feedback.slots import generalise, slotted, strength, structure
from kgqa.linking import Mention
from kgqa.matching import Reading, interpret
from kgqa.mining.neighbourhood import Neighbourhood
from kgqa.mining.values import Given, Key, is_value, key_of, resolve
from kgqa.sparql import Query, Term, parse

_LONGEST_CHAIN = 3
_SOUGHT_ANSWERS = 2
_MOST_STARTS = 4
_MOST_CHECKED = 8  # chains run at the endpoint, for one example
_MOST_READINGS = 8
_ROUNDS_OF_REFINEMENT = 2
_VERDICTS = {"yes": "true", "no": "false"}


@dataclass
class Solution:
    """What one example showed, as plain data that a checkpoint can hold.

    ``chains`` all give its answers from the one name in ``pattern``. ``query`` is another query that does,
    with slots, and ``source`` is where that came from. ``readings`` are the parser's, if it was asked: each
    with its features, its score and whether it is right.
    """

    pattern: str = ""
    chains: list[str] = field(default_factory=list)
    query: str = ""
    source: str = ""
    terms: list[str] = field(default_factory=list)
    readings: list[tuple[dict[str, float], float, bool]] | None = None
    problem: str = ""

    @property
    def is_solved(self) -> bool:
        return bool(self.chains or self.query)

    @property
    def was_right(self) -> bool:
        return bool(self.readings and self.readings[0][2])


class Goal:
    """An example's answers. A result reaches the goal if it has each of them, and nothing else."""

    def __init__(self, connection: Connection, example: Example) -> None:
        self.clues = Clues(connection, example.question)
        self.query = parse(example.sparql) if example.sparql else None
        self._connection = connection
        if example.answers is None and self.query is not None:
            result = result_of(connection, self.query)
            self.answers = [Given(str(term), (term,)) for term in result.values]
            self._allowed = set(result.keys)
        else:
            given = [answer for answer in example.answers or () if answer.strip()]
            self.answers = [self._read(answer) for answer in given[:ROWS_COMPARED]]
            self._allowed = {key for answer in self.answers for key in answer.keys}

    @property
    def is_telling(self) -> bool:
        """Whether a query that gives these answers is likely to be right. Any query can give none, or no."""
        return bool(self.answers) and self._allowed.isdisjoint({'"0', '"false', '"true'})

    def is_met_by(self, keys: frozenset[Key] | set[Key]) -> bool:
        return self.allows(keys) and all(not answer.keys.isdisjoint(keys) for answer in self.answers)

    def allows(self, keys: frozenset[Key] | set[Key]) -> bool:
        return keys <= self._allowed

    def is_given_by(self, query: Query) -> bool:
        try:
            return self.is_met_by(result_of(self._connection, query, len(self._allowed) * 4 + 10).keys)
        except (QueryRefused, EndpointTimeout):
            return False

    def _read(self, answer: str) -> Given:
        given = resolve(self._connection.linker, answer)
        verdict = _VERDICTS.get(given.text.lower())
        return replace(given, terms=(*given.terms, Literal(verdict))) if verdict else given


def solve(connection: Connection, tasks: Sequence[tuple[Example, bool]]) -> list[Solution]:
    """Solve a few examples, which share their requests. Each comes with whether to ask the parser anyway."""
    goals: list[Goal | InputError] = []
    for example, _ in tasks:
        try:
            goals.append(Goal(connection, example))
        except InputError as error:
            goals.append(error)
    graph = Neighbourhood(connection.endpoint, connection.profile)
    searched = [goal for goal in goals if isinstance(goal, Goal) and goal.query is None and goal.is_telling]
    chains = dict(zip(searched, _find_chains(graph, searched), strict=True))
    return [
        _solve(connection, goal, chains.get(goal, {}), must_parse)
        if isinstance(goal, Goal)
        else Solution(problem=str(goal))
        for goal, (_, must_parse) in zip(goals, tasks, strict=True)
    ]


def _solve(
    connection: Connection, goal: Goal, chains: dict[Chain, tuple[Mention, Term]], must_parse: bool
) -> Solution:
    solution = Solution()
    query, source = goal.query, "given"
    if must_parse or not (chains or query):
        try:
            with time_limit(connection.timeout):
                readings = interpret(connection, goal.clues.question).readings[:_MOST_READINGS]
                marks = [goal.is_given_by(reading.query) for reading in readings]
                solution.readings = [
                    (dict(r.features), r.score, ok) for r, ok in zip(readings, marks, strict=True)
                ]
                if query is None and any(marks) and goal.answers:
                    query, source = readings[marks.index(True)].query, "parsed"
                if query is None and not chains and goal.is_telling:
                    query, source = _refined(connection, goal, readings), "refined"
        except (EndpointTimeout, QueryRefused) as error:
            solution.problem = str(error)
    if query is not None and (source != "parsed" or goal.is_telling):
        question, general, terms = generalise(goal.clues, query)
        solution.pattern, solution.query = " ".join(question.words), structure(question.words, general).query
        solution.source, solution.terms = source, [term.n3() for term in terms]
        chains = {chain: start for chain, start in chains.items() if (start[1],) == terms}
        if len(terms) == 1 and (chain := chain_in(general)):
            solution.chains, solution.query = [str(chain)], ""
    elif chains:
        mention, term = max(chains.values(), key=lambda start: strength(start[0]))
        chains = {chain: start for chain, start in chains.items() if start[0] == mention}
        solution.pattern, solution.terms = " ".join(slotted(goal.clues.tokens, [mention]).words), [term.n3()]
    solution.chains = sorted({*solution.chains, *map(str, chains)})
    return solution


def _find_chains(graph: Neighbourhood, goals: Sequence[Goal]) -> list[dict[Chain, tuple[Mention, Term]]]:
    """For each goal, the chains that reach it from one of its question's names."""
    starts = [_starts(goal.clues) for goal in goals]
    ends = [
        [
            graph.add(answer.terms)
            for answer in goal.answers[:: max(1, len(goal.answers) - 1)][:_SOUGHT_ANSWERS]
        ]
        for goal in goals
    ]
    graph.connect(
        [node for some in starts for node in graph.add(term for _, term in some)],
        [node for some in ends for nodes in some for node in nodes],
        _LONGEST_CHAIN,
    )
    hopeful = [
        [
            (mention, term, chain)
            for mention, term in goal_starts
            for chain in _chains_between(graph, key_of(term), goal_ends)
            if goal.allows(_follow(graph, term, chain)[0])
        ]
        for goal, goal_starts, goal_ends in zip(goals, starts, ends, strict=True)
    ]
    unsure = [_follow(graph, term, chain)[1] for some in hopeful for _, term, chain in some]
    graph.expand(
        sorted({node for nodes in unsure if len(nodes) < 10 for node in nodes if not is_value(node)})
    )
    return [dict(_confirmed(graph, goal, some)) for goal, some in zip(goals, hopeful, strict=True)]


def _starts(clues: Clues) -> list[tuple[Mention, Term]]:
    mentions = sorted(
        (mention for mention in clues.mentions if mention.candidates), key=strength, reverse=True
    )
    starts: list[tuple[Mention, Term]] = [
        (mention, candidate.term)
        for mention in mentions
        if strength(mention) > strength(mentions[0]) - 0.35
        for candidate in mention.candidates[:3]
        if candidate.score > mention.candidates[0].score - 0.1
    ]
    return starts[:_MOST_STARTS]


def _chains_between(graph: Neighbourhood, start: Key, answers: Sequence[Sequence[Key]]) -> Iterator[Chain]:
    reached = [
        {walk.steps for walk in graph.walks_between([start], nodes, _LONGEST_CHAIN)} for nodes in answers
    ]
    for path in sorted(set.intersection(*reached), key=lambda path: (len(path), path)):
        yield Chain(path)
        if len(path) > 1 and start in graph.follow(start, path[:2])[0]:
            yield Chain(path, avoids_return=True)


def _follow(graph: Neighbourhood, start: Term, chain: Chain) -> tuple[set[Key], set[Key]]:
    return graph.follow(key_of(start), chain.path, avoids_return=chain.avoids_return)


def _confirmed(
    graph: Neighbourhood, goal: Goal, hopeful: Sequence[tuple[Mention, Term, Chain]]
) -> Iterator[tuple[Chain, tuple[Mention, Term]]]:
    checks = _MOST_CHECKED
    for mention, term, chain in hopeful:
        reached, unsure = _follow(graph, term, chain)
        if unsure and checks and goal.allows(reached):
            checks -= 1
            is_right = goal.is_given_by(chain.query(term))
        else:
            is_right = not unsure and goal.is_met_by(reached)
        if is_right:
            yield chain, (mention, term)


def _refined(connection: Connection, goal: Goal, readings: Sequence[Reading]) -> Query | None:
    """Play a user who corrects the best reading, and then each wrong correction of it."""
    query = readings[0].query if readings else None
    before = latest = Result() if query is None else result_of(connection, query)
    wrong: dict[Key, Given] = {}
    for _ in range(_ROUNDS_OF_REFINEMENT):
        wrong |= {key_of(t): Given(str(t), (t,)) for t in latest.values if not goal.allows({key_of(t)})}
        right = tuple(answer for answer in goal.answers if not answer.keys.isdisjoint(before.keys))
        feedback = Feedback(right, tuple(wrong.values()), tuple(a for a in goal.answers if a not in right))
        verdicts = nearest_queries(connection, query, feedback, goal.clues, readings, before)
        for verdict in verdicts:
            # A query that was bent to fit, by a union or by terms from nowhere, teaches nothing.
            if goal.is_met_by(verdict.result.keys) and _is_plausible(goal, verdict.proposal.query):
                return verdict.proposal.query
        if not verdicts or goal.is_met_by(verdicts[0].result.keys):
            return None
        latest = verdicts[0].result
    return None


def _is_plausible(goal: Goal, query: Query) -> bool:
    """A thing that the question does not name is believed only if it accounts for several answers."""
    shapes, named = frame_of(query).shapes, set(map(key_of, goal.clues.things))
    things = [branch for branch in shapes[0].tree if branch.ends and not goal.clues.is_type(branch.steps[-1])]
    unnamed = sum(named.isdisjoint(map(key_of, branch.ends)) for branch in things)
    return len(shapes) == 1 and unnamed <= (len(goal.answers) > 1)
