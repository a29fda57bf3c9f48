"""A proxy on loopback that delays a SPARQL endpoint's replies, or spoils some of them.

python -m benchmarks.proxy URL --delay 0.1
python -m benchmarks.proxy URL --rate 0.2
"""

import argparse
import json
import random
import socket
import struct
import threading
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import urllib3

FAULTS = ("429", "502", "503", "reset", "stall", "cut-off", "html", "partial", "row-limit")
JSON = {"Content-Type": "application/sparql-results+json"}
_FORWARDED = ("Content-Type", "Server", "X-SPARQL-MaxRows", "X-SQL-State")


@dataclass
class Request:
    method: str
    form: dict
    headers: Message
    path: str = ""


@dataclass
class Response:
    status: int = 200
    body: bytes = b""
    headers: dict = field(default_factory=dict)


class LocalServer:
    """Answers each request with `respond(request)`. `None` resets the connection."""

    def __init__(self, respond, *, port=0, tls=None):
        self.respond = respond
        self.stopping = threading.Event()
        self._server = _Server(("127.0.0.1", port), _Handler)
        self._server.owner = self
        if tls is not None:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.port = self._server.server_port
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.port}/sparql"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self.stopping.set()
        self._server.shutdown()
        self._server.server_close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()


class FaultProxy(LocalServer):
    """Spoils a share `rate` of the requests, and first the next ones with the faults put in `script`."""

    def __init__(self, upstream, *, rate=0.0, delay=0.0, seed=0, port=0):
        self.upstream, self.rate, self.delay = upstream, rate, delay
        self.script = []
        self.counts = Counter()
        self._random = random.Random(seed)
        self._lock = threading.Lock()
        self._pool = urllib3.PoolManager(maxsize=16, retries=False)
        super().__init__(self._respond, port=port)

    def _respond(self, request):
        fault = self._next_fault()
        self.stopping.wait(120 if fault == "stall" else self.delay)
        if fault in ("reset", "stall"):
            return None
        if fault in ("429", "502", "503"):
            return Response(int(fault), b"Try again later.", {"Retry-After": "1"} if fault == "429" else {})
        if fault == "html":
            return Response(200, b"<!DOCTYPE html><html>Maintenance</html>", {"Content-Type": "text/html"})
        response = self._forward(request)
        if fault == "cut-off":
            response.body = response.body[: len(response.body) // 2]
        elif fault is not None and response.status == 200:
            _drop_rows(response, fault)
        return response

    def _next_fault(self):
        with self._lock:
            chance = self._random.choice(FAULTS) if self._random.random() < self.rate else None
            fault = self.script.pop(0) if self.script else chance
            self.counts[fault] += 1
        return fault

    def _forward(self, request):
        accept = {"Accept": request.headers.get("Accept", "*/*")}
        try:
            reply = self._pool.request_encode_body(
                "POST", self.upstream, request.form, accept, encode_multipart=False
            )
        except urllib3.exceptions.HTTPError:
            return Response(502, b"The store is not answering.")
        headers = {name: reply.headers[name] for name in _FORWARDED if name in reply.headers}
        return Response(reply.status, reply.data, headers)


def _drop_rows(response, fault):
    """Keep half of the rows, and say so as Virtuoso does."""
    document = json.loads(response.body, strict=False)
    rows = document.get("results", {}).get("bindings", [])
    if fault == "partial":
        response.headers["X-SQL-State"] = "S1TAT"
    elif len(rows) > 1:
        response.headers["X-SPARQL-MaxRows"] = str(len(rows) // 2)
    else:
        return
    del rows[len(rows) // 2 :]
    response.body = json.dumps(document).encode()


class _Server(ThreadingHTTPServer):
    request_queue_size = 64
    block_on_close = False


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        with suppress(OSError):  # The client may hang up at any time.
            super().handle()

    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        is_direct = self.headers.get_content_type() == "application/sparql-query"
        form = dict(
            parse_qsl(urlsplit(self.path).query) + ([("query", body)] if is_direct else parse_qsl(body))
        )
        owner = self.server.owner
        response = (
            None
            if owner.stopping.is_set()
            else owner.respond(Request(self.command, form, self.headers, self.path))
        )
        if response is None:
            self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            self.close_connection = True
            return
        self.send_response_only(response.status)
        for name, value in {"Content-Length": len(response.body), **response.headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(response.body)

    do_GET = do_POST

    def log_message(self, *_):
        pass


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("url")
    parser.add_argument("--port", type=int, default=0)
    parser.add_argument("--delay", type=float, default=0.0, help="seconds added to every request")
    parser.add_argument("--rate", type=float, default=0.0, help="the share of requests to spoil")
    args = parser.parse_args()
    with FaultProxy(args.url, rate=args.rate, delay=args.delay, port=args.port) as proxy:
        print(proxy.url, flush=True)
        with suppress(KeyboardInterrupt):
            proxy.stopping.wait()


if __name__ == "__main__":
    main()
