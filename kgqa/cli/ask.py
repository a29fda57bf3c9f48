"""`kgqa ask`: one question, a file of them, or a conversation."""

from __future__ import annotations

import argparse
import sys

from kgqa.cli.common import (
    Commands,
    Exit,
    add_command,
    add_confidence_option,
    add_graph_options,
    add_strategy_option,
    open_graph,
)
from kgqa.cli.output import add_output_options, show_answer, show_answers
from kgqa.cli.shell import Shell
from kgqa.errors import InputError
from kgqa.examples import read_questions
from kgqa.jobs import chunked

_BATCH = 32


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "ask", _ask, "answer a question; with none, start the interactive mode")
    parser.add_argument("question", nargs="*", metavar="QUESTION")
    parser.add_argument(
        "-f", "--file", help="questions, one a line or as CSV, JSON Lines or QALD JSON; - is standard input"
    )
    add_strategy_option(parser)
    add_confidence_option(parser)
    add_graph_options(parser)
    add_output_options(parser)


def _ask(options: argparse.Namespace) -> Exit:
    if options.question and options.file:
        raise InputError("Give a question or --file, not both.")
    with open_graph(options) as kg:
        if options.question:
            return show_answer(kg.ask(" ".join(options.question), strategy=options.strategy), options)
        if options.file is None:
            Shell(kg, options.strategy).run()
            return Exit.DONE
        questions = _typed_questions() if options.file == "-" else read_questions(options.file)
        batches = (kg.ask_many(batch, strategy=options.strategy) for batch in chunked(questions, _BATCH))
        return show_answers(batches, options)


def _typed_questions() -> list[str]:
    lines = sys.stdin.buffer.read().decode("utf-8-sig", errors="replace").splitlines()
    return [line.strip() for line in lines if line.strip()]
