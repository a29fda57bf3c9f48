import csv
import gzip
import io
import json
from contextlib import suppress
from urllib.parse import quote, quote_plus

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kgqa import InputError
from kgqa.sparql import parse
from kgqa.templates.logs import Unusable, query_entries, question_entries
from kgqa.templates.parsing import LogParser

QUERIES = [
    'SELECT ?x WHERE { ?x dbo:name "Café, {1+1} & \\"query=more\\""@en ; dbo:a dbr:B, dbr:C }',
    "PREFIX ex: <http://example.org/ns#> ASK { ex:a ex:b <http://example.org/sparql?query=c> }",
    "select count(?x) where { ?x <urn:p> 1 }",
]


def table(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def access_line(encoded):
    request = f"GET /sparql?default-graph-uri=urn%3Ag&query={encoded}&format=json HTTP/1.1"
    return f'127.0.0.1 - - [01/May/2020:10:00:00 +0000] "{request}" 200 12 "-" "curl/7"'


def spread(query):
    return query.replace("> ASK", ">\nASK").replace(" { ", " {\n  # {\n  ").replace(" }", "\n}")


FILES = {
    "lines.txt": "# a comment\n" + "\n\n".join(QUERIES),
    "lines.rq": "\n".join(QUERIES),
    "written.rq": "\n\n".join(map(spread, QUERIES)),
    "written.txt": "\n----\n".join(map(spread, QUERIES)),
    "log.jsonl": "\n".join(json.dumps({"time": 1, "Query": spread(query)}) for query in QUERIES),
    "pasted.jsonl": "```json\n// saved\n" + "".join(json.dumps({"query": q}) + "\n" for q in QUERIES) + "```",
    "strings.jsonl": "\n".join(json.dumps(spread(query)) for query in QUERIES),
    "requests.jsonl": "\n".join(json.dumps({"url": f"/sparql?query={quote(query)}"}) for query in QUERIES),
    "array.json": json.dumps(QUERIES, indent=1),
    "records.json": json.dumps([{"sparql": query} for query in QUERIES]),
    "qald.json": json.dumps({"questions": [{"query": {"sparql": query}} for query in QUERIES]}),
    "log.csv": table([("time", "query"), *((1, spread(query)) for query in QUERIES)]),
    "titled.csv": table(
        [("Export",), (), ("SPARQL", "ms"), *((query, 3) for query in QUERIES)], delimiter=";"
    ),
    "bare.csv": table([(query,) for query in QUERIES]),
    "encoded.tsv": table([("query", "ms"), *((quote_plus(query), 1) for query in QUERIES)], delimiter="\t"),
    "access.log": "\n".join(access_line(quote_plus(query)) for query in QUERIES),
}


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("save", [str.encode, lambda text: gzip.compress(text.encode("utf-16"))])
def test_every_format_gives_the_same_queries(tmp_path, name, save):
    (tmp_path / name).write_bytes(save(FILES[name]))
    assert list(map(parse, query_entries(tmp_path / name))) == list(map(parse, QUERIES))


def test_a_folder_is_read_in_order_of_name(tmp_path):
    for number, query in enumerate(QUERIES):
        (tmp_path / f"{number}.rq").write_text(spread(query), encoding="utf-8")
    (tmp_path / ".hidden").write_bytes(b"\0\1\0\0\2")
    assert list(map(parse, query_entries(str(tmp_path)))) == list(map(parse, QUERIES))


@pytest.mark.parametrize(
    ("good", "bad", "entry"),
    [
        (
            access_line(quote(QUERIES[2])),
            '1 - - "GET /robots.txt HTTP/1.1" 404',
            Unusable("a request without a query"),
        ),
        (json.dumps({"query": QUERIES[2]}), '{"query": "SEL', Unusable("not valid JSON")),
        (json.dumps({"query": QUERIES[2]}), '{"query": 7}', Unusable("no query")),
        (QUERIES[2], "SELECT ?x WHERE { ?x", "SELECT ?x WHERE { ?x"),
    ],
)
def test_a_bad_line_keeps_its_place_and_spoils_no_other(tmp_path, good, bad, entry):
    (tmp_path / "log").write_text("\n".join([bad, good, bad, good]))
    assert list(query_entries(tmp_path / "log")) == [entry, QUERIES[2]] * 2


@pytest.mark.parametrize(
    "text",
    [
        "Who wrote it?\n\nWhy, then?\nWho wrote it?\n",
        'id,question\n1,Who wrote it?\n2,"Why, then?"\n3,Who wrote it?\n',
        '{"question": "Who wrote it?"}\n{"question": "Why, then?"}\n{"question": "Who wrote it?"}\n',
    ],
)
def test_questions_keep_their_duplicates(tmp_path, text):
    (tmp_path / "log").write_text(text)
    assert list(question_entries(tmp_path / "log")) == ["Who wrote it?", "Why, then?", "Who wrote it?"]


@pytest.mark.parametrize(
    "log", [None, 3, b"bytes", {"a": "b"}, "missing.rq", QUERIES[0], "", "a\0b", "x" * 9000]
)
def test_what_is_no_log_is_refused(log):
    with pytest.raises(InputError, match="a file or a list"):
        list(query_entries(log))


PIECES = [
    *FILES.values(),
    *QUERIES,
    "\n",
    '"',
    "{",
    "}",
    "[",
    "query=",
    "%",
    "%ff",
    ",",
    "#",
    "\0",
    "\\",
    "'",
]
scraps = st.builds(
    lambda piece, start, length: piece[start : start + length],
    st.sampled_from(PIECES),
    st.sampled_from([0, 0, 0, 1, 7, 40]),
    st.integers(1, 600),
)
damaged = st.lists(scraps | st.text(max_size=5), max_size=5).map("".join)


@settings(max_examples=300)
@given(damaged.map(str.encode) | st.binary(), st.sampled_from(["a.rq", "a.csv", "a.json", "a.log"]))
def test_fuzzed_logs_raise_only_input_errors(tmp_path_factory, content, name):
    path = tmp_path_factory.getbasetemp() / name
    path.write_bytes(content)
    for entries in (query_entries, question_entries):
        with suppress(InputError):
            assert all(isinstance(entry, str | Unusable) for entry in entries(path))


SUBJECTS = [
    "?x",
    "<urn:a>",
    "<http://e.org/a#b>",
    "dbr:A_1",
    "dbr:A.B",
    "dbr:A\\(b\\)",
    "ex:a",
    "<rel>",
    "[]",
]
PREDICATES = ["a", "dbo:p", "dbo:p/dbo:q", "dbo:p|<urn:q>", "<urn:p>*", "nowhere:p", "?p"]
OBJECTS = [*SUBJECTS, '"1"^^xsd:integer', '"1" ^^ <urn:t>', '" dbr:A <urn:a> "', "'''<urn:a>'''", "1"]
ENDINGS = [
    "",
    ".",
    " . # <urn:a> it's\n",
    " FILTER(xsd:double (?x) <3 && ?x > 2)",
    " VALUES ?x { dbr:A <urn:b> }",
]
generated = st.builds(
    "{} SELECT * {{ {} {} {}{} }}".format,
    *map(
        st.sampled_from,
        (["", "PREFIX ex: <urn:ex:>", "BASE <http://b.org/>"], SUBJECTS, PREDICATES, OBJECTS, ENDINGS),
    ),
)


@settings(max_examples=300)
@given(generated | damaged)
def test_the_log_parser_agrees_with_the_plain_one(text):
    def outcome(read):
        with suppress(InputError):
            return read(text)

    assert outcome(LogParser().parse) == outcome(parse)
