"""Ask a real Virtuoso through a proxy that spoils requests, from many threads, and for a long time.

    python -m benchmarks.faults [--limit 500] [--soak 10000] [--only CHECK ...] [--graph metaqa]

`faults` spoils a fifth of the requests and restarts the store half way. `threads` asks from sixteen threads
on one connection. Both compare with the answers that one thread gets directly. `memory` prints the resident
size while asking `--soak` training questions (Linux only). It starts its own Virtuoso.
"""

import gc
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle, islice
from pathlib import Path

import kgqa
from benchmarks.common import TIMEOUT, argument_parser, graph_file, own_virtuoso, questions
from benchmarks.proxy import FaultProxy
from kgqa import stores

GRAPH = "urn:benchmark"
CHECKS = ("faults", "threads", "memory")


def verdict(kg, question, expected):
    """How an answer compares with the clean one, and the seconds that it took."""
    started = time.perf_counter()
    try:
        answer = kg.ask(question)
        word = "equal" if set(answer.rows) == expected else "WRONG" if answer.complete else "incomplete"
    except kgqa.EndpointError as error:
        word, question = "error", f"{question}: {error}"
    if word != "equal":
        print(f"  {word}: {question}", flush=True)
    return word, time.perf_counter() - started


def check_faults(store, restart, clean, args):
    verdicts, slowest = Counter(), 0.0
    restarting = threading.Thread(target=restart)
    with (
        FaultProxy(store.url, rate=args.rate) as proxy,
        kgqa.connect(proxy.url, graph=GRAPH, timeout=args.timeout) as kg,
    ):
        for number, (question, expected) in enumerate(clean.items()):
            if number == len(clean) // 2:
                restarting.start()
            word, seconds = verdict(kg, question, expected)
            verdicts[word] += 1
            slowest = max(slowest, seconds)
        restarting.join()
    spoilt = proxy.counts.total() - proxy.counts[None]
    print(f"faults: {dict(verdicts)}; {spoilt} of {proxy.counts.total()} requests spoilt;", end=" ")
    print(f"slowest {slowest:.1f} s of {args.timeout} s allowed")


def check_threads(store, clean):
    with kgqa.connect(store.url, graph=GRAPH, timeout=TIMEOUT) as kg, ThreadPoolExecutor(16) as pool:
        verdicts = Counter(word for word, _ in pool.map(lambda pair: verdict(kg, *pair), clean.items()))
    print(f"threads: {dict(verdicts)}")


def check_memory(store, examples, count):
    with kgqa.connect(store.url, graph=GRAPH, timeout=TIMEOUT) as kg:
        for number, example in enumerate(islice(cycle(examples), count), start=1):
            kg.ask(example.question)
            if number % max(1, count // 10) == 0:
                gc.collect()
                status = Path("/proc/self/status").read_text()
                megabytes = int(status.partition("VmRSS:")[2].split()[0]) // 1024
                print(f"memory: {megabytes} MB after {number} questions", flush=True)


def main():
    parser = argument_parser(__doc__, limit=500, starts_stores=True)
    parser.add_argument("--graph", default="metaqa", help="a data set with dev and training questions")
    parser.add_argument("--soak", type=int, default=10_000)
    parser.add_argument("--rate", type=float, default=0.2)
    parser.add_argument("--timeout", type=float, default=30)
    parser.add_argument("--only", nargs="+", choices=CHECKS, default=CHECKS)
    args = parser.parse_args()

    with own_virtuoso() as (store, home):

        def restart():
            store.stop()
            stores.start(name=store.name, home=home)

        store.load(graph_file(args, args.graph), graph=GRAPH)
        if {"faults", "threads"} & set(args.only):
            asked = [example.question for example in questions(args, f"{args.graph}/dev", args.limit)]
            with kgqa.connect(store.url, graph=GRAPH, timeout=TIMEOUT) as kg:
                clean = {question: set(kg.ask(question).rows) for question in asked}
        if "faults" in args.only:
            check_faults(store, restart, clean, args)
        if "threads" in args.only:
            check_threads(store, clean)
        if "memory" in args.only:
            check_memory(store, questions(args, f"{args.graph}/train", args.soak), args.soak)


if __name__ == "__main__":
    main()
