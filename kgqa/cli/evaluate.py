"""`kgqa evaluate`: scores on a user's own questions."""

from __future__ import annotations

import argparse
from collections.abc import Sequence

import kgqa
from kgqa.cli.common import (
    Commands,
    add_command,
    add_confidence_option,
    add_graph_options,
    add_strategy_option,
    open_graph,
    show,
    show_json,
    tell,
)
from kgqa.text import printable

_VALUES_SHOWN = 4


def add_commands(commands: Commands) -> None:
    parser = add_command(
        commands, "evaluate", _evaluate, "score the answers to questions whose answers are known"
    )
    parser.add_argument("file", metavar="FILE", help="QALD JSON, JSON Lines or CSV")
    parser.add_argument("--misses", action="store_true", help="list the questions not answered exactly")
    parser.add_argument("--json", action="store_true", help="print the scores and every outcome as JSON")
    parser.add_argument("--threads", type=int, default=1, help="questions asked at once (default: 1)")
    add_strategy_option(parser)
    add_confidence_option(parser)
    add_graph_options(parser)


def _evaluate(options: argparse.Namespace) -> None:
    with open_graph(options) as kg:
        report = kgqa.evaluate(kg, options.file, strategy=options.strategy, threads=options.threads)
    for reason in report.skipped:
        tell(f"Skipped. {reason}")
    if options.json:
        show_json(report.to_dict())
        return
    for stage, outcomes in report.misses.items() if options.misses else ():
        for outcome in outcomes:
            show(printable(f"[{stage}] {outcome.id}: {outcome.question}"))
            show(f"  gold   {_sample(outcome.gold)}\n  found  {outcome.error or _sample(outcome.found)}\n")
    show(report)


def _sample(values: Sequence[str]) -> str:
    more = f" and {len(values) - _VALUES_SHOWN:,} more" if len(values) > _VALUES_SHOWN else ""
    return printable(", ".join(values[:_VALUES_SHOWN]) or "nothing") + more
