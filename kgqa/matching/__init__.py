"""Top-k search for the readings that the graph supports, their ranking and their confidence."""

from kgqa.matching.interpreter import interpret
from kgqa.matching.reading import Alignment, Interpretation, Reading

__all__ = ["Alignment", "Interpretation", "Reading", "interpret"]
