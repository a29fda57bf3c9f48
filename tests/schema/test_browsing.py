"""`schema`, `find` and `describe`, and the labels that they show."""

import json

import pytest
from rdflib import Namespace

from kgqa import InputError

EX = Namespace("http://example.org/")
PLACES = """
:river a :River ; rdfs:label "Avon" ; :length [ :value 137 ; :unit "km" ] ; :country :england .
:town a :Town ; rdfs:label "Avon" ; :country :france ; :twin "Avon" ;
    foaf:homepage <http://avon.example/home> ; :mayor [ a :Person ; rdfs:label "Ann Lee" ; :age 50 ] .
:england a :Country ; rdfs:label "England" ; skos:altLabel "ENG" .
:france a :Country ; rdfs:label "France" .
:firm a :Supplier ; :companyName "Kestrel Mills" .
""" + "\n".join(f':v{n} a :Town ; rdfs:label "Village {n}" ; :country :england .' for n in range(30))


def test_schema_gives_ends_counts_paths_and_examples(see):
    summary = see(PLACES).kg.schema()
    relations = {each.name: each for each in summary.relations}
    country, length = relations["country"], relations["length"]
    assert (set(country.domain), country.range, country.count) == ({"town", "river"}, ("country",), 32)
    assert country.examples == ("England", "France")
    assert (length.paths, length.unit) == ((f"<{EX.length}>/<{EX.value}>",), "km")
    assert json.loads(json.dumps(summary.to_dict()))["classes"][0] == {
        "name": "town",
        "iri": str(EX.Town),
        "count": 31,
    }
    assert "number (km)" in str(summary)


def test_find_tells_namesakes_apart(see):
    kg = see(PLACES).kg
    found = {(each.kind, each.detail.split(";")[0]): each for each in kg.find("Avon")}
    assert "country: England" in found["thing", "river"].detail
    assert found["thing", "town"].term == EX.town
    assert ("value", "name, twin") in found
    assert {each.kind for each in kg.find("countries")} == {"class", "relation"}
    assert len(kg.find("village", k=3)) == 3


def test_describe_walks_through_connectors_and_is_bounded_at_hubs(see):
    kg = see(PLACES).kg
    assert {fact.relation: fact.labels for fact in kg.describe(EX.river).facts} == {
        "country": ("England",),
        "length": ("137",),
        "name": ("Avon",),
    }
    england = kg.describe("England")
    (incoming,) = (fact for fact in england.facts if fact.is_inverse)
    assert (england.classes, len(incoming.values), incoming.has_more) == (("country",), 10, True)
    assert json.loads(json.dumps(england.to_dict()))["label"] == "England"


def test_blank_nodes_web_addresses_and_own_name_predicates_are_shown_well(see):
    kg = see(PLACES).kg
    facts = {fact.relation: fact.labels for fact in kg.describe(EX.town).facts}
    assert facts["homepage"] == ("http://avon.example/home",)
    assert kg.query(f"SELECT ?who {{ ?town <{EX.mayor}> ?who }}").labels == ["Ann Lee"]
    assert kg.describe("Kestrel Mills").term == EX.firm
    assert kg.find("ENG")[0].score > 0.95


@pytest.mark.parametrize(
    "call",
    [
        lambda kg: kg.find(""),
        lambda kg: kg.find("Avon", k=0),
        lambda kg: kg.describe("Atlantis"),
        lambda kg: kg.schema(3),
    ],
)
def test_bad_input_is_refused(see, call):
    with pytest.raises(InputError):
        call(see(PLACES).kg)
