"""Named stores: starting, finding, loading and stopping them."""

from __future__ import annotations

import secrets
import shutil
import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from filelock import FileLock

from kgqa.errors import EndpointError, InputError
from kgqa.files import FilePath
from kgqa.jobs import progress_bar
from kgqa.stores import blazegraph, virtuoso
from kgqa.stores.batches import write_batches
from kgqa.stores.container import engine_answers
from kgqa.stores.server import Server
from kgqa.stores.settings import FILE_NAME, Settings, free_port, store_folder, stores_home

DEFAULT_NAME = "default"
DEFAULT_GRAPH = "urn:kgqa:graph"
DEFAULT_MEMORY = 2048
MIN_MEMORY = 64
KINDS = {"virtuoso": (virtuoso.IMAGE, virtuoso.PORT), "blazegraph": (blazegraph.IMAGE, blazegraph.PORT)}
ENGINES = ("auto", "docker", "native")


class Store:
    """A triple store on this machine, from `start` or `find`. As a context manager it stops on leaving.

    ``url`` is its SPARQL endpoint, ``engine`` is ``"docker"`` or ``"native"``, and ``password`` is that of
    Virtuoso's administrator, ``dba``. Queries need no password.
    """

    def __init__(self, settings: Settings) -> None:
        self._folder = settings.folder
        self._settings = settings
        self.name = settings.folder.name
        self.kind = settings.kind
        self.engine = "docker" if settings.image else "native"
        self.url = self._server.url
        self.password = settings.password if settings.kind == "virtuoso" else None

    def __repr__(self) -> str:
        return f"<Store {self.name!r}: {self.kind} ({self.engine}) at {self.url}>"

    def __enter__(self) -> Store:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def _server(self) -> Server:
        # Each start of a native store gives it another SQL port.
        return _server(Settings.read(self._folder) or self._settings)

    @property
    def running(self) -> bool:
        return self._server.running()

    def load(
        self, *paths: FilePath, graph: str | None = None, progress: bool = True, lenient: bool = False
    ) -> int:
        """Load RDF files, or folders of them, into a named graph, and return the number of triples read.

        Every file is checked first, so a syntax error loads nothing. With ``lenient``, what cannot
        be parsed is skipped with a warning.
        """
        if not paths:
            raise InputError("Name at least one RDF file to load.")
        with _lock(self._folder):
            if not self.running:
                raise EndpointError(f"The store {self.name!r} is not running. Start it first.")
            with tempfile.TemporaryDirectory(prefix="batches-", dir=self._folder) as staging:
                label = "Reading" if progress else None
                batches = write_batches(
                    paths, str(graph or DEFAULT_GRAPH), Path(staging), label, lenient=lenient
                )
                total = sum(batch.size for batch in batches)
                with progress_bar("Loading" if progress else None, total=total, unit=" triples") as bar:
                    for batch in batches:
                        self._server.add(batch.path)
                        bar.update(batch.size)
                    self._server.commit()
        return total

    def stop(self, *, remove: bool = False) -> None:
        """Stop the store. Its data stays for the next `start`, unless ``remove`` deletes it."""
        with _lock(self._folder):
            if self.running:
                self._server.stop()
            if remove and self._folder.exists():
                self._server.remove()
                shutil.rmtree(self._folder)


def start(
    kind: str | None = None,
    *,
    name: str = DEFAULT_NAME,
    engine: str = "auto",
    port: int | None = None,
    memory: int | None = None,
    image: str | None = None,
    timeout: float = 180,
    home: FilePath | None = None,
) -> Store:
    """Start the store called ``name``, creating it if need be, and return when it answers queries.

    ``kind`` is ``"virtuoso"``, the default, or ``"blazegraph"``. The engine ``"auto"`` is Docker where an
    engine answers and otherwise an installed ``virtuoso-t``. ``port`` is by default the store's usual one if
    that is free; 0 is any free port. ``memory`` is in megabytes. The store outlives this process.
    """
    kind = kind.lower() if kind else None
    _check_options(kind, engine, port, memory)
    folder = store_folder(name, home)
    with _lock(folder):
        settings = Settings.read(folder)
        if settings is None:
            return _create(_new_settings(folder, kind or "virtuoso", engine, port, memory, image), timeout)
        store = Store(settings)
        running = store.running
        if not running and settings.image is None:
            # Unlike a container, a native server can change these from one run to the next.
            chosen = _claim(port) if port else free_port(settings.port)
            settings = replace(settings, port=chosen, sql_port=free_port(), memory=memory or settings.memory)
        _check_unchanged(settings, kind=kind, port=port, memory=memory, image=image, engine=engine)
        if not running:
            settings.save()
            _server(settings).start(timeout)
        return Store(settings)


