"""The part of a graph around a few nodes, fetched level by level, and the paths within it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from rdflib import Literal, URIRef, Variable

from kgqa.endpoint import Endpoint, Row
from kgqa.jobs import chunked
from kgqa.linking import Profile
from kgqa.linking.patterns import COUNTED, PREDICATE, look_up
from kgqa.mining.values import Key, is_value, key_of, spellings
from kgqa.sparql import (
    Bind,
    Filter,
    Group,
    Path,
    Select,
    Step,
    Term,
    Triple,
    Union,
    call,
    is_writable,
    substitute,
)

# A node is a hub for a predicate and a direction when it has more neighbours than this that way.
HUB_SIZE = 150
_MOST_NODES = 400  # expanded in one level
_MOST_EDGES = 6_000  # fetched in one level
_MOST_BRIDGED = 600
_MOST_WALKS = 10_000
_BATCH = 200
_NEAR, _FAR = Variable("near"), Variable("far")
_EDGE = (_NEAR, PREDICATE, _FAR)


class Walk(NamedTuple):
    """Steps, and the nodes that they pass, both ends included."""

    steps: Path
    nodes: tuple[Key, ...]


class Neighbourhood:
    """Edges fetched so far. A hub's are fetched only where they lead to a node that is known already.

    Labels and schema are left out, but for the predicates in ``keep``. Walks never leave a class.
    """

    def __init__(self, endpoint: Endpoint, profile: Profile, keep: Collection[URIRef] = ()) -> None:
        self.terms: dict[Key, Term] = {}
        #: How many neighbours each surveyed node has by each step, fetched or not.
        self.sizes: dict[Key, dict[Step, int]] = {}
        self._endpoint = endpoint
        self._profile = profile
        self._keep = frozenset(keep)
        self._edges: dict[Key, dict[Step, set[Key]]] = defaultdict(lambda: defaultdict(set))
        self._expanded: set[Key] = set()
        self._steps: dict[str, tuple[Step, Step] | None] = {}
        self._inverse: dict[Step, Step] = {}

    def add(self, terms: Iterable[Term]) -> list[Key]:
        return [self._node(term) for term in terms]

    def edges(self, node: Key) -> dict[Step, set[Key]]:
        return self._edges.get(node, {})

    def survey(self, nodes: Iterable[Key]) -> None:
        """Count the nodes' neighbours."""
        new = [node for node in dict.fromkeys(nodes) if node not in self.sizes]
        self.sizes.update({node: {} for node in new})
        asked = [
            (forward, Select((_NEAR, PREDICATE, COUNTED), where, group_by=(_NEAR, PREDICATE)))
            for forward in (True, False)
            for where in self._around(new, forward)
        ]
        for forward, (near, predicate, count) in self._rows(asked):
            if steps := self._steps_of(predicate):
                self.sizes.setdefault(key_of(near), {})[steps[not forward]] = int(count)

    def expand(self, nodes: Iterable[Key], depth: int = 1) -> None:
        """Fetch all within so many steps of the nodes, without fanning out at hubs."""
        level = list(dict.fromkeys(nodes))
        for remaining in range(depth, 0, -1):
            self._expand_level([node for node in level if node not in self._expanded][:_MOST_NODES])
            if remaining > 1:
                level = self._beyond(level)

    def connect(self, starts: Sequence[Key], ends: Sequence[Key], length: int) -> None:
        """Fetch what `walks_between` needs for walks of up to ``length`` steps, which is at most four."""
        self.expand([*starts, *ends])
        if length > 2:
            self.expand(starts, 2)
            is_whole = not any(map(self._hub_steps, starts)) and self._expanded.issuperset(
                self._beyond(starts)
            )
            self.expand(ends if length > 3 or not is_whole else (), 2)
        self._bridge(starts, ends)
        self._bridge(ends, starts)

    def walks_from(self, start: Key, depth: int) -> list[Walk]:
        """The known walks of up to ``depth`` steps, the empty one included."""
        level = walks = [Walk((), (start,))]
        for _ in range(depth):
            level = [
                Walk((*steps, step), (*nodes, neighbour))
                for steps, nodes in level
                if not steps or not self._is_type(steps[-1])
                for step, neighbours in self.edges(nodes[-1]).items()
                for neighbour in sorted(neighbours)[:_MOST_BRIDGED]
            ][:_MOST_WALKS]
            walks = walks + level
        return walks

    def walks_between(self, starts: Iterable[Key], ends: Iterable[Key], length: int) -> Iterator[Walk]:
        """The known walks of one to ``length`` steps, found from both ends. They may revisit a node."""
        arrivals: dict[Key, list[Walk]] = defaultdict(list)
        for end in ends:
            for steps, nodes in self.walks_from(end, max(0, length - 2)):
                if not steps or not self._is_type(steps[-1]):
                    arrivals[nodes[-1]].append(Walk(self.reverse(steps), nodes[-2::-1]))
        for start in starts:
            for steps, nodes in self.walks_from(start, min(length, 2))[1:]:
                for rest in arrivals.get(nodes[-1], ()):
                    if len(steps) == 2 or not rest.steps:
                        yield Walk(steps + rest.steps, nodes + rest.nodes)

    def follow(self, start: Key, path: Path, *, avoids_return: bool = False) -> tuple[set[Key], set[Key]]:
        """The known ends of a path, and the nodes on the way whose edges may not all be known.

        With ``avoids_return`` the second step does not end at the start.
        """
        level, unsure = {start}, set()
        for number, step in enumerate(path, start=1):
            unsure |= {n for n in level if n not in self._expanded or self.sizes[n].get(step, 0) > HUB_SIZE}
            level = {neighbour for node in level for neighbour in self.edges(node).get(step, ())}
            if avoids_return and number == 2:
                level.discard(start)
        return level, unsure

    def reverse(self, path: Path) -> Path:
        return tuple([self._inverse[step] for step in reversed(path)])

    def _expand_level(self, nodes: Sequence[Key]) -> None:
        self.survey(nodes)
        # Nodes with the same hub predicates, mostly none, share a request.
        groups: dict[tuple[bool, tuple[URIRef, ...]], list[Key]] = defaultdict(list)
        budget = _MOST_EDGES
        for node in sorted(nodes, key=self._affordable_edges):
            budget -= self._affordable_edges(node)
            if budget < 0:
                break
            self._expanded.add(node)
            for forward in (True, False):
                sizes = [(step, size) for step, size in self.sizes[node].items() if step.forward == forward]
                crowded = sorted(step.predicate for step, size in sizes if size > HUB_SIZE)
                if len(crowded) < len(sizes):
                    groups[forward, tuple(crowded)].append(node)
        # Virtuoso would try each node with each predicate of a second IN, but it only tests a NOT IN.
        ignored = sorted(URIRef(name) for name, steps in self._steps.items() if steps is None)
        asked = [
            (forward, Select(_EDGE, (*where, _besides([*crowded, *ignored])), limit=_MOST_EDGES))
            for (forward, crowded), members in groups.items()
            for where in self._around(members, forward)
        ]
        for forward, (near, predicate, far) in self._rows(asked):
            self._link(near, Step(predicate, forward), far)

    def _bridge(self, hubs: Sequence[Key], others: Sequence[Key]) -> None:
        """Fetch the hubs' edges to the others' surroundings."""
        crowded = {hub: steps for hub in hubs if (steps := self._hub_steps(hub))}
        if not crowded:
            return
        near = self._beyond(others)
        known = [node for node in dict.fromkeys([*others, *near, *self._beyond(near)]) if not is_value(node)]
        unexplored = [
            self.terms[node] for node in known if node not in self._expanded or self._hub_steps(node)
        ]
        asked = []
        for forward in (True, False):
            nodes = [hub for hub, steps in crowded.items() if any(step.forward == forward for step in steps)]
            asked += [
                (forward, Select(_EDGE, where, limit=_MOST_EDGES))
                for some in chunked(filter(is_writable, unexplored[:_MOST_BRIDGED]), _BATCH)
                for where in self._between(some, nodes, forward)
            ]
        for forward, (hub, predicate, far) in self._rows(asked):
            self._link(hub, Step(predicate, forward), far)
        self._join_hubs(crowded, [other for other in others if self._hub_steps(other)])

    def _join_hubs(self, hubs: Collection[Key], others: Sequence[Key]) -> None:
        """Fetch a few nodes that lie between two hubs, which neither side would reach."""
        routes = [
            (self.terms[hub], first, second, self.terms[other])
            for hub in hubs
            for other in others
            if hub < other
            for first in self._hub_steps(hub)[:2]
            for second in self._hub_steps(other)[:2]
        ][:12]
        queries = [
            Select((_FAR,), (first.triple(hub, _FAR), second.triple(other, _FAR)), limit=3)
            for hub, first, second, other in routes
        ]
        for (hub, first, second, other), table in zip(
            routes, self._endpoint.select_many(queries), strict=True
        ):
            for (middle,) in table:
                self._link(hub, first, middle)
                self._link(other, second, middle)

    def _between(self, things: Sequence[Term], hubs: Sequence[Key], forward: bool) -> Iterator[Group]:
        """Edges between hubs and things, looked up from the things."""
        for hub in filter(is_writable, map(self.terms.__getitem__, hubs)):
            edge = substitute(_edge(forward), {_NEAR: hub})
            yield (*look_up(self._endpoint, _FAR, things, edge), Bind(hub, _NEAR))

    def _around(self, nodes: Sequence[Key], forward: bool) -> Iterator[Group]:
        things = [self.terms[node] for node in nodes if not is_value(node) and is_writable(self.terms[node])]
        for some in chunked(things, _BATCH):
            yield look_up(self._endpoint, _NEAR, some, _edge(forward))
        for node in () if forward else filter(is_value, nodes):
            literal = self.terms[node]
            assert isinstance(literal, Literal)
            yield _with_value(literal)

    def _rows(self, asked: Sequence[tuple[bool, Select]]) -> Iterator[tuple[bool, Row]]:
        tables = self._endpoint.select_many(query for _, query in asked)
        return ((forward, row) for (forward, _), table in zip(asked, tables, strict=True) for row in table)

    def _beyond(self, nodes: Iterable[Key]) -> list[Key]:
        """The things next to the nodes, those of the smallest groups first."""
        groups = [
            sorted(members)
            for node in nodes
            for step, members in self.edges(node).items()
            if not self._is_type(step)
        ]
        groups.sort(key=lambda members: (len(members), members))
        return [
            node for node in dict.fromkeys(node for group in groups for node in group) if not is_value(node)
        ]

    def _hub_steps(self, node: Key) -> list[Step]:
        sizes = self.sizes.get(node, {})
        crowded = [step for step, size in sizes.items() if size > HUB_SIZE and not self._is_type(step)]
        return sorted(crowded, key=lambda step: (-sizes[step], step))

    def _affordable_edges(self, node: Key) -> int:
        return sum(size for size in self.sizes[node].values() if size <= HUB_SIZE)

    def _is_type(self, step: Step) -> bool:
        return str.__eq__(step.predicate, self._profile.type_predicate)

    def _link(self, near: Term, step: Step, far: Term) -> None:
        if steps := self._steps_of(step.predicate):
            subject, object_ = map(self._node, (near, far) if step.forward else (far, near))
            self._edges[subject][steps[0]].add(object_)
            if not self._is_type(step):
                self._edges[object_][steps[1]].add(subject)

    def _node(self, term: Term) -> Key:
        key = key_of(term)
        self.terms[key] = term  # The store's own spelling replaces a user's.
        return key

    def _steps_of(self, predicate: URIRef) -> tuple[Step, Step] | None:
        """The one pair of objects for a predicate's directions, so that paths compare by identity."""
        name = str(predicate)
        if name not in self._steps:
            forward, backward = Step(predicate), Step(predicate, False)
            is_fact = not self._profile.predicate(predicate).is_metadata and is_writable(predicate)
            wanted = is_fact or predicate in self._keep or self._is_type(forward)
            self._steps[name] = (forward, backward) if wanted else None
            self._inverse |= {forward: backward, backward: forward}
        return self._steps[name]


def _edge(forward: bool) -> Triple:
    return Triple(_NEAR, PREDICATE, _FAR) if forward else Triple(_FAR, PREDICATE, _NEAR)


def _besides(predicates: Iterable[URIRef]) -> Filter:
    return Filter(call("NOT IN", PREDICATE, *filter(is_writable, predicates)))


def _with_value(literal: Literal) -> Group:
    """The edges to a value in any of its spellings. Stores mishandle a list of literals of mixed types."""
    branches = [(Triple(_FAR, PREDICATE, form), Bind(form, _NEAR)) for form in spellings(literal)]
    return (Union(tuple(branches)),)
