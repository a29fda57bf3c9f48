"""Measure requests, time and memory: on a near and a distant endpoint, from cold, and on a big graph.

    python -m benchmarks.speed [--work DIR] [--limit N] [--only PART ...] [--slowest N]

It starts its own Virtuosos, loaded from $KGQA_DATA. With --work their databases are kept for the next run.
Two fifths of the questions are asked through the slow proxy.
"""

import argparse
import multiprocessing
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

import requests

import kgqa
from benchmarks import tenfold
from benchmarks.common import argument_parser, graph_of, records
from benchmarks.proxy import FaultProxy
from kgqa.language import default_similarity

METAQA, DBPEDIA = "metaqa/dev-2hop", "dbpedia/qald9-dev"
DELAY = 0.1
TIMEOUT = 30

# Each takes the path of a real question, and is in neither set.
_WARM_UP = {
    METAQA: ("who directed the films that Humphrey Bogart starred in", "what genre is Casablanca"),
    DBPEDIA: ("Where was the spouse of Albert Einstein born?", "Which rivers flow through Poland?"),
}
_TRIVIAL_QUERY = "SELECT ?s WHERE { ?s ?p ?o } LIMIT 1"
_TRIVIAL_PER_QUESTION = 3
_COLD_STARTS = 3
_COLD_SCRIPT = (
    "import sys, kgqa; url, graph, question = sys.argv[1:];"
    " print(kgqa.connect(url, graph=graph, timeout=300).ask(question).labels)"
)

Figure: TypeAlias = tuple[str, str, str]  # what, its value and its target


@dataclass
class Run:
    """A connection's new questions, one after another."""

    questions: Sequence[str]
    warm_up_seconds: float = 0.0
    seconds: list[float] = field(default_factory=list)
    requests: list[int] = field(default_factory=list)
    trivial_seconds: list[float] = field(default_factory=list)
    failures: int = 0
    megabytes: float = 0.0


def warm_connection(url: str, graph: str, name: str) -> kgqa.KnowledgeGraph:
    # A slow survey should show as a figure, not end the run.
    kg = kgqa.connect(url, graph=graph, timeout=10 * TIMEOUT)
    for question in _WARM_UP[name]:
        kg.ask(question)
    kg.connection.timeout = TIMEOUT
    return kg


def ask_in_turn(url: str, graph: str, name: str, questions: Sequence[str], trivial: int = 0) -> Run:
    """After each question, `trivial` queries are timed, so that both meet the same load on the machine."""
    start = time.perf_counter()
    with warm_connection(url, graph, name) as kg, requests.Session() as session:
        session.trust_env = False
        run = Run(questions, time.perf_counter() - start)
        for question in questions:
            sent, start = kg.connection.endpoint.request_count, time.perf_counter()
            try:
                kg.ask(question)
            except kgqa.EndpointError:
                run.failures += 1
            run.seconds.append(time.perf_counter() - start)
            run.requests.append(kg.connection.endpoint.request_count - sent)
            run.trivial_seconds += [time_trivial_query(session, url) for _ in range(trivial)]
    run.megabytes = peak_megabytes()
    return run


def time_trivial_query(session: requests.Session, url: str) -> float:
    start = time.perf_counter()
    accept = {"Accept": "application/sparql-results+json"}
    session.post(url, data={"query": _TRIVIAL_QUERY}, headers=accept, timeout=TIMEOUT).json()
    return time.perf_counter() - start


def ask_together(url: str, name: str, questions: Sequence[str]) -> float:
    with warm_connection(url, graph_of(name), name) as kg:
        start = time.perf_counter()
        answers = kg.ask_many(questions)
        seconds = time.perf_counter() - start
    if errors := [answer.error for answer in answers if answer.error]:
        raise errors[0]
    return seconds


