"""The part of a graph that a question is about: neighbourhoods and personalised PageRank."""

from kgqa.retrieval.focus import Focus, Guess, find_focus, resolve_topics
from kgqa.retrieval.options import METHODS, Options
from kgqa.retrieval.subgraph import Subgraph, retrieve

__all__ = ["METHODS", "Focus", "Guess", "Options", "Subgraph", "find_focus", "resolve_topics", "retrieve"]
