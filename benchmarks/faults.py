"""Ask a real Virtuoso through a proxy that spoils requests, from many threads, and for a long time.

    python -m benchmarks.faults GRAPH QUESTIONS... [--limit 500] [--soak 10000] [--only CHECK...]

`faults` spoils a fifth of the requests and restarts the store half way. `threads` asks from sixteen threads
on one connection. Both compare with the answers that one thread gets directly. `memory` prints the resident
size while asking `--soak` questions (Linux only); give it a training file, so that they differ.
"""

import argparse
import gc
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, cycle, islice, zip_longest
from pathlib import Path

import kgqa
from benchmarks.proxy import FaultProxy
from kgqa import stores
from kgqa.examples import read_questions

GRAPH = "urn:benchmark"
CHECKS = ("faults", "threads", "memory")


def verdict(kg, question, expected):
    """How an answer compares with the clean one, and the seconds that it took."""
    started = time.perf_counter()
    try:
        answer = kg.ask(question)
        word = "equal" if set(answer.rows) == expected else "WRONG" if answer.complete else "incomplete"
    except kgqa.EndpointError:
        word = "error"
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
    with kgqa.connect(store.url, graph=GRAPH, timeout=300) as kg, ThreadPoolExecutor(16) as pool:
        verdicts = Counter(word for word, _ in pool.map(lambda pair: verdict(kg, *pair), clean.items()))
    print(f"threads: {dict(verdicts)}")


def check_memory(store, questions, count):
    with kgqa.connect(store.url, graph=GRAPH, timeout=300) as kg:
        for number, question in enumerate(islice(cycle(questions), count), start=1):
            kg.ask(question)
            if number % max(1, count // 10) == 0:
                gc.collect()
                status = Path("/proc/self/status").read_text()
                megabytes = int(status.partition("VmRSS:")[2].split()[0]) // 1024
                print(f"memory: {megabytes} MB after {number} questions", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("graph", type=Path)
    parser.add_argument("questions", type=Path, nargs="+")
    parser.add_argument("--limit", type=int, default=500)
    parser.add_argument("--soak", type=int, default=10_000)
    parser.add_argument("--rate", type=float, default=0.2)
    parser.add_argument("--timeout", type=float, default=30)
    parser.add_argument("--only", nargs="+", choices=CHECKS, default=CHECKS)
    args = parser.parse_args()
    questions = list(filter(None, chain(*zip_longest(*map(read_questions, args.questions)))))

    with tempfile.TemporaryDirectory() as home:
        store = stores.start("virtuoso", name="benchmark", port=0, memory=1024, home=home)

        def restart():
            store.stop()
            stores.start(name="benchmark", home=home)

        try:
            store.load(args.graph, graph=GRAPH)
            if {"faults", "threads"} & set(args.only):
                with kgqa.connect(store.url, graph=GRAPH, timeout=300) as kg:
                    clean = {question: set(kg.ask(question).rows) for question in questions[: args.limit]}
            if "faults" in args.only:
                check_faults(store, restart, clean, args)
            if "threads" in args.only:
                check_threads(store, clean)
            if "memory" in args.only:
                check_memory(store, questions, args.soak)
        finally:
            store.stop(remove=True)


if __name__ == "__main__":
    main()
