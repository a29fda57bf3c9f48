"""`kgqa serve`: the web page and the services."""

from __future__ import annotations

import argparse
import os
import secrets
import socket

from kgqa.cli.common import Commands, add_command, add_confidence_option, add_graph_options, open_graph, tell
from kgqa.errors import InputError, KgqaError


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "serve", _serve, "serve a web page, a JSON API, TEXT2SPARQL and GERBIL QA")
    parser.add_argument(
        "--host",
        default="127.0.0.1",
        help="beyond loopback, learning needs the token in KGQA_TOKEN or a generated one",
    )
    parser.add_argument("--port", type=int, default=8000, help="0 is any free port (default: 8000)")
    add_confidence_option(parser)
    add_graph_options(parser)


def _serve(options: argparse.Namespace) -> None:
    try:
        from kgqa.web import create_app
        from kgqa.web.guard import is_loopback
        from kgqa.web.server import make_server
    except ImportError as error:
        raise KgqaError(f"Serving needs {error.name}: pip install 'kgqa[web]'") from error

    with open_graph(options) as kg:
        kg.connection.profile  # noqa: B018  A wrong endpoint should fail now, and not at the first question.
        with listen(options.host, options.port) as listener:
            host, port = listener.getsockname()[:2]
            address = f"[{host}]" if ":" in host else host
            token = os.environ.get("KGQA_TOKEN")
            if not (token or is_loopback(host)):
                token = secrets.token_urlsafe(18)
                tell(f"Learning needs this token: {token}")
            if options.lexicon is None:
                tell("Lessons last until the service stops. Use --lexicon FILE to keep them.")
            tell(f"Serving {kg.connection.endpoint.name} at http://{address}:{port}/")
            make_server(create_app(kg, token=token)).run([listener])


def listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except (OSError, OverflowError, TypeError) as error:
        raise InputError(
            f"Cannot listen on {host}, port {port}: {error}. Try another --port or --host."
        ) from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
