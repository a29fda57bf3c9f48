"""The SQLite file: its format, its transactions, and the refusal of any other file."""

from __future__ import annotations

import json
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from datetime import datetime, timezone
from pathlib import Path

from rdflib import Literal, URIRef

from kgqa.errors import InputError
from kgqa.lexicon.entries import KINDS, Condition, Definition, Entry, Name, Relation, kind_of
from kgqa.lexicon.expressions import read_definition, write_definition
from kgqa.lexicon.history import Amendment
from kgqa.lexicon.scanner import Scanner
from kgqa.sparql import Step

APPLICATION_ID = int.from_bytes(b"KGQA", "big")
VERSION = 2  # A file stays at version 1, which older releases read, until it gets a definition.
WAIT_SECONDS = 60
SMALLEST_DATABASE = 512

# Unlike WAL, the default journal leaves one file, which can be copied and can be read in a read-only folder.
SCHEMA = (
    f"PRAGMA application_id = {APPLICATION_ID}",
    "PRAGMA user_version = 1",
    "CREATE TABLE settings (quorum INTEGER NOT NULL CHECK (quorum >= 1))",
    "INSERT INTO settings VALUES (1)",
    """CREATE TABLE batches (
        id INTEGER PRIMARY KEY, time TEXT NOT NULL, user TEXT, origin TEXT NOT NULL, quorum INTEGER
    )""",
    """CREATE TABLE amendments (
        id INTEGER PRIMARY KEY, batch INTEGER NOT NULL REFERENCES batches, kind TEXT NOT NULL,
        fields TEXT NOT NULL, deletes INTEGER NOT NULL, undone INTEGER NOT NULL DEFAULT 0
    )""",
)


