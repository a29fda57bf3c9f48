import pytest
from hypothesis import given
from hypothesis import strategies as st

from kgqa.extraction.documents import Document, read_documents
from kgqa.extraction.reading import read_document


def stated(text, title="", known=()):
    return {
        f"{subject.text} | {phrase} | {object_.text}"
        for _, statements in read_document(Document(text, title), known)
        for subject, phrase, object_ in statements
    }


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("It was founded by Ann Lee.", {"Zed | founded by | Ann Lee"}),
        (
            "The company employs Ann Lee, Bo Ray, and Cy Fox.",
            {f"Zed | employs | {name}" for name in ("Ann Lee", "Bo Ray", "Cy Fox")},
        ),
        (
            "It was designed and built by Ann Lee.",
            {"Zed | designed by | Ann Lee", "Zed | built by | Ann Lee"},
        ),
        ("It was opened in 1920 by Ann Lee.", {"Zed | opened in | 1920", "Zed | opened by | Ann Lee"}),
        (
            "It stars Ann Lee as Queen Mab and Bo Ray as a fool.",
            {"Zed | stars | Ann Lee", "Zed | stars | Bo Ray"},
        ),
        ("Its chief executive is Ann Lee.", {"Zed | executive | Ann Lee"}),
        ("The music was composed by Ann Lee.", {"Zed | music composed by | Ann Lee"}),
        ("The capital of Ruritania is Strelsau.", {"Ruritania | capital | Strelsau"}),
        (
            "Founded in 1900, Initech sells staplers.",
            {"Initech | founded in | 1900", "Initech | sells | staplers"},
        ),
        (
            "It was bought by Ann Lee, who owns Initech.",
            {"Zed | bought by | Ann Lee", "Ann Lee | owns | Initech"},
        ),
        (
            "It was led by Ann Lee and Bo Ray wrote the anthem.",
            {"Zed | led by | Ann Lee", "Bo Ray | wrote | anthem"},
        ),
        ("It was run by J. R. van Dyke Jr. (born 1950).", {"Zed | run by | J. R. van Dyke Jr."}),
        ("It was not acquired by Initech.", set()),
        ("It was to be acquired by Initech.", set()),
        ("Was it acquired by Initech?", set()),
    ],
)
def test_a_sentence_states(text, expected):
    assert stated(text, "Zed", {"Zed"}) == expected


def test_a_person_is_found_by_pronoun_and_by_surname():
    facts = stated("Ann Lee was a chemist. She was born in Oslo. Lee discovered zedium.")
    assert {"Ann Lee | born in | Oslo", "Ann Lee | discovered | zedium"} <= facts


def test_another_thing_of_the_same_kind_does_not_pass_for_the_subject():
    facts = stated("Zed is a film. It is a remake of a French film directed by Ann Lee.", "Zed")
    assert "Zed | directed by | Ann Lee" not in facts
    assert any(fact.endswith("directed by | Ann Lee") for fact in facts)


def test_the_graphs_names_are_not_split():
    text = "Ann Lee wrote Salt and Stone."
    assert stated(text, known={"Salt and Stone"}) == {"Ann Lee | wrote | Salt and Stone"}
    assert stated(text) == {"Ann Lee | wrote | Salt", "Ann Lee | wrote | Stone"}


def test_sentences_end_neither_in_a_title_nor_at_an_abbreviation():
    text = "Stop! Go! is a film by Dr. A. Lee of Acme Bros. Pictures. It was shot in the U.S. It flopped."
    assert [sentence for sentence, _ in read_document(Document(text, "Stop! Go!"))] == [
        "Stop! Go! is a film by Dr. A. Lee of Acme Bros. Pictures.",
        "It was shot in the U.S.",
        "It flopped.",
    ]


WORDS = """Ann Lee The the a it its 's , . and who was is by of in as
    built stars not to " ( ) 1999 May van Jr. &"""


@given(
    st.lists(st.sampled_from(WORDS.split()) | st.text(max_size=4), max_size=30),
    st.sampled_from(["", "Ann", "The"]),
)
def test_any_text_is_read_and_its_sentences_are_quoted_from_it(words, title):
    text = " ".join(words)
    for sentence, statements in read_document(Document(text, title)):
        assert sentence in " ".join(text.split())
        assert all(each.subject.text and each.object.text for each in statements)


def test_a_json_list_holds_documents(tmp_path):
    (path := tmp_path / "all.json").write_text('[\n {"title": "Acme", "text": "It is a firm."},\n 7\n]')
    skipped = []
    assert list(read_documents(path, skipped.append)) == [Document("It is a firm.", "Acme")]
    assert "item 2" in str(skipped[0])
