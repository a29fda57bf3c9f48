from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rdflib import RDFS, XSD, Literal, Namespace

from kgqa import InputError
from kgqa.endpoint import open_endpoint
from kgqa.language import tokenize
from kgqa.linking import Linker, Match, NamePart, read_profile, sources

EX = Namespace("http://example.org/")
PREFIXES = """
@prefix : <http://example.org/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix skos: <http://www.w3.org/2004/02/skos/core#> . @prefix foaf: <http://xmlns.com/foaf/0.1/> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
"""
LONG_TITLE = "Dr. Quill, or: How I Came to Fear the Owls & Love the Dark"
LABELLED = f"""{PREFIXES}
:Film a owl:Class ; rdfs:label "film"@en . :director rdfs:label "director"@en .
:Western a owl:Class ; rdfs:label "western"@en .
:marlowe rdfs:label "Edith K. R. Marlowe"@en ; :city "Tarnwick" ; :postcode "40213" ; :citizenOf :sweden .
:oneil rdfs:label "Fergus O'Neil"@en ; :birthCity "Tarnwick" .
:zoe rdfs:label "Zoë Brändström"@en .
:sweden rdfs:label "Sweden"@en, "Sverige"@sv .
:harbour a :Film ; rdfs:label "Harbour (1974 film)"@en ; :director :marlowe ; :year "1974"^^xsd:gYear .
:it a :Film ; rdfs:label "It"@en ; :genre :Western .
:whoGoes a :Film ; rdfs:label "Who Goes There"@en .
:owls a :Film ; rdfs:label "{LONG_TITLE}"@en .
:drifters rdfs:label "The Drifters of Kell"@en .
:moonfall rdfs:label "Moon Fall"@en .
:agency rdfs:label "Northern Weather Agency"@en ; skos:altLabel "Skywatch"@en .
:lantern rdfs:label "lantern"@en .
:greyWolf rdfs:label "Grey Wolf"@en . :redWolf rdfs:label "Red Wolf"@en .
:kessel rdfs:label "Kesselgrund"@de .
[] foaf:name "Ottoline Vance" ; :city "Eastmere" .
<urn:kgqa:sentence:1> <urn:kgqa:title> "Quarrendon" .
{" ".join(f':smith{number} rdfs:label "Ada Smithers"@en .' for number in range(20))}
{" ".join(f":film{number} :director :smith7 ." for number in range(5))}
"""
UNLABELLED = f"""{PREFIXES}
:CaveTroll a :Creature ; :speaks :GnomishL ; :temper :quietlyHostile ; :habit :hibernation .
:Bog_Witch a :Creature ; :livesIn <http://example.org/Caf%C3%A9_Noir> .
:FrostTroll a :Creature . :known rdfs:label "Old Grendle" .
:p1 :firstName "Imre" ; :lastName "Halloran" .
"""


def open_linker(**options):
    endpoint = open_endpoint(**options)
    return Linker(endpoint, read_profile(endpoint))


def candidates(linker, question):
    """The question's mentions by their text."""
    tokens = tokenize(question)
    return {
        question[tokens[mention.start].start : tokens[mention.end - 1].end]: mention.candidates
        for mention in linker.find_names(tokens)
    }


@pytest.fixture(scope="module", params=["cached", "searched"])
def linker(request, serve_rdf):
    """Searching is by the text index on Virtuoso, and without one on Oxigraph."""
    linker = open_linker(**serve_rdf(LABELLED))
    with pytest.MonkeyPatch.context() as patch:
        if request.param == "searched":
            patch.setattr(sources, "MOST_NAMES", 0)
            patch.setattr(sources, "MOST_NAMES_WITHOUT_TEXT_INDEX", 0)
        linker.find_names(tokenize("choose a source"))
    return linker


@pytest.fixture(scope="module")
def iri_linker(serve_rdf):
    return open_linker(**serve_rdf(UNLABELLED))


