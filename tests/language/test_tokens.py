import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kgqa.language import fold, is_plural, lemma, plural, singular, split_identifier, stem, tokenize


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Who's O\u2019Brien\u2019s boss?", "Who 's O'Brien 's boss ?"),
        ("the kids' toys don't", "the kids ' toys do n't"),
        ("1,200.50 on 2020-01-05, or -3.", "1,200.50 on 2020-01-05 , or -3 ."),
        ("part X12-345 (co-owned)", "part X12-345 ( co-owned )"),
        ("C++ in the U.S., by ann.lee@example.org?", "C++ in the U.S. , by ann.lee@example.org ?"),
        ("$5, 10% and 2.5kg", "$ 5 , 10 % and 2.5 kg"),
        ("the 3rd in the 1990s", "the 3rd in the 1990s"),
        ("1990-1995, 555-1234", "1990 - 1995 , 555-1234"),
        ("\u201cSt. Ives\u201d by J. Doe", '" St. Ives " by J. Doe'),
        ("Cafe\u0301s", "Cafe\u0301s"),
        (" \n", ""),
    ],
)
def test_tokenize(text, expected):
    assert [token.text for token in tokenize(text)] == expected.split()


@settings(derandomize=True, deadline=None)
@given(st.text() | st.text("aAsnt15k'.,-$@ "))
def test_tokens_are_in_order_and_lose_no_letter(text):
    position = 0
    for index, token in enumerate(tokenize(text)):
        assert token.index == index
        assert position <= token.start < token.end
        assert not any(map(str.isalnum, text[position : token.start]))
        assert fold(text[token.start : token.end]) == token.folded
        position = token.end
    assert not any(map(str.isalnum, text[position:]))


def test_fold():
    assert fold("Straße in TROMSØ, São Tomé") == "strasse in tromso, sao tome"


@pytest.mark.parametrize(
    ("identifier", "words"),
    [
        ("hasHPvalue", "has hp value"),
        ("hasACValue", "has ac value"),
        ("GreatHornedOwl", "great horned owl"),
        ("DATE_OF-birth", "date of birth"),
        ("imageURLs", "image urls"),
        ("addressLine2", "address line 2"),
        ("ÉcoleNormale", "école normale"),
    ],
)
def test_split_identifier(identifier, words):
    assert split_identifier(identifier) == words.split()


def test_lemma():
    forms = "Wrote children born stared starred founded was owner news bigger goblins married"
    lemmas = "write child bear stare star found be owner news big goblin marry"
    assert [lemma(form) for form in forms.split()] == lemmas.split()


@pytest.mark.parametrize(
    "pair",
    ["city cities", "wolf wolves", "person people", "box boxes", "woman women", "movie movies", "zork zorks"],
)
def test_singular_and_plural(pair):
    one, many = pair.split()
    assert (plural(one), singular(many)) == (many, one)
    assert is_plural(many)
    assert not is_plural(one)


@pytest.mark.parametrize("word", ["address", "status", "series", "gas", "is", "analysis"])
def test_a_final_s_is_not_always_a_plural(word):
    assert not is_plural(word)


def test_related_forms_share_a_stem():
    assert stem("locations") == stem("located") != stem("local")
