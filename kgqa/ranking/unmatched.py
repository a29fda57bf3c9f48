"""The words of a question that a learned reading does not account for."""

from __future__ import annotations

from itertools import groupby

from kgqa.parsing.parser import Parsed, Proposal
from kgqa.ranking.evidence import unexplained

# Each word costs a run of the network, so those of a very long question are not all tried.
_MOST_TRIED = 6


def unmatched_phrases(parsed: Parsed, proposal: Proposal, *, is_guess: bool) -> tuple[str, ...]:
    """A word that resembles nothing in the reading is still used if the reading is less likely without it.

    That proves little of a mere guess.
    """
    tokens = parsed.question.tokens
    doubtful = list(unexplained(parsed.question, proposal))[-_MOST_TRIED:]
    idle = [at for at in doubtful if is_guess or not parsed.depends_on(proposal.sketch, at)]
    runs = groupby(enumerate(idle), key=lambda each: each[1] - each[0])
    return tuple(" ".join(tokens[at].text for _, at in run) for _, run in runs)
