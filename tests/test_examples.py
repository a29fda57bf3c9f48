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
