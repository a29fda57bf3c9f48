"""`kgqa mcp`: the graph as tools for an LLM agent."""

from __future__ import annotations

import argparse
import os
import secrets
from typing import TYPE_CHECKING

from kgqa.cli.common import Commands, add_command, add_confidence_option, add_graph_options, open_graph, tell
from kgqa.cli.serve import listen
from kgqa.errors import KgqaError

if TYPE_CHECKING:
    from kgqa.graph import KnowledgeGraph

_HOST, _PORT = "127.0.0.1", 8000


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "mcp", _mcp, "serve the graph to LLM agents by the Model Context Protocol")
    parser.add_argument(
        "--http", action="store_true", help="use streamable HTTP in place of standard input and output"
    )
    parser.add_argument(
        "--host", help="implies --http; beyond loopback, clients need KGQA_TOKEN or a generated token"
    )
    parser.add_argument("--port", type=int, help=f"implies --http; 0 is any free port (default: {_PORT})")
    add_confidence_option(parser)
    add_graph_options(parser)


def _mcp(options: argparse.Namespace) -> None:
    try:
        from kgqa.agents.server import create_server
    except ImportError as error:
        raise KgqaError(f"The MCP server needs {error.name}: pip install 'kgqa[mcp]'") from error

    with open_graph(options) as kg:
        if options.http or options.host or options.port is not None:
            _serve_http(kg, options.host or _HOST, _PORT if options.port is None else options.port)
        else:
            # Clients give a server little time to start, so the graph is surveyed at the first call.
            create_server(kg).run()


def _serve_http(kg: KnowledgeGraph, host: str, port: int) -> None:
    from kgqa.agents.server import create_app
    from kgqa.web.guard import is_loopback
    from kgqa.web.server import make_server

    kg.connection.profile  # noqa: B018  A wrong endpoint should fail now, and not at the first call.
    with listen(host, port) as listener:
        host, port = listener.getsockname()[:2]
        token = os.environ.get("KGQA_TOKEN")
        if not (token or is_loopback(host)):
            token = secrets.token_urlsafe(18)
            tell(f"Clients need this token: {token}")
        address = f"[{host}]" if ":" in host else host
        tell(f"Serving {kg.connection.endpoint.name} at http://{address}:{port}/mcp")
        make_server(create_app(kg, token=token)).run([listener])
