import csv
import io
import json
import socket
import subprocess
import sys

import pytest

from kgqa.graph import DEMO_FILE
from tests import hostile


def options(source, graph):
    return ["--endpoint", source, *(["--graph", graph] if graph else [])]


def test_the_module_runs_and_keeps_remarks_out_of_the_output():
    done = subprocess.run(
        [sys.executable, "-m", "kgqa", "ask", "Who directed Alien?"], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (0, "Ridley Scott\n")
    assert "Confidence" in done.stderr


def test_json(run, serve_rdf):
    code, out, _ = run(
        "ask", *options(**serve_rdf(DEMO_FILE)), "--json", "--explain", "Who", "directed", "Alien?"
    )
    answer = json.loads(out)
    assert (code, answer["labels"]) == (0, ["Ridley Scott"])
    assert "Alien | director | Ridley Scott" in answer["explanation"]


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["ask", "Xylophone quartz zebras?"], 1, "No answer"),
        (["ask", ""], 2, "empty"),
        (["ask", "-e", "missing.ttl", "Who?"], 2, "missing.ttl"),
        (["ask", "--file", "missing.txt"], 2, "missing.txt"),
        (["ask", "--timeout", "0", "Who?"], 2, "timeout"),
        (["evaluate", "missing.json"], 2, "missing.json"),
        (["serve", "--port", "70000"], 2, "70000"),
        (["store", "stop", "--name", "../x"], 2, "name"),
    ],
)
def test_exit_codes(run, arguments, code, message):
    found, out, err = run(*arguments)
    assert (found, out) == (code, "")
    assert message in err


def test_a_dead_endpoint_has_its_own_exit_code(run):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        assert run("ask", "-e", f"http://127.0.0.1:{unused.getsockname()[1]}/", "Who directed Alien?")[0] == 3


def test_a_file_of_questions(run, tmp_path):
    path = tmp_path / "questions.txt"
    path.write_text(
        "Who directed Alien?\n\nXylophone quartz zebras?\nWhere was Tom Hardy born?\n", encoding="utf-16"
    )
    code, out, _ = run("ask", "--file", path, "--csv")
    rows = list(csv.DictReader(io.StringIO(out)))
    assert (code, [row["answer"] for row in rows]) == (1, ["Ridley Scott", "", "London"])
    assert "No answer" in rows[1]["note"]
    _, out, _ = run("ask", "--file", "-", "--json", typed="Who directed Alien?\nWhere was Tom Hardy born?\n")
    assert [json.loads(line)["labels"] for line in out.splitlines()] == [["Ridley Scott"], ["London"]]


@pytest.mark.parametrize("flags", [["--explain", "--sparql", "--readings"], ["--json"], ["--csv"]])
def test_labels_stay_text(run, serve_rdf, flags):
    _, out, err = run("ask", *options(**serve_rdf(hostile.TURTLE)), *flags, hostile.QUESTION)
    assert "Cleared" in out
    assert not {"\x1b", "\x07"} & set(out + err)
    if flags == ["--csv"]:
        assert ["'" + hostile.LABELS[2]] in csv.reader(io.StringIO(out))


def test_the_interactive_mode_corrects_and_learns(run, tmp_path):
    lexicon = tmp_path / "demo.lexicon"
    question = "Who is the star of Alien?"
    lines = [
        ":why",
        question,
        ":wrong 9",
        ":nonsense",
        ":wrong 1",
        ":missing Ridley Scott",
        ":sparql",
        ":learn",
    ]
    code, out, err = run("ask", "--lexicon", lexicon, typed="\n".join(lines))
    assert code == 0
    assert all(mistake in err for mistake in ("Ask a question first", "from 1 to 1", "no command :nonsense"))
    assert "1.  Sigourney Weaver" in out
    assert "Learned" in out
    assert run("ask", "--lexicon", lexicon, question)[1] == "Ridley Scott\n"


def test_doctor_suggests_questions_that_work(run, serve_rdf, store_kind):
    served = options(**serve_rdf(DEMO_FILE))
    code, out, _ = run("doctor", *served[1:], "--json")
    checkup = json.loads(out)
    assert (code, checkup["findings"]["text index"]) == (0, "yes" if store_kind == "virtuoso" else "no")
    assert "film" in checkup["findings"]["classes"]
    assert {run("ask", *served, question)[0] for question in checkup["questions"]} == {0}


def test_doctor_advises_on_a_bare_graph(run, tmp_path):
    path = tmp_path / "bare.nt"
    path.write_text("<http://example.org/Q1> <http://example.org/P2> <http://example.org/Q3> .\n")
    _, out, _ = run("doctor", path)
    assert all(advice in out for advice in ("Give things an rdfs:label", "rdf:type", "P2"))


def test_evaluate(run, tmp_path):
    path = tmp_path / "gold.csv"
    path.write_text("Question;Answer\nWho directed Alien?;Ridley Scott\nXylophone quartz zebras?;Paris\n")
    code, out, _ = run("evaluate", path, "--misses")
    assert code == 0
    assert "[linking] 2: Xylophone" in out
    assert ["F1", "0.500"] in [line.split() for line in out.splitlines()]


def test_a_store_from_start_to_stop(run, virtuoso_engine, tmp_path, monkeypatch):
    monkeypatch.setenv("KGQA_STORES", str(tmp_path))
    code, url, _ = run("store", "start", "--engine", virtuoso_engine, "--port", 0, "--memory", 128)
    try:
        assert code == 0
        assert "Loaded" in run("store", "load", DEMO_FILE)[1]
        assert "running" in run("store", "list")[1]
        assert run("ask", "-e", url.strip(), "Who directed Alien?")[1] == "Ridley Scott\n"
    finally:
        run("store", "stop", "--remove")
    assert url.strip() not in run("store", "list")[1]
