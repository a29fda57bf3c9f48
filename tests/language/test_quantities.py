from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kgqa.language import convert, dimension, find_quantities, ordinal, tokenize

seeded = settings(derandomize=True, deadline=None)


def quantities(text):
    return find_quantities(tokenize(text))


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        ("1,200.5", "1200.5", None),
        ("-40 degrees Celsius", "-40", "°C"),
        ("minus five", "-5", None),
        ("two hundred and forty-one", "241", None),
        ("two million five hundred and six thousand and ten", "2506010", None),
        ("a dozen", "12", None),
        ("half a million euros", "500000", "EUR"),
        ("two and a half hours", "2.5", "h"),
        ("10k", "10000", None),
        ("£2bn", "2000000000", "GBP"),
        ("$5m", "5000000", "USD"),
        ("5m", "5", "m"),
        ("300 square kilometres", "300", "km2"),
        ("300 km²", "300", "km2"),
        ("90 km/h", "90", "km/h"),
        ("6 feet", "6", "ft"),
        ("12.5%", "12.5", "%"),
    ],
)
def test_numbers(text, value, unit):
    (found,) = quantities(f"over {text} in all")
    assert (str(found.value), found.unit) == (value, unit)
    assert (found.start, found.end) == (1, 1 + len(tokenize(text)))


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("between one million and two million", [10**6, 2 * 10**6]),
        ("between one hundred and two hundred", [100, 200]),
        ("between 5 and 10", [5, 10]),
        ("1990-1995", [1990, 1995]),
        ("which one may march second in X12-345", []),
        ("2020-13-45", []),
    ],
)
def test_where_numbers_end(text, values):
    assert [found.value for found in quantities(text)] == values


@pytest.mark.parametrize(
    "text",
    [
        "5 March 2020",
        "March 5th, 2020",
        "2020-03-05",
        "fifth of Mar. 2020",
        "3/5/2020",
        "05.03.2020",
        "5-Mar-2020",
    ],
)
def test_days(text):
    (found,) = quantities(f"on {text}?")
    assert (found.value, found.until, found.end) == (date(2020, 3, 5), None, 1 + len(tokenize(text)))


@pytest.mark.parametrize(
    ("text", "start", "until"),
    [
        ("December 2020", "2020-12-01", "2021-01-01"),
        ("the 1990s", "1990-01-01", "2000-01-01"),
        ("the '80s", "1980-01-01", "1990-01-01"),
        ("the sixties", "1960-01-01", "1970-01-01"),
        ("the 19th century", "1801-01-01", "1901-01-01"),
    ],
)
def test_periods(text, start, until):
    (found,) = quantities(text)
    assert (str(found.value), str(found.until)) == (start, until)


def test_only_four_bare_digits_are_a_year():
    assert [found.is_year for found in quantities("1999 or 1,999 or 1999 km or 3000")] == [
        True,
        False,
        False,
        False,
    ]


@seeded
@given(st.integers(-(10**15), 10**15), st.dates(date(1000, 1, 1)))
def test_written_values_are_read_back(number, day):
    assert [found.value for found in quantities(f"{number:,} on {day}")] == [number, day]


@seeded
@given(
    st.lists(
        st.sampled_from(["a", "half", "and", "one", "0", "9999", "k", "m", "$", "may", "0th", "century"])
    )
)
def test_quantities_never_overlap(words):
    tokens = tokenize(" ".join(words))
    bounds = [bound for found in find_quantities(tokens) for bound in (found.start, found.end)]
    assert [0, *bounds, len(tokens)] == sorted([0, *bounds, len(tokens)])


def test_conversion():
    assert convert(Decimal(2), "miles", "km") == Decimal("3.218688")
    assert convert(Decimal(100), "°C", "fahrenheit") == 212
    assert convert(Decimal(3), "euros", "EUR") == 3
    assert convert(Decimal(1), "kg", "km") is None
    assert dimension("euro")[:2] == ("price", "cost")


def test_ordinals():
    assert [ordinal(word) for word in ("First", "22nd", "fortieth", "north")] == [1, 22, 40, None]
