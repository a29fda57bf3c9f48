"""Each way of modelling, on a small graph whose properties are then run."""

import pytest
from rdflib import Literal, Namespace

import kgqa
from kgqa.schema.vocabularies import PATH_VARIABLE

EX = Namespace("http://example.org/")
MUSEUM = """
:jug a crm:E22_Human-Made_Object ;
    crm:P1_is_identified_by
        [ a crm:E33_E41_Linguistic_Appellation ; crm:P190_has_symbolic_content "Harvest Jug" ],
        [ a crm:E42_Identifier ; crm:P2_has_type aat:300312355 ; crm:P190_has_symbolic_content "1921.7" ] ;
    crm:P43_has_dimension :high, :wide .
:high a crm:E54_Dimension ; crm:P2_has_type aat:300055644 ; crm:P90_has_value 31 ;
    crm:P91_has_unit aat:300379098 .
:wide a crm:E54_Dimension ; crm:P2_has_type aat:300055647 ; crm:P90_has_value 18 ;
    crm:P91_has_unit aat:300379098 .
:making a crm:E12_Production ; rdfs:label "Making of the jug" ; crm:P108_has_produced :jug ;
    crm:P14_carried_out_by :ada ;
    crm:P4_has_time-span [ a crm:E52_Time-Span ; crm:P82a_begin_of_the_begin "1840-01-01"^^xsd:date ] .
:ada a crm:E21_Person ; rdfs:label "Ada Fenn" .
"""
PLANTS = """
:partOf a owl:ObjectProperty, owl:TransitiveProperty ; rdfs:label "part of" .
:growsFrom a owl:ObjectProperty .
:Organ a owl:Class ; rdfs:label "organ" .
:Bud a owl:Class ; rdfs:label "bud" .
:Flower a owl:Class ; rdfs:label "flower" ; rdfs:subClassOf :Organ,
    [ a owl:Restriction ; owl:onProperty :growsFrom ; owl:someValuesFrom :Bud ] .
:Corolla a owl:Class ; rdfs:label "corolla" ; rdfs:subClassOf :Flower ;
    <http://www.geneontology.org/formats/oboInOwl#hasExactSynonym> "petal ring" ;
    <http://www.geneontology.org/formats/oboInOwl#hasRelatedSynonym> "crown" .
:Petal a owl:Class ; rdfs:label "petal" ; rdfs:subClassOf :Organ,
    [ a owl:Restriction ; owl:onProperty :partOf ; owl:someValuesFrom :Flower ] .
"""
WIKIBASE = """
@prefix wikibase: <http://wikiba.se/ontology#> . @prefix d: <http://example.org/prop/direct/> .
@prefix p: <http://example.org/prop/> . @prefix ps: <http://example.org/prop/statement/> .
@prefix pq: <http://example.org/prop/qualifier/> .
:P1 rdfs:label "instance of"@en ; wikibase:directClaim d:P1 .
:P2 rdfs:label "population"@en ; wikibase:directClaim d:P2 .
:P3 rdfs:label "point in time"@en ; wikibase:directClaim d:P3 ; wikibase:qualifier pq:P3 .
:P4 rdfs:label "method"@en ; wikibase:directClaim d:P4 ; wikibase:qualifier pq:P4 .
:Q1 rdfs:label "Tarnby"@en ; d:P1 :Q2 ; d:P2 900 ; p:P2 :s1, :s2, :s3 . :Q2 rdfs:label "town"@en .
:s1 ps:P2 700 ; pq:P3 "1990-01-01"^^xsd:date ; pq:P4 "census" ; wikibase:rank wikibase:NormalRank .
:s2 ps:P2 900 ; pq:P3 "2020-01-01"^^xsd:date ; wikibase:rank wikibase:PreferredRank .
:s3 ps:P2 1 ; pq:P3 "2021-01-01"^^xsd:date ; wikibase:rank wikibase:DeprecatedRank .
"""


def test_events_names_and_dimensions_become_properties_of_their_owner(see):
    seen = see(MUSEUM, "Who made the Harvest Jug?")
    assert seen.nouns == {"object", "person"}
    assert seen.values("jug", "maker") == ["Ada Fenn"]
    assert seen.values("jug", "date made") == ["1840-01-01"]
    assert seen.values("jug", "accession number") == ["1921.7"]
    assert (seen.values("jug", "height"), seen.values("jug", "width")) == (["31"], ["18"])
    assert seen["height"].path[-1].unit == "cm"
    assert "production name" not in seen.names
    assert seen.view.placements[EX.jug].kinds == seen.category("object").kinds
    assert seen.members("object") == ["Harvest Jug"]


