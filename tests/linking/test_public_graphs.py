"""Federations, and local graphs in the shape of DBpedia and Wikidata."""

import pytest
from rdflib import RDFS, Namespace

from kgqa import EndpointError
from kgqa.endpoint import open_endpoint, watch_completeness
from kgqa.language import tokenize
from kgqa.linking import Linker, Match, ValueKind, read_profile
from kgqa.linking.lookups import Lookups
from kgqa.linking.naming import Naming

EX = Namespace("http://example.org/")
DBR, DBO = Namespace("http://dbpedia.org/resource/"), Namespace("http://dbpedia.org/ontology/")
WD, WDT = Namespace("http://www.wikidata.org/entity/"), Namespace("http://www.wikidata.org/prop/direct/")
PREFIXES = f"""
@prefix : <{EX}> . @prefix dbr: <{DBR}> . @prefix dbo: <{DBO}> . @prefix wd: <{WD}> . @prefix wdt: <{WDT}> .
@prefix rdfs: <{RDFS}> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix skos: <http://www.w3.org/2004/02/skos/core#> . @prefix wikibase: <http://wikiba.se/ontology#> .
"""
DBPEDIA = f"""{PREFIXES}
dbo:City a owl:Class ; rdfs:label "city"@en, "Stadt"@de .
dbo:mayor a owl:ObjectProperty ; rdfs:label "mayor"@en, "maire"@fr .
dbr:Varn_City a dbo:City, <http://dbpedia.org/class/yago/City108524735> ;
    rdfs:label "Varn City"@en, "Varnstadt"@de ; dbo:abstract "Pelham"@en ; dbo:wikiPageWikiLink dbr:Pelham .
dbr:Big_Pear rdfs:label "Big Pear"@en ; dbo:wikiPageRedirects dbr:Varn_City .
dbr:Pelham rdfs:label "Pelham"@en ; dbo:wikiPageDisambiguates dbr:Lord_Ashby, dbr:Port_Ember .
dbr:Lord_Ashby rdfs:label "Lord Ashby"@en . dbr:Port_Ember rdfs:label "Port Ember"@en .
"""
WIKIDATA = f"""{PREFIXES}
wd:P6 rdfs:label "head of government"@en, "chef"@fr ; skos:altLabel "mayor"@en ; wikibase:directClaim wdt:P6 .
wd:P1082 rdfs:label "population"@en ; wikibase:directClaim wdt:P1082 .
wd:P40 rdfs:label "child"@en ; wikibase:directClaim wdt:P40 .
wd:Q1 rdfs:label "Varn"@en, "Warn"@de ; skos:altLabel "Big Pear"@en ;
    wdt:P31 wd:Q2 ; wdt:P6 wd:Q4 ; wdt:P1082 900 .
wd:Q2 rdfs:label "city"@en ; wdt:P279 wd:Q3 . wd:Q3 rdfs:label "settlement"@en .
wd:Q4 rdfs:label "Ines Calloway"@en .
wd:Q5 rdfs:label "Odile Marsh"@mul, "Одиль Марш"@ru ; skos:altLabel "Dilly"@mul ; wdt:P50 wd:Q4 .
wd:P50 rdfs:label "ORCID"@mul ; wikibase:directClaim wdt:P50 .
"""
PEOPLE = (
    f'{PREFIXES} :ann a :Person ; rdfs:label "Ann Tolliver" ; :knows :bob . :bob rdfs:label "Bob Quayle" .'
)
BOOKS = f'{PREFIXES} :book :title "Salt Roads" ; :author :ann . :cy a :Person ; :knows :ann .'


def open_linker(*sources, **options):
    endpoint = open_endpoint(*sources, **options)
    return Linker(endpoint, read_profile(endpoint))


def found(linker, question):
    mentions = linker.find_names(tokenize(question))
    return {candidate.term: candidate.match for mention in mentions for candidate in mention.candidates}


@pytest.fixture(scope="module")
def dbpedia(serve_rdf):
    return open_linker(**serve_rdf(DBPEDIA), preset="dbpedia")


@pytest.fixture(scope="module")
def wikidata(serve_rdf):
    return open_linker(**serve_rdf(WIKIDATA), preset="wikidata")