class Database:
    """Rows are only ever added or marked as undone. Call every method but `close` inside a `transaction`."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._lock = threading.RLock()
        self._read: dict[int, Amendment] = {}
        with self._translated_errors():
            if path is not None:
                self._inspect(path)
                path.parent.mkdir(parents=True, exist_ok=True)
            self._connection = sqlite3.connect(
                path or ":memory:", timeout=WAIT_SECONDS, isolation_level=None, check_same_thread=False
            )
        try:
            self._prepare()
        except BaseException:
            self.close()
            raise

    @contextmanager
    def transaction(self, *, write: bool = False) -> Iterator[None]:
        with self._lock, self._translated_errors():
            self._connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            try:
                yield
                self._connection.commit()
            except BaseException:
                self._connection.rollback()
                self._read.clear()  # Ids that were rolled back will be used again.
                raise

    def revision(self) -> tuple[int, int]:
        """A value that changes with every write, by this connection or by any other."""
        return _pragma(self._connection, "data_version"), self._connection.total_changes

    def quorum(self) -> int:
        return int(self._connection.execute("SELECT quorum FROM settings").fetchone()[0])

    def set_quorum(self, quorum: int) -> None:
        self._connection.execute("UPDATE settings SET quorum = ?", (quorum,))

    def history(self) -> list[Amendment]:
        """Every amendment, oldest first, as pending or as undone."""
        self._check_format(self._connection)  # A newer release may have upgraded the file meanwhile.
        rows = self._connection.execute(
            """SELECT amendments.id, batch, time, user, origin, kind, fields, deletes, quorum, undone
            FROM amendments JOIN batches ON batch = batches.id ORDER BY amendments.id"""
        )
        for number, batch, time, user, origin, kind, fields, deletes, quorum, undone in rows.fetchall():
            if number in self._read and not undone:
                continue
            try:
                when, entry = datetime.fromisoformat(time), _decode(kind, fields)
            except (InputError, ValueError, TypeError, KeyError, AttributeError) as error:
                raise InputError(
                    f"The lexicon {self._path} is damaged at amendment {number}: {error}"
                ) from error
            self._read[number] = Amendment(
                number,
                batch,
                when,
                user,
                origin,
                entry,
                bool(deletes),
                quorum,
                "undone" if undone else "pending",
            )
        return list(self._read.values())

    def append(
        self, changes: Sequence[tuple[Entry, bool]], user: str | None, origin: str, quorum: int | None
    ) -> int | None:
        """Record entries, each with whether it is deleted, and return their batch."""
        now = datetime.now(timezone.utc).isoformat(timespec="seconds")
        insert = "INSERT INTO batches (time, user, origin, quorum) VALUES (?, ?, ?, ?)"
        batch = self._connection.execute(insert, (now, user, origin, quorum)).lastrowid
        self._connection.executemany(
            "INSERT INTO amendments (batch, kind, fields, deletes) VALUES (?, ?, ?, ?)",
            ((batch, kind_of(entry), _encode(entry), deletes) for entry, deletes in changes),
        )
        if any(isinstance(entry, Definition) for entry, _ in changes):
            self._connection.execute(f"PRAGMA user_version = {VERSION}")
        return batch

    def mark_undone(self, number: int) -> None:
        self._connection.execute("UPDATE amendments SET undone = 1 WHERE id = ?", (number,))

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    def _inspect(self, path: Path) -> None:
        """Refuse another program's file before an ordinary connection can recover or checkpoint it."""
        if not path.exists():
            return
        if not path.is_file() or 0 < path.stat().st_size < SMALLEST_DATABASE:
            raise self._foreign()
        # This takes no lock, so a write in progress can look like damage: `_prepare` judges that.
        immutable = f"{path.as_uri()}?immutable=1"
        with suppress(sqlite3.DatabaseError), closing(sqlite3.connect(immutable, uri=True)) as connection:
            if _pragma(connection, "page_count"):
                self._check_format(connection)

    def _prepare(self) -> None:
        with self.transaction():
            is_new = _pragma(self._connection, "page_count") == 0
        with self.transaction(write=is_new):
            if is_new and _pragma(self._connection, "schema_version") == 0:
                for statement in SCHEMA:
                    self._connection.execute(statement)
            self._check_format(self._connection)
            (verdict,) = self._connection.execute("PRAGMA integrity_check(1)").fetchone()
            if verdict != "ok" or not self._connection.execute("SELECT 1 FROM settings").fetchone():
                raise InputError(f"The lexicon {self._path} is damaged. Restore it from a copy or an export.")
            self.history()

    def _check_format(self, connection: sqlite3.Connection) -> None:
        if _pragma(connection, "application_id") != APPLICATION_ID:
            raise self._foreign()
        if (version := _pragma(connection, "user_version")) > VERSION:
            raise InputError(
                f"The lexicon {self._path} has the newer format {version}, and this release reads {VERSION}. "
                "Upgrade kgqa."
            )

    def _foreign(self) -> InputError:
        return InputError(
            f"{self._path} is not a kgqa lexicon. If it is a lexicon's text, import it into one."
        )

    @contextmanager
    def _translated_errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, UnicodeDecodeError) as error:
            if "not a database" in str(error):
                raise self._foreign() from error
            # SQLite's own class is for corruption; its subclasses are for locks, permissions and full disks.
            if type(error) in (sqlite3.DatabaseError, UnicodeDecodeError):
                raise InputError(f"The lexicon {self._path} is damaged: {error}.") from error
            raise InputError(f"Cannot use the lexicon {self._path or 'in memory'}: {error}.") from error


def _pragma(connection: sqlite3.Connection, name: str) -> int:
    return int(connection.execute(f"PRAGMA {name}").fetchone()[0])


def _encode(entry: Entry) -> str:
    if isinstance(entry, Definition):
        return json.dumps({"phrase": entry.phrase, "text": write_definition(entry)})
    fields = dict(vars(entry))
    if isinstance(entry, Name) and isinstance(entry.term, Literal):
        fields["term"] = [str(entry.term), entry.term.language, entry.term.datatype]
    return json.dumps(fields)


def _decode(kind: str, text: str) -> Entry:
    fields = json.loads(text)
    if issubclass(KINDS[kind], Definition):
        return read_definition(KINDS[kind], fields["phrase"], Scanner(fields["text"], {}))
    if KINDS[kind] is Name and isinstance(fields["term"], list):
        value, language, datatype = fields["term"]
        fields["term"] = Literal(value, language, datatype, normalize=False)
    elif KINDS[kind] is Name:
        fields["term"] = URIRef(fields["term"])
    elif KINDS[kind] in (Relation, Condition):
        fields["path"] = tuple(Step(*step) for step in fields["path"])
    return KINDS[kind](**fields)
