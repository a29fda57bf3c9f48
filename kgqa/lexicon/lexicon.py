"""The lexicon: amendments go in, snapshots come out."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from kgqa.errors import InputError
from kgqa.files import FilePath, read_lines, write_atomically
from kgqa.lexicon.database import Database
from kgqa.lexicon.entries import Entry
from kgqa.lexicon.history import Amendment, Tally, count_votes
from kgqa.lexicon.snapshot import Snapshot
from kgqa.lexicon.text import read_entries, write_entries

MAX_QUORUM = 1_000_000


class Lexicon:
    """All that was learned, in a file that threads and processes can share. With no path it is in memory.

    Each call that writes is one transaction, and returns the amendments that it made.

    >>> from rdflib import URIRef
    >>> from kgqa.lexicon import Name
    >>> lexicon = Lexicon()
    >>> (amendment,) = lexicon.add([Name("The Big Apple", URIRef("http://example.org/NYC"))], user="ada")
    >>> list(lexicon.snapshot().names)
    ['the big apple']
    >>> print(*lexicon.undo(amendment.id))
    #1 add name "the big apple" = <http://example.org/NYC> (undone)
    """

    def __init__(self, path: FilePath | None = None) -> None:
        self.path = None if path is None else Path(path).expanduser().absolute()
        self._database = Database(self.path)
        self._revision: object = None
        self._history: list[Amendment] = []
        self._tallies: dict[object, Tally] = {}
        self._snapshot = Snapshot()

    def __repr__(self) -> str:
        return f"Lexicon({str(self.path)!r})" if self.path else "Lexicon()"

    def __enter__(self) -> Lexicon:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()

    def snapshot(self) -> Snapshot:
        """What is in force now. It is the same object until some process changes that."""
        with self._database.transaction():
            self._refresh()
            return self._snapshot

    @property
    def quorum(self) -> int:
        """How many users must `vote` the same way. It is kept in the file."""
        with self._database.transaction():
            return self._database.quorum()

    @quorum.setter
    def quorum(self, users: int) -> None:
        if not isinstance(users, int) or not 1 <= users <= MAX_QUORUM:
            raise InputError(f"A quorum is a whole number from 1 to {MAX_QUORUM:,}, not {users!r}.")
        with self._database.transaction(write=True):
            self._database.set_quorum(users)

    def add(
        self,
        entries: Iterable[Entry],
        *,
        delete: Iterable[Entry] = (),
        user: str | None = None,
        origin: str = "",
    ) -> list[Amendment]:
        """Put entries in force at once, whatever the quorum, and ``delete`` others in the same step."""
        added, deleted = _by_key(entries), _by_key(delete)
        with self._database.transaction(write=True):
            return self._amend(added, deleted, user, origin)

    def delete(
        self, entries: Iterable[Entry], *, user: str | None = None, origin: str = ""
    ) -> list[Amendment]:
        """Take entries out of force, whatever their weights, and drop the votes on them."""
        return self.add((), delete=entries, user=user, origin=origin)

    def vote(self, entries: Iterable[Entry], *, user: str | None = None, origin: str = "") -> list[Amendment]:
        """Record a user's vote for each entry, or against it if its weight is not positive.

        A side wins once it has a quorum and more users than the other. A user's latest vote is the one
        that counts, and all who give no name count as one user. With a quorum of 1 a vote applies at once.
        """
        changes = [(entry, False) for entry in _by_key(entries).values()]
        with self._database.transaction(write=True):
            return self._append(changes, user, origin, self._database.quorum())

    def amendments(self, *, user: str | None = None, batch: int | None = None) -> list[Amendment]:
        """The history, oldest first: all of it, or one user's, or one batch."""
        with self._database.transaction():
            self._refresh()
            return [
                self._judged(amendment)
                for amendment in self._history
                if user in (None, amendment.user) and batch in (None, amendment.batch)
            ]

    def undo(self, *amendments: int | Amendment) -> list[Amendment]:
        """Make it as if these amendments had never been made. They stay in the history, as undone."""
        numbers = [item.id if isinstance(item, Amendment) else item for item in amendments]
        with self._database.transaction(write=True):
            known = {amendment.id: amendment for amendment in self._database.history()}
            for number in numbers:
                if number not in known:
                    raise InputError(f"The lexicon has no amendment {number!r}.")
                self._database.mark_undone(number)
        return [replace(known[number], status="undone") for number in numbers]

    def to_text(self) -> str:
        """The entries in force, one a line, in a stable order."""
        return write_entries(self.snapshot())

    def export_text(self, path: FilePath) -> None:
        """Write `to_text` to a file."""
        target = Path(path).expanduser()
        if self.path and target.exists() and target.samefile(self.path):
            raise InputError(f"{path} is the lexicon itself. Export it to another file.")
        with write_atomically(target) as stream:
            stream.write(self.to_text())

    def import_text(
        self, path: FilePath, *, replace: bool = False, user: str | None = None
    ) -> list[Amendment]:
        """Add the entries of a text file, and with ``replace`` delete the rest. A bad line stops all."""
        added = _by_key(read_entries(read_lines(path), str(path)))
        with self._database.transaction(write=True):
            self._refresh()
            deleted = _by_key(self._snapshot if replace else ())
            return self._amend(added, deleted, user, f"imported from {Path(path).name}")

    def _amend(
        self, added: dict[object, Entry], deleted: dict[object, Entry], user: str | None, origin: str
    ) -> list[Amendment]:
        self._refresh()
        current = _by_key(self._snapshot)
        changes = [
            (current.get(key, entry), True)
            for key, entry in deleted.items()
            if key not in added and (key in current or self._tallies.get(key, Tally()).ballots)
        ]
        changes += [(entry, False) for key, entry in added.items() if current.get(key) != entry]
        return self._append(changes, user, origin, None)

    def _append(
        self, changes: Sequence[tuple[Entry, bool]], user: str | None, origin: str, quorum: int | None
    ) -> list[Amendment]:
        if not changes:
            return []
        batch = self._database.append(changes, _storable(user) if user else None, _storable(origin), quorum)
        self._refresh()
        self._revision = None  # The commit may yet fail, so this view must not be taken as current.
        return [self._judged(amendment) for amendment in self._history if amendment.batch == batch]

    def _refresh(self) -> None:
        revision = self._database.revision()
        if revision == self._revision:
            return
        self._history = self._database.history()
        self._tallies = count_votes(self._history, self._database.quorum())
        winners = (tally.winner for tally in self._tallies.values())
        entries = tuple(winner.entry for winner in winners if winner and not winner.deletes)
        if entries != self._snapshot.entries:
            self._snapshot = Snapshot(entries)
        self._revision = revision

    def _judged(self, amendment: Amendment) -> Amendment:
        if amendment.status == "undone":
            return amendment
        return replace(amendment, status=self._tallies[amendment.entry.key].status(amendment))


def _by_key(entries: Iterable[Entry]) -> dict[object, Entry]:
    found: dict[object, Entry] = {}
    for entry in entries:
        if not isinstance(entry, Entry):
            raise InputError(f"A lexicon cannot hold a {type(entry).__name__}.")
        found[entry.key] = entry
    return found


def _storable(text: object) -> str:
    return str(text).encode(errors="replace").decode()
