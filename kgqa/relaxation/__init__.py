"""Ranked search with query relaxation over a graph and facts from text (TriniT, Yahya et al. 2016)."""

from kgqa.relaxation.evidence import Evidence, Sentence, Support
from kgqa.relaxation.rules import RuleLike, read_rules, write_rule
from kgqa.relaxation.search import Outcome, Searcher

__all__ = ["Evidence", "Outcome", "RuleLike", "Searcher", "Sentence", "Support", "read_rules", "write_rule"]
