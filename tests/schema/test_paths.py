from rdflib import URIRef

from kgqa.logic.meaning import Anything
from kgqa.logic.relations import Datatype, Hop, Relation
from kgqa.schema.paths import Paths, Step
from kgqa.schema.view import Category, Property

FLIGHT, AIRPORT, CITY, PILOT = range(4)


def step(name, *ends):
    datatype = Datatype.TEXT if ends[0][1] is None else Datatype.THING
    relation = Relation(((Hop(URIRef(f"urn:{name}")),),), datatype, is_single=True)
    return Step(Property((name,), (relation,), frozenset(ends)))


ORIGIN, DESTINATION = step("origin", (FLIGHT, AIRPORT)), step("destination", (FLIGHT, AIRPORT))
IN_CITY = step("city", (AIRPORT, CITY), (PILOT, CITY))
MAYOR = step("mayor", (CITY, None))
PATHS = Paths(each.along for each in (ORIGIN, DESTINATION, IN_CITY, MAYOR))


def ways(start, *waypoints):
    return [way.parts for way in PATHS.through(frozenset({start}), waypoints)]


def test_unsaid_steps_are_supplied_and_ties_are_all_kept():
    assert set(ways(FLIGHT, MAYOR)) == {(ORIGIN, IN_CITY, MAYOR), (DESTINATION, IN_CITY, MAYOR)}


def test_a_waypoint_settles_a_tie():
    assert ways(FLIGHT, DESTINATION, MAYOR) == [(DESTINATION, IN_CITY, MAYOR)]


def test_a_category_narrows_a_shared_link():
    pilots = Category(("pilot",), Anything(), frozenset({PILOT}))
    assert ways(CITY, pilots) == [(IN_CITY.inverse, pilots)]


def test_there_is_no_way_from_a_kind_that_nothing_links():
    assert ways(9, MAYOR) == []
