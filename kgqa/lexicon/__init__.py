"""All that kgqa has learned about a graph, in one SQLite file."""

from kgqa.lexicon.entries import (
    Condition,
    Entry,
    Name,
    Relation,
    Rule,
    Structure,
    Template,
    Weight,
    normal_phrase,
)
from kgqa.lexicon.history import Amendment
from kgqa.lexicon.lexicon import Lexicon
from kgqa.lexicon.snapshot import Snapshot

__all__ = [
    "Amendment",
    "Condition",
    "Entry",
    "Lexicon",
    "Name",
    "Relation",
    "Rule",
    "Snapshot",
    "Structure",
    "Template",
    "Weight",
    "normal_phrase",
]