def test_the_parts_of_one_connector_stay_together(see):
    seen = see(
        """:tea a :Product ; :price [ :amount 4 ; :currency "EUR" ], [ :amount 5 ; :currency "USD" ] ."""
    )
    assert seen.rows("tea", seen["price"].path, seen["price currency"].path) == [["4", "EUR"], ["5", "USD"]]
    assert "price" in " ".join(
        name for names in seen.kg.connection.schema.structure().problems.values() for name in names
    )


def test_a_node_with_a_class_and_facts_of_its_own_stays_a_category(see):
    seen = see("""
        :ada a :Customer ; rdfs:label "Ada" ; :placed :o1, :o2 .
        :o1 a :Order ; :amount 4 ; :date "2020-01-01"^^xsd:date .
        :o2 a :Order ; :amount 5 ; :date "2021-01-01"^^xsd:date .""")
    assert seen.nouns == {"customer", "order"}


def test_things_named_only_by_their_iris_are_no_connectors(see):
    assert see(":ada :spouse :ivo . :ivo :birthPlace :leeds .").names == {"spouse", "birth place"}


def test_mixed_units_are_converted(see):
    seen = see("""
        :a a :Tower ; schema:height [ a schema:QuantitativeValue ; schema:value 120 ; schema:unitCode "MTR" ]
        . :b a :Tower ; schema:height [ a schema:QuantitativeValue ; schema:value 90 ; schema:unitCode "MTR" ]
        .
        :c a :Tower ; schema:height [ a schema:QuantitativeValue ; schema:value 1000 ;
            schema:unitCode "FOT" ] .""")
    assert seen["height"].path[-1].unit == "m"
    assert float(seen.values("c", "height")[0]) == pytest.approx(304.8)


def test_dated_connectors_give_a_dating(see):
    seen = see("""
        :t a :Town ; :mayor [ :value :a ; :startDate "1990-05-01"^^xsd:date ; :endDate "1998-04-30"^^xsd:date
        ],     [ :value :b ; :startDate "1998-05-01"^^xsd:date ] .
        :a rdfs:label "Ada" . :b rdfs:label "Ivo" .""")
    dating = seen["mayor"].dating
    assert seen.rows("t", dating.value, dating.start, dating.end) == [
        ["Ada", "1990-05-01", "1998-04-30"],
        ["Ivo", "1998-05-01", ""],
    ]


def test_wikibase_statements_are_dated_and_deprecated_ones_left_out(see):
    seen = see(WIKIBASE, "What is the population of Tarnby?")
    dating = seen["population"].dating
    assert seen.members("town") == ["Tarnby"]
    assert seen.values("Q1", "population") == ["900"]
    assert seen.rows("Q1", dating.value, dating.date) == [["700", "1990-01-01"], ["900", "2020-01-01"]]
    assert seen.values("Q1", "population method") == ["census"]


def test_a_reified_statement_qualifies_its_own_predicate(see):
    seen = see("""
        :v a :Volcano ; :elevation 2140 ; :age 9 .
        [] a rdf:Statement ; rdf:subject :v ; rdf:predicate :elevation ; rdf:object 2140 ; :source "survey" .
        [] a rdf:Statement ; rdf:subject :v ; rdf:predicate :age ; rdf:object 9 ; :source "legend" .""")
    assert seen.values("v", "elevation source") == ["survey"]


def test_restrictions_are_properties_of_classes(see):
    seen = see(PLANTS, "Which organs are part of the flower?")
    assert seen.values("Petal", "part of") == ["flower"]
    assert seen.values("Petal", "subclass of") == ["organ"]
    assert seen["part of"].is_hierarchy
    assert not seen["grows from"].is_hierarchy
    assert seen.value_of(EX.Flower) == {"part of", "subclass of"}
    assert seen.members("organ") == ["corolla", "flower", "petal"]
    assert seen.values("Corolla", "synonym") == ["crown", "petal ring"]


def test_a_defined_class_has_the_members_that_meet_its_definition(see):
    seen = see("""
        :Landlord owl:equivalentClass
            [ owl:intersectionOf (:Person [ owl:onProperty :owns ; owl:someValuesFrom :Flat ]) ] .
        :a a :Person ; rdfs:label "Ada" ; :owns :f . :b a :Person ; rdfs:label "Ivo" ; :owns :k .
        :f a :Flat . :k a :Boat .""")
    assert seen.members("landlord") == ["Ada"]


