"""What the subcommands share: the options that choose a graph, printing, and exit codes."""

from __future__ import annotations

import argparse
import json
import os
import sys
from collections.abc import Callable
from enum import IntEnum
from typing import TYPE_CHECKING, TypeAlias

import kgqa
from kgqa.text import printable_lines

if TYPE_CHECKING:
    from kgqa.graph import KnowledgeGraph

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"
Run: TypeAlias = Callable[[argparse.Namespace], int | None]


class Exit(IntEnum):
    DONE = 0
    NO_ANSWER = 1
    BAD_INPUT = 2
    ENDPOINT_FAILED = 3
    INTERRUPTED = 130
    PIPE_CLOSED = 141


def add_command(commands: Commands, name: str, run: Run, summary: str) -> argparse.ArgumentParser:
    parser = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
    parser.set_defaults(run=run)
    return parser


def add_group(commands: Commands, name: str, summary: str) -> Commands:
    """A command with subcommands of its own, such as ``kgqa store start``."""
    parser = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
    return parser.add_subparsers(title="commands", metavar="COMMAND", required=True)


def add_graph_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the graph")
    group.add_argument(
        "-e",
        "--endpoint",
        action="append",
        metavar="SOURCE",
        help="a URL, a preset or an RDF file; repeat it to federate (default: the demo graph)",
    )
    group.add_argument("-g", "--graph", action="append", metavar="IRI", help="a named graph; may be repeated")
    group.add_argument("--lexicon", metavar="FILE", help="the file that holds what is learned")
    group.add_argument("--preset", metavar="NAME", help="describes the graph, such as dbpedia for a mirror")
    group.add_argument(
        "--timeout", type=float, default=30, metavar="SECONDS", help="for one question (default: 30)"
    )
    group.add_argument("--cache", action="store_true", help="keep the graph's profile on disk between runs")
    group.add_argument(
        "--no-relax", action="store_true", help="use neither relaxation nor a fallback on text"
    )
    add_lenient_option(group)
    group.add_argument("--auth-user", metavar="NAME", help="log in; the password is read from KGQA_PASSWORD")
    parser.set_defaults(min_confidence=0)  # For the commands without `add_confidence_option`.


def add_confidence_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--min-confidence",
        type=float,
        default=0,
        metavar="P",
        help="give no rows below this confidence, from 0 to 1 (default: 0)",
    )


def add_lenient_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--lenient", action="store_true", help="skip what cannot be parsed in an RDF file")


def add_strategy_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--strategy",
        default="auto",
        metavar="NAME",
        help="run learned, node-first, relation-first or templates alone",
    )


def open_graph(options: argparse.Namespace) -> KnowledgeGraph:
    """Connect as the options of `add_graph_options` say."""
    from kgqa.graph import DEMO_FILE

    sources = options.endpoint or [DEMO_FILE]
    password = os.environ.get("KGQA_PASSWORD", "")
    return kgqa.connect(
        sources[0] if len(sources) == 1 else sources,
        graph=options.graph,
        lexicon=options.lexicon,
        timeout=options.timeout,
        cache=options.cache,
        relax=not options.no_relax,
        lenient=options.lenient,
        min_confidence=options.min_confidence,
        preset=options.preset,
        auth=(options.auth_user, password) if options.auth_user else os.environ.get("KGQA_BEARER") or None,
    )


def show(text: object) -> None:
    """Print a result. Nothing in it can command the terminal."""
    print(printable_lines(str(text)))


def show_json(data: object, *, indent: int | None = 2) -> None:
    print(json.dumps(data, indent=indent))


def tell(message: object) -> None:
    """Print a remark, which stays out of a pipe."""
    sys.stdout.flush()
    print(printable_lines(str(message)), file=sys.stderr)
