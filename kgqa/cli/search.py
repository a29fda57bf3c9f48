"""`kgqa extract`, `kgqa search` and `kgqa rules`: facts from text, and relaxed search."""

from __future__ import annotations

import argparse
from collections.abc import Iterator

from kgqa.cli.common import Commands, Exit, add_command, add_graph_options, open_graph, show, tell
from kgqa.cli.output import add_output_options, show_answer
from kgqa.errors import InputError
from kgqa.files import read_lines
from kgqa.text import printable

_SKIPS_SHOWN = 10


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "extract", _extract, "write the facts that texts state as an RDF file")
    parser.add_argument(
        "documents", nargs="+", metavar="PATH", help="text files, JSON Lines files or folders"
    )
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="its suffix chooses the format")
    add_graph_options(parser)

    parser = add_command(commands, "search", _search, "rank the matches of triple patterns, relaxing them")
    parser.add_argument("patterns", metavar="PATTERNS", help="""such as '?film "directed by" "Luc Besson"'""")
    parser.add_argument(
        "--select", metavar="VARIABLES", help="the columns, such as film,place (default: all)"
    )
    parser.add_argument("-k", type=int, default=10, help="the number of rows (default: 10)")
    _add_rule_options(parser)
    add_graph_options(parser)
    add_output_options(parser)

    parser = add_command(commands, "rules", _rules, "mine relaxation rules, or add your own to a lexicon")
    parser.add_argument("relations", nargs="*", metavar="RELATION", help="an IRI or a phrase (default: all)")
    _add_rule_options(parser)
    add_graph_options(parser)


def _add_rule_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rule", action="append", default=[], help="SOURCE => TARGET @ WEIGHT; may be repeated"
    )
    parser.add_argument("--rules", metavar="FILE", help="a file with a rule on each line")


def _extract(options: argparse.Namespace) -> None:
    with open_graph(options) as kg:
        report = kg.extract(options.documents, options.output)
    for reason in report.skipped[:_SKIPS_SHOWN]:
        tell(f"Skipped. {reason}")
    if len(report.skipped) > _SKIPS_SHOWN:
        tell("More were skipped.")
    show(report)


def _search(options: argparse.Namespace) -> Exit:
    rules = list(_given_rules(options))
    with open_graph(options) as kg:
        answer = kg.search(options.patterns, select=options.select, k=options.k, relax=kg.relax, rules=rules)
        return show_answer(answer, options)


def _rules(options: argparse.Namespace) -> None:
    from kgqa.relaxation import read_rules, write_rule

    rules = [rule.to_rule() for rule in read_rules(_given_rules(options))]
    if rules and options.lexicon is None:
        raise InputError("Your own rules are kept in a lexicon: name its file with --lexicon.")
    with open_graph(options) as kg:
        kg.lexicon.add(rules, origin="kgqa rules")
        if options.relations or not rules:
            rules += kg.mine_rules(options.relations or None)
    for rule in rules:
        show(printable(write_rule(rule)))
    if not rules:
        tell("No rules were found.")


def _given_rules(options: argparse.Namespace) -> Iterator[str]:
    from kgqa.relaxation import read_rules

    yield from options.rule
    for number, line in enumerate(read_lines(options.rules) if options.rules else (), start=1):
        if line.strip() and not line.lstrip().startswith("#"):
            try:
                read_rules(line)
            except InputError as error:
                raise InputError(f"{options.rules}, line {number}: {error}") from None
            yield line
