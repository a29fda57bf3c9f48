"""`kgqa refine`, `learn`, `train`, `learn-relations` and `lexicon`: teaching kgqa about a graph."""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from kgqa.cli.common import Commands, Exit, add_command, add_graph_options, add_group, open_graph, show, tell
from kgqa.cli.output import add_output_options, show_answer
from kgqa.errors import InputError
from kgqa.spreadsheet import date_reader
from kgqa.text import printable, text_table

if TYPE_CHECKING:
    from kgqa.answer import Answer
    from kgqa.graph import KnowledgeGraph
    from kgqa.lexicon import Amendment, Lexicon

_PAIR_COLUMNS = {
    "phrase": ("relation", "mention"),
    "first": ("a", "subject", "from", "head"),
    "second": ("b", "object", "to", "tail"),
}
_UNSOLVED_SHOWN = 10


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "refine", _refine, "find the nearest query that fits a correction")
    parser.add_argument("question", nargs="?", metavar="QUESTION", help="with none, query by example")
    parser.add_argument("--query", metavar="SPARQL", help="a query to refine instead, or @FILE")
    _add_feedback_options(parser)

    parser = add_command(commands, "learn", _learn, "correct an answer, and keep the lesson in the lexicon")
    parser.add_argument("question", metavar="QUESTION")
    parser.add_argument("--reading", type=int, metavar="N", help="pick this reading of `ask --readings`")
    _add_user_option(parser)
    _add_feedback_options(parser)

    parser = add_command(commands, "train", _train, "learn from questions with their answers or SPARQL")
    parser.add_argument("file", metavar="FILE", help="QALD JSON, JSON Lines or CSV")
    parser.add_argument("--checkpoint", metavar="FILE", help="to resume from (default: beside the lexicon)")
    parser.add_argument("--unsolved", action="store_true", help="list all examples that taught nothing")
    _add_user_option(parser)
    add_graph_options(parser)

    parser = add_command(
        commands, "learn-relations", _learn_relations, "mine the paths that phrases stand for"
    )
    parser.add_argument("file", metavar="FILE", help="CSV or JSON Lines with phrase, first and second")
    parser.add_argument("--max-steps", type=int, default=4, metavar="N", help="of a path (default: 4)")
    _add_user_option(parser)
    add_graph_options(parser)

    _add_lexicon_commands(add_group(commands, "lexicon", "list, undo, export and import what was learned"))


def _add_lexicon_commands(commands: Commands) -> None:
    listing = add_command(commands, "list", _list, "list the amendments, with where each came from")
    listing.add_argument("--user", metavar="NAME", help="only this user's")
    listing.add_argument("--batch", type=int, metavar="N", help="only this batch")
    undo = add_command(commands, "undo", _undo, "make it as if amendments had never been made")
    undo.add_argument("ids", nargs="*", type=int, metavar="ID")
    undo.add_argument("--batch", type=int, metavar="N", help="all that one correction or training made")
    export = add_command(commands, "export", _export, "write the entries in force as text")
    export.add_argument("file", nargs="?", metavar="FILE", help="default: standard output")
    import_ = add_command(commands, "import", _import, "add the entries of a text file")
    import_.add_argument("file", metavar="FILE")
    import_.add_argument("--replace", action="store_true", help="and delete all others")
    _add_user_option(import_)
    quorum = add_command(commands, "quorum", _quorum, "show or set how many users must agree on a correction")
    quorum.add_argument("users", nargs="?", type=int, metavar="N")
    for parser in (listing, undo, export, import_, quorum):
        parser.add_argument("--lexicon", metavar="FILE", required=True, help="the lexicon")


def _add_feedback_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "feedback", "Each takes a label, an IRI or a value, and may be repeated."
    )
    meanings = {
        "right": "an answer that should stay",
        "wrong": "an answer that should go",
        "missing": "an answer that should be there, or the correct count, yes or no",
    }
    for name, meaning in meanings.items():
        group.add_argument(f"--{name}", action="append", default=[], metavar="ANSWER", help=meaning)
    add_output_options(parser)
    add_graph_options(parser)


def _add_user_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--user", metavar="NAME", help="who is teaching")


def _refine(options: argparse.Namespace) -> Exit:
    from kgqa.files import read_text

    if options.question and options.query:
        raise InputError("Give a question or --query, not both.")
    query = read_text(options.query[1:]) if options.query and options.query[0] == "@" else options.query
    with open_graph(options) as kg:
        refined = _refined(kg, kg.ask(options.question) if options.question else query, options)
        return show_answer(refined, options)


def _learn(options: argparse.Namespace) -> Exit:
    _require_lexicon(options)
    with open_graph(options) as kg:
        answer = kg.ask(options.question)
        if options.reading is not None:
            if not 1 <= options.reading <= len(answer.readings):
                raise InputError(
                    f"There is no reading {options.reading}: the question has {len(answer.readings)}."
                )
            answer = answer.readings[options.reading - 1]
        if options.reading is None or options.right or options.wrong or options.missing:
            answer = _refined(kg, answer, options)
        show_answer(answer, options)
        for amendment in kg.learn(answer, user=options.user):
            tell(printable(str(amendment)))
    return Exit.DONE