def through_the_hub(url: str) -> list[Figure]:
    figures = []
    with warm_connection(url, tenfold.GROWN, DBPEDIA) as kg:
        for method in (kg.ask, kg.subgraph):
            seconds, failures = [], 0
            for question in tenfold.HUB_QUESTIONS:
                kg.connection.endpoint.clear_cache()
                start = time.perf_counter()
                try:
                    method(question)
                except kgqa.EndpointError:
                    failures += 1
                seconds.append(time.perf_counter() - start)
            value = f"{max(seconds):.1f} s, {failures} of {len(seconds)} failed"
            figures.append((f"slowest {method.__name__} through the hub", value, f"within {TIMEOUT} s"))
    return [*figures, ("peak memory through the hub", f"{peak_megabytes():.0f} MB", "under 500 MB")]


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage would count the parent's memory too.
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def in_new_process(function: Callable, *arguments: object):
    """No run may gain from the phrase vectors or the memory of another."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def p95(values: Sequence[float]) -> float:
    return sorted(values)[-(-95 * len(values) // 100) - 1]


class Benchmark:
    """Each part yields figures. Stores start, and shared runs are made, when first needed."""

    def __init__(self, options: argparse.Namespace, stack: ExitStack) -> None:
        self._options = options
        self._stack = stack
        self._work = options.work or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self._runs: dict[tuple[str, str, str], Run] = {}

    def near(self) -> Iterator[Figure]:
        for name in (METAQA, DBPEDIA):
            run = self._near_run(name)
            trivial = statistics.median(run.trivial_seconds)
            median, high = statistics.median(run.seconds), p95(run.seconds)
            yield (
                f"{name}: requests",
                f"median {statistics.median(run.requests):g}, p95 {p95(run.requests)}",
                "8, 20",
            )
            yield f"{name}: time", f"median {1e3 * median:.0f} ms, p95 {1e3 * high:.0f} ms", ""
            yield (
                f"{name}: in trivial queries of {1e3 * trivial:.1f} ms",
                f"median {median / trivial:.0f}, p95 {high / trivial:.0f}",
                "40, 250",
            )

    def distant(self) -> Iterator[Figure]:
        for name in (METAQA, DBPEDIA):
            run = self._distant_run(name)
            yield f"{name}: through the proxy", f"median {statistics.median(run.seconds):.2f} s", "under 1 s"

    def many(self) -> Iterator[Figure]:
        for name in (METAQA, DBPEDIA):
            loop = self._distant_run(name)
            seconds = in_new_process(ask_together, self._proxy, name, loop.questions)
            yield (
                f"{name}: ask_many through the proxy",
                f"{sum(loop.seconds) / seconds:.1f} times a loop",
                "4",
            )

    def cold(self) -> Iterator[Figure]:
        seconds = []
        for question in self._questions(DBPEDIA, _COLD_STARTS):
            command = [sys.executable, "-c", _COLD_SCRIPT, self._url, tenfold.ORIGINAL, question]
            start = time.perf_counter()
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            seconds.append(time.perf_counter() - start)
        yield "new process to first answer", f"median {statistics.median(seconds):.1f} s", "under 5 s"

    def tenfold(self) -> Iterator[Figure]:
        small = self._near_run(DBPEDIA)
        big = self._run(self._grown_url, tenfold.GROWN, DBPEDIA, self._options.limit, _TRIVIAL_PER_QUESTION)
        median = statistics.median(big.seconds)
        growth = median / statistics.median(small.seconds)
        yield "tenfold: time", f"median {1e3 * median:.0f} ms, {growth:.2f} times the original's", "2 times"
        yield "tenfold: p95 time", f"{1e3 * p95(big.seconds):.0f} ms", ""
        yield "tenfold: warming up", f"{big.warm_up_seconds:.1f} s, from {small.warm_up_seconds:.1f} s", ""
        yield "tenfold: peak memory", f"{big.megabytes:.0f} MB, from {small.megabytes:.0f} MB", "under 500 MB"

    def hub(self) -> Iterator[Figure]:
        yield from in_new_process(through_the_hub, self._grown_url)

    @cached_property
    def _url(self) -> str:
        return self._stack.enter_context(tenfold.original_store(self._options.data, self._work))

    @cached_property
    def _grown_url(self) -> str:
        return self._stack.enter_context(tenfold.grown_store(self._options.data, self._work))

    @cached_property
    def _proxy(self) -> str:
        return self._stack.enter_context(FaultProxy(self._url, delay=DELAY)).url

    def _questions(self, name: str, count: int) -> list[str]:
        return [item["question"] for item in records(self._options, name)[:count]]

    def _near_run(self, name: str) -> Run:
        return self._run(self._url, graph_of(name), name, self._options.limit, _TRIVIAL_PER_QUESTION)

    def _distant_run(self, name: str) -> Run:
        return self._run(self._proxy, graph_of(name), name, max(1, self._options.limit * 2 // 5), 0)

    def _run(self, url: str, graph: str, name: str, count: int, trivial: int) -> Run:
        if (url, graph, name) not in self._runs:
            run = in_new_process(ask_in_turn, url, graph, name, self._questions(name, count), trivial)
            self._runs[url, graph, name] = run
            if run.failures:
                print(f"{run.failures} of {count} questions failed on {graph}; their time is counted.")
            ranked = sorted(zip(run.seconds, run.requests, run.questions, strict=True), reverse=True)
            for seconds, sent, question in ranked[: self._options.slowest]:
                print(f"  {seconds:6.2f} s {sent:3} requests  {question}")
        return self._runs[url, graph, name]


def main() -> None:
    parts = ("near", "distant", "many", "cold", "tenfold", "hub")
    parser = argument_parser(__doc__, limit=100, starts_stores=True)
    parser.add_argument("--work", type=Path, metavar="DIR", help="keep the stores' databases here")
    parser.add_argument(
        "--only", nargs="+", choices=parts, default=parts, metavar="PART", help=", ".join(parts)
    )
    parser.add_argument(
        "--slowest", type=int, default=0, metavar="N", help="list each run's slowest questions"
    )
    options = parser.parse_args()

    if not default_similarity().has_model:
        print("The phrase similarity model is missing, so these figures are not those of normal use.")
    with ExitStack() as stack:
        benchmark = Benchmark(options, stack)
        print(f"{'measure':<54}{'result':<46}target")
        for part in options.only:
            for what, value, target in getattr(benchmark, part)():
                print(f"{what:<54}{value:<46}{target}", flush=True)


if __name__ == "__main__":
    main()