@pytest.mark.parametrize(
    ("question", "text", "name", "match"),
    [
        ("where does fergus o'neil live", "fergus o'neil", "oneil", Match.EXACT),
        ("Who is zoë brändström?", "zoë brändström", "zoe", Match.EXACT),
        ("Who directed It?", "It", "it", Match.EXACT),
        ("Who directed Who Goes There?", "Who Goes There", "whoGoes", Match.EXACT),
        (f"Who directed {LONG_TITLE}?", LONG_TITLE, "owls", Match.EXACT),
        ("Who founded Drifters of Kell?", "Drifters of Kell", "drifters", Match.EXACT),
        ("Where is Kesselgrund?", "Kesselgrund", "kessel", Match.EXACT),
        ("Is it a western?", "western", "Western", Match.EXACT),
        ("Who directed Harbour?", "Harbour", "harbour", Match.QUALIFIED),
        ("Who sells lanterns?", "lanterns", "lantern", Match.PLURAL),
        ("Which directors are Swedish?", "Swedish", "sweden", Match.ALIAS),
        ("Who runs Skywatch?", "Skywatch", "agency", Match.ALIAS),
        ("What did Marlowe direct?", "Marlowe", "marlowe", Match.PARTIAL),
        ("What did Edith Marlowe direct?", "Edith Marlowe", "marlowe", Match.PARTIAL),
        ("Who is O'Neil, Fergus?", "O'Neil, Fergus", "oneil", Match.PARTIAL),
        ("Who is Fergsu O'Neil?", "Fergsu O'Neil", "oneil", Match.FUZZY),
    ],
)
def test_a_name_is_found_as_people_write_it(linker, question, text, name, match):
    best = candidates(linker, question)[text][0]
    assert (best.term, best.match) == (EX[name], match)


def test_a_stored_value_has_a_candidate_for_each_predicate(linker):
    found = candidates(linker, "who is from tarnwick")["tarnwick"]
    assert {(str(each.term), each.predicate) for each in found} == {
        ("Tarnwick", EX.city),
        ("Tarnwick", EX.birthCity),
    }


def test_digits_are_a_name_only_where_they_are_a_code(linker):
    assert set(candidates(linker, "Who lived in 40213 in 1974?")) == {"40213"}


def test_a_blank_node_is_reached_through_its_name(linker):
    best = candidates(linker, "Where does Ottoline Vance live?")["Ottoline Vance"][0]
    assert isinstance(best.term, Literal)
    assert best.predicate == Namespace("http://xmlns.com/foaf/0.1/").name


def test_the_best_connected_namesake_is_kept_and_comes_first(linker):
    found = candidates(linker, "What did Ada Smithers direct?")["Ada Smithers"]
    assert len(found) == 8
    assert found[0].term == EX.smith7


@pytest.mark.parametrize("question", ["Who is the director of it?", "Which film is Quarrendon?", "?!", ""])
def test_function_words_schema_and_extracted_text_name_nothing(linker, question):
    assert candidates(linker, question) == {}


@pytest.mark.parametrize(
    ("question", "text", "term"),
    [
        ("where does the cave troll live", "cave troll", EX.CaveTroll),
        ("how old is the bog witch", "bog witch", EX.Bog_Witch),
        ("who lives in cafe noir", "cafe noir", EX["Caf%C3%A9_Noir"]),
        ("who speaks gnomish", "gnomish", EX.GnomishL),
        ("which are quietly hostile", "quietly hostile", EX.quietlyHostile),
        ("which creatures hibernate", "hibernate", EX.hibernation),
        ("Who is Old Grendle?", "Old Grendle", EX.known),
        ("Who is Imre Halloran?", "Imre Halloran", EX.p1),
    ],
)
def test_things_without_labels_are_found(iri_linker, question, text, term):
    assert candidates(iri_linker, question)[text][0].term == term


@pytest.mark.parametrize(
    ("text", "name", "match"),
    [
        ("NWA", "agency", Match.ALIAS),
        ("Zo Brndstrm", "zoe", Match.FUZZY),
        ("Zoe Brandstrom", "zoe", Match.EXACT),
        ("Moonfall", "moonfall", Match.FUZZY),
    ],
)
def test_cached_names_survive_more_than_a_search_does(serve_rdf, text, name, match):
    best = candidates(open_linker(**serve_rdf(LABELLED)), f"Who is {text}?")[text][0]
    assert (best.term, best.match) == (EX[name], match)


