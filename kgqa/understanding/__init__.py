"""A question to semantic query graphs, node-first and relation-first."""

from kgqa.understanding.question import NODE_FIRST, RELATION_FIRST, Understander
from kgqa.understanding.semantics import (
    Comparison,
    Edge,
    Features,
    Node,
    Ranking,
    SemanticGraph,
    Tree,
    Weigh,
    Word,
    add_up,
)

__all__ = [
    "NODE_FIRST",
    "RELATION_FIRST",
    "Comparison",
    "Edge",
    "Features",
    "Node",
    "Ranking",
    "SemanticGraph",
    "Tree",
    "Understander",
    "Weigh",
    "Word",
    "add_up",
]
