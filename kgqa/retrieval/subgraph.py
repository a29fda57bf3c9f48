"""The best-scoring nodes around a question's topics, with the facts that join them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from rdflib import RDFS, Graph, Literal, URIRef

from kgqa.connection import Connection
from kgqa.endpoint import remaining_time, time_limit, watch_completeness
from kgqa.retrieval.expansion import expand
from kgqa.retrieval.focus import Focus
from kgqa.retrieval.neighbourhood import Fact, Neighbourhood
from kgqa.retrieval.options import Options
from kgqa.retrieval.pagerank import Scores, bidppr, prn
from kgqa.retrieval.picture import subgraph_html
from kgqa.retrieval.relevance import Relevance
from kgqa.sparql import Term

_FETCHING_SHARE = 0.8  # of the time left; the rest is for ranking


@dataclass(frozen=True, eq=False, repr=False)
class Subgraph:
    """The part of a graph that a question is about, from `KnowledgeGraph.subgraph`.

    ``nodes`` are best first, and ``scores`` gives each one's share of the PageRank. ``triples`` join every
    node to one of the ``topics`` within ``hops`` steps. ``cuts`` say what a budget or the store left out.
    An empty subgraph has a ``reason``.

    >>> import kgqa
    >>> subgraph = kgqa.demo().subgraph("Who directed Alien?", topic="Alien", hops=1, size=2)
    >>> sorted(subgraph.labels.values()), len(subgraph.triples), subgraph.complete
    (['Alien', 'Ridley Scott'], 1, True)
    """

    _connection: Connection
    question: str
    topics: list[Term]
    hops: int
    scores: dict[Term, float] = field(default_factory=dict)
    triples: list[Fact] = field(default_factory=list)
    cuts: list[str] = field(default_factory=list)
    reason: str = ""

    def __repr__(self) -> str:
        cut = "" if self.complete else ", cut"
        return f"<Subgraph of {len(self):,} nodes and {len(self.triples):,} triples{cut}>"

    def _repr_html_(self) -> str:
        return subgraph_html(self)

    def __len__(self) -> int:
        return len(self.scores)

    def __contains__(self, node: object) -> bool:
        return node in self.scores

    @property
    def nodes(self) -> list[Term]:
        return list(self.scores)

    @property
    def complete(self) -> bool:
        """Whether the nodes were chosen from the whole neighbourhood."""
        return not self.cuts

    @cached_property
    def labels(self) -> Mapping[Term, str]:
        """Text for each node, fetched when first used."""
        return dict(zip(self.scores, self.texts(self.scores), strict=True))

    def texts(self, terms: Iterable[Term]) -> list[str]:
        """Text for some nodes or predicates."""
        terms = list(terms)
        predicates = self._connection.profile.predicates
        with time_limit(self._connection.timeout):
            labels = self._connection.linker.labels(term for term in terms if term not in predicates)
        return [
            predicates[term].label if isinstance(term, URIRef) and term in predicates else labels[term]
            for term in terms
        ]

    def to_rdflib(self, *, labels: bool = False) -> Graph:
        """The triples as a graph, with an ``rdfs:label`` for each resource if ``labels``."""
        graph = Graph()
        for triple in self.triples:
            graph.add(triple)
        for node, label in self.labels.items() if labels else ():
            if isinstance(node, URIRef):
                graph.add((node, RDFS.label, Literal(label)))
        return graph

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON. Topics and triples refer to nodes by their place in ``nodes``."""
        places = {node: place for place, node in enumerate(self.scores)}
        return {
            "question": self.question,
            "topics": [places[topic] for topic in self.topics if topic in places],
            "hops": self.hops,
            "nodes": [
                {**_described(node), "label": self.labels[node], "score": score}
                for node, score in self.scores.items()
            ],
            "triples": [[places[start], str(link), places[end]] for start, link, end in self.triples],
            "complete": self.complete,
            "cuts": list(self.cuts),
            "reason": self.reason,
        }


def retrieve(connection: Connection, question: str, focus: Focus, options: Options) -> Subgraph:
    """Fetch the neighbourhood of a focus, rank it and keep its best nodes, within the caller's time limit."""
    topics = list(focus.topics)
    if not topics:
        return Subgraph(
            connection, question, [], focus.hops, reason="The question names nothing in the graph."
        )
    weigh = Relevance(connection, question, focus).weight
    seconds = remaining_time()
    with time_limit(None if seconds is None else _FETCHING_SHARE * seconds), watch_completeness() as replies:
        graph = expand(connection, focus, weigh, options)
    cuts = graph.cuts + replies.reasons
    reason = "" if any(graph.ends) or cuts else "The graph has no facts about the topic."
    scores = (bidppr if options.method == "bidppr" else prn)(graph, weigh, focus.hops)
    kept = _best_connected(graph, scores, options.size)
    ranked = {graph.terms[node]: float(scores[node]) for node in kept}
    return Subgraph(connection, question, topics, focus.hops, ranked, graph.facts_among(kept), cuts, reason)


def _best_connected(graph: Neighbourhood, scores: Scores, size: int) -> list[int]:
    """The topics and the best nodes, each with a shortest way to a topic if there is room for that too."""
    ranking: Sequence[int] = np.argsort(-scores.round(12), kind="stable").tolist()
    kept = set([node for node in ranking if node in graph.topics][:size])
    for node in ranking:
        if len(kept) == size or not scores[node]:
            break
        way = []
        while node not in kept:
            way.append(node)
            nearer = (end for _, end in graph.ways_back(node))
            node = max(nearer, key=lambda end: (end in kept, scores[end], -end))
        if len(kept) + len(way) <= size:
            kept.update(way)
    return sorted((node for node in ranking if node in kept), key=lambda node: -scores[node])


def _described(term: Term) -> dict[str, str]:
    """A term as in SPARQL's JSON results."""
    if not isinstance(term, Literal):
        return {"type": "uri" if isinstance(term, URIRef) else "bnode", "value": str(term)}
    details = {"xml:lang": term.language, "datatype": term.datatype}
    return {"type": "literal", "value": str(term)} | {key: str(text) for key, text in details.items() if text}
