import bz2
import csv
import gzip
import io
import lzma

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kgqa import InputError
from kgqa.files import read_json_lines, read_lines, read_table, read_text, write_atomically

COLUMNS = {"question": ["utterance"], "answer": ["gold answers"]}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    def save(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    path = tmp_path_factory.mktemp("files") / "sample"
    return save


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(saved, encoding, end):
    assert read_text(saved(f"Zoë “Q”{end}{end}€5{end}".encode(encoding))) == "Zoë “Q”\n\n€5"


@pytest.mark.parametrize("codec", [gzip, bz2, lzma])
def test_compression_is_found_by_content(saved, codec):
    packed = codec.compress("é\nb".encode("utf-16"))
    assert list(read_lines(saved(packed))) == ["é", "b"]
    with pytest.raises(InputError, match="Cannot read"):
        read_text(saved(packed[:-12]))


def test_joined_files_may_mix_encodings(saved):
    assert read_text(saved("é\n".encode("cp1252") + "é\n".encode("utf-8-sig"))) == "é\né"
    assert read_text(saved("é".encode() + b"\x92s padded\x00")) == "é\u2019s padded"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04", "Save it as text"),
        ("Кто автор?".encode("cp1251"), "Save it as UTF-8"),
        (b"\x00\x00\x00\x01\x02", "not a text"),
        (b"\xff\xfea", "UTF-16"),
    ],
)
def test_what_is_not_text_is_refused(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_text(saved(content))


def test_missing_and_oversized_files_are_refused(saved, tmp_path):
    with pytest.raises(InputError, match=r"nothing\.txt: No such file"):
        read_text(tmp_path / "nothing.txt")
    with pytest.raises(InputError, match="longer than 100"):
        read_text(saved(gzip.compress(b"a\n" * 1000)), limit=100)
    with pytest.raises(InputError, match="line 2: longer than 3"):
        list(read_lines(saved("abc\nabcd"), max_line=3))


@pytest.mark.parametrize(
    "text",
    [
        'question,answer\n"Who, then?",Zoë',
        "sep=;\nQuestion\n;\n UTTERANCE ;Note;Gold_Answers;\n;;;\nWho, then?;x;Zoë;\n\n",
        "My questions, 2020\nAnswer\tQuestion\nZoë\tWho, then?\nAnswer\tQuestion\n",
        '"question", "answer"\n"Who, then?", "Zoë"',
    ],
)
def test_tables_as_spreadsheets_save_them(saved, text):
    assert list(read_table(saved(text), COLUMNS)) == [{"question": "Who, then?", "answer": "Zoë"}]


def test_a_lone_column_keeps_its_commas_and_quotations(saved):
    rows = read_table(saved('Question\nWho, then?\n"Heat" stars whom?'), COLUMNS, optional=["answer"])
    assert [(row["question"], row["answer"]) for row in rows] == [
        ("Who, then?", ""),
        ('"Heat" stars whom?', ""),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it is empty"),
        ("question,reply\na,b", "names 'question' and 'answer'"),
        ("question,answer\n\nWho, then?,Zoë", "line 3: more cells"),
        ('question,answer\n"Who?,Zoë\na,b', "line 2: .* left open"),
    ],
)
def test_bad_tables_are_explained(saved, text, message):
    with pytest.raises(InputError, match=message):
        list(read_table(saved(text), COLUMNS))


cells = st.text('ab ,;|\t"\né', min_size=1).map(str.strip).filter(bool)


@given(st.lists(st.tuples(cells, cells)), st.sampled_from(",;\t"))
def test_any_written_table_reads_back(saved, rows, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([list(COLUMNS), *rows])
    assert [tuple(row.values()) for row in read_table(saved(text.getvalue()), COLUMNS)] == rows


def test_bad_json_lines_raise_or_are_counted(saved):
    path = saved('\n{"a": 1}\n{oops\n[1]\n' + "[" * 100_000)
    errors = []
    (row,) = read_json_lines(path, on_error=errors.append)
    assert (row, row.place, len(errors)) == ({"a": 1}, f"{path}, line 2", 3)
    with pytest.raises(InputError, match="line 3: not valid JSON"):
        list(read_json_lines(path))


def test_an_atomic_write_replaces_all_or_nothing(tmp_path):
    def write(text, fail):
        with write_atomically(path) as stream:
            stream.write(text)
            if fail:
                raise KeyboardInterrupt

    path = tmp_path / "new" / "file"
    write("old", fail=False)
    path.chmod(0o640)
    with pytest.raises(KeyboardInterrupt):
        write("half", fail=True)
    assert (path.read_text(), list(path.parent.iterdir())) == ("old", [path])
    write("new", fail=False)
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o640)


def test_a_guessed_code_page_is_warned_of_once(saved):
    with pytest.warns(UnicodeWarning, match="Windows-1252") as caught:
        read_text(saved("café\nthé\n".encode("cp1252")))
    assert len(caught) == 1


def test_null_characters_are_not_dropped_in_silence(saved):
    with pytest.warns(UnicodeWarning, match="line 2: null"):
        assert read_text(saved("a first line\nand a\0 second")) == "a first line\nand a second"