@pytest.mark.parametrize(
    ("text", "name"), [("Brandstrom", "zoe"), ("Moonfall", "moonfall"), ("Keselgrund", "kessel")]
)
def test_a_text_index_is_asked_for_other_spellings(linker, store_kind, text, name):
    if store_kind == "oxigraph":
        pytest.skip("Oxigraph has no text index.")
    assert candidates(linker, f"Who is {text}?")[text][0].term == EX[name]


def test_a_cache_of_names_needs_no_request_for_a_question(serve_rdf):
    endpoint = open_endpoint(**serve_rdf(LABELLED))
    linker = Linker(endpoint, read_profile(endpoint))
    candidates(linker, "Who directed Harbour?")
    before = endpoint.request_count
    assert "Ada Smithers" in candidates(linker, "What did Ada Smithers direct?")
    assert linker.labels([EX.zoe]) == {EX.zoe: "Zoë Brändström"}
    assert endpoint.request_count == before


def test_name_parts(serve_rdf, iri_linker):
    labelled = open_linker(**serve_rdf(LABELLED))
    assert labelled.find_name_parts(tokenize("list all wolves")) == [NamePart(2, 3, "wolf", RDFS.label, 2)]
    assert iri_linker.find_name_parts(tokenize("trolls and witches")) == [NamePart(0, 1, "troll", None, 2)]


@pytest.mark.parametrize(
    ("value", "terms"),
    [
        (EX.anything, [EX.anything]),
        ("http://example.org/zoe", [EX.zoe]),
        ("rdfs:label", [RDFS.label]),
        ("it", [EX.it]),
        ("Edith Marlowe", [EX.marlowe]),
        ("director", [EX.director]),
        ("1974", [Literal("1974", datatype=XSD.gYear, normalize=False)]),
        ("Nobody Whatever", []),
        ("", []),
    ],
)
def test_resolve(linker, value, terms):
    assert linker.resolve(value) == terms


@pytest.mark.parametrize("value", [None, 7, b"It", "x" * 5000])
def test_resolve_refuses_what_is_no_name(linker, value):
    with pytest.raises(InputError):
        linker.resolve(value)


def test_labels_prefer_english_and_fall_back_on_the_iri(linker):
    expected = {
        EX.sweden: "Sweden",
        EX.kessel: "Kesselgrund",
        EX.NoSuch_Thing: "NoSuch Thing",
        Literal(3): "3",
    }
    assert linker.labels(expected) == expected


def test_completion_puts_the_start_of_a_name_first(linker):
    assert [each.term for each in linker.complete("northern weat")] == [EX.agency]
    assert [each.label for each in linker.complete("wolf")] == ["Red Wolf", "Grey Wolf"]
    assert len(linker.complete("smith", limit=3)) == 3
    assert linker.complete(" ") == []


def test_threads_get_what_one_thread_gets(linker, serve_rdf):
    questions = ["What did Marlowe direct?", "ada smithers in tarnwick", "Who directed Moonfall?"] * 4
    fresh = open_linker(**serve_rdf(LABELLED))
    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(lambda question: candidates(fresh, question), questions))
    assert together == [candidates(fresh, question) for question in questions]


@settings(max_examples=25)
@given(st.lists(st.text(max_size=8) | st.sampled_from(["Marlowe", '"', "\\", "}", "n't", "'s", "AND", "*"])))
def test_any_text_gives_well_formed_mentions(linker, pieces):
    tokens = tokenize(" ".join([*pieces[:12], "with Fergus O'Neil"]))
    mentions = linker.find_names(tokens)
    assert any(mention.candidates[0].term == EX.oneil for mention in mentions)
    for mention in mentions:
        scores = [candidate.score for candidate in mention.candidates]
        assert 0 <= mention.start < mention.end <= len(tokens)
        assert scores == sorted(scores, reverse=True)
        assert 0 < scores[-1] <= scores[0] <= 1
