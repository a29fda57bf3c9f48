import pytest
from hypothesis import given
from hypothesis import strategies as st
from rdflib import Literal, Namespace

from kgqa import InputError
from kgqa.lexicon import Condition, Lexicon, Name, Relation, Rule, Structure, Template, Weight
from kgqa.sparql import Step

EX = Namespace("http://example.org/")

texts = st.text(st.characters(exclude_categories=["Cs"], min_codepoint=1) | st.sampled_from('"\\#=\n“'))
phrases = texts.filter(str.strip)
iris = st.text("aé/#%(),.", max_size=5).map(EX.term)
weights = st.floats(-1, 1)
literals = st.builds(Literal, texts, lang=st.sampled_from([None, "en-GB"])) | st.builds(
    Literal, texts, datatype=iris
)
paths = st.lists(st.builds(Step, iris, st.booleans()), min_size=1)
entries = st.one_of(
    st.builds(Name, phrases, iris | literals | st.integers().map(Literal), weights),
    st.builds(Relation, phrases, paths, weights),
    st.builds(Condition, phrases, paths, st.floats(-1e20, 0), st.none() | st.floats(1e-9, 1e20), weights),
    st.builds(Condition, phrases, paths, below=st.integers(-99, 99)),
    st.builds(Structure, phrases, phrases, weights),
    st.builds(Template, phrases, phrases, st.integers(0, 99), st.dictionaries(texts, st.lists(texts))),
    st.builds(Rule, phrases, phrases, weights, phrases),
    st.builds(Weight, phrases, st.floats(allow_nan=False, allow_infinity=False)),
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("text") / "lexicon.txt"


@given(st.lists(entries, max_size=8, unique_by=lambda entry: entry.key))
def test_any_entries_survive_export_and_import(path, entries):
    with Lexicon() as first, Lexicon() as second:
        first.add(entries)
        first.export_text(path)
        second.import_text(path)
        assert set(second.snapshot()) == set(entries)
        assert second.to_text() == first.to_text()


@pytest.mark.parametrize(
    "text",
    [
        "relation Line Manager = http://example.org/boss",
        "@prefix : <http://example.org/> .\r\n\r\n  RELATION\t“line manager”=:boss  Weight 1,0 # Ours.",
    ],
)
def test_people_may_type_loosely(path, text):
    path.write_bytes(text.encode("utf-16"))
    with Lexicon() as lexicon:
        lexicon.import_text(path)
        assert list(lexicon.snapshot()) == [Relation("line manager", (Step(EX.boss),))]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("boss = dbo:boss", "Expected one of name, relation"),
        ("relation", "Expected a phrase"),
        ("relation boss = ex:boss", "The prefix ex: is unknown"),
        ("relation boss = <boss>", "absolute IRI"),
        ("relation boss = dbo:boss 0.5", "Expected the end of the line, but found '0.5'"),
        ("relation boss = dbo:boss weight 2", "between -1 and 1"),
        ('name "big apple = dbr:NYC', "check its quotes"),
        ("condition tall = dbo:height", "needs a limit"),
        ("condition tall = dbo:height above 2 below 1", "No number is above 2 and below 1"),
        ("condition tall = dbo:height above two", "number"),
        ("version 3", "newer format"),
    ],
)
def test_a_bad_line_is_named_and_nothing_is_imported(path, line, message):
    path.write_text(f"weight hops = 1\n{line}\n")
    with Lexicon() as lexicon:
        with pytest.raises(InputError, match=f"line 2: .*{message}"):
            lexicon.import_text(path)
        assert lexicon.amendments() == []


def test_an_import_records_only_changes_and_can_replace(path):
    path.write_text("weight kept = 1\nweight changed = 2\n")
    with Lexicon() as lexicon:
        lexicon.add(Weight(feature, 1) for feature in ("kept", "changed", "dropped"))
        assert [made.entry for made in lexicon.import_text(path)] == [Weight("changed", 2)]
        assert [made.deletes for made in lexicon.import_text(path, replace=True)] == [True]
        assert lexicon.snapshot().weights == {"kept": 1, "changed": 2}


def test_an_export_cannot_overwrite_the_lexicon(tmp_path):
    with Lexicon(tmp_path / "a.db") as lexicon, pytest.raises(InputError, match="the lexicon itself"):
        lexicon.export_text(tmp_path / "a.db")


def imported(path, *lines):
    path.write_text("\n".join([f"prefix ex: <{EX}>", *lines]), encoding="utf-8")
    with Lexicon() as lexicon:
        lexicon.import_text(path)
        return list(lexicon.snapshot())


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("typed", "limit"),
    [
        *((typed, 150_000) for typed in ("150,000", "150 000", "150000.", "150,000 . # big", "1.5e5")),
        *((typed, 1_500_000.5) for typed in ("1,500,000.5", "1.500.000,5")),
        *((typed, 0.125) for typed in ("0,125", ".125", "0.125;")),
        ("2.125", 2.125),
        ("-1,5", -1.5),
    ],
)
def test_a_limit_may_be_typed_as_in_prose(path, typed, limit):
    assert imported(path, f"condition major = ex:size below 9,000,000 above {typed}")[0].above == limit


@pytest.mark.parametrize("typed", ["ex:Berlin .", "ex:Berlin;", f"<{EX.Berlin}>.", f"{EX.Berlin},"])
def test_closing_punctuation_is_no_part_of_a_name(path, typed):
    assert imported(path, f"name hq = {typed}") == [Name("hq", EX.Berlin)]


@pytest.mark.parametrize(
    ("lines", "entry", "doubt"),
    [
        (["name hq = ex:Berlin."], Name("hq", EX.Berlin), "line 2: The full stop"),
        (["relation boss = ex:boss."], Relation("boss", (Step(EX.boss),)), "full stop"),
        (["condition big = ex:p above 150.000"], Condition("big", (Step(EX.p),), above=150), "may be 150000"),
        (["condition big = ex:p above 1,125"], Condition("big", (Step(EX.p),), above=1125), "may be 1.125"),
        (
            ["weight hops = 1", "weight hops = 1,250"],
            Weight("hops", 1.25),
            "line 3: This line replaces line 2",
        ),
    ],
)
def test_a_doubtful_line_is_warned_of(path, lines, entry, doubt):
    with pytest.warns(UserWarning, match=doubt):
        assert imported(path, *lines) == [entry]
