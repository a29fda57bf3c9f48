"""A question to semantic query graphs, node-first and relation-first."""

from kgqa.understanding.question import NODE_FIRST, RELATION_FIRST, Understander
from kgqa.understanding.semantics import (
    ADJECTIVE_OF_A_DEGREE,
    WORD_OF_AN_AGGREGATE,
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
    "ADJECTIVE_OF_A_DEGREE",
    "NODE_FIRST",
    "RELATION_FIRST",
    "WORD_OF_AN_AGGREGATE",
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
