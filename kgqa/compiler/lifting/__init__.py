"""The way back: a SPARQL query to a meaning."""

from kgqa.compiler.lifting.queries import lift

__all__ = ["lift"]
