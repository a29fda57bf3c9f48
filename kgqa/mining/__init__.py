"""Paths between things, found through the endpoint, and the phrases that they stand for."""

from kgqa.mining.relations import MinedPath, mine_relations, relation_entries
from kgqa.mining.values import Value

__all__ = ["MinedPath", "Value", "mine_relations", "relation_entries"]
