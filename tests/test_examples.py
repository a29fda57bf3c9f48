import gzip
import json

import pytest
from rdflib import URIRef

from kgqa import InputError
from kgqa.examples import Example, read_examples, read_questions

QALD = {
    "questions": [
        {
            "id": 7,
            "question": [{"language": "de", "string": "Wer?"}, {"language": "en", "string": "Who?"}],
            "query": {"sparql": "SELECT ?x { ?x ?p ?o }"},
            "answers": [
                {"head": {"vars": ["x"]}, "results": {"bindings": [{"x": {"type": "uri", "value": "urn:a"}}]}}
            ],
        },
        {"question": [{"language": "en", "string": "Is it?"}], "answers": [{"head": {}, "boolean": False}]},
    ]
}


def saved(tmp_path, name, content):
    path = tmp_path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize("indent", [None, 2])
def test_qald_json(tmp_path, indent):
    assert read_examples(saved(tmp_path, "set.json", json.dumps(QALD, indent=indent))) == [
        Example("Who?", ("urn:a",), "SELECT ?x { ?x ?p ?o }", "7"),
        Example("Is it?", ("false",), None, "2"),
    ]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.jsonl", '{"question": "Café?", "answers": ["A", 2]}\n\n{"Question": "B?", "answer": "b"}\n'),
        (
            "a.jsonl.gz",
            gzip.compress(
                '{"question": "Café?", "answers": ["A", 2]}\n{"question": "B?", "answers": ["b"]}'.encode()
            ),
        ),
        ("a.json", '[["Café?", ["A", 2]], {"question": "B?", "answers": ["b"]}]'),
        ("a.csv", "question,answers\nCafé?,A | 2\nB?,b\n"),
        ("a.csv", 'My questions;\r\n\r\nQuestion;Answer\r\nCafé?;"A\n2"\r\n;\r\nB?;b\r\n'.encode("cp1252")),
        ("a.txt", "Answer\tQUESTION\nA\tCafé?\n2\tCafé?\nb\tB?\n".encode("utf-16")),
    ],
    ids=range(6),
)
def test_every_format_reads_alike(tmp_path, name, content):
    path = saved(tmp_path, name, content)
    assert read_examples(path) == [Example("Café?", ("A", "2"), id="1"), Example("B?", ("b",), id="2")]
    assert read_questions(path) == ["Café?", "B?"]


def test_pairs():
    pairs = [
        ("A?", "ASK { ?s ?p ?o }"),
        ("B?", "Select Committee"),
        ("C?", {URIRef("urn:c")}),
        ("D?", True),
        ("E?", []),
    ]
    assert [(each.answers, each.sparql) for each in read_examples(pairs)] == [
        (None, "ASK { ?s ?p ?o }"),
        (("Select Committee",), None),
        ((URIRef("urn:c"),), None),
        (("true",), None),
        ((), None),
    ]


@pytest.mark.parametrize("name", ["questions.txt", "questions.csv"])
def test_plain_questions_keep_their_commas(tmp_path, name):
    assert read_questions(saved(tmp_path, name, "\ufeffWho, if any?\r\n\r\n Where? \r\n")) == [
        "Who, if any?",
        "Where?",
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ('{"questions": [', "not valid JSON"),
        ('{"question": "A?", "answers": []}\n{"answers": []}', "line 2: there is no question"),
        ('{"question": "A?", "answers": {"x": 1}}', "list of values"),
        ("question\nA?\n", "no question with answers or SPARQL"),
    ],
)
def test_a_bad_file_names_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read_examples(saved(tmp_path, "bad", content))


@pytest.mark.parametrize(
    "dates", ["25/05/1979|01/02/2024", "5/25/1979|2/1/2024", "25.05.1979|1.2.2024", "1979/05/25|2024/2/1"]
)
def test_dates_that_a_spreadsheet_rewrote(tmp_path, dates):
    (path := tmp_path / "a.csv").write_text(f"question,answers\nWhen?,{dates}\n")
    assert read_examples(path)[0].answers == ("1979-05-25", "2024-02-01")


def test_an_ambiguous_date_is_not_guessed(tmp_path):
    (path := tmp_path / "a.csv").write_text("question,answers\nWhen?,01/02/2024\n")
    with pytest.raises(InputError, match=r"line 2: 01/02/2024 .* YYYY-MM-DD"):
        read_examples(path)


def test_json_lines_may_be_pasted_with_a_fence_and_a_comment(tmp_path):
    lines = ["```jsonl", "# mine", *['{"question": "Who?", "answers": ["Ann"]}'] * 2, "```"]
    (path := tmp_path / "a.jsonl").write_text("\n".join(lines))
    assert [example.answers for example in read_examples(path)] == [("Ann",)] * 2


@pytest.mark.parametrize(
    "content",
    [
        "question,answers\nWhich?,\"['Alien', 'Blade Runner']\"",
        "question,answers\nWhich?,['Alien' 'Blade Runner']",
        ',question,answers\n0,Which?,"[""Alien"", ""Blade Runner""]"',
        "question,answers\nWhich?,\"('Alien', 'Blade Runner')\"",
        "question,answer,answer\nWhich?,Alien,Blade Runner",
        "question,answer,answer 2,answer 3\nWhich?,Alien,Blade Runner",
        "question,answer,answer.1\nWhich?,Alien,Blade Runner",
        "Answer_1,question,Answer_2\nAlien,Which?,Blade Runner",
    ],
)
def test_several_answers_in_a_table(tmp_path, content):
    assert read_examples(saved(tmp_path, "a.csv", content))[0].answers == ("Alien", "Blade Runner")


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("separator", "cells", "answers"),
    [
        (";", ["8,5", "11.000.000", "60 000 000", "1.200"], ["8.5", "11000000", "60000000", "1200"]),
        (";", ["-1.234,50", "0,125", "2,125", "1\u202f000"], ["-1234.50", "0.125", "2.125", "1000"]),
        (";", ["8.5", "1,200", "1'000"], ["8.5", "1200", "1000"]),
        (",", ["1.200", "65,000,000", "[1.5, 2]"], ["1.200", "65000000", "1.5", "2"]),
        (";", ["192.168.100.200", "1.2.3", "007", "[REC]", "(1979)", "1, 2"], None),
    ],
)
def test_numbers_in_the_tables_own_convention(tmp_path, separator, cells, answers):
    rows = [f"question{separator}answers", *(f'How much?{separator}"{cell}"' for cell in cells)]
    assert list(read_examples(saved(tmp_path, "a.csv", "\n".join(rows)))[0].answers) == (answers or cells)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("question;answer\nA?;1.200", "line 2: 1.200 is read as 1.200, but may be 1200"),
        ("question,answer\nA?,555 123 456", "read as the number 555123456"),
        ("question,answer,\nA?,a,b", "line 2: column 3 has no heading"),
        ("question,question,answer\nA?,B?,a", "column 2 repeats the heading"),
    ],
)
def test_a_guess_or_a_loss_is_warned_of(tmp_path, content, warning):
    with pytest.warns(UserWarning, match=warning):
        read_examples(saved(tmp_path, "a.csv", content))


def test_a_repeated_question_keeps_each_query_and_an_empty_list_means_no_answer(tmp_path):
    content = "question,sparql,answers\nA?,,a\nA?,ASK {},b\nA?,ASK { ?s ?p ?o },\nB?,,[]"
    assert [(each.sparql, each.answers) for each in read_examples(saved(tmp_path, "a.csv", content))] == [
        ("ASK {}", ("a", "b")),
        ("ASK { ?s ?p ?o }", None),
        (None, ()),
    ]
