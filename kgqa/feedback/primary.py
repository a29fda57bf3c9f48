"""The primary neighbourhood graphs of marked answers (definition 2 of IMPROVE-QA).

Each is kept as its paths: the branches from the answer to what the question or its query names.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import TypeAlias

from rdflib import URIRef, Variable

from kgqa.connection import Connection
from kgqa.feedback.building import name_places, tree_patterns
from kgqa.feedback.clues import Clues
from kgqa.feedback.frames import Frame
from kgqa.feedback.patterns import Branch, Tree, in_order
from kgqa.linking.patterns import look_up
from kgqa.mining.neighbourhood import Neighbourhood, Walk
from kgqa.mining.values import Given, Key, is_value, key_of
from kgqa.sparql import Path, Select, Term, descendants, is_writable

# A set of marks, as bits in the order of the positives and then the negatives.
Marks: TypeAlias = int
Nodes: TypeAlias = tuple[Key, ...]

_LONGEST_BRANCH = 3
_MOST_BRANCHES = 150
_MOST_UNSAID = 60
_MOST_ROWS = 3_000


class PrimaryGraphs:
    """The branches that some positive answer has, and which answers match a tree of them.

    A branch is *said* if the question or the old query has its end. The others come from what the
    positive answers have in common, and serve where a name was not understood or there is no question.
    """

    def __init__(
        self,
        connection: Connection,
        frame: Frame,
        clues: Clues,
        positives: Sequence[Given],
        negatives: Sequence[Given] = (),
    ) -> None:
        self.positive: Marks = (1 << len(positives)) - 1
        self.negative: Marks = ((1 << len(negatives)) - 1) << len(positives)
        self.said: set[Branch] = set()
        self._connection, self._frame, self._clues = connection, frame, clues
        self._old = in_order({branch for shape in frame.shapes for branch in shape.tree})
        predicates = {step.predicate for branch in self._old for step in branch.steps}
        self.graph = Neighbourhood(connection.endpoint, connection.profile, keep=predicates)
        self._marks = [list(dict.fromkeys(self.graph.add(mark.terms))) for mark in (*positives, *negatives)]
        self._instances: dict[Branch, dict[int, set[Nodes]]] = defaultdict(lambda: defaultdict(set))
        self._coverage: dict[Branch, Marks] = {}
        #: What the question or the query names, with the ends that a branch to it has.
        self.anchors = self._anchors()
        self._collect()
        self.branches = self._shortlist()

    def matched(self, tree: Tree) -> Marks:
        """The marks that a tree matches (definition 3)."""
        marks = self.positive | self.negative
        for branch in tree:
            marks &= self._coverage.get(branch, 0)
        inner = [branch.steps[0] for branch in tree if len(branch.places) > 1]
        if len(set(inner)) == len(inner):
            return marks
        branches = list(tree)
        return sum(1 << mark for mark in _bits(marks) if self._joins(branches, mark, {}))

    def _anchors(self) -> dict[Key, tuple[Term, ...]]:
        ends = [branch.ends for branch in self._old if not self._clues.is_type(branch.steps[-1])]
        elsewhere = descendants(tuple(shape.rest for shape in self._frame.shapes))
        profile = self._connection.profile
        ends += [(part,) for part in elsewhere if isinstance(part, URIRef) and not profile.is_schema(part)]
        ends += [(term,) for term in self._clues.things]
        anchors: dict[Key, tuple[Term, ...]] = {}
        for terms in ends:
            for key in self.graph.add(terms[:4]):
                anchors.setdefault(key, terms)
        return anchors

    def _collect(self) -> None:
        graph = self.graph
        graph.connect([node for nodes in self._marks for node in nodes], list(self.anchors), _LONGEST_BRANCH)
        classes = self._classes()
        unsaid: dict[tuple[Path, Key], dict[int, set[Nodes]]] = defaultdict(lambda: defaultdict(set))
        measures = self._measures()
        for mark, nodes in enumerate(self._marks):
            for walk in graph.walks_between(nodes, self.anchors, _LONGEST_BRANCH):
                self._add_anchored(mark, walk)
            for node in nodes:
                for steps, passed in graph.walks_from(node, 2)[1:]:
                    if passed[-1] in classes and self._clues.is_type(steps[-1]):
                        for ends in classes[passed[-1]]:
                            self._add(Branch(steps, ends), mark, passed[:-1])
                    elif passed[-1] not in self.anchors and passed[-1] != node:
                        unsaid[steps, passed[-1]][mark].add(passed[:-1])
                    if steps[:-1] in measures and is_value(passed[-1]) == measures[steps[:-1]]:
                        self._add(Branch(steps), mark, passed)
        self._match_old_branches()
        self.said = set(self._instances)
        self._add_unsaid(unsaid)
        self._coverage = {branch: _as_marks(instances) for branch, instances in self._instances.items()}

    def _classes(self) -> dict[Key, set[tuple[Term, ...]]]:
        profile = self._connection.profile
        groups = [branch.ends for branch in self._old if self._clues.is_type(branch.steps[-1])]
        groups += [profile.subclasses(iri)[:50] for iri in self._clues.classes if isinstance(iri, URIRef)]
        classes = defaultdict(set)
        for ends in groups:
            for term in ends:
                classes[key_of(term)].add(ends)
        return classes

    def _measures(self) -> dict[Path, bool]:
        """Where the query has an open end that another predicate might supply, and if that is a value."""
        measures: dict[Path, bool] = {}
        for branch in self._old:
            if not branch.ends:
                kind = self._connection.profile.predicate(branch.steps[-1].predicate).kind
                holds_values = branch.steps[-1].forward and kind.value != "resource"
                measures |= {(): holds_values, branch.steps[:-1]: holds_values}
        return measures

    def _add_anchored(self, mark: int, walk: Walk) -> None:
        steps, (*passed, end) = walk
        if any(map(self._clues.is_type, steps)):
            return
        ends = self.anchors[end] if not is_value(end) else (self.graph.terms[end],)
        guards = self._guards(steps, end)
        if guards and end not in passed:
            self._add(Branch(steps, ends, guards), mark, tuple(passed))
        self._add(Branch(steps, ends), mark, tuple(passed))

    def _guards(self, steps: Path, end: Key) -> tuple[int, ...]:
        """The depths at which a path could pass its own end."""
        has = self.graph.sizes.get(end, {})
        return tuple(
            depth
            for depth in range(len(steps) - 1)
            if steps[depth] in has and (depth == 0 or steps[depth - 1].inverse in has)
        )

    def _match_old_branches(self) -> None:
        """Ask the endpoint, since these may be long or pass hubs."""
        endpoint, centre = self._connection.endpoint, Variable("centre")
        marks_of = defaultdict(list)
        for mark, nodes in enumerate(self._marks):
            for node in nodes:
                marks_of[node].append(mark)
        things = [
            term for node in marks_of if not is_value(node) and is_writable(term := self.graph.terms[node])
        ]
        queries = []
        for branch in self._old:
            names = name_places(frozenset([branch]), {(): centre}, taken := {centre})
            where = tree_patterns([branch], names, taken)
            if things:
                where = look_up(endpoint, centre, things, *where)
            queries.append(Select(tuple(map(names.__getitem__, branch.places)), where, limit=_MOST_ROWS))
        for branch, table in zip(self._old, endpoint.select_many(queries), strict=True):
            for row in table:
                for mark in marks_of.get(key_of(row[0]), ()):
                    self._add(branch, mark, tuple(map(key_of, row)))

    def _add_unsaid(self, found: dict[tuple[Path, Key], dict[int, set[Nodes]]]) -> None:
        old_paths = {branch.steps for branch in self._old}
        wanted = []
        for (steps, end), instances in found.items():
            marks = _as_marks(instances)
            count = (marks & self.positive).bit_count()
            is_shared = count > 1 and marks & self.positive == self.positive
            if (
                count
                and (len(steps) == 1 or steps in old_paths or is_shared)
                and is_writable(self.graph.terms[end])
            ):
                rank = (steps not in old_paths, -count, len(steps), (marks & self.negative).bit_count())
                wanted.append((rank, steps, end))
        chosen = sorted(wanted)[:_MOST_UNSAID]
        self.graph.survey(end for _, _, end in chosen if not is_value(end))
        for _, steps, end in chosen:
            instances = found[steps, end]
            # An end that only this answer has would be the answer under another name.
            size = self.graph.sizes.get(end, {}).get(steps[-1].inverse, 0)
            if size > 1 or len(instances) > 1 or steps in old_paths:
                self._instances[Branch(steps, (self.graph.terms[end],))] = instances

    def _shortlist(self) -> list[Branch]:
        """The branches in their canonical order: the old ones, the other said ones, then the rest."""

        def promise(branch: Branch) -> tuple[bool, int, float]:
            price = sum(1 + self._clues.of_step(step) for step in branch.steps)
            count = (self._coverage[branch] & self.positive).bit_count()
            return branch not in self._old, -count, price + self._clues.of_ends(branch.steps[-1], branch.ends)

        useful = in_order(branch for branch, marks in self._coverage.items() if marks & self.positive)
        said = sorted((branch for branch in useful if branch in self.said), key=promise)
        return said[:_MOST_BRANCHES] + sorted(
            (branch for branch in useful if branch not in self.said), key=promise
        )

    def _add(self, branch: Branch, mark: int, nodes: Nodes) -> None:
        self._instances[branch][mark].add(nodes)

    def _joins(self, branches: Sequence[Branch], mark: int, bound: dict[Path, Key]) -> bool:
        """Whether the branches have instances that agree on the variables that they share."""
        if not branches:
            return True
        places = branches[0].places
        return any(
            all(bound.get(place, node) == node for place, node in zip(places, nodes, strict=True))
            and self._joins(branches[1:], mark, bound | dict(zip(places, nodes, strict=True)))
            for nodes in self._instances[branches[0]][mark]
        )


def _as_marks(marks: Collection[int]) -> Marks:
    return sum(1 << mark for mark in marks)


def _bits(marks: Marks) -> Iterable[int]:
    return (mark for mark in range(marks.bit_length()) if marks >> mark & 1)
