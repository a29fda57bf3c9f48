"""Drawing a sample from an endpoint: all of a small graph, or some nodes of every sort from a bigger one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import count, pairwise

from rdflib import OWL, RDF, RDFS, BNode, Literal, URIRef, Variable

from kgqa.endpoint import Row
from kgqa.endpoint.store import Store
from kgqa.linking import Profile
from kgqa.linking.patterns import COUNTED, FACT, OBJECT, PREDICATE, SUBJECT, batches, is_english, look_up
from kgqa.logic.relations import IN_GRAPH
from kgqa.schema.requests import Requests
from kgqa.schema.sample import Sample, Usage
from kgqa.sparql import (
    Aggregate,
    Bind,
    Filter,
    Graph,
    Group,
    Select,
    Term,
    Triple,
    Union,
    any_of,
    call,
    is_writable,
    substitute,
)

LARGEST_READ_GRAPH = 200_000  # triples
LARGEST_MEASURED_GRAPH = 2_000_000
MOST_PREDICATES = 300

_SEEDS = 8  # for each class, and for each of two places among a predicate's triples
_FEW_VALUES = 60
_FURTHEST_OFFSET = 5_000
_MOST_CLASSES = 300
_ROUNDS = 5
_NEIGHBOURS = 25  # that a round follows for each predicate
_MOST_NODES = 2_000  # in a round
_FACTS_OF_A_HUB = 1_000
_BLANK_DEPTH = 4
_NODES_PER_QUERY = 100
_PATTERNS_PER_QUERY = 20
_MOST_ROWS = 10_000
_SEED, _NUMBER = Variable("seed"), Variable("number")
_AXIOMS = (OWL.inverseOf, RDFS.subPropertyOf, OWL.equivalentProperty, OWL.equivalentClass)


def is_readable(profile: Profile) -> bool:
    """Whether one query for every triple costs less than the many that a sample takes."""
    return not profile.sampled and profile.triple_count <= LARGEST_READ_GRAPH


def draw_sample(requests: Requests, profile: Profile) -> Sample:
    """A sample that shows every class and predicate of the graph in use."""
    if is_readable(profile):
        rows = requests.rows(Select((SUBJECT, PREDICATE, OBJECT), (FACT,), limit=LARGEST_READ_GRAPH + 1))
        if rows or not requests.failure:
            is_whole = not requests.failure and len(rows) <= LARGEST_READ_GRAPH
            return Sample([*rows, *_graph_memberships(requests, profile)], is_whole=is_whole)
    sampler = Sampler(requests, profile)
    sampler.measure()
    classes = sorted(profile.classes, key=lambda iri: -profile.classes[iri].count)[:_MOST_CLASSES]
    selections = [*map(sampler.instances, classes)]
    predicates = sorted(profile.predicates, key=lambda iri: -profile.predicates[iri].count)[:MOST_PREDICATES]
    for predicate in predicates:
        selections += sampler.subjects(predicate)
    sampler.grow([*predicates, *sampler.seeds(selections), *classes])
    return sampler.sample


def _graph_memberships(requests: Requests, profile: Profile) -> list[Row]:
    """Things with the named graphs that they are in, where those have labels of their own."""
    endpoint = requests.endpoint
    if not profile.label_predicates or not isinstance(endpoint, Store) or endpoint.graphs:
        return []
    where = (
        Triple(OBJECT, profile.label_predicates[0], Variable("label")),
        Graph(OBJECT, (Triple(SUBJECT, RDF.type, Variable("class")),)),
    )
    # A store without named graphs may refuse this, which is no loss.
    rows = Requests(endpoint).rows(Select((SUBJECT, OBJECT), where, distinct=True, limit=LARGEST_READ_GRAPH))
    return [(thing, IN_GRAPH, graph) for thing, graph in rows if thing != graph]


class Sampler:
    def __init__(self, requests: Requests, profile: Profile) -> None:
        self.sample = Sample()
        self._requests = requests
        self._profile = profile
        self._replies = count()
        self._traced: set[Term] = set()

    def measure(self) -> None:
        """Count each predicate's subjects and objects, where a scan of the graph is affordable."""
        if self._profile.sampled or self._profile.triple_count > LARGEST_MEASURED_GRAPH:
            return
        distinct = (
            Bind(Aggregate("COUNT", end, distinct=True), Variable(f"{end}s")) for end in (SUBJECT, OBJECT)
        )
        query = Select((PREDICATE, COUNTED, *distinct), (FACT,), group_by=(PREDICATE,), limit=_MOST_ROWS)
        rows = self._requests.rows(query)
        if not self._requests.failure:
            self.sample.usage = {predicate: Usage(*map(int, counts)) for predicate, *counts in rows}

    def instances(self, class_: URIRef, limit: int = _SEEDS) -> Select:
        return Select((_SEED,), (Triple(_SEED, self._profile.type_predicate, class_),), limit=limit)

    def subjects(self, predicate: URIRef, limit: int = _SEEDS) -> list[Select]:
        """Selections of a predicate's subjects. Where it has few values, they show each."""
        usage, where = self.sample.usage.get(predicate), (Triple(_SEED, predicate, OBJECT),)
        selections = [Select((_SEED,), where, limit=_FEW_VALUES if predicate in _AXIOMS else limit)]
        if usage and usage.triples > 2 * limit:
            offset = min(usage.triples // 2, _FURTHEST_OFFSET)
            selections.append(Select((_SEED,), where, limit=limit, offset=offset))
        if usage and usage.objects <= _FEW_VALUES and usage.objects < usage.triples:
            one = Bind(Aggregate("SAMPLE", SUBJECT), _SEED)
            where = (Triple(SUBJECT, predicate, OBJECT),)
            selections.append(Select((one,), where, group_by=(OBJECT,), limit=_FEW_VALUES))
        return selections

    def seeds(self, selections: Sequence[Select]) -> list[Term]:
        """The nodes that are selected. No query can name a blank node, so its nearest owner stands in."""
        found: list[Term] = []
        for depth in range(_BLANK_DEPTH):
            nodes = self._select([_owners(selection, depth) for selection in selections])
            found += [node for some in nodes for node in some if isinstance(node, URIRef)]
            unowned = [
                _owners(each, depth - 1) for each, some in zip(selections, nodes, strict=True) if not some
            ]
            if depth:
                self._fetch([(selection,) for selection in unowned], _BLANK_DEPTH - 2)
            selections = [
                each
                for each, some in zip(selections, nodes, strict=True)
                if any(isinstance(node, BNode) for node in some)
            ]
        return found

    def referrers(self, things: Sequence[Term]) -> list[Term]:
        """For each predicate that leads to one of the things, a node from which it does."""
        branches = [
            (Select((PREDICATE, SUBJECT), (Triple(SUBJECT, PREDICATE, thing),), limit=_FACTS_OF_A_HUB),)
            for thing in things
            if is_writable(thing)
        ]
        one = Bind(Aggregate("SAMPLE", SUBJECT), _SEED)
        queries = [
            Select((one,), (Union(tuple(some)),), group_by=(PREDICATE,), limit=_FEW_VALUES)
            for some in batches(branches, _PATTERNS_PER_QUERY)
        ]
        return [row[0] for rows in self._requests.each(queries) for row in rows if isinstance(row[0], URIRef)]

    def grow(self, seeds: Iterable[Term], rounds: int = _ROUNDS) -> None:
        """Describe the seeds, and round by round some of what they lead to and of what owns them."""
        frontier = list(seeds)
        for round_ in range(rounds):
            self.describe(frontier)
            if round_ < rounds - 1:
                frontier = self._owners_of_nameless() + self._neighbours()

    def describe(self, nodes: Iterable[Term]) -> None:
        sample = self.sample
        wanted = [
            node for node in dict.fromkeys(nodes) if is_writable(node) and not sample.is_described(node)
        ]
        groups = batches(wanted[:_MOST_NODES], _NODES_PER_QUERY)
        queries = [self._facts(self._among(SUBJECT, some, FACT)) for some in groups]
        with_blanks: set[Term] = set()
        for some, rows in zip(groups, self._requests.each(queries), strict=True):
            with_blanks.update(row[0] for row in rows if type(row[2]) is BNode)
            is_all = len(rows) < _MOST_ROWS and not self._requests.failure
            sample.add((row for row in rows if type(row[2]) is not BNode), some if is_all else ())
        owners = batches(sorted(with_blanks), _NODES_PER_QUERY // 4)
        self._fetch([self._among(_SEED, some) for some in owners], _BLANK_DEPTH)

    def _fetch(self, selections: Sequence[Group], depth: int) -> None:
        """The facts of nodes with those of their blank nodes, whose names hold only within one reply."""
        queries = [
            self._facts((Union(tuple((*seeds, *_through_blanks(steps)) for steps in range(depth + 1))),))
            for seeds in selections
        ]
        for rows in self._requests.each(queries):
            reply = next(self._replies)
            self.sample.add(
                tuple(BNode(f"{reply}-{term}") if type(term) is BNode else term for term in row)
                for row in rows
            )

    def _facts(self, where: Group) -> Select:
        if self._profile.sampled:  # A big public graph has each text in hundreds of languages.
            where += (Filter(any_of([call("!", call("isLiteral", OBJECT)), is_english(OBJECT)])),)
        return Select((SUBJECT, PREDICATE, OBJECT), where, limit=_MOST_ROWS, in_order=True)

    def _among(self, variable: Variable, nodes: Sequence[Term], *patterns: Triple) -> Group:
        return look_up(self._requests.endpoint, variable, nodes, *patterns)

    def _select(self, selections: Sequence[Select]) -> list[list[Term]]:
        numbered = [(selection, Bind(Literal(index), _NUMBER)) for index, selection in enumerate(selections)]
        queries = [
            Select((_NUMBER, _SEED), (Union(tuple(some)),), limit=_MOST_ROWS, in_order=True)
            for some in batches(numbered, _PATTERNS_PER_QUERY)
        ]
        nodes: list[list[Term]] = [[] for _ in selections]
        for rows in self._requests.each(queries):
            for number, node in rows:
                nodes[int(number)].append(node)
        return nodes

    def _neighbours(self) -> list[Term]:
        """Each predicate's first objects that are not described, and more of those that type things."""
        chosen: list[Term] = []
        for predicate, links in self.sample.by_predicate.items():
            uses = Counter(value for values in links.values() for value in values if type(value) is URIRef)
            new = [value for value in uses if not self.sample.is_described(value)]
            chosen += new[: 4 * _NEIGHBOURS if predicate == RDF.type else _NEIGHBOURS]
        return chosen

    def _owners_of_nameless(self) -> list[Term]:
        """A node with no name may be a connector, which shows its meaning only with its owner."""
        sample, labels = self.sample, set(self._profile.label_predicates)
        owned = {
            value for links in sample.by_predicate.values() for values in links.values() for value in values
        }
        orphans = [
            node
            for node, facts in sample.by_subject.items()
            if is_writable(node)
            and node not in owned
            and node not in self._traced
            and labels.isdisjoint(facts)
        ][: 4 * _NODES_PER_QUERY]
        self._traced.update(orphans)
        queries = [
            Select((OBJECT, SUBJECT), self._among(OBJECT, some, FACT), limit=10 * len(some), in_order=True)
            for some in batches(orphans, _NODES_PER_QUERY)
        ]
        rows: list[Row] = [row for rows in self._requests.each(queries) for row in rows]
        return list({row[0]: row[1] for row in rows}.values())


def _owners(selection: Select, depth: int) -> Select:
    """The nodes from which a chain of so many blank nodes ends at a selected one."""
    if depth <= 0:
        return selection
    nodes = [*(Variable(f"blank{step}") for step in range(depth)), _SEED]
    chain = [
        pattern
        for step, (owned, owner) in enumerate(pairwise(nodes))
        for pattern in (Triple(owner, Variable(f"link{step}"), owned), Filter(call("isBlank", owned)))
    ]
    return Select((_SEED,), (substitute(selection, {_SEED: nodes[0]}), *chain), limit=selection.limit)


def _through_blanks(steps: int) -> Group:
    """The facts of the nodes that lie so many blank nodes from a seed."""
    if not steps:
        return (Triple(_SEED, PREDICATE, OBJECT), Bind(_SEED, SUBJECT))
    nodes = [_SEED, *(Variable(f"inner{step}") for step in range(1, steps)), SUBJECT]
    chain = (
        pattern
        for step, (owner, owned) in enumerate(pairwise(nodes))
        for pattern in (Triple(owner, Variable(f"way{step}"), owned), Filter(call("isBlank", owned)))
    )
    return (*chain, FACT)
