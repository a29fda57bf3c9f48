"""Graphs that were exported from tables: things named by a column, and coded values."""

import pytest

import kgqa

TOOLS = [
    ("DR-1", "DRILL", "Y", 90, 0, "2011-03-01", 1),
    ("DR-2", "DRILL", "N", 30, 4, "2019-07-12", 1),
    ("SW-1", "SAW", "N", 150, 2, "2015-01-20", 1),
    ("SW-2", "SAW", "Y", 45, 9, "2008-10-05", 2),
]
DATA = "@prefix : <urn:depot:> . :s1 a :SHELF . :s2 a :SHELF .\n" + "".join(
    f':{tag} a :TOOL ; :TAG "{tag}" ; :TOOL_TYPE "{kind}" ; :INSURED "{flag}" ; :RUNTIME_MIN {minutes} ;'
    f' :STOCK {stock} ; :PURCHASE_DT "{bought}" ; :SHELF_ID :s{shelf} .\n'
    for tag, kind, flag, minutes, stock, bought, shelf in TOOLS
)
STAFF = """@prefix : <urn:staff:> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:ann rdfs:label "Ann Voss" ; :reportsTo :bo . :bo rdfs:label "Bo Lind" ; :reportsTo :cy .
:cy rdfs:label "Cy Marr" .
"""


@pytest.fixture(scope="module")
def depot(serve_rdf):
    with kgqa.connect(**serve_rdf(DATA)) as kg:
        yield kg


@pytest.mark.parametrize(
    ("question", "tags"),
    [
        ("Which tools are insured?", "DR-1 SW-2"),
        ("Which tools are not insured?", "DR-2 SW-1"),
        ("Which tools have a runtime of more than 1 hour?", "DR-1 SW-1"),
        ("Which tools are out of stock?", "DR-1"),
        ("Which tools have no stock?", "DR-1"),
        ("Which tools are in stock?", "DR-2 SW-1 SW-2"),
        ("Which is the oldest tool?", "SW-2"),
        ("Which other tools are on the same shelf as DR-1?", "DR-2 SW-1"),
    ],
)
def test_rows(depot, question, tags):
    assert sorted(map(str, depot.ask(question).values)) == [f"urn:depot:{tag}" for tag in tags.split()]


@pytest.mark.parametrize(("question", "label"), [("Is DR-2 insured?", "no"), ("Is DR-1 insured?", "yes")])
def test_a_flag_is_asked_for_its_value(depot, question, label):
    assert depot.ask(question).labels == [label]


def test_managing_is_the_converse_of_reporting(serve_rdf):
    with kgqa.connect(**serve_rdf(STAFF)) as kg:
        answer = kg.ask("Who manages Bo Lind?")
        assert answer.labels == ["Cy Marr"]
        assert "that Bo Lind reports to" in answer.explain()
        assert kg.ask("Who does Bo Lind supervise?").labels == ["Ann Voss"]
