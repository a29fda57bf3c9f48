"""Amendments, and the count of votes that decides which of them are in force."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from kgqa.lexicon.entries import Entry
from kgqa.lexicon.text import write_entry

Status = Literal["in force", "pending", "replaced", "undone"]


@dataclass(frozen=True)
class Amendment:
    """One change to a lexicon. Those written together share a ``batch``, a time, a user and an origin.

    ``origin`` says where it came from, such as the feedback on a question. ``quorum`` is the number of
    users that a vote needed when it was cast, and ``None`` for a change that needed no vote.
    """

    id: int
    batch: int
    time: datetime
    user: str | None
    origin: str
    entry: Entry
    deletes: bool
    quorum: int | None
    status: Status

    def __str__(self) -> str:
        return f"#{self.id} {'delete' if self.deletes else 'add'} {write_entry(self.entry)} ({self.status})"


@dataclass
class Tally:
    """The history of one key: the amendment that holds, and the votes that could overturn it."""

    winner: Amendment | None = None
    ballots: dict[str | None, Amendment] = field(default_factory=dict)

    def count(self, amendment: Amendment, quorum: int) -> None:
        # Raising the quorum keeps what was accepted before; lowering it releases what was waiting.
        if amendment.quorum is None or min(amendment.quorum, quorum) == 1:
            self.winner, self.ballots = amendment, {}
            return
        self.ballots[amendment.user] = amendment
        sides = Counter(map(_approves, self.ballots.values()))
        side = _approves(amendment)
        if sides[side] >= min(amendment.quorum, quorum) and sides[side] > sides[not side]:
            self.winner = amendment

    def status(self, amendment: Amendment) -> Status:
        if amendment is self.winner:
            return "in force"
        if self.ballots.get(amendment.user) is not amendment:
            return "replaced"
        agrees = self.winner is not None and _approves(self.winner) == _approves(amendment)
        return "in force" if agrees else "pending"


def count_votes(amendments: Iterable[Amendment], quorum: int) -> dict[object, Tally]:
    """Replay a history, oldest first, into a tally for each key."""
    tallies: dict[object, Tally] = {}
    for amendment in amendments:
        if amendment.status != "undone":
            tallies.setdefault(amendment.entry.key, Tally()).count(amendment, quorum)
    return tallies


def _approves(amendment: Amendment) -> bool:
    return not amendment.deletes and getattr(amendment.entry, "weight", 1.0) > 0