def test_inverse_symmetric_and_sub_properties(see):
    seen = see("""
        :employs owl:inverseOf :worksFor . :marriedTo a owl:SymmetricProperty .
        :mother rdfs:subPropertyOf :parent . :father rdfs:subPropertyOf :parent .
        :ada :worksFor :mill ; :marriedTo :ivo ; :mother :una ; :father :hal . :hal :worksFor :mill .
        :mill :employs :ivo .""")
    assert "employs" not in seen.names
    assert seen.values("ivo", "works for") == ["mill"]
    assert seen.values("ivo", "married to") == ["ada"]
    assert seen.values("ada", "parent") == ["hal", "una"]


def test_a_thing_has_the_facts_of_its_other_iri(see):
    seen = see(':p a :Ship ; rdfs:label "Puffin" ; owl:sameAs :imo1 . :imo1 :tonnage 40 .')
    assert seen.values("p", "tonnage") == ["40"]


def test_a_thesaurus_with_label_nodes_and_only_narrower_links(see):
    seen = see(
        """
        :bread a skos:Concept ; xl:prefLabel :l1, :l2 ; skos:narrower :rye .
        :rye a skos:Concept ; xl:prefLabel :l3 ; xl:altLabel :l4 .
        :l1 a xl:Label ; xl:literalForm "Bread"@en . :l2 a xl:Label ; xl:literalForm "Brot"@de .
        :l3 a xl:Label ; xl:literalForm "Rye loaf"@en . :l4 a xl:Label ; xl:literalForm "Black bread"@en .""",
        "What is black bread a kind of?",
    )
    assert seen.nouns - {"bread"} == {"concept"}
    assert EX.rye in seen.view.placements
    assert seen["name"].is_label
    assert seen["broader concept"].is_hierarchy
    assert seen.values("rye", "broader concept") == ["Bread"]
    assert seen.value_of(Literal("Black bread", lang="en")) == {"synonym"}


def test_lists_have_members_and_positions(see):
    seen = see(":paper a :Paper ; :authors (:una :ada :ivo :hal) . :una a :Person .")
    assert seen.values("paper", "authors") == ["ada", "hal", "ivo", "una"]
    assert seen.values("paper", "second author") == ["ada"]
    assert seen.values("paper", "last author") == ["hal"]


def test_named_graphs_that_have_labels_are_places_to_be_in(tmp_path, see_again):
    path = tmp_path / "shop.trig"
    path.write_text("""@prefix : <http://example.org/> .
        @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
        :spring rdfs:label "Spring Range" . :autumn rdfs:label "Autumn Range" .
        :spring { :trowel a :Product } :autumn { :rake a :Product }""")
    with kgqa.connect(path) as kg:
        seen = see_again(kg, "Which products are in the Spring Range?")
        assert seen.values("rake", "listed in") == ["Autumn Range"]
        assert seen.value_of(EX.spring) == {"listed in"}


def test_a_user_s_vocabulary_names_terms_and_marks_connectors(see, tmp_path, monkeypatch):
    (tmp_path / "ours.txt").write_text(
        "@ex http://example.org/\nex:Hire (connector)\nex:r7/ex:r8 = boss, manager\n"
    )
    monkeypatch.setenv(PATH_VARIABLE, str(tmp_path))
    seen = see(':ada :r7 :h . :h a :Hire ; rdfs:label "Hire 1" ; :r8 :ivo . :ivo rdfs:label "Ivo" .')
    assert seen.values("ada", "boss") == ["Ivo"]


def test_a_bad_vocabulary_line_is_named(see, tmp_path, monkeypatch):
    (tmp_path / "ours.txt").write_text("@ex http://example.org/\nex:Hire (conector)\n")
    monkeypatch.setenv(PATH_VARIABLE, str(tmp_path / "ours.txt"))
    with pytest.raises(kgqa.InputError, match=r"line 2 .*'conector' is no role"):
        see(":a :b :c .")


def test_a_class_is_found_without_the_noun_that_its_siblings_share(see):
    sauces = ("Caper", "Mustard", "Onion", "Plum", "Mint")
    classes = (f'<http://example.org/menu#{name}Sauce> rdfs:label "{name}Sauce"' for name in sauces)
    seen = see("\n".join(f"{each} ; rdfs:subClassOf :Relish ." for each in classes), "What goes with capers?")
    assert EX["menu#CaperSauce"] in seen.view.placements


def test_a_name_within_a_longer_name_is_no_category(see):
    turtle = PLANTS + ':Stalk rdfs:label "stalk of organs" ; rdfs:subClassOf :Bud .'
    assert "organ" not in see(turtle, "What is the stalk of organs?").nouns
