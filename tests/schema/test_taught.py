"""What the lexicon adds to the view, and how its definitions are kept."""

import sqlite3
from contextlib import closing

import pytest

from kgqa import InputError
from kgqa.checkup import check_up, draft_lexicon
from kgqa.lexicon import Lexicon

SHOP = """
:ada a :Customer ; rdfs:label "Ada" ; :status "active" ; :referrer :ivo ; :bought :o1, :r1 .
:ivo a :Customer ; rdfs:label "Ivo" ; :status "active" ; :referrer :una .
:una a :Customer ; rdfs:label "Una" ; :status "closed" ; :bought :o2 .
:o1 a :Order ; :price 2.5 ; :quantity 4 ; :rebate "1" . :o2 a :Order ; :price 3 ; :quantity 1 .
:r1 a :Rental ; :price 7 .
"""
DEFINITIONS = """prefix ex: <http://example.org/>
relation sponsor = ex:referrer
relation upline = ex:referrer+
relation "order price" = ex:bought[ex:Order]/ex:price
set "idle customer" = ex:Customer where ex:status = "active" and not ex:bought
set "big order" = ex:Order where ex:quantity above 2
formula revenue = (ex:price - ex:rebate) * ex:quantity / 2
"""


def lexicon_with(text, tmp_path):
    (tmp_path / "words.txt").write_text(text)
    lexicon = Lexicon(tmp_path / "words.db")
    lexicon.import_text(tmp_path / "words.txt")
    return lexicon


@pytest.fixture
def lexicon(tmp_path):
    with lexicon_with(DEFINITIONS, tmp_path) as lexicon:
        yield lexicon


def test_a_phrase_for_a_known_property_leads_its_names_in_questions_that_have_it(see, lexicon):
    assert see(SHOP, "Who sponsors Ada?", lexicon=lexicon.path)["sponsor"].names == ("sponsor", "referrer")
    assert "sponsor" not in see(SHOP, "Who referred Ada?", lexicon=lexicon.path).names


def test_paths_sets_and_formulas_can_be_run(see, lexicon):
    seen = see(SHOP, "upline, order price, idle customers, big orders and revenue", lexicon=lexicon.path)
    assert seen.values("ada", "upline") == ["Ivo", "Una"]
    assert seen.values("ada", "order price") == ["2.5"]
    assert seen.members("idle customer") == ["Ivo"]
    assert seen.members("big order") == ["o1"]
    assert [float(value) for value in seen.values("o1", "revenue")] == [3]
    assert {owner for owner, _ in seen["upline"].ends} == seen.category("customer").kinds


def test_definitions_survive_the_file_and_an_export(lexicon, tmp_path):
    (tmp_path / "again").mkdir()
    with Lexicon(lexicon.path) as reopened, lexicon_with(lexicon.to_text(), tmp_path / "again") as copy:
        assert len(reopened.snapshot().definitions) == 5
        assert set(copy.snapshot()) == set(reopened.snapshot())


@pytest.mark.parametrize(
    ("line", "version"), [("relation a = rdfs:seeAlso", 1), ("relation a = ^rdfs:subClassOf+", 2)]
)
def test_only_a_definition_raises_the_format_s_version(line, version, tmp_path):
    with lexicon_with(line, tmp_path) as lexicon, closing(sqlite3.connect(lexicon.path)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (version,)
        assert f"version {version}\n" in lexicon.to_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("formula a = 2 * 3", "needs a path"),
        ("formula a = (rdf:value * 2", r"Expected '\)'"),
        ("relation a = rdf:value[rdf:type rdf:List", "Expected ']'"),
        ("relation a = rdf:rest* weight 0.5", "takes no weight"),
        ("condition a = rdf:rest+ above 1", "Define a set"),
        ("set a = rdf:List where", "Expected an <IRI>"),
    ],
)
def test_a_bad_definition_is_refused(line, message, tmp_path):
    with pytest.raises(InputError, match=message):
        lexicon_with(line, tmp_path)


def test_the_doctor_names_styles_and_drafts_a_lexicon_that_imports(see, tmp_path):
    kg = see(':t a :Town ; rdfs:label "Tarnby" ; :area [ :value 4 ] ; :wards (:north :south) .').kg
    assert check_up(kg).styles["connecting nodes"] == "1: area"
    with lexicon_with(draft_lexicon(kg), tmp_path) as lexicon:
        assert len(lexicon.snapshot().relations["area"][0].path) == 2
        assert "wards" in {entry.phrase for entry in lexicon.snapshot().definitions}
