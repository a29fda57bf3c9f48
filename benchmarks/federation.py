"""Compare answers from one Virtuoso with those from a store with no text index, and from federations.

    python -m benchmarks.federation [--limit N] [--only SETUP ...] [--graphs metaqa ...]

Setups: `virtuoso`; `oxigraph`, which has no text index; `split`, with every other predicate on each;
`aliases`, the same split with other IRIs on the Oxigraph and owl:sameAs between them. The stores are
started here. Oxigraph's server comes from `pip install oxigraph`.
"""

import shutil
import socket
import subprocess
import sysconfig
import time
from collections import Counter
from contextlib import ExitStack, contextmanager

from rdflib import OWL, RDFS

import kgqa
from benchmarks.common import (
    TIMEOUT,
    argument_parser,
    graph_file,
    own_virtuoso,
    print_table,
    question_files,
    questions,
)
from kgqa.files import read_lines

SETUPS = ("virtuoso", "oxigraph", "split", "aliases")


def write_parts(graph, folder):
    """Labels stay in the first part, and the other predicates alternate in order of size."""
    triples = [line.rstrip(" .").split(" ", 2) for line in read_lines(graph) if line.startswith(("<", "_"))]
    sizes = Counter(predicate for _, predicate, _ in triples if predicate != RDFS.label.n3())
    moved = {predicate for predicate, _ in sizes.most_common()[::2]}
    second = [triple for triple in triples if triple[1] in moved]
    things = dict.fromkeys(term for s, _, o in second for term in (s, o) if term.startswith("<"))
    aliases = {thing: f"<http://mirror.example/{number}>" for number, thing in enumerate(things)}
    parts = {
        "whole": triples,
        "first": [triple for triple in triples if triple[1] not in moved],
        "second": second,
        "renamed": [
            *((aliases.get(s, s), p, aliases.get(o, o)) for s, p, o in second),
            *((alias, OWL.sameAs.n3(), thing) for thing, alias in aliases.items()),
        ],
    }
    for name, part in parts.items():
        (folder / f"{name}.nt").write_text("".join(f"{s} {p} {o} .\n" for s, p, o in part), encoding="utf-8")


@contextmanager
def oxigraph(path):
    """Serve a file, and give the endpoint's URL."""
    program = shutil.which("oxigraph", path=sysconfig.get_path("scripts")) or shutil.which("oxigraph")
    if program is None:
        raise SystemExit("Oxigraph's server is missing: run `pip install oxigraph`.")
    location = ["--location", path.with_suffix(".db")]
    if not location[1].exists():
        subprocess.run([program, "load", *location, "--file", path], check=True, capture_output=True)
        subprocess.run([program, "optimize", *location], check=True, capture_output=True)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [program, "serve-read-only", *location, "--bind", f"127.0.0.1:{port}"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            next(line for line in server.stderr if "Listening" in line)
            yield f"http://127.0.0.1:{port}/query"
        finally:
            server.terminate()


@contextmanager
def serving(virtuoso, folder, setups):
    """Load the stores, and give each setup's arguments for `kgqa.connect`."""
    with ExitStack() as stack:
        arguments = {}
        if "virtuoso" in setups:
            virtuoso.load(folder / "whole.nt", graph="urn:whole")
            arguments["virtuoso"] = {"source": virtuoso.url, "graph": "urn:whole"}
        if "oxigraph" in setups:
            arguments["oxigraph"] = {"source": stack.enter_context(oxigraph(folder / "whole.nt"))}
        if {"split", "aliases"} & set(setups):
            virtuoso.load(folder / "first.nt", graph="urn:first")
        for setup, part in (("split", "second"), ("aliases", "renamed")):
            if setup in setups:
                other = stack.enter_context(oxigraph(folder / f"{part}.nt"))
                arguments[setup] = {"source": [virtuoso.url, other], "graph": "urn:first"}
        yield arguments


def measure(options, name, setup, arguments):
    with kgqa.connect(**arguments, timeout=TIMEOUT) as kg:
        kg.ask("What is Warm Up?")  # The survey is not a question's cost.
        for file in question_files(options, f"{name}/*dev"):
            title = f"{name}/{file.name.partition('.')[0]}"
            examples = questions(options, title, options.limit)
            requests, started = kg.connection.endpoint.request_count, time.perf_counter()
            report = kgqa.evaluate(kg, examples)
            each = (time.perf_counter() - started) / len(examples)
            requests = (kg.connection.endpoint.request_count - requests) / len(examples)
            errors = len(report.misses.get("error", []))
            times = round(1000 * report.seconds()), round(1000 * each)
            yield [title, setup, len(examples), report.f1, errors, *times, f"{requests:.1f}"]


def main():
    parser = argument_parser(__doc__, starts_stores=True)
    parser.add_argument("--graphs", nargs="+", default=["metaqa"], help="data sets (default: metaqa)")
    parser.add_argument("--only", nargs="+", choices=SETUPS, default=SETUPS)
    options = parser.parse_args()
    for name in options.graphs:
        with own_virtuoso() as (virtuoso, folder):
            write_parts(graph_file(options, name), folder)
            with serving(virtuoso, folder, options.only) as setups:
                rows = [row for setup in setups.items() for row in measure(options, name, *setup)]
        header = ["file", "setup", "questions", "F1", "errors", "median ms", "mean ms", "requests"]
        print_table(header, sorted(rows, key=lambda row: row[0]))


if __name__ == "__main__":
    main()
