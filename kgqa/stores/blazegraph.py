"""Blazegraph in Docker, administered through its REST API."""

from __future__ import annotations

import gzip
from pathlib import Path

import requests

from kgqa.errors import EndpointError
from kgqa.stores.container import Container
from kgqa.stores.server import answers_queries, local_session
from kgqa.stores.settings import LOOPBACK, Settings

IMAGE = "lyrasis/blazegraph:2.1.5"
PORT = 8080
NAMESPACE = "kgqa"
_LOAD_SECONDS = 3600
# The image's own namespace has no text index, and one cannot be added later.
NAMESPACE_PROPERTIES = f"""\
com.bigdata.rdf.sail.namespace={NAMESPACE}
com.bigdata.rdf.sail.truthMaintenance=false
com.bigdata.rdf.store.AbstractTripleStore.axiomsClass=com.bigdata.rdf.axioms.NoAxioms
com.bigdata.rdf.store.AbstractTripleStore.quads=true
com.bigdata.rdf.store.AbstractTripleStore.statementIdentifiers=false
com.bigdata.rdf.store.AbstractTripleStore.textIndex=true
"""


class DockerBlazegraph:
    def __init__(self, settings: Settings) -> None:
        self._memory = settings.memory
        self._root = f"http://{LOOPBACK}:{settings.port}/bigdata"
        self._container = Container(settings)

    @property
    def url(self) -> str:
        return f"{self._root}/namespace/{NAMESPACE}/sparql"

    def running(self) -> bool:
        return self._container.running()

    def start(self, timeout: float) -> None:
        # The usual image puts JAVA_OPTS on the command line, which overrides the variable that Java reads.
        self._container.start(PORT, dict.fromkeys(("JAVA_OPTS", "JAVA_TOOL_OPTIONS"), f"-Xmx{self._memory}m"))
        self._container.wait_until(lambda: answers_queries(f"{self._root}/sparql"), timeout)
        if not answers_queries(self.url):
            _post(f"{self._root}/namespace", NAMESPACE_PROPERTIES.encode(), "text/plain")

    def add(self, batch: Path) -> None:
        # Blazegraph reads N-Quads as ASCII.
        text = gzip.decompress(batch.read_bytes()).decode()
        escapes = {ord(letter): f"\\U{ord(letter):08X}" for letter in set(text) if not letter.isascii()}
        _post(self.url, text.translate(escapes).encode(), "text/x-nquads")

    def commit(self) -> None:
        """Each request commits and indexes by itself."""

    def stop(self) -> None:
        self._container.stop()

    def remove(self) -> None:
        self._container.remove()


def _post(url: str, body: bytes, media_type: str) -> None:
    """It reads an upload only as fast as it loads it, and a time-out for connecting also limits sending."""
    try:
        with local_session() as session:
            reply = session.post(url, data=body, headers={"Content-Type": media_type}, timeout=_LOAD_SECONDS)
    except requests.RequestException as error:
        raise EndpointError(f"Blazegraph did not answer at {url}: {error}") from error
    if not reply.ok:
        raise EndpointError(f"Blazegraph failed with HTTP {reply.status_code}: {reply.text[:500]}")
