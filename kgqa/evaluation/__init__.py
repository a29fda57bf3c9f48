"""Measuring kgqa on a user's own questions."""

from kgqa.evaluation.report import Evaluation, Outcome
from kgqa.evaluation.run import evaluate

__all__ = ["Evaluation", "Outcome", "evaluate"]
