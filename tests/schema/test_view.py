"""Ordinary graphs, and what is promised of their properties."""

import pytest
from rdflib import Literal, Namespace

from kgqa.endpoint import EndpointTimeout, QueryRefused
from kgqa.logic.relations import Datatype
from kgqa.schema import sampling
from kgqa.schema.requests import Requests

EX = Namespace("http://example.org/")
FLEET = """
:Ferry rdfs:subClassOf :Vessel .
:gannet a :Ferry ; rdfs:label "Gannet" ; :lengthInMetres 41.5 ; :hasBuilder :clyde ; :flag "NO" ;
    :calls :oslo, :leith ; :launched "1998-04-02"^^xsd:date ; :crew "12" .
:puffin a :Vessel ; rdfs:label "Puffin" ; :lengthInMetres 12 ; :hasBuilder :clyde ; :flag "NO" ;
    :calls :oslo ; :launched "2004-09-30"^^xsd:date ; :crew "3" .
:clyde a :Yard ; rdfs:label "Clyde Works" .
:oslo a :Port ; rdfs:label "Oslo" . :leith a :Port ; rdfs:label "Leith" .
"""
TABLES = """
@prefix pupil: <http://example.org/pupils#> . @prefix tutor: <http://example.org/tutors#> .
:p1 a :pupils ; pupil:Name "Ada" ; pupil:Age 9 ; pupil:Tutor_ID 1 ; pupil:ref-Tutor_ID :t1 .
:p2 a :pupils ; pupil:Name "Ivo" ; pupil:Age 8 ; pupil:Tutor_ID 1 ; pupil:ref-Tutor_ID :t1 .
:t1 a :tutors ; tutor:Name "Una" ; tutor:Age 41 .
"""


def test_classes_and_predicates_get_plain_names(see):
    seen = see(FLEET)
    assert seen.nouns == {"vessel", "ferry", "yard", "port"}
    assert seen.names == {"name", "length in metres", "builder", "flag", "calls", "launched", "crew"}
    assert seen.members("vessel") == ["Gannet", "Puffin"]
    assert seen.category("ferry").kinds < seen.category("vessel").kinds
    assert {value for _, value in seen["builder"].ends} == seen.category("yard").kinds
    assert seen["name"].is_label


def test_promises_follow_the_data(see):
    seen = see(FLEET)
    assert seen["builder"].is_single
    assert not seen["builder"].is_unique
    assert not seen["calls"].is_single
    length, crew = seen["length in metres"].path[0], seen["crew"].path[0]
    assert (length.datatype, length.is_native, length.unit) == (Datatype.NUMBER, True, "m")
    assert (crew.datatype, crew.is_native) == (Datatype.NUMBER, False)
    assert seen["launched"].datatype is Datatype.DATE
    assert seen["flag"].values == (Literal("NO"),)


def test_names_are_placed(see):
    seen = see(FLEET, "Which vessels call at Oslo?")
    assert seen.view.placements[EX.oslo].kinds == seen.category("port").kinds
    assert seen.value_of(EX.oslo) == {"calls"}


def test_a_later_question_gets_the_same_objects_without_a_request(see, see_again):
    first = see(FLEET, "Who built the Gannet?")
    before = first.kg.connection.endpoint.request_count
    second = see_again(first.kg, "How long is the Gannet?")
    assert first["name"] is second["name"]
    assert first.kg.connection.endpoint.request_count == before


def test_the_schema_itself_is_shown_only_to_questions_about_it(see):
    assert "subclass of" not in see(FLEET, "How many vessels are there?").names
    seen = see(FLEET, "What are the subclasses of vessel?")
    assert seen.value_of(EX.Vessel) >= {"subclass of"}


def test_the_columns_of_mapped_tables_stay_apart(see):
    seen = see(TABLES)
    assert seen.nouns == {"pupil", "tutor"}
    assert [each.names[0] for each in seen.view.properties].count("age") == 2
    assert seen.values("p1", "tutor") == ["Una"]


