from datetime import date

import pytest
from rdflib import Literal

from benchmarks.meanings.generator import Generator
from benchmarks.meanings.harbour import BUILDER, CALLS_AT, EX, relation
from kgqa.logic import meaning as m
from kgqa.logic.english import say
from kgqa.logic.relations import Datatype, Hop, Relation

THIS = m.This()
SHIPS = m.Rows(m.Instances((EX.Ship,)))
YARD, PORT = m.Attribute(THIS, BUILDER), m.Attribute(THIS, CALLS_AT)
LENGTH = m.Attribute(THIS, relation("length", Datatype.NUMBER))
LAUNCH = m.Attribute(THIS, relation("launch_date", Datatype.DATE))
CITY = m.Attribute(YARD, relation("city", Datatype.TEXT))
COUNT = m.Aggregate("count", THIS)
BY_LENGTH = m.Sort(SHIPS, (m.Order(LENGTH, descending=True),))
LABELS = {EX.Ship: "Ship", EX.port1: "Oslo", EX.ship1: "Puffin", EX.owns: "owner"}


def ships(truth):
    return m.Filter(SHIPS, truth)


@pytest.mark.parametrize(
    ("meaning", "english"),
    [
        (ships(m.Member(CITY, m.Things((Literal("Govan"),)))), 'the ships whose builder\'s city is "Govan"'),
        (ships(m.Not(m.Some(m.Member(PORT, m.Things((EX.port1,)))))), "the ships that do not call at Oslo"),
        (ships(m.Not(m.Some(m.Known(YARD)))), "the ships with no builder"),
        (
            ships(m.Comparison("<", LAUNCH, m.Period(date(1990, 1, 1), date(2000, 1, 1)))),
            "the ships whose launch date is before 1990 to 1999",
        ),
        (m.Project(ships(m.Member(THIS, m.Things((EX.ship1,)))), (YARD,)), "the builder of Puffin"),
        (m.Take(BY_LENGTH), "the ship with the highest length"),
        (m.Take(BY_LENGTH, 2, per=(YARD,)), "the ships with the 2 highest length for each builder"),
        (
            m.Project(BY_LENGTH, (THIS, LENGTH)),
            "the ships, each with the length, sorted by the length, highest first",
        ),
        (m.Project(SHIPS, (m.Aggregate("min", LAUNCH),)), "the earliest launch date of the ships"),
        (
            m.Project(
                m.Filter(m.Group(SHIPS, (YARD,)), m.Comparison(">=", COUNT, m.Constant(Literal(2)))), (YARD,)
            ),
            "each builder of the ships, where the number of ships is at least 2",
        ),
        (
            m.Rows(m.Reach(m.Things((EX.port1,)), Relation(((Hop(EX.owns, forward=False),),)))),
            "the things whose owner is Oslo",
        ),
        (m.Not(m.Exists(ships(m.Known(YARD)))), "whether the graph has none of the ships with some builder"),
    ],
)
def test_wording(meaning, english):
    assert say(meaning, LABELS) == english


def test_every_meaning_is_said_without_code():
    for seed in range(300):
        text = say(Generator(seed).meaning(), {})
        assert not any(mark in text for mark in ("?", "_", "http", "None", "  ")), text
