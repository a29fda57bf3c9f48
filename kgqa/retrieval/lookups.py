"""The requests that a neighbourhood is made of. Each kind has a subject's and an object's side."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

from rdflib import BNode, Literal, URIRef, Variable

from kgqa.endpoint import Endpoint, EndpointTimeout, QueryRefused, Row, remaining_time
from kgqa.endpoint.context import map_concurrently
from kgqa.errors import EndpointError
from kgqa.jobs import chunked, digest
from kgqa.retrieval.bundles import NODES_PER_REQUEST, ROWS_PER_REQUEST, Block, Bundle
from kgqa.sparql import (
    Aggregate,
    Bind,
    Filter,
    Group,
    Path,
    Select,
    Slot,
    Step,
    Term,
    Triple,
    Union,
    call,
    is_writable,
    render,
)

Item = TypeVar("Item")

_BRANCHES_PER_REQUEST = 12
_KEY, _NODE, _LINK, _OTHER, _COUNT = map(Variable, ("key", "node", "link", "other", "facts"))
_COUNTED = Bind(Aggregate("COUNT"), _COUNT)


class Link(NamedTuple):
    """A fact, seen from the node at which it was looked up."""

    start: Term
    step: Step
    end: Term


class Lookups:
    """Sends a hop's requests together. Those that the store cannot finish are kept in ``failures``."""

    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self.failures: list[EndpointError] = []

    def count(
        self, nodes: Sequence[URIRef], values: Sequence[tuple[Term, URIRef | None]]
    ) -> dict[Bundle, int]:
        """The size of each bundle at these nodes, and at these literals by one predicate or by any."""
        jobs = [
            partial(self._count_at_nodes, some, forward)
            for some in chunked(nodes, NODES_PER_REQUEST)
            for forward in (True, False)
        ]
        jobs += [partial(self._count_at_values, some) for some in chunked(values, _BRANCHES_PER_REQUEST)]
        return dict(self._together(jobs))

    def fetch(self, blocks: Sequence[Block], samples: Mapping[Bundle, int]) -> list[Link]:
        """The facts of the blocks, and up to the given number from each sampled bundle."""
        large = [item for item in samples.items() if item[1] > ROWS_PER_REQUEST // _BRANCHES_PER_REQUEST]
        small = [item for item in samples.items() if item not in large]
        jobs = [partial(self._fetch_block, block) for block in blocks]
        jobs += [partial(self._fetch_sample, *item) for item in large]
        jobs += [partial(self._fetch_samples, some) for some in chunked(small, _BRANCHES_PER_REQUEST)]
        return self._together(jobs)

    def fetch_beyond_blanks(self, routes: Mapping[Path, Sequence[Term]], limit: int) -> list[list[Link]]:
        """No query can name a blank node, so the path to it is walked again from named nodes.

        Each chain of facts ends one step beyond a blank node. A request returns at most ``limit``.
        """
        return self._together(
            partial(self._fetch_chains, some, path, forward, limit)
            for path, anchors in routes.items()
            for some in chunked(anchors, NODES_PER_REQUEST)
            for forward in (True, False)
        )

    def _together(self, jobs: Iterable[Callable[[], list[Item]]]) -> list[Item]:
        def attempt(job: Callable[[], list[Item]]) -> list[Item]:
            try:
                if remaining_time() == 0:
                    raise EndpointTimeout(f"The time limit passed before {self._endpoint.name} had answered.")
                return job()
            except (EndpointTimeout, QueryRefused) as error:
                self.failures.append(error)
                return []

        replies = map_concurrently(attempt, list(jobs), self._endpoint.preset.max_connections)
        return [item for reply in replies for item in reply]

    def _count_at_nodes(self, nodes: Sequence[URIRef], forward: bool) -> list[tuple[Bundle, int]]:
        where = self._endpoint.dialect.look_up(_NODE, nodes, (_edge(_NODE, forward),))
        rows = self._endpoint.select_all(Select((_NODE, _LINK, _COUNTED), where, group_by=(_NODE, _LINK)))
        return [(Bundle(node, Step(link, forward)), int(count)) for node, link, count in rows if link]

    def _count_at_values(self, values: Sequence[tuple[Term, URIRef | None]]) -> list[tuple[Bundle, int]]:
        branches = tuple(
            (Triple(_OTHER, predicate or _LINK, value), Bind(Literal(key), _KEY))
            + ((Bind(predicate, _LINK),) if predicate else ())  # Virtuoso loses groups with an unbound key.
            for key, (value, predicate) in enumerate(values)
        )
        keys = (_KEY,) if all(predicate for _, predicate in values) else (_KEY, _LINK)
        counts = []
        for key, *link, count in self._endpoint.select(
            Select((*keys, _COUNTED), (Union(branches),), group_by=keys)
        ):
            if int(count):
                value, predicate = values[int(key)]
                counts.append((Bundle(value, Step(predicate or link[0], forward=False)), int(count)))
        return counts

    def _fetch_block(self, block: Block) -> list[Link]:
        where: Group = (_edge(_NODE, block.forward),)
        if block.unwanted:
            # Naming what is wanted lets the store skip a hub's other facts by index.
            where += (Filter(call("IN", _LINK, *sorted(block.wanted))),)
        where = self._endpoint.dialect.look_up(_NODE, block.nodes, where)
        rows = self._rows(Select((_NODE, _LINK, _OTHER), where))
        steps = {predicate: Step(predicate, block.forward) for predicate in block.wanted}
        return [Link(node, steps[link], other) for node, link, other in rows if link in steps]

    def _fetch_sample(self, bundle: Bundle, limit: int) -> list[Link]:
        query = Select((_OTHER,), (bundle.step.triple(bundle.node, _OTHER),), limit=limit)
        return [Link(*bundle, other) for (other,) in self._rows(query)]

    def _fetch_samples(self, samples: Sequence[tuple[Bundle, int]]) -> list[Link]:
        branches = tuple(
            (Select((Bind(Literal(key), _KEY), _OTHER), (step.triple(node, _OTHER),), limit=limit),)
            for key, ((node, step), limit) in enumerate(samples)
        )
        rows = self._rows(Select((_KEY, _OTHER), (Union(branches),)))
        return [Link(*samples[int(key)][0], other) for key, other in rows]

    def _fetch_chains(
        self, anchors: Sequence[Term], path: Path, forward: bool, limit: int
    ) -> list[list[Link]]:
        stops = (_NODE, *(Variable(f"blank{at}") for at in range(len(path))))
        where: Group = (
            *(step.triple(start, end) for step, start, end in zip(path, stops, stops[1:], strict=False)),
            _edge(stops[-1], forward),
            *(Filter(call("isBlank", stop)) for stop in stops[1:]),
        )
        where = self._endpoint.dialect.look_up(_NODE, anchors, where)
        return [
            list(map(Link, nodes, (*path, Step(link, forward)), nodes[1:]))
            for link, *nodes in self._rows(Select((_LINK, *stops, _OTHER), where, limit=limit))
            if is_writable(link)
        ]

    def _rows(self, query: Select) -> list[Row]:
        rows = self._endpoint.select_all(query, max_rows=query.limit or 10 * ROWS_PER_REQUEST).rows
        if self._endpoint.dialect.name != "fuseki":
            return rows
        # Jena numbers blank nodes afresh in each reply, so equal labels in two replies prove nothing.
        reply = digest(render(query))
        return [
            tuple(BNode(f"{term}r{reply}") if type(term) is BNode else term for term in row) for row in rows
        ]


def _edge(node: Slot, forward: bool) -> Triple:
    return Triple(node, _LINK, _OTHER) if forward else Triple(_OTHER, _LINK, node)
