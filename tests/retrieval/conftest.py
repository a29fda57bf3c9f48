import pytest

import kgqa

PREFIXES = """
@prefix : <urn:x:> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""

# A fictional town's books. No edge leads from an author to a book.
BOOKS = """
:tides a :Book ; rdfs:label "Salt Tides" ; :author :mara ; :publisher :gull ; :year "1990"^^xsd:gYear ;
    :pages 212 ; :motto "say \\"when\\" }" .
:embers a :Book ; rdfs:label "Embers" ; :author :mara ; :publisher :wren ; :pages 340 .
:frost a :Book ; rdfs:label "Black Frost" ; :author :ivo ; :publisher :gull ; :year "1990"^^xsd:gYear .
:moss a :Book ; rdfs:label "Moss" ; :author :ivo ; :pages 212 .
:mara rdfs:label "Mara Quill" ; :birthPlace :oskby .
:ivo rdfs:label "Ivo Brandt" ; :birthPlace :tarn .
:gull rdfs:label "Gull Press" .
:wren rdfs:label "Wren House" ; :address [ :street "Mill Lane" ; :position [ :latitude 54 ] ] .
:oskby rdfs:label "Oskby" .
:tarn rdfs:label "Tarn" .
:lonely rdfs:label "Lonely Rock" .
"""
READERS = 600
HUB = """
:norland rdfs:label "Norland" ; :capital :oskby .
:oskby rdfs:label "Oskby" ; :mayor :mara .
:mara rdfs:label "Mara Quill" .
""" + "".join(f":reader{number} :citizenship :norland .\n" for number in range(READERS))


@pytest.fixture(scope="module")
def books(serve_rdf):
    with kgqa.connect(**serve_rdf(PREFIXES + BOOKS), timeout=120) as kg:
        yield kg


@pytest.fixture(scope="module")
def hub_source(serve_rdf):
    return serve_rdf(PREFIXES + HUB)


@pytest.fixture(scope="module")
def hub(hub_source):
    with kgqa.connect(**hub_source, timeout=120) as kg:
        yield kg
