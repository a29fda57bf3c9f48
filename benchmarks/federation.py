"""Compare answers from one Virtuoso with those from a store with no text index, and from federations.

    python -m benchmarks.federation GRAPH.nt.gz QUESTIONS... [--limit N] [--only SETUP...]

Setups: `virtuoso`; `oxigraph`, which has no text index; `split`, with every other predicate on each;
`aliases`, the same split with other IRIs on the Oxigraph and owl:sameAs between them. The stores are
started here. Oxigraph's server comes from `pip install oxigraph`.
"""

import argparse
import shutil
import socket
import subprocess
import sysconfig
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, contextmanager
from pathlib import Path

from rdflib import OWL, RDFS

import kgqa
from kgqa import stores
from kgqa.examples import read_examples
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
    program = shutil.which("oxigraph", path=sysconfig.get_path("scripts")) or "oxigraph"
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
def serving(folder, setups):
    """Start the stores, and give each setup's arguments for `kgqa.connect`."""
    with ExitStack() as stack:
        virtuoso = stores.start("virtuoso", name="benchmark", port=0, memory=1024, home=folder)
        stack.callback(virtuoso.stop, remove=True)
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


def measure(setup, arguments, files, limit):
    with kgqa.connect(**arguments, timeout=120) as kg:
        started = time.perf_counter()
        kg.ask(read_examples(files[0])[-1].question)
        print(f"{setup:9} first question, with the survey: {time.perf_counter() - started:.1f} s", flush=True)
        for file in files:
            examples = read_examples(file)[:limit]
            requests, started = kg.connection.endpoint.request_count, time.perf_counter()
            report = kgqa.evaluate(kg, examples)
            each = (time.perf_counter() - started) / len(examples)
            requests = (kg.connection.endpoint.request_count - requests) / len(examples)
            print(
                f"{setup:9} {file.name:20} f1 {report.f1:.3f}  errors {len(report.misses.get('error', []))}"
                f"  median {1000 * report.seconds():.0f} ms  mean {1000 * each:.0f} ms"
                f"  {requests:.1f} requests",
                flush=True,
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("graph", type=Path)
    parser.add_argument("questions", type=Path, nargs="+")
    parser.add_argument("--limit", type=int, help="questions from each file")
    parser.add_argument("--only", nargs="+", choices=SETUPS, default=SETUPS)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        write_parts(args.graph, Path(folder))
        with serving(Path(folder), args.only) as setups:
            for setup, arguments in setups.items():
                measure(setup, arguments, args.questions, args.limit)


if __name__ == "__main__":
    main()
