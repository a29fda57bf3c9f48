"""`kgqa doctor`: what kgqa makes of a graph."""

from __future__ import annotations

import argparse
from dataclasses import asdict

from kgqa.cli.common import Commands, add_command, add_graph_options, open_graph, show, show_json


def add_commands(commands: Commands) -> None:
    summary = "tell what was detected about a graph, what would improve answers, and what to ask"
    parser = add_command(commands, "doctor", _doctor, summary)
    parser.add_argument("sources", nargs="*", metavar="SOURCE", help="the same as --endpoint")
    parser.add_argument("--json", action="store_true")
    parser.add_argument(
        "--draft-lexicon", action="store_true", help="print the relations found as a lexicon to edit"
    )
    add_graph_options(parser)


def _doctor(options: argparse.Namespace) -> None:
    from kgqa.checkup import check_up, draft_lexicon

    options.endpoint = [*options.sources, *(options.endpoint or ())]
    with open_graph(options) as kg:
        if options.draft_lexicon:
            show(draft_lexicon(kg).rstrip())
            return
        checkup = check_up(kg)
    if options.json:
        show_json(asdict(checkup))
    else:
        show(checkup)
