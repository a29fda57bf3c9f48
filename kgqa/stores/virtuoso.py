"""Virtuoso, run from an installed ``virtuoso-t`` or in Docker, and administered through ``isql``."""

from __future__ import annotations

import configparser
import os
import re
import shutil
import signal
import subprocess
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path

from kgqa.errors import EndpointError
from kgqa.stores.container import STOP_SECONDS, Container
from kgqa.stores.server import answers_queries, wait_until
from kgqa.stores.settings import LOOPBACK, Settings

IMAGE = "openlink/virtuoso-opensource-7:latest"
PORT = 8890
BATCH_FILE = "kgqa-batch.nq.gz"
# Distributions rename the client, because unixODBC has an isql too.
CLIENTS = ("isql-vt", "isql-v", "isql")
BUFFERS_PER_MEGABYTE = 85  # OpenLink's rule: two thirds of the memory, in pages of 8 kB.
LENIENT_N_QUADS = 512 | 255


def is_installed() -> bool:
    return shutil.which("virtuoso-t") is not None


class Virtuoso(ABC):
    """The administration that is the same wherever the server runs."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    @property
    def url(self) -> str:
        return f"http://{LOOPBACK}:{self._settings.port}/sparql"

    def add(self, batch: Path) -> None:
        self._put(BATCH_FILE, batch.read_bytes())
        # As in Virtuoso's bulk loader: no transaction log, and one checkpoint at the end.
        self._sql(
            "log_enable(2, 1)",
            f"DB.DBA.TTLP(gz_file_open('{BATCH_FILE}'), '', 'urn:kgqa', {LENIENT_N_QUADS})",
        )

    def commit(self) -> None:
        self._put(BATCH_FILE, b"")
        self._sql("DB.DBA.VT_INC_INDEX_DB_DBA_RDF_OBJ()", "checkpoint")

    def _tuning(self) -> dict[str, dict[str, int]]:
        buffers = self._settings.memory * BUFFERS_PER_MEGABYTE
        return {
            "Parameters": {"NumberOfBuffers": buffers, "MaxDirtyBuffers": buffers * 3 // 4},
            "HTTPServer": {"ServerThreads": 20, "MaxKeepAlives": 20, "KeepAliveTimeout": 10},
            "SPARQL": {
                "ResultSetMaxRows": 10_000,
                "MaxQueryExecutionTime": 120,
                "MaxQueryCostEstimationTime": 0,
            },
        }

    def _index_text(self) -> None:
        self._sql("DB.DBA.RDF_OBJ_FT_RULE_ADD(null, null, 'kgqa')")

    def _accepts_password(self) -> bool:
        try:
            self._sql("select 1")
        except EndpointError:
            return False
        return True

    def _sql(self, *statements: str, password: str | None = None) -> None:
        script = "".join(f"{statement}; " for statement in statements)
        status, output = self._run_client(["dba", password or self._settings.password, f"EXEC={script}"])
        errors = re.findall(r"\*\*\* Error.*", output)
        if status or errors:
            raise EndpointError(f"Virtuoso failed: {errors[0] if errors else output.strip()[-500:]}")

    @abstractmethod
    def _put(self, name: str, content: bytes) -> None:
        """Write a file in the database's folder."""

    @abstractmethod
    def _run_client(self, arguments: list[str]) -> tuple[int | None, str]:
        """The exit status and the output of ``isql``."""