def test_dbpedia_is_sampled_and_its_noise_is_left_out(dbpedia):
    profile = dbpedia.profile
    assert profile.sampled
    assert set(profile.classes) == {DBO.City}
    assert {iri for iri, info in profile.predicates.items() if not info.is_metadata} == {DBO.mayor}
    assert profile.predicates[DBO.mayor].names == ("mayor",)


def test_a_redirect_stands_for_its_target(dbpedia):
    assert found(dbpedia, "Who is the mayor of the Big Pear?") == {DBR.Varn_City: Match.ALIAS}
    assert dbpedia.labels([DBR.Varn_City]) == {DBR.Varn_City: "Varn City"}


def test_a_disambiguation_page_stands_for_what_it_lists(dbpedia):
    assert set(found(dbpedia, "Where is Pelham?")) == {DBR.Lord_Ashby, DBR.Port_Ember}


def test_wikidatas_predicates_and_classes_are_named_by_their_entities(wikidata):
    profile = wikidata.profile
    assert profile.predicates[WDT.P6].names == ("head of government", "mayor")
    assert profile.predicates[WDT.P1082].kind is ValueKind.NUMBER
    assert profile.predicates[WDT.P40].label == "child"
    assert (profile.type_predicate, profile.predicates[WDT.P31].is_metadata) == (WDT.P31, True)
    assert profile.subclasses(WD.Q3) == (WD.Q3, WD.Q2)
    assert [profile.classes[iri].label for iri in (WD.Q2, WD.Q3)] == ["city", "settlement"]


def test_wikidatas_items_are_found_by_label_and_alias_but_its_properties_are_not(wikidata):
    assert found(wikidata, "Is Ines Calloway the mayor of Big Pear?") == {
        WD.Q4: Match.EXACT,
        WD.Q1: Match.ALIAS,
    }


def test_a_name_for_all_languages_counts_as_english(wikidata):
    assert found(wikidata, "Who is Odile Marsh?") == {WD.Q5: Match.EXACT}
    assert found(wikidata, "Who is Dilly?") == {WD.Q5: Match.ALIAS}
    assert Linker(wikidata._endpoint, wikidata.profile).labels([WD.Q5]) == {WD.Q5: "Odile Marsh"}
    assert wikidata.profile.predicates[WDT.P50].label == "ORCID"


def test_wikidatas_search_service_is_called_sparingly(wikidata, monkeypatch):
    endpoint = open_endpoint("wikidata")  # Nothing is sent: the query is only written.
    monkeypatch.setattr(type(endpoint), "has_text_index", True)
    query = Lookups(endpoint, Naming(wikidata.profile)).search([(f"word{n}",) for n in range(50)], ["word"])
    assert endpoint.dialect.write(query).count("EntitySearch") == 6


def test_a_federation_merges_its_members(serve_rdf):
    linker = open_linker([open_endpoint(**serve_rdf(turtle)) for turtle in (PEOPLE, BOOKS)])
    assert linker.profile.predicates[EX.knows].count == 2
    assert linker.profile.classes[EX.Person].count == 2
    assert {EX.ann, EX.book} <= set(found(linker, "Did Ann Tolliver write Salt Roads?"))
    assert linker.labels([EX.ann, EX.book]) == {EX.ann: "Ann Tolliver", EX.book: "Salt Roads"}


def test_a_member_that_fails_is_left_out_and_named(serve_rdf):
    people, books = (open_endpoint(**serve_rdf(turtle)) for turtle in (PEOPLE, BOOKS))
    linker = open_linker([people, books])
    books.close()
    with watch_completeness() as replies:
        assert set(found(linker, "Did Ann Tolliver write Salt Roads?")) == {EX.ann}
    assert books.name in replies.reasons[0]


def test_a_federation_with_no_member_left_raises(serve_rdf):
    members = [open_endpoint(**serve_rdf(turtle)) for turtle in (PEOPLE, BOOKS)]
    linker = open_linker(members)
    for member in members:
        member.close()
    with pytest.raises(EndpointError):
        found(linker, "Who is Ann Tolliver?")
