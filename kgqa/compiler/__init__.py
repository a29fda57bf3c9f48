"""A meaning to the SPARQL that a person would write."""

from kgqa.compiler.compiler import compile_meaning

__all__ = ["compile_meaning"]
