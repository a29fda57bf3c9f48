import json

import pytest
from rdflib import FOAF, RDF, RDFS, XSD, BNode, Literal, Namespace

from kgqa import EndpointError
from kgqa.endpoint import Table, open_endpoint
from kgqa.linking import ValueKind, read_profile, survey, value_kind

EX = Namespace("http://example.org/")
GRAPH = """
@prefix : <http://example.org/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
@prefix foaf: <http://xmlns.com/foaf/0.1/> .

:Vessel a owl:Class ; rdfs:label "vessel"@en, "Schiff"@de .
:SailingShip a owl:Class ; rdfs:subClassOf :Vessel .
:Ketch a owl:Class ; rdfs:subClassOf :SailingShip .
:Submarine a owl:Class ; rdfs:subClassOf :Vessel .
:P17 a owl:ObjectProperty ; rdfs:label "home port"@en ; rdfs:comment "Where it is registered." ;
    rdfs:domain :Vessel ; rdfs:range :Port ; rdfs:subPropertyOf :place .
:neverUsed a owl:DatatypeProperty .

:a a :Ketch ; :vesselName "Albatross" ; :P17 :port ; :hullLength "21.5" ; :launched "1998-04-01" ;
    :yearBuilt 1997 ; :insured true ; :status "docked" ; :crewName "Ann" ; :tonnage "1950" .
:b a :Ketch ; :vesselName "Bittern" ; :P17 :port ; :hullLength "18" ; :launched "2003-06-30" ;
    :yearBuilt 2002 ; :insured false ; :status "docked" ; :crewName "Bob" ; :tonnage "310" .
:c a :SailingShip ; :vesselName "Curlew" ; :hullLength "unknown" ; :refit "2011"^^xsd:gYear .
:port a :Port ; foaf:name "Saltby" .
<urn:kgqa:fact:1> <urn:kgqa:subject> :a ; <urn:kgqa:title> "A day at sea" .
"""


@pytest.fixture(scope="module")
def endpoint(serve_rdf):
    with open_endpoint(**serve_rdf(GRAPH)) as endpoint:
        yield endpoint


@pytest.fixture(scope="module")
def profile(endpoint):
    return read_profile(endpoint)


def test_a_predicate_has_what_the_schema_says_of_it(profile):
    info = profile.predicates[EX.P17]
    assert (info.label, info.names, info.count) == ("home port", ("home port",), 2)
    assert (info.domain, info.range, info.parents) == (EX.Vessel, EX.Port, (EX.place,))
    assert info.comment == "Where it is registered."
    assert profile.predicates[EX.hullLength].names == ("hull length",)


def test_kinds_are_those_of_most_objects_however_they_are_stored(profile):
    expected = {
        "P17": ValueKind.RESOURCE,
        "hullLength": ValueKind.NUMBER,
        "tonnage": ValueKind.NUMBER,
        "launched": ValueKind.DATE,
        "yearBuilt": ValueKind.YEAR,
        "refit": ValueKind.YEAR,
        "insured": ValueKind.BOOLEAN,
        "status": ValueKind.TEXT,
    }
    assert {name: profile.predicates[EX[name]].kind for name in expected} == expected
    assert profile.predicates[EX.yearBuilt].datatype == XSD.integer


def test_metadata_is_told_from_facts(profile):
    metadata = {str(iri) for iri, info in profile.predicates.items() if info.is_metadata}
    assert {str(RDF.type), str(RDFS.label), str(RDFS.domain), "urn:kgqa:title"} <= metadata
    assert metadata.isdisjoint(map(str, (RDFS.comment, FOAF.name, EX.status)))


def test_classes_are_those_with_instances_at_any_depth(profile):
    assert set(profile.classes) == {EX.Vessel, EX.SailingShip, EX.Ketch, EX.Port}
    assert profile.subclasses(EX.Vessel) == (EX.Vessel, EX.Ketch, EX.SailingShip)
    assert profile.classes[EX.Vessel].names == ("vessel",)


def test_a_cycle_of_subclasses_ends(serve_rdf):
    turtle = "@prefix : <http://example.org/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"
    turtle += ":A rdfs:subClassOf :B . :B rdfs:subClassOf :A . :x a :A . :y a :B ."
    assert read_profile(open_endpoint(**serve_rdf(turtle))).subclasses(EX.A) == (EX.A, EX.B)


def test_a_graphs_own_name_predicate_is_detected(profile):
    assert profile.label_predicates == (RDFS.label, FOAF.name, EX.vesselName)


def test_unknown_terms_are_described_by_their_iris(profile):
    assert EX.neverUsed not in profile.predicates
    assert profile.predicate(EX.neverUsed).names == ("never used",)
    assert profile.class_(EX.Q42).names == ()


def test_a_big_store_is_sampled_and_its_declared_terms_are_added(endpoint, monkeypatch):
    monkeypatch.setattr(survey, "LARGEST_COUNTED_GRAPH", 20)
    monkeypatch.setattr(survey, "SAMPLE_SIZE", 5)
    profile = read_profile(endpoint)
    assert profile.sampled
    assert profile.predicates[EX.P17].label == "home port"
    assert EX.neverUsed in profile.predicates
    assert EX.Submarine in profile.classes


def test_a_cached_profile_needs_no_request_until_it_is_refreshed(endpoint, profile, tmp_path):
    read_profile(endpoint, cache=tmp_path)
    endpoint.clear_cache()
    before = endpoint.request_count
    assert read_profile(endpoint, cache=tmp_path) == profile
    assert endpoint.request_count == before
    assert read_profile(endpoint, cache=tmp_path, refresh=True) == profile
    assert endpoint.request_count > before


@pytest.mark.parametrize(
    "damage", ["", "[]", '{"version": 1}', json.dumps({"version": 99, "predicates": []})]
)
def test_a_damaged_cache_is_replaced(endpoint, profile, tmp_path, damage):
    read_profile(endpoint, cache=tmp_path)
    (path,) = tmp_path.iterdir()
    path.write_text(damage)
    assert read_profile(endpoint, cache=tmp_path) == profile
    assert path.read_text() != damage


def test_two_graphs_do_not_share_a_cached_profile(endpoint, serve_rdf, tmp_path):
    read_profile(endpoint, cache=tmp_path)
    other = open_endpoint(**serve_rdf("<urn:x:a> <urn:x:b> <urn:x:c> .\n"))
    assert read_profile(other, cache=tmp_path).triple_count == 1


def test_a_partial_reply_gives_no_profile(endpoint, tmp_path, monkeypatch):
    monkeypatch.setattr(endpoint, "select_all", lambda query, max_rows: Table((), [], complete=False))
    with pytest.raises(EndpointError, match="only part"):
        read_profile(endpoint, cache=tmp_path)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("term", "kind"),
    [
        (BNode(), ValueKind.RESOURCE),
        (Literal(1951), ValueKind.NUMBER),
        (Literal("1951"), ValueKind.YEAR),
        (Literal("-1.5e3"), ValueKind.NUMBER),
        (Literal("007"), ValueKind.TEXT),
        (Literal("2020-01-31T10:00:00Z"), ValueKind.DATE),
        (Literal("False"), ValueKind.BOOLEAN),
        (Literal("12 km"), ValueKind.TEXT),
    ],
)
def test_value_kind(term, kind):
    assert value_kind(term) is kind
