"""Sketches are given here, so no network takes part."""

import shlex

import pytest

import kgqa
from kgqa.compiler import compile_meaning
from kgqa.language import tokenize
from kgqa.matching import Interpretation, Reading
from kgqa.parsing.choices import Absent, Ungroundable
from kgqa.parsing.grammar import CLOSE, KEYWORDS, End, Start, read_sketch
from kgqa.parsing.grounding import Grounder
from kgqa.parsing.question import Question, findings_in
from kgqa.schema.paths import Paths, Step


def groundings(kg, actions, alternatives=0):
    """Actions are keywords, Categories, .properties and =quotes. The question is the quotes alone."""
    words = shlex.split(actions)
    quotes = [word[1:] for word in words if word.startswith("=")]
    tokens = tokenize(" ; ".join(quotes))
    mentions = kg.connection.linker.find_names(tokens)
    view = kg.connection.schema.view(tokens, mentions)
    items = {each.names[0].title(): each for each in view.categories}
    items |= {f".{each.names[0]}": Step(each) for each in view.properties}
    taken, start = [], 0
    for word in words:
        if word.startswith("="):
            length = len(tokenize(word[1:]))
            taken, start = [*taken, Start(start), End(start + length - 1)], start + length + 1
        else:
            taken.append(word if word in KEYWORDS else items[word])
    grounder = Grounder(Question(tokens, findings_in(view, mentions)), mentions, view, Paths(view.properties))
    return list(grounder.ground(read_sketch(iter([*taken, CLOSE])), alternatives))


def rows_of(kg, grounding):
    reading = Reading(compile_meaning(grounding.meaning))
    return [",".join(row) for row in kgqa.Answer(kg.connection, Interpretation("", (reading,))).text_rows()]


CASES = {
    "Ship show .builder where is this =Auk": "Govan",
    "Ship show this where is .country =Norway": "Dunlin Eider",
    "Ship show count this where is .launched =2004": "2",
    "Ship show this where more .launched ='March 2015'": "Dunlin Eider",
    "Ship show this where is .sex =women": "Auk Dunlin",
    "Ship show this where both is Port =Oban is Port =Hamnvik": "Brant",
    "Ship show this where not has Port": "Crake",
    "Ship show this where isnt Port =Oban": "Crake Dunlin Eider",
    "Ship show this where only Port is Port =Hamnvik": "Dunlin Eider",
    "Ship show this where covers Port [ Port show this ]": "Brant",
    "Ship show .colour where intersect is .builder =Govan is .builder =Ulsta": "red",
    "Ship show .colour where except is .builder =Govan": "green",
    "Ship show .builder show this desc .weight top =two within .builder": (
        "Govan,Brant Govan,Crake Ulsta,Dunlin Ulsta,Eider"
    ),
    "Ship show this extremes .weight within .builder": "Auk Crake Dunlin Eider",
    "Ship show this desc .weight nth =second": "Dunlin",
    "Ship show this desc .weight ranks =3 =4": "Brant Crake",
    "Ship show times .length .width where is this =Brant": "500",
    "Ship show this desc ratio .weight .width first": "Dunlin",
    "Ship show median .weight": "36",
    "Ship show this where more .length per .builder avg .length": "Crake Eider",
    "Ship show .builder show percent more .length =80 by .builder": "Govan,0 Ulsta,50",
    "Ship show .builder show share count this by .builder": "Govan,60 Ulsta,40",
    "Shipyard show this show count Ship by this": "Govan,3 Idlewater,0 Ulsta,2",
    "Shipyard show count this where more count Ship 2 by this": "1",
    "Ship whether where more for is .builder =Govan avg .length for is .builder =Ulsta avg .length": "no",
    "Ship whether where is this =Eider where more .weight for is this =Auk .weight": "yes",
    "Ship always more .weight =100 where is .builder =Ulsta": "yes",
    "Ship always is .colour =red where is .builder =Govan": "no",
    "Port show latest .population where is this =Oban": "8100",
    "Port show minus at .population =2011 at .population =1991 where is this =Oban": "1600",
}


@pytest.mark.parametrize("actions", CASES)
def test_a_sketch_gives_its_rows(fleet, actions):
    (grounding,) = groundings(fleet, actions)
    assert sorted(rows_of(fleet, grounding)) == CASES[actions].split()


def test_the_fewest_may_be_one_or_none(fleet):
    found = groundings(fleet, "Shipyard show this by this asc count Ship first", alternatives=1)
    assert [rows_of(fleet, each) for each in found] == [["Ulsta"], ["Idlewater"]]


def test_a_name_in_the_wrong_place_is_tried_where_it_is_found(fleet):
    grounding = groundings(fleet, "Ship show this where is .captain =Govan")[0]
    assert sorted(rows_of(fleet, grounding)) == ["Auk", "Brant", "Crake"]
    assert grounding.doubts["elsewhere"] == 1


def test_what_is_missing_is_named(fleet):
    with pytest.raises(Absent, match="scrapped"):
        groundings(fleet, "Ship show missing =scrapped where is this =Auk")


@pytest.mark.parametrize("actions", ["Ship show minus .weight .weight", "Ship show at .colour =2004"])
def test_a_senseless_sketch_has_no_meaning(fleet, actions):
    with pytest.raises(Ungroundable):
        groundings(fleet, actions)


def test_a_web_of_links_is_not_followed_to_any_depth(serve_rdf):
    ports = " ".join(
        f"<urn:{one}> a <urn:Port> ; <urn:near> <urn:{b}>, <urn:{c}> ." for one, b, c in ("abc", "bca", "cab")
    )
    with kgqa.connect(**serve_rdf(ports)) as kg:
        assert groundings(kg, "Port show .near")
        with pytest.raises(Ungroundable):
            groundings(kg, "Port show deep .near")
