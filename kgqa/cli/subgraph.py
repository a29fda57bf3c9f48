"""`kgqa subgraph`: the part of a graph that a question is about."""

from __future__ import annotations

import argparse
from pathlib import Path

from kgqa.cli.common import Commands, Exit, add_command, add_graph_options, open_graph, show, show_json, tell
from kgqa.errors import InputError
from kgqa.files import write_atomically
from kgqa.text import text_table

_FORMATS = {".ttl": "turtle", ".nt": "nt", ".jsonld": "json-ld"}


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "subgraph", _subgraph, "find the nodes and facts that a question is about")
    parser.add_argument("question", metavar="QUESTION")
    parser.add_argument("--size", type=int, default=500, metavar="N", help="the most nodes (default: 500)")
    parser.add_argument("--hops", type=int, metavar="N", help="how far to go (default: as the question says)")
    parser.add_argument(
        "--topic", action="append", metavar="THING", help="an IRI or a label to start from; may be repeated"
    )
    parser.add_argument("--method", default="bidppr", metavar="NAME", help="bidppr, or the baseline prn")
    parser.add_argument("--max-rows", type=int, metavar="N", help="the most facts to fetch")
    output = parser.add_mutually_exclusive_group()
    output.add_argument("--triples", action="store_true", help="print the facts instead of the nodes")
    output.add_argument("--json", action="store_true", help="print nodes, scores and triples as JSON")
    output.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FILE",
        help=f"write the facts and labels as {', '.join(_FORMATS)}",
    )
    add_graph_options(parser)


def _subgraph(options: argparse.Namespace) -> Exit:
    if options.output and options.output.suffix.lower() not in _FORMATS:
        raise InputError(f"The output's name must end in one of: {', '.join(_FORMATS)}.")
    with open_graph(options) as kg:
        found = kg.subgraph(
            options.question,
            size=options.size,
            hops=options.hops,
            topic=options.topic,
            method=options.method,
            max_rows=options.max_rows,
        )
        if options.json:
            show_json(found.to_dict())
        elif found.reason:
            tell(found.reason)
        elif options.output:
            text = found.to_rdflib(labels=True).serialize(format=_FORMATS[options.output.suffix.lower()])
            with write_atomically(options.output) as stream:
                stream.write(text)
            tell(f"Wrote {len(found):,} nodes and {len(found.triples):,} facts to {options.output}.")
        elif options.triples:
            texts = found.texts(term for triple in found.triples for term in triple)
            rows = [texts[at : at + 3] for at in range(0, len(texts), 3)]
            show(text_table(rows, header=["subject", "predicate", "object"]))
        else:
            rows = [[f"{score:.6f}", found.labels[node]] for node, score in found.scores.items()]
            show(text_table(rows, header=["score", "node"]))
    for cut in found.cuts:
        tell(cut)
    return Exit.NO_ANSWER if found.reason else Exit.DONE
