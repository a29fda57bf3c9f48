from xml.etree import ElementTree

import pytest

import kgqa
from kgqa.answer.chart import draw_chart

SVG = "{http://www.w3.org/2000/svg}"
DATE = "^^<http://www.w3.org/2001/XMLSchema#date>"


@pytest.fixture(scope="module")
def chart():
    with kgqa.demo() as kg:
        yield lambda columns, rows: draw_chart(
            kg.query(f"SELECT {columns} {{ VALUES ({columns}) {{ {rows} }} }}")
        )


def titles(svg, shape):
    return [each.findtext(f"{SVG}title") for each in ElementTree.fromstring(svg).iter(SVG + shape)]


def test_bars_start_at_zero_and_their_labels_stay_text(chart):
    svg = chart("?profit ?team", '(3000 "<b>") (-1000 "b")')
    places = [(bar.get("x"), bar.get("width")) for bar in ElementTree.fromstring(svg).iter(f"{SVG}rect")]
    assert dict(zip(titles(svg, "rect"), places, strict=True)) == {
        "<b>: 3,000": ("25.00%", "75.00%"),
        "b: -1,000": ("0.00%", "25.00%"),
    }


def test_a_chart_says_when_it_leaves_groups_out(chart):
    svg = chart("?team ?size", " ".join(f'("t{number}" {number})' for number in range(40)))
    assert len(titles(svg, "rect")) == 15
    assert "The first 15 of 40" in svg


def test_years_and_dates_make_a_line_in_their_order(chart):
    assert titles(chart("?year ?count", "(2010 1) (1999 4)"), "circle") == ["1999: 4", "2010: 1"]
    days = chart("?day ?count", f'("2020-03-01"{DATE} 2) ("2020-01-05"{DATE} 7)')
    assert titles(days, "circle") == ["2020-01-05: 7", "2020-03-01: 2"]


@pytest.mark.parametrize(
    ("columns", "rows"),
    [
        ("?team ?size", '("a" 1)'),
        ("?team ?size", '("a" 1) ("a" 2)'),
        ("?team ?lead", '("a" "x") ("b" "y")'),
        ("?film ?year", '("a" 1979) ("b" 1982)'),
        ("?team ?open", '("a" true) ("b" false)'),
    ],
)
def test_other_tables_have_none(chart, columns, rows):
    assert chart(columns, rows) == ""