def _refined(kg: KnowledgeGraph, answer: Answer | str | None, options: argparse.Namespace) -> Answer:
    refined = kg.refine(answer, right=options.right, wrong=options.wrong, missing=options.missing)
    for edit in refined.edits or ["The query fits the feedback as it is."]:
        tell(printable(edit))
    return refined


def _train(options: argparse.Namespace) -> None:
    _require_lexicon(options)
    with open_graph(options) as kg:
        checkpoint = options.checkpoint or f"{options.lexicon}.checkpoint"
        report = kg.train(options.file, user=options.user, checkpoint=checkpoint)
    for question, reason in report.unsolved[: None if options.unsolved else _UNSOLVED_SHOWN]:
        tell(printable(f"Unsolved: {question} {reason}"))
    show(report)


def _learn_relations(options: argparse.Namespace) -> None:
    phrases = _read_pairs(options.file)
    with open_graph(options) as kg:
        found = kg.learn_relations(phrases, max_steps=options.max_steps, user=options.user)
    rows = [
        [phrase, f"{mined.score:.2f}", f"{mined.support:.0%}", str(mined)]
        for phrase, paths in found.items()
        for mined in paths
    ]
    show(text_table(rows, ["phrase", "score", "pairs joined", "path"]))
    for phrase in (phrase for phrase, paths in found.items() if not paths):
        tell(printable(f'No path joins the pairs of "{phrase}".'))
    if not options.lexicon:
        tell("Nothing was kept, since no --lexicon was given.")


def _read_pairs(path: str) -> dict[str, list[tuple[str, str]]]:
    from kgqa.files import read_json_lines, read_lines, read_table

    is_json = next(filter(str.strip, read_lines(path)), "").lstrip().startswith("{")
    phrases: dict[str, list[tuple[str, str]]] = {}
    rows = list(read_json_lines(path) if is_json else read_table(path, _PAIR_COLUMNS))
    read_date = date_reader(() if is_json else (cell for row in rows for cell in row.values()))
    for row in rows:
        cells = [row.get(column) for column in _PAIR_COLUMNS]
        if any(cell in (None, "") for cell in cells):
            raise InputError(f"{row.place}: a row needs a phrase, a first and a second.")
        phrase, first, second = map(str, cells)
        if not is_json:
            first, second = read_date(first, row.place), read_date(second, row.place)
        phrases.setdefault(phrase, []).append((first, second))
    if not phrases:
        raise InputError(f"{path} has no pairs.")
    return phrases


def _list(options: argparse.Namespace) -> None:
    with _open_lexicon(options) as lexicon:
        _show_amendments(lexicon.amendments(user=options.user, batch=options.batch))


def _undo(options: argparse.Namespace) -> None:
    with _open_lexicon(options) as lexicon:
        batch = [] if options.batch is None else lexicon.amendments(batch=options.batch)
        if not options.ids and not batch:
            raise InputError("Give the ids of amendments, or a batch that `kgqa lexicon list` shows.")
        _show_amendments(lexicon.undo(*options.ids, *batch))


def _export(options: argparse.Namespace) -> None:
    with _open_lexicon(options) as lexicon:
        if options.file:
            lexicon.export_text(options.file)
        else:
            show(lexicon.to_text().rstrip("\n"))


def _import(options: argparse.Namespace) -> None:
    with _open_lexicon(options, may_create=True) as lexicon:
        _show_amendments(lexicon.import_text(options.file, replace=options.replace, user=options.user))


def _quorum(options: argparse.Namespace) -> None:
    with _open_lexicon(options, may_create=options.users is not None) as lexicon:
        if options.users is not None:
            lexicon.quorum = options.users
        show(lexicon.quorum)


def _show_amendments(amendments: Iterable[Amendment]) -> None:
    batch = None
    for amendment in amendments:
        if amendment.batch != batch:
            batch, user = amendment.batch, f" by {amendment.user}" if amendment.user else ""
            show(printable(f"Batch {batch}, {amendment.time:%Y-%m-%d %H:%M}{user}: {amendment.origin}"))
        show(printable(f"  {amendment}"))


def _open_lexicon(options: argparse.Namespace, *, may_create: bool = False) -> Lexicon:
    from kgqa.lexicon import Lexicon

    if not may_create and not Path(options.lexicon).expanduser().exists():
        raise InputError(f"There is no lexicon at {options.lexicon}.")
    return Lexicon(options.lexicon)


def _require_lexicon(options: argparse.Namespace) -> None:
    if not options.lexicon:
        raise InputError("Give --lexicon FILE, or what is learned would be lost.")
