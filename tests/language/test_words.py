import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kgqa.language import (
    aliases,
    are_opposites,
    commonness,
    correct_spelling,
    noun_kind,
    parts_of_speech,
    places_of,
    relatedness,
)
from kgqa.language.tables import table


@pytest.mark.parametrize(
    ("pairs", "low", "high"),
    [
        ("wolves/wolf Wrote/written", 1, 1),
        ("wrote/writer died/death composed/composer born/birth", 0.85, 0.9),
        ("film/movie car/automobile wrote/author boss/manager", 0.75, 0.8),
        ("heavy/weight wife/spouse mom/parent poodle/dog", 0.5, 0.7),
        ("river/lake birth/death husband/wife director/actor the/a zork/film", 0, 0),
    ],
)
def test_relatedness(pairs, low, high):
    for pair in pairs.split():
        assert low <= relatedness(*pair.split("/")) <= high, pair


def test_a_rare_sense_counts_for_less():
    assert 0 < relatedness("state", "country") < relatedness("nation", "country")


WORDS = (
    st.sampled_from([word for word, count in table("frequencies").items() if int(count) > 100]) | st.text()
)


@settings(derandomize=True, deadline=None)
@given(WORDS, WORDS)
def test_relatedness_is_symmetric_and_bounded(a, b):
    assert 0 <= relatedness(a, b) == relatedness(b, a) <= relatedness(a, a) == 1


def test_opposites():
    for pair in ("born/died", "parents/child", "predecessor/successor", "end/started", "highest/lowest"):
        assert are_opposites(*pair.split("/")), pair
    for pair in ("child/son", "parent/parents", "river/lake"):
        assert not are_opposites(*pair.split("/")), pair


def test_names_are_not_common_words():
    assert parts_of_speech("supplies") == {"NOUN", "VERB"}
    assert not parts_of_speech("london")
    assert commonness("london") == 0 < commonness("isthmus") < commonness("cities")
    assert noun_kind("london") is None


def test_noun_kinds():
    kinds = {"painters": "person", "airport": "place", "month": "time", "width": "quantity", "book": "other"}
    assert {noun: noun_kind(noun) for noun in kinds} == kinds


def test_places():
    places = {"Danes": "Denmark", "chinese": "China", "South-African": "South Africa", "Frenchmen": "France"}
    assert {word: places_of(word)[0] for word in places} == places


def test_aliases():
    assert {"United States", "U.S."} <= set(aliases("usa"))
    assert "USA" not in aliases("usa")
    assert "Myanmar" in aliases("Burma")
    assert aliases("in") == ()


def test_spelling():
    assert [correct_spelling(word) for word in ("Langauge", "managr", "citties")] == [
        "language",
        "manager",
        "cities",
    ]
    assert [correct_spelling(word) for word in ("manger", "berlin", "qzxvw", "x12", "a" * 999)] == [None] * 5
