"""Do stores give the evaluator's rows for random meanings on random graphs?

    python -m benchmarks.meanings.agreement [--endpoint URL] [--graphs 10] [--meanings 200]

Without an endpoint the store is Oxigraph. An endpoint must hold graph N as ``urn:harbour:N``;
``--write FILE`` writes them all as N-Quads.
"""

import argparse
import tempfile
from collections import Counter
from decimal import Decimal
from math import isclose
from pathlib import Path

from rdflib import XSD, Literal

from benchmarks.meanings.evaluator import Evaluator, Undecided
from benchmarks.meanings.generator import Generator
from benchmarks.meanings.harbour import n_triple, random_triples
from kgqa.compiler import compile_meaning
from kgqa.endpoint import open_endpoint
from kgqa.errors import EndpointError
from kgqa.sparql import Ask


def plain(value):
    """A number as a float and all else as text. Stores respell years, and round doubles."""
    if isinstance(value, Literal) and value.datatype == XSD.gYear:
        return float(value[:4])
    number = value.value if isinstance(value, Literal) else value
    if isinstance(number, int | float | Decimal):
        return float(number) if number == number else "NaN"
    return "NaN" if str(value).lower() == "nan" else None if value is None else str(value)


def is_same(row, other):
    return all(
        a == b
        or (isinstance(a, float) and isinstance(b, float) and isclose(a, b, rel_tol=2e-5, abs_tol=1e-7))
        for a, b in zip(row, other, strict=True)
    )


def agree(expected, found):
    if isinstance(expected, bool):
        return expected == found
    pairs = ((expected, found), (found, expected))
    return all(any(is_same(row, other) for other in others) for rows, others in pairs for row in rows)


def cases(triples, seeds):
    """Each seed with its meaning and its answer, unless it has more than one right answer."""
    evaluator = Evaluator(triples)
    for seed in seeds:
        meaning = Generator(seed).meaning()
        try:
            answer = evaluator.answer(meaning)
        except Undecided:
            continue
        is_truth = isinstance(answer, bool)
        yield (
            seed,
            meaning,
            answer if is_truth else [tuple(plain(c and c.value) for c in row) for row in answer],
        )


def answer_of(endpoint, meaning):
    query = compile_meaning(meaning)
    return (
        endpoint.ask(query)
        if isinstance(query, Ask)
        else [tuple(map(plain, row)) for row in endpoint.select(query)]
    )


def outcome(endpoint, meaning, expected):
    try:
        return "same" if agree(expected, answer_of(endpoint, meaning)) else "different"
    except EndpointError as error:
        return type(error).__name__


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--endpoint")
    parser.add_argument("--write", type=Path)
    parser.add_argument("--graphs", type=int, default=10)
    parser.add_argument("--meanings", type=int, default=200, help="for each graph")
    parser.add_argument("--first", type=int, default=0, help="the first meaning's seed")
    options = parser.parse_args()
    graphs = [random_triples(number) for number in range(options.graphs)]
    if options.write:
        quads = (
            f"{n_triple(t)[:-2]}<urn:harbour:{n}> .\n" for n, triples in enumerate(graphs) for t in triples
        )
        options.write.write_text("".join(quads))
        return
    tally = Counter()
    for number, triples in enumerate(graphs):
        first = options.first + number * options.meanings
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "harbour.nt")
            path.write_text("".join(map(n_triple, triples)))
            graph = options.endpoint and f"urn:harbour:{number}"
            with open_endpoint(options.endpoint or path, graph=graph, timeout=20) as endpoint:
                for seed, meaning, expected in cases(triples, range(first, first + options.meanings)):
                    tally[result := outcome(endpoint, meaning, expected)] += 1
                    tally["with rows"] += bool(expected)
                    if result != "same":
                        print(f"graph {number}, seed {seed}: {result}")
    print(dict(tally))


if __name__ == "__main__":
    main()
