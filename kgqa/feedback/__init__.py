"""Learning from corrections and examples: refine one query, then amend the lexicon for the next."""

from kgqa.feedback.learning import learn
from kgqa.feedback.recall import recall
from kgqa.feedback.refining import refine
from kgqa.feedback.training import Training, train

__all__ = ["Training", "learn", "recall", "refine", "train"]
