"""Grow a neighbourhood hop by hop, the most promising facts first, within a budget of rows and time."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from rdflib import BNode, Literal, URIRef

from kgqa.connection import Connection
from kgqa.endpoint import EndpointTimeout, remaining_time, time_limit
from kgqa.retrieval.bundles import ROWS_PER_REQUEST, Bundle, pack
from kgqa.retrieval.focus import Focus
from kgqa.retrieval.lookups import Link, Lookups
from kgqa.retrieval.neighbourhood import Neighbourhood
from kgqa.retrieval.options import Options
from kgqa.retrieval.pagerank import Weigh, edge_shares
from kgqa.sparql import Path, Step, Term, is_writable

_ROWS_PER_EXPANDED_NODE = 10
_ROWS_PER_SHARED_VALUE = 400
_LEAST_WEIGHT_OF_SHARED_VALUE = 0.25
_MOST_BLANK_ROUTES = 20
_COUNTING_SHARE = 0.5  # of a hop's time


def expand(connection: Connection, focus: Focus, weigh: Weigh, options: Options) -> Neighbourhood:
    """The neighbourhood of the topics. If the store fails before it has sent any fact, that is raised."""
    return _Expansion(connection, focus, weigh, options).run()


class _Expansion:
    def __init__(self, connection: Connection, focus: Focus, weigh: Weigh, options: Options) -> None:
        self._connection = connection
        self._hops = focus.hops
        self._weigh = weigh
        self._options = options
        self._graph = Neighbourhood(focus.topics)
        self._lookups = Lookups(connection.endpoint)
        self._rows_left = options.row_budget
        self._class_links = {
            connection.profile.type_predicate,
            *connection.endpoint.preset.subclass_predicates,
        }
        # The chance that a walk from a topic, weighted by the question, arrives at each node.
        self._promise: dict[int, float] = defaultdict(float, dict.fromkeys(self._graph.topics, 1.0))

    def run(self) -> Neighbourhood:
        for hop in range(1, self._hops + 1):
            hops_left = self._hops - hop + 1
            # A hop may take more than an even share, since the next ones depend on it.
            share = 2 / (hops_left + 1)
            seconds = remaining_time()
            failed_before = len(self._lookups.failures)
            with time_limit(None if seconds is None else share * seconds):
                self._take_hop(hop, max(1, self._rows_left // hops_left) if self._rows_left > 0 else 0)
            if failures := self._lookups.failures[failed_before:]:
                if not any(self._graph.ends):
                    raise failures[0]
                is_late = isinstance(failures[0], EndpointTimeout)
                cause = "the time budget ran out" if is_late else "the store refused"
                self._graph.cuts.append(f"Hop {hop}: {cause} for {len(failures):,} of the requests.")
        return self._graph

    def _take_hop(self, hop: int, budget: int) -> None:
        graph = self._graph
        frontier = [
            n for n, distance in enumerate(graph.distances) if distance == hop - 1 and self._leads_on(n)
        ]
        frontier.sort(key=lambda node: -self._promise[node])
        most = max(len(graph.topics), self._options.row_budget // _ROWS_PER_EXPANDED_NODE) if budget else 0
        values = [node for node in frontier if isinstance(graph.terms[node], Literal)]
        spared = set(
            values[max(len(graph.topics), most * _ROWS_PER_EXPANDED_NODE // _ROWS_PER_SHARED_VALUE) :]
        )
        chosen = [node for node in frontier if node not in spared][:most]
        if len(chosen) < len(frontier):
            graph.cuts.append(
                f"Hop {hop}: the row budget let {len(chosen):,} of {len(frontier):,} nodes be expanded."
            )
        blanks = [node for node in chosen if isinstance(graph.terms[node], BNode)]
        if blanks:
            budget -= self._pass_blanks(hop, blanks, max(1, budget * len(blanks) // len(chosen)))
        seconds = remaining_time()
        with time_limit(None if seconds is None else _COUNTING_SHARE * seconds):
            sizes = self._count(chosen)
        self._fetch(hop, sizes, budget)

    def _leads_on(self, node: int) -> bool:
        """Sharing a class says little, and so does sharing a value that the question does not mention."""
        graph = self._graph
        term = graph.terms[node]
        if node in graph.topics:
            return True
        if isinstance(term, Literal):
            return is_writable(term) and bool(self._shared_by(node))
        is_class = all(
            step == Step(self._connection.profile.type_predicate, False) for step in graph.ends[node]
        )
        return not is_class and (isinstance(term, BNode) or is_writable(term))

    def _shared_by(self, value: int) -> list[URIRef]:
        predicates = (step.predicate for step in self._graph.ends[value])
        return [each for each in predicates if self._weigh(each) >= _LEAST_WEIGHT_OF_SHARED_VALUE]

    def _is_fact(self, predicate: URIRef) -> bool:
        is_metadata = self._connection.profile.predicate(predicate).is_metadata
        return is_writable(predicate) and (not is_metadata or predicate in self._class_links)

    def _count(self, nodes: Sequence[int]) -> dict[Bundle, int]:
        graph = self._graph
        values: list[tuple[Term, URIRef | None]] = []
        for node in nodes:
            if isinstance(term := graph.terms[node], Literal):
                values += (
                    [(term, None)] if node in graph.topics else [(term, by) for by in self._shared_by(node)]
                )
        named = [term for node in nodes if isinstance(term := graph.terms[node], URIRef)]
        return {b: size for b, size in self._lookups.count(named, values).items() if b.node in graph.numbers}

    def _fetch(self, hop: int, sizes: Mapping[Bundle, int], budget: int) -> None:
        graph = self._graph
        facts = {predicate for predicate in {step.predicate for _, step in sizes} if self._is_fact(predicate)}
        for (term, step), size in sizes.items():
            if step.predicate in facts:
                graph.sizes[graph.numbers[term]][step] = size
        promise: dict[Bundle, float] = {}
        for term in dict.fromkeys(node for node, _ in sizes):
            node = graph.numbers[term]
            for step, share in edge_shares(graph.step_sizes(node), self._weigh).items():
                if len(graph.ends[node].get(step, ())) < sizes.get(Bundle(term, step), 0):
                    promise[Bundle(term, step)] = self._promise[node] * share

        quotas = self._share_out(budget, promise, sizes)
        whole = {
            bundle: quota
            for bundle, quota in quotas.items()
            if quota == sizes[bundle] <= ROWS_PER_REQUEST and not isinstance(bundle.node, Literal)
        }
        unwanted = [b for b in sizes if b not in whole and (b in promise or b.step.predicate not in facts)]
        samples = {bundle: quota for bundle, quota in quotas.items() if bundle not in whole}
        links = self._lookups.fetch(pack(whole, unwanted), samples)
        # Stores send rows in any order, and ties must not depend on it.
        for link in sorted(links, key=lambda link: str(link.end)):
            self._add(link, promise.get(Bundle(link.start, link.step), 0.0))
        self._rows_left -= sum(quotas.values())
        self._report_cut(hop, {b: sizes[b] for b in promise if quotas.get(b, 0) < sizes[b]}, quotas)

    def _share_out(
        self, budget: int, promise: Mapping[Bundle, float], sizes: Mapping[Bundle, int]
    ) -> dict[Bundle, int]:
        """The rows to fetch of each bundle. One that does not fit gives at most the subgraph's size."""
        quotas = {}
        for bundle in sorted(
            promise, key=lambda each: (-promise[each], str(each.node), *map(str, each.step))
        ):
            if budget <= 0:
                break
            quotas[bundle] = sizes[bundle] if sizes[bundle] <= budget else min(budget, self._options.size)
            budget -= quotas[bundle]
        return quotas

    def _report_cut(self, hop: int, cut: Mapping[Bundle, int], quotas: Mapping[Bundle, int]) -> None:
        if not cut:
            return
        missed = sum(size - quotas.get(bundle, 0) for bundle, size in cut.items())
        largest = max(cut, key=lambda bundle: (cut[bundle], str(bundle.node)))
        node, (predicate, forward) = largest
        label = self._connection.profile.predicate(predicate).label
        self._graph.cuts.append(
            f"Hop {hop}: the row budget left out {missed:,} facts. Of the largest group, {label!r} "
            f"{'from' if forward else 'to'} {node}, it took {quotas.get(largest, 0):,} of {cut[largest]:,}."
        )

    def _pass_blanks(self, hop: int, blanks: Sequence[int], budget: int) -> int:
        """Fetch what lies beyond blank nodes, and return the number of rows that it took."""
        graph = self._graph
        routes: dict[Path, dict[Term, None]] = defaultdict(dict)
        for node in blanks:
            path: Path = ()
            while isinstance(graph.terms[node], BNode):
                step, node = min(graph.ways_back(node), key=lambda way: way[1])
                path = (step.inverse, *path)
            routes[path][graph.terms[node]] = None
        taken = {path: list(routes[path]) for path in list(routes)[:_MOST_BLANK_ROUTES]}
        limit = max(1, budget // len(taken))
        chains = self._lookups.fetch_beyond_blanks(taken, limit)
        for *route, last in chains:
            if route[0].start in graph.numbers and self._is_fact(last.step.predicate):
                for link in route:
                    graph.add(link)
                self._add(
                    last, self._promise[graph.numbers[last.start]] * self._weigh(last.step.predicate) / 2
                )
        replies = Counter((tuple(link.step for link in route), last.step.forward) for *route, last in chains)
        if len(taken) < len(routes) or max(replies.values(), default=0) >= limit:
            graph.cuts.append(f"Hop {hop}: the row budget left out facts about blank nodes.")
        self._rows_left -= len(chains)
        return len(chains)

    def _add(self, link: Link, promise: float) -> None:
        self._graph.add(link)
        self._promise[self._graph.numbers[link.end]] += promise
