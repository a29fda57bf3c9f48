"""A fictional graph of films with some facts missing, and texts that state them."""

import pytest

import kgqa

PEOPLE = {"ann": "Ann Lee", "bo": "Bo Ray", "cy": "Cy Fox", "di": "Di Moss", "ed": "Ed Pike"}
THINGS = {
    **PEOPLE,
    **{
        name: name.title() for name in ["amber", "birch", "cedar", "dune", "ember", "flint", "oslo", "norway"]
    },
}
GRAPH = """
@prefix : <http://example.org/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
:amber a :Film ; :director :ann ; :writer :ann ; :year "1951"^^xsd:gYear ; :runtime 90.5 .
:birch a :Film ; :director :bo ; :writer :bo ; :year "1960"^^xsd:gYear .
:cedar a :Film ; :director :ann ; :writer :cy ; :prize [ :category "Best Sound" ] .
:dune a :Film ; :writer :cy .
:ember a :Film ; :writer :di .
:flint a :Film .
:ann :birthPlace :oslo . :oslo :country :norway .
""" + "".join(f':{name} rdfs:label "{label}"@en .\n' for name, label in THINGS.items())
TEXTS = {
    "Amber": "Amber is a silent film. It was helmed by Ann Lee. It was shot in southern Spain.",
    "Birch": "Birch is a film helmed by Bo Ray. It was shot in Oslo in 1959.",
    "Dune": "Dune is a film directed by Ed Pike and written by Cy Fox."
    " It was shot in Oslo. It was also shot in Oslo.",
    "Ember": "Ember is a film written by Di Moss and produced by Bo Ray.",
    "Flint": "Flint is a film helmed by Di Moss.",
}


@pytest.fixture(scope="session")
def curated(serve_rdf):
    with kgqa.connect(**serve_rdf(GRAPH)) as kg:
        yield kg


@pytest.fixture(scope="session")
def extended_source(curated, serve_rdf, tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "text.nt"
    documents = [
        {"title": title, "text": text, "url": f"https://example.org/{title}"} for title, text in TEXTS.items()
    ]
    curated.extract(documents, path)
    return serve_rdf(GRAPH + path.read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def extended(extended_source):
    with kgqa.connect(**extended_source) as kg:
        yield kg