class NativeVirtuoso(Virtuoso):
    def running(self) -> bool:
        # A process id can pass to another program, but only this store knows the password.
        return self._lock_file.exists() and self._accepts_password()

    def start(self, timeout: float) -> None:
        folder = self._settings.folder
        self._write_configuration()
        command = ["virtuoso-t", "+configfile", "virtuoso.ini", "+wait"]
        quiet = subprocess.DEVNULL
        try:
            process = subprocess.run(
                command, cwd=folder, stdin=quiet, stdout=quiet, stderr=quiet, timeout=timeout
            )
        except OSError as error:
            raise EndpointError(f"Cannot run virtuoso-t: {error.strerror}.") from error
        except subprocess.TimeoutExpired:
            self._kill()
            raise EndpointError(f"Virtuoso was not ready within {timeout:g} seconds.") from None
        except KeyboardInterrupt:
            self._kill()
            raise
        if process.returncode:
            log = folder / "virtuoso.log"
            last_lines = log.read_text(errors="replace").splitlines()[-5:] if log.exists() else []
            raise EndpointError("\n".join(["Virtuoso stopped as it started:", *last_lines]))
        try:
            if not self._accepts_password():
                self._close_default_accounts()
            self._index_text()
            wait_until(lambda: answers_queries(self.url), timeout, "Virtuoso did not answer")
        except BaseException:
            self._kill()
            raise

    def stop(self) -> None:
        self._sql("checkpoint")
        with suppress(EndpointError):  # The server hangs up instead of replying.
            self._sql("shutdown")
        wait_until(lambda: not self._lock_file.exists(), STOP_SECONDS, "Virtuoso did not stop")

    def remove(self) -> None:
        """Everything is in the store's folder."""

    @property
    def _lock_file(self) -> Path:
        return self._settings.folder / "virtuoso.lck"

    def _kill(self) -> None:
        """End the server that this process has just started."""
        with suppress(OSError, ValueError):
            os.kill(int(self._lock_file.read_text().partition("=")[2]), signal.SIGKILL)
            self._lock_file.unlink()

    def _close_default_accounts(self) -> None:
        self._sql(
            "update DB.DBA.SYS_USERS set U_ACCOUNT_DISABLED = 1 where U_NAME = 'dav'",
            f"user_set_password('dba', '{self._settings.password}')",
            password="dba",
        )

    def _write_configuration(self) -> None:
        ini = configparser.ConfigParser()
        ini.optionxform = str  # type: ignore[assignment, method-assign]
        ini.read_dict(
            {
                "Database": {
                    "DatabaseFile": "virtuoso.db",
                    "ErrorLogFile": "virtuoso.log",
                    "LockFile": self._lock_file.name,
                    "TransactionFile": "virtuoso.trx",
                    "xa_persistent_file": "virtuoso.pxa",
                    "TempStorage": "TempDatabase",
                },
                "TempDatabase": {"DatabaseFile": "temp.db", "TransactionFile": "temp.trx"},
                "Parameters": {
                    "ServerPort": f"{LOOPBACK}:{self._settings.sql_port}",
                    "DisableUnixSocket": "1",
                    "DirsAllowed": ".",
                },
                "HTTPServer": {"ServerPort": f"{LOOPBACK}:{self._settings.port}"},
            }
        )
        ini.read_dict(self._tuning())
        with (self._settings.folder / "virtuoso.ini").open("w") as stream:
            ini.write(stream)

    def _put(self, name: str, content: bytes) -> None:
        (self._settings.folder / name).write_bytes(content)

    def _run_client(self, arguments: list[str]) -> tuple[int | None, str]:
        # Of several installed releases, the server's own client is the one beside it.
        beside = os.path.dirname(shutil.which("virtuoso-t") or "") or None
        found = (shutil.which(name, path=folder) for folder in (beside, None) for name in CLIENTS)
        client = next(filter(None, found), None)
        if client is None:
            raise EndpointError(f"Virtuoso's SQL client is not on the PATH as any of {', '.join(CLIENTS)}.")
        command = [client, f"{LOOPBACK}:{self._settings.sql_port}", *arguments]
        process = subprocess.run(command, input="", capture_output=True, text=True, errors="replace")
        return process.returncode, process.stdout + process.stderr


class DockerVirtuoso(Virtuoso):
    """Only the HTTP port is published: SQL is spoken inside the container."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._container = Container(settings)

    def running(self) -> bool:
        return self._container.running()

    def start(self, timeout: float) -> None:
        environment = {
            f"VIRT_{section}_{key}".upper(): str(value)
            for section, options in self._tuning().items()
            for key, value in options.items()
        }
        environment |= dict.fromkeys(("DBA_PASSWORD", "DAV_PASSWORD"), self._settings.password)
        self._container.start(PORT, environment)
        self._container.wait_until(lambda: answers_queries(self.url), timeout)
        self._index_text()

    def stop(self) -> None:
        self._container.stop()

    def remove(self) -> None:
        self._container.remove()

    def _put(self, name: str, content: bytes) -> None:
        self._container.put("/database", name, content)

    def _run_client(self, arguments: list[str]) -> tuple[int | None, str]:
        client = " || ".join(f"command -v {name}" for name in CLIENTS)
        return self._container.run(["sh", "-c", f'"$({client})" 1111 "$@"', "sh", *arguments])
