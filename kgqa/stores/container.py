"""One Docker container, driven through the SDK."""

from __future__ import annotations

import io
import tarfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

from kgqa.errors import EndpointError
from kgqa.jobs import progress_bar
from kgqa.stores.server import wait_until
from kgqa.stores.settings import LOOPBACK, Settings

if TYPE_CHECKING:
    from docker import DockerClient

PING_SECONDS = 5
STOP_SECONDS = 120


def engine_answers() -> bool:
    try:
        with _engine(PING_SECONDS) as client:
            return bool(client.ping())
    except EndpointError:
        return False


def has_image(image: str) -> bool:
    with _engine() as client:
        return bool(client.images.list(image))


class Container:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._name = settings.container

    def running(self) -> bool:
        return self._status() == "running"

    def start(self, port: int, environment: Mapping[str, str]) -> None:
        """Start the container, creating it if need be with its ``port`` published on loopback alone."""
        image = self._settings.image
        assert image is not None
        with _engine() as client:
            if self._status() is None:
                if not has_image(image):
                    _pull(client, image)
                client.containers.create(
                    image,
                    name=self._name,
                    environment=dict(environment),
                    ports={f"{port}/tcp": (LOOPBACK, self._settings.port)},
                    labels={"kgqa.store": self._settings.folder.name},
                    detach=True,
                )
            client.containers.get(self._name).start()

    def wait_until(self, ready: Callable[[], bool], timeout: float) -> None:
        def ready_or_dead() -> bool:
            if not self.running():
                with _engine() as client:
                    log = client.containers.get(self._name).logs(tail=10).decode(errors="replace")
                raise EndpointError(f"The container {self._name} stopped as it started:\n{log}")
            return ready()

        wait_until(ready_or_dead, timeout, f"The container {self._name} was not ready")

    def put(self, folder: str, name: str, content: bytes) -> None:
        archive = io.BytesIO()
        with tarfile.open(fileobj=archive, mode="w") as tar:
            member = tarfile.TarInfo(name)
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
        with _engine() as client:
            client.containers.get(self._name).put_archive(folder, archive.getvalue())

    def run(self, command: list[str]) -> tuple[int | None, str]:
        """A command's exit status and output."""
        with _engine() as client:
            status, output = client.containers.get(self._name).exec_run(command)
        assert isinstance(output, bytes)
        return status, output.decode(errors="replace")

    def stop(self) -> None:
        with _engine() as client:
            client.containers.get(self._name).stop(timeout=STOP_SECONDS)

    def remove(self) -> None:
        if self._status() is not None:
            with _engine() as client:
                client.containers.get(self._name).remove(v=True, force=True)

    def _status(self) -> str | None:
        from docker.errors import NotFound

        with _engine() as client:
            try:
                return str(client.containers.get(self._name).status)
            except NotFound:
                return None


@contextmanager
def _engine(timeout: int = 24 * 3600) -> Iterator[DockerClient]:
    """A client. Its time-out is long because a command is silent while it loads or indexes."""
    import docker
    from docker.errors import DockerException

    try:
        with closing(docker.from_env(timeout=PING_SECONDS)) as client:
            client.api.timeout = timeout
            yield client
    except (DockerException, OSError) as error:
        raise EndpointError(f"Docker failed: {getattr(error, 'explanation', None) or error}") from error


def _pull(client: DockerClient, image: str) -> None:
    received: dict[str, int] = {}
    with progress_bar(f"Pulling {image}", unit="B") as bar:
        for event in client.api.pull(image, stream=True, decode=True):
            if "error" in event:
                raise EndpointError(f"Docker could not pull {image}: {event['error']}")
            if event.get("status") == "Downloading":
                current = event["progressDetail"].get("current", 0)
                bar.update(current - received.get(event["id"], 0))
                received[event["id"]] = current
