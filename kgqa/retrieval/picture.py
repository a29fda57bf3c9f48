"""A subgraph as HTML for notebooks."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING

from rdflib import Literal

from kgqa.drawing import Edge, Node, draw, notebook_block
from kgqa.sparql import Term

if TYPE_CHECKING:
    from kgqa.retrieval.subgraph import Subgraph

_NODES_DRAWN = 40


def subgraph_html(subgraph: Subgraph) -> str:
    shown = _best_nodes(subgraph)
    triples = [(start, link, end) for start, link, end in subgraph.triples if start in shown and end in shown]
    terms = [*shown, *{link for _, link, _ in triples}]
    names = dict(zip(terms, subgraph.texts(terms), strict=True))
    best = max(subgraph.scores.values(), default=0) or 1
    nodes = [
        Node(
            node,
            names[node],
            subgraph.scores[node] / best,
            "topic" if node in subgraph.topics else "value" if isinstance(node, Literal) else "thing",
        )
        for node in shown
    ]
    picture = draw(nodes, [Edge(start, end, names[link]) for start, link, end in triples], title="Subgraph")
    caption = [
        f"{len(subgraph):,} nodes and {len(subgraph.triples):,} triples.",
        subgraph.reason,
        *subgraph.cuts,
    ]
    if len(shown) < len(subgraph):
        caption.append(f"The best {len(shown)} nodes are drawn.")
    return notebook_block(f'{picture if nodes else ""}<p style="opacity:.75">{escape(" ".join(caption))}</p>')


def _best_nodes(subgraph: Subgraph) -> list[Term]:
    """The topics, and then always the best node that touches those already chosen."""
    chosen = [topic for topic in subgraph.topics if topic in subgraph][:_NODES_DRAWN]
    neighbours: dict[Term, set[Term]] = {node: set() for node in subgraph.scores}
    for start, _, end in subgraph.triples:
        neighbours[start].add(end)
        neighbours[end].add(start)
    while len(chosen) < _NODES_DRAWN:
        frontier = {other for node in chosen for other in neighbours[node]}.difference(chosen)
        if not frontier:
            break
        chosen.append(next(node for node in subgraph.scores if node in frontier))
    return chosen
