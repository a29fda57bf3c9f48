import pytest

import kgqa

# The predicates' names share no word with the questions about them, where a test needs that.
SHOP = """
@prefix : <http://example.org/shop/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:Ada a :Person ; rdfs:label "Ada Quill" ; :birthPlace :Oslo .
:Bo a :Person ; rdfs:label "Bo Marsh" ; :birthPlace :Lima .
:Cy a :Person ; rdfs:label "Cy Fenwick" ; :birthPlace :Oslo .
:Dee rdfs:label "Dee Holloway" ; :birthPlace :Lima .
:Oslo a :City ; rdfs:label "Oslo" .
:Lima a :City ; rdfs:label "Lima" .
:Acme a :Company ; rdfs:label "Acme" .
:Zenith a :Company ; rdfs:label "Zenith" .
:Frost a :Book ; rdfs:label "Frostline" ; :author :Ada ; :illustrator :Bo ; :publisher :Acme ; :pages 120 .
:Ember a :Book ; rdfs:label "Emberfall" ; :author :Bo ; :illustrator :Cy ; :publisher :Zenith ; :pages 480 .
:Tide a :Book ; rdfs:label "Tidewater" ; :author :Ada ; :illustrator :Dee ; :publisher :Zenith ; :pages 310 .
:Moss a :Book ; rdfs:label "Mossgrove" ; :author :Cy ; :publisher :Acme ; :pages 90 .
:Dune a :Poem ; rdfs:label "Dunesong" ; :author :Ada .
"""
PREFIX = "PREFIX : <http://example.org/shop/> "

# No query is about the same thing as its question.
PAIRS = {
    "Who is the author of Frostline?": "SELECT ?a { :Ember :author ?a }",
    "Who illustrated Emberfall?": "SELECT ?who { :Tide :illustrator ?who }",
    "Which books did Bo Marsh write?": "SELECT ?b { ?b :author :Cy ; a :Book }",
    "How many books did Acme publish?": "SELECT COUNT(?b) { ?b a :Book ; :publisher :Zenith }",
    "Is Ada Quill the author of Frostline?": "ASK { :Moss :author :Cy }",
    "What is the birth place of the author of Mossgrove?": "SELECT ?p { :Frost :author/:birthPlace ?p }",
    "Which books have more than 200 pages?": "SELECT ?b { ?b a :Book ; :pages ?n FILTER(?n > 50) }",
}


@pytest.fixture(scope="session")
def logs():
    """The questions, and their queries in reverse order."""
    return list(PAIRS), [PREFIX + query for query in reversed(PAIRS.values())]


@pytest.fixture(scope="session")
def shop_source(serve_rdf):
    return serve_rdf(SHOP)


@pytest.fixture
def shop(shop_source):
    with kgqa.connect(**shop_source) as kg:
        yield kg


@pytest.fixture(scope="module")
def taught(shop_source, logs):
    with kgqa.connect(**shop_source) as kg:
        kg.learn_templates(*logs)
        yield kg
