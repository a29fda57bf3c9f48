"""Blazegraph, against an imitation of its container and of its documented REST API."""

import re
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

import pyoxigraph
import pytest

from kgqa import EndpointError, stores
from kgqa.stores import blazegraph
from kgqa.stores.server import wait_until

BYTES_PER_SECOND = 3_000_000


class RestApi(BaseHTTPRequestHandler):
    def do_GET(self):
        path = self.path.partition("?")[0]
        self.reply(200 if path == "/bigdata/sparql" or path in self.server.namespaces else 404)

    def do_POST(self):
        size = int(self.headers["Content-Length"])
        time.sleep(size / BYTES_PER_SECOND)  # The real one reads an upload only as fast as it loads it.
        body = self.rfile.read(size).decode("ascii")
        media_type = self.headers["Content-Type"]
        if (self.path, media_type) == ("/bigdata/namespace", "text/plain"):
            properties = dict(line.split("=") for line in body.splitlines())
            path = f"/bigdata/namespace/{properties['com.bigdata.rdf.sail.namespace']}/sparql"
            exists = self.server.namespaces.setdefault(path, properties) is not properties
            self.reply(409 if exists else 201)
        elif self.path in self.server.namespaces and media_type == "text/x-nquads":
            self.server.quads.load(body, pyoxigraph.RdfFormat.N_QUADS)
            self.reply(200)
        else:
            self.reply(404)

    def reply(self, status):
        self.send_response(status)
        self.end_headers()

    def log_message(self, *_):
        pass


class ImitatedContainer:
    def __init__(self):
        self.server = None
        self.namespaces, self.quads = {}, pyoxigraph.Store()

    def __call__(self, settings):
        self.port = settings.port
        return self

    def running(self):
        return self.server is not None

    def start(self, port, environment):
        # The image sets JAVA_OPTS and puts it on the command line, where the last option wins.
        options = f"{environment.get('JAVA_TOOL_OPTIONS', '')} {environment.get('JAVA_OPTS', '-Xmx1g')}"
        self.heap = re.findall(r"-Xmx(\w+)", options)[-1]
        self.server = HTTPServer(("127.0.0.1", self.port), RestApi)
        self.server.namespaces, self.server.quads = self.namespaces, self.quads
        threading.Thread(target=self.server.serve_forever, args=(0.01,), daemon=True).start()

    def wait_until(self, ready, timeout):
        wait_until(ready, timeout, "not ready")

    def stop(self):
        self.server.shutdown()
        self.server.server_close()
        self.server = None


@pytest.fixture
def container(monkeypatch, tmp_path):
    imitation = ImitatedContainer()
    monkeypatch.setattr(blazegraph, "Container", imitation)
    monkeypatch.setattr(stores.store, "engine_answers", lambda: True)
    monkeypatch.setenv("KGQA_STORES", str(tmp_path))
    (tmp_path / "a.ttl").write_text('<urn:a> <urn:p> "Zoë 🎬" .', encoding="utf-8")
    return imitation


def test_it_loads_into_a_namespace_with_a_text_index_that_is_made_once(container, tmp_path):
    stores.start("blazegraph", port=0).stop()
    with stores.start() as store:
        store.load(tmp_path / "a.ttl", graph="urn:g")
    (properties,) = container.namespaces.values()
    assert properties["com.bigdata.rdf.store.AbstractTripleStore.textIndex"] == "true"
    assert [str(quad) for quad in container.quads] == ['<urn:a> <urn:p> "Zoë 🎬" <urn:g>']


def test_a_refused_load_raises(container, tmp_path):
    with stores.start("blazegraph", port=0) as store:
        container.namespaces.clear()
        with pytest.raises(EndpointError, match="HTTP 404"):
            store.load(tmp_path / "a.ttl")


def test_an_upload_may_take_longer_than_connecting_may(container, tmp_path):
    (tmp_path / "big.nt").write_text(
        "".join(f'<urn:a> <urn:p> "{n} {"x" * 10_000}" .\n' for n in range(2000))
    )
    with stores.start("blazegraph", port=0) as store:
        assert store.load(tmp_path / "big.nt") == len(container.quads) == 2000


def test_java_gets_the_memory_that_was_asked_for(container):
    with stores.start("blazegraph", port=0, memory=3000):
        assert container.heap == "3000m"