def test_untyped_things_are_named_after_what_leads_to_them(see):
    seen = see("""
        :a rdfs:label "Low Tide" ; :directedBy :x ; :year 1990 . :b rdfs:label "Salt" ; :directedBy :y ; :year
        1994 .
        :x rdfs:label "Odo" . :y rdfs:label "Lise" .""")
    assert seen.members("director") == ["Lise", "Odo"]
    assert {owner for owner, _ in seen["year"].ends} <= seen.category("thing").kinds


def test_texts_are_in_english(see):
    seen = see(':otter a :Animal ; rdfs:label "otter"@en, "loutre"@fr ; :diet "fish"@en, "poisson"@fr .')
    assert seen.values("otter", "diet") == ["fish"]


def test_a_date_in_three_spellings_is_one_value(see):
    seen = see(""":g a :Person ; :born "1961-04-09"^^xsd:date, "1961-4-9", "9 April 1961"@en .""")
    assert seen.values("g", "born") == ["1961-04-09"]


def test_iris_of_years_are_years(see):
    seen = see(":o a :Count ; :period <http://example.org/year/2011> ; :total 4 .")
    assert seen["period"].datatype is Datatype.YEAR


def test_a_value_of_type_is_a_category_for_a_question_that_names_it(see):
    turtle = """
        :a a :Item ; rdfs:label "Brooch" ; :category :ring . :b a :Item ; rdfs:label "Moth" ; :category
        :brooch .
        :brooch rdfs:label "brooch" . :ring rdfs:label "ring" ."""
    assert see(turtle, "Show the brooches").members("brooch") == ["Moth"]


def many_items(count):
    return "\n".join(
        f""":i{n} a :Item ; rdfs:label "Item {n}" ; :shelf {n % 7} ;
            :tag {'"a", "b"' if n == 150 else '"a"'} ;
            :size [ :kind :{"depth" if n == 171 else "height"} ; :value {n} ; :unit "cm" ] ."""
        for n in range(count)
    )


def test_a_sample_finds_rare_sorts_and_promises_only_what_was_counted(see, monkeypatch):
    monkeypatch.setattr(sampling, "LARGEST_READ_GRAPH", 100)
    seen = see(many_items(200))
    assert seen.nouns == {"item"}
    assert seen.values("i171", "depth") == ["171"]
    assert seen["shelf"].is_single
    assert not seen["tag"].is_single
    assert not seen["shelf"].path[0].is_native
    assert len(seen["shelf"].values) == 7


def test_a_wide_schema_is_sampled_around_the_question(see, monkeypatch):
    monkeypatch.setattr(sampling, "LARGEST_READ_GRAPH", 100)
    filler = "\n".join(f":n{n} :p{n} {n} ." for n in range(sampling.MOST_PREDICATES))
    seen = see(FLEET + filler, "Which ships call at Leith?")
    assert seen.kg.connection.schema.is_wide
    assert seen.value_of(EX.leith) == {"calls"}
    assert len(seen.names) < 20


def test_a_refused_look_up_leaves_the_view_without_placements(see, see_again, monkeypatch):
    kg = see(FLEET, "Who built the Puffin?").kg

    def refuse(*_, **__):
        raise QueryRefused("too costly")

    monkeypatch.setattr(kg.connection.endpoint, "select_all", refuse)
    seen = see_again(kg, "Who built the Gannet?")
    assert "builder" in seen.names
    assert not seen.view.placements[EX.gannet].kinds


def test_a_failure_to_read_anything_is_not_an_empty_schema(see, monkeypatch):
    def time_out(self, _):
        self.failure = EndpointTimeout("too slow")
        return []

    monkeypatch.setattr(Requests, "_rows", time_out)
    with pytest.raises(EndpointTimeout):
        see(FLEET)


def test_two_classes_of_one_name_are_one_category(see):
    seen = see(':ada a foaf:Person ; rdfs:label "Ada" . :ivo a schema:Person ; rdfs:label "Ivo" .')
    assert seen.members("person") == ["Ada", "Ivo"]
