"""What a graph has, as people mean it."""

from kgqa.schema.description import Description, Fact
from kgqa.schema.finding import Found
from kgqa.schema.summary import ClassSummary, RelationSummary, Summary

__all__ = ["ClassSummary", "Description", "Fact", "Found", "RelationSummary", "Summary"]