def find(name: str = DEFAULT_NAME, *, home: FilePath | None = None) -> Store:
    """The store that this or another process started under ``name``, running or not."""
    settings = Settings.read(store_folder(name, home))
    if settings is None:
        known = ", ".join(store.name for store in list_stores(home=home))
        raise InputError(
            f"No store is called {name!r}. " + (f"There are: {known}." if known else "Start one.")
        )
    return Store(settings)


def list_stores(*, home: FilePath | None = None) -> list[Store]:
    """Every store, running or not, by name."""
    found = (Settings.read(path.parent) for path in sorted(stores_home(home).glob(f"*/{FILE_NAME}")))
    return [Store(settings) for settings in found if settings]


def _server(settings: Settings) -> Server:
    if settings.kind == "blazegraph":
        return blazegraph.DockerBlazegraph(settings)
    return virtuoso.DockerVirtuoso(settings) if settings.image else virtuoso.NativeVirtuoso(settings)


def _lock(folder: Path) -> FileLock:
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot keep stores in {folder.parent}: {error.strerror}.") from error
    return FileLock(folder.with_suffix(".lock"))


def _check_options(kind: str | None, engine: str, port: int | None, memory: int | None) -> None:
    if kind is not None and kind not in KINDS:
        raise InputError(f"The kinds of store are {' and '.join(KINDS)}, not {kind!r}.")
    if engine not in ENGINES:
        raise InputError(f"The engines are {', '.join(ENGINES)}, not {engine!r}.")
    if port is not None and not 0 <= port <= 65535:
        raise InputError(f"A port is between 0 and 65535, not {port}.")
    if memory is not None and memory < MIN_MEMORY:
        raise InputError(f"A store needs at least {MIN_MEMORY} megabytes of memory, not {memory}.")


def _check_unchanged(settings: Settings, **wanted: object) -> None:
    actual = vars(settings) | {"engine": "docker" if settings.image else "native"}
    for option, value in wanted.items():
        if value and value not in ("auto", actual[option]):
            raise InputError(
                f"The store {settings.folder.name!r} exists, and its {option} is {actual[option]}, "
                f"not {value}. Remove it or choose another name."
            )


def _claim(port: int) -> int:
    if free_port(port) != port:
        raise InputError(f"Port {port} is in use or not allowed. Choose another.")
    return port


def _uses_docker(kind: str, engine: str) -> bool:
    if engine != "native" and engine_answers():
        return True
    if kind != "virtuoso" and engine == "native":
        raise InputError(f"kgqa runs {kind} only in Docker.")
    if kind != "virtuoso" or engine == "docker":
        raise EndpointError("No Docker engine answers. Install or start Docker, or check DOCKER_HOST.")
    if not virtuoso.is_installed():
        docker = "No Docker engine answers and " if engine == "auto" else ""
        raise EndpointError(
            f"{docker}virtuoso-t is not on the PATH. Install Docker, or install Virtuoso: "
            "`apt-get install virtuoso-opensource-7-bin` or `brew install virtuoso`."
        )
    return False


def _new_settings(
    folder: Path, kind: str, engine: str, port: int | None, memory: int | None, image: str | None
) -> Settings:
    usual_image, usual_port = KINDS[kind]
    if image and engine == "native":
        raise InputError("An image is for Docker, not for the native engine.")
    return Settings(
        folder=folder,
        kind=kind,
        image=(image or usual_image) if _uses_docker(kind, "docker" if image else engine) else None,
        container=f"kgqa-{folder.name}-{secrets.token_hex(4)}",
        port=_claim(port) if port else free_port(usual_port if port is None else 0),
        sql_port=free_port(),
        memory=memory or DEFAULT_MEMORY,
        password=secrets.token_hex(10),
    )


def _create(settings: Settings, timeout: float) -> Store:
    try:
        settings.folder.mkdir(mode=0o700)
    except OSError as error:
        raise InputError(f"Cannot create a store in {settings.folder}: {error.strerror}.") from error
    server = _server(settings)
    try:
        settings.save()
        server.start(timeout)
    except BaseException:
        with suppress(EndpointError):
            server.remove()
        shutil.rmtree(settings.folder)
        raise
    return Store(settings)
