"""`kgqa learn-templates` and `kgqa templates`: building templates from logs, reading and deleting them."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from kgqa.cli.common import Commands, Exit, add_command, add_graph_options, open_graph, show, tell
from kgqa.errors import InputError
from kgqa.text import printable

if TYPE_CHECKING:
    from kgqa.lexicon import Template


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "learn-templates", _learn, "build question templates from unpaired logs")
    parser.add_argument("questions", metavar="QUESTIONS", help="text, JSON Lines or CSV")
    parser.add_argument("queries", nargs="+", metavar="QUERIES", help="query files, access logs or folders")
    parser.add_argument("--tau", type=int, default=1, metavar="N", help="edits within a pair (default: 1)")
    parser.add_argument(
        "--alpha", type=float, default=0.9, metavar="P", help="its probability (default: 0.9)"
    )
    parser.add_argument("--checkpoint", metavar="FILE", help="to resume from (default: beside the lexicon)")
    parser.add_argument("--user", metavar="NAME", help="who is teaching")
    add_graph_options(parser)

    parser = add_command(commands, "templates", _list, "list or delete a lexicon's templates")
    parser.add_argument("text", nargs="?", metavar="TEXT", help="only those with this in question or query")
    parser.add_argument("--delete", action="store_true", help="delete the templates that have TEXT")
    parser.add_argument("--lexicon", metavar="FILE", required=True, help="the lexicon")


def _learn(options: argparse.Namespace) -> Exit:
    with open_graph(options) as kg:
        found = kg.learn_templates(
            Path(options.questions),
            list(map(Path, options.queries)),
            tau=options.tau,
            alpha=options.alpha,
            user=options.user,
            checkpoint=options.checkpoint or (options.lexicon and f"{options.lexicon}.templates-checkpoint"),
        )
    if not options.lexicon:
        for template in found:
            _show(template.entry)
        tell("Nothing was kept, since no --lexicon was given.")
    show(found.summary())
    return Exit.DONE if found else Exit.NO_ANSWER


def _list(options: argparse.Namespace) -> Exit:
    from kgqa.lexicon import Lexicon

    if not Path(options.lexicon).expanduser().exists():
        raise InputError(f"There is no lexicon at {options.lexicon}.")
    if options.delete and not options.text:
        raise InputError("Give some text of the templates to delete.")
    text = (options.text or "").lower()
    with Lexicon(options.lexicon) as lexicon:
        templates = lexicon.snapshot().templates
        chosen = [each for each in templates if text in each.question.lower() or text in each.sparql.lower()]
        for template in chosen:
            _show(template)
        if not chosen:
            tell("No template was found.")
        elif options.delete:
            batch = lexicon.delete(chosen, origin="deleted by hand")[0].batch
            tell(f"Deleted {len(chosen):,}. To restore them, run `kgqa lexicon undo` with --batch {batch}.")
    return Exit.DONE if chosen else Exit.NO_ANSWER


def _show(template: Template) -> None:
    lines = [line.strip() for line in template.sparql.splitlines() if not line.startswith("PREFIX ")]
    show(printable(f"{template.question}  (support {template.support:,})"))
    show(printable(f"  {' '.join(lines)}"))
