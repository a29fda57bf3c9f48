"""Parsing the command line, and turning errors into messages and exit codes."""

from __future__ import annotations

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence

import kgqa
from kgqa.cli import ask, doctor, evaluate, mcp, search, serve, store, subgraph, teach, templates
from kgqa.cli.common import Exit, tell
from kgqa.errors import EndpointError, KgqaError

# In the order of the help. They import what is slow to load only when their command runs.
COMMAND_MODULES = (ask, doctor, serve, mcp, subgraph, teach, templates, search, evaluate, store)

_EPILOG = """exit codes: 0 done, 1 no answer, 2 bad input, 3 the endpoint failed

try: kgqa ask "Who directed Inception?"
"""


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    parser = build_parser()
    options = parser.parse_args(arguments)
    if not hasattr(options, "run"):
        parser.print_help()
        return Exit.BAD_INPUT
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: tell(f"kgqa: warning: {message}")
            code = options.run(options)
        sys.stdout.flush()
    except KgqaError as error:
        tell(f"kgqa: {error}")
        return Exit.ENDPOINT_FAILED if isinstance(error, EndpointError) else Exit.BAD_INPUT
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes once more on exit.
        return Exit.PIPE_CLOSED
    return int(code or Exit.DONE)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="kgqa",
        description="Ask any SPARQL endpoint a question in English.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"kgqa {kgqa.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for module in COMMAND_MODULES:
        module.add_commands(commands)
    return parser
