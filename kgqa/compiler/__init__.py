"""A meaning to the SPARQL that a person would write."""

from kgqa.compiler.compiler import compile_meaning
from kgqa.compiler.lifting import lift
from kgqa.compiler.probes import non_numbers, rows_behind

__all__ = ["compile_meaning", "lift", "non_numbers", "rows_behind"]
