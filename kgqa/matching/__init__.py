"""Top-k search for the readings that the graph supports, their ranking and their confidence."""

from kgqa.matching.reading import Alignment, Interpretation, Reading

__all__ = ["Alignment", "Interpretation", "Reading"]
