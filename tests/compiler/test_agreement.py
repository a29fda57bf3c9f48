"""Random meanings give the rows that a plain evaluator gives."""

import pytest

from benchmarks.meanings.agreement import cases, outcome
from benchmarks.meanings.harbour import n_triple, random_triples
from kgqa.endpoint import open_endpoint


@pytest.mark.parametrize("graph", range(2))
def test_stores_agree_with_the_evaluator(serve_rdf, graph):
    triples = random_triples(graph)
    sample = list(cases(triples, range(graph * 20, graph * 20 + 20)))
    with open_endpoint(**serve_rdf("".join(map(n_triple, triples)))) as endpoint:
        outcomes = {seed: outcome(endpoint, meaning, expected) for seed, meaning, expected in sample}
    assert {seed: result for seed, result in outcomes.items() if result != "same"} == {}
    assert sum(bool(expected) for _, _, expected in sample) > len(sample) / 2
