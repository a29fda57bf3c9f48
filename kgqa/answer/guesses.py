"""Telling a guess from an answer, in the same words wherever it is shown."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kgqa.ranking.interpreter import LIKELY

if TYPE_CHECKING:
    from kgqa.answer.answer import Answer


def is_guess(answer: Answer) -> bool:
    """Whether its reading is more likely wrong than right. A search has scores instead, and is no guess."""
    return answer.reading is not None and not answer.scores and answer.confidence < LIKELY


def caution(answer: Answer) -> str:
    """What to say beside the rows: that they are a guess, and which words played no part. It may be empty."""
    sentences = ["This is a guess."] if is_guess(answer) else []
    if answer.reading is not None and answer.unmatched:
        sentences.append(f"Unmatched words: {', '.join(answer.unmatched)}.")
    return " ".join(sentences)
