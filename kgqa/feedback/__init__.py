"""Learning from corrections and examples: refine one query, then amend the lexicon for the next."""

from kgqa.feedback.refining import refine

__all__ = ["refine"]
