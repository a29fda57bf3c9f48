"""What is kept on disk about a store, so that any process can load into it or stop it."""

from __future__ import annotations

import json
import os
import re
import socket
from dataclasses import asdict, dataclass
from pathlib import Path

import platformdirs

from kgqa.errors import InputError
from kgqa.files import FilePath, read_text, write_atomically

FILE_NAME = "store.json"
VERSION = 1
LOOPBACK = "127.0.0.1"


@dataclass(frozen=True)
class Settings:
    """``image`` is ``None`` for a store that runs natively. ``memory`` is in megabytes."""

    folder: Path
    kind: str
    image: str | None
    container: str
    port: int
    sql_port: int
    memory: int
    password: str

    def save(self) -> None:
        fields = {name: value for name, value in asdict(self).items() if name != "folder"}
        with write_atomically(self.folder / FILE_NAME, private=True) as stream:
            json.dump({"version": VERSION, **fields}, stream, indent=2)

    @classmethod
    def read(cls, folder: Path) -> Settings | None:
        path = folder / FILE_NAME
        if not path.exists():
            return None
        try:
            fields = json.loads(read_text(path))
            if fields.pop("version") != VERSION:
                raise InputError(f"{path} is from another release of kgqa.")
            return cls(folder=folder, **fields)
        except (ValueError, TypeError, KeyError, AttributeError) as error:
            raise InputError(f"{path} is damaged: {error}") from error


def stores_home(home: FilePath | None) -> Path:
    chosen = home or os.environ.get("KGQA_STORES") or platformdirs.user_data_path("kgqa") / "stores"
    return Path(chosen).expanduser().resolve()


def store_folder(name: str, home: FilePath | None) -> Path:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}", name):
        raise InputError(f"A store's name is up to 64 letters, digits, '-' and '_', not {name[:80]!r}.")
    return stores_home(home) / name


def free_port(preferred: int = 0) -> int:
    """The preferred port if nothing listens on it, and otherwise any free one."""
    try:
        with socket.create_server((LOOPBACK, preferred)) as listener:
            return int(listener.getsockname()[1])
    except OSError:
        if not preferred:
            raise
        return free_port()
