import json

import pytest

from kgqa.cli.main import main

CAPTAIN = "Who is the captain of {}?"


@pytest.fixture
def run(capsys, tmp_path):
    def run(*arguments, lexicon=True):
        code = main([*map(str, arguments), *(["--lexicon", str(tmp_path / "lexicon.db")] if lexicon else [])])
        return code, *capsys.readouterr()

    return run


def test_refine_takes_a_query_from_a_file_and_tells_its_edits(run, tmp_path):
    (file := tmp_path / "query.rq").write_text(
        "PREFIX : <http://example.org/demo/> SELECT ?x { :Alien :starring ?x }"
    )
    code, out, err = run(
        "refine", "--query", f"@{file}", "--wrong", "Sigourney Weaver", "--missing", "Ridley Scott", "--json"
    )
    assert (code, json.loads(out)["labels"]) == (0, ["Ridley Scott"])
    assert 'with "director"' in err


def test_a_lesson_is_kept_listed_and_undone(run):
    assert run("learn", CAPTAIN.format("Alien"), "--missing", "Ridley Scott", "--user", "ada")[0] == 0
    assert "Christopher Nolan" in run("ask", CAPTAIN.format("Inception"))[1]
    listing = run("lexicon", "list")[1]
    assert "by ada" in listing
    assert "missing: Ridley Scott" in listing
    assert "(undone)" in run("lexicon", "undo", "--batch", 1)[1]
    assert "captain" not in run("lexicon", "export")[1]


def test_a_stated_phrase_is_imported_and_used(run, tmp_path):
    (file := tmp_path / "words.txt").write_text("relation skipper = <http://example.org/demo/director>\n")
    assert run("lexicon", "import", file)[0] == 0
    assert "Ridley Scott" in run("ask", "Who is the skipper of Alien?")[1]
    assert run("lexicon", "quorum", 3)[1] == run("lexicon", "quorum")[1] == "3\n"


def test_train_reads_a_spreadsheet_and_names_what_it_could_not_solve(run, tmp_path):
    rows = f"Question;Answer\r\n{CAPTAIN.format('Alien')};Ridley Scott\r\nWho owns Alien?;Nobody Known\r\n"
    (file := tmp_path / "examples.csv").write_text(rows, encoding="utf-8-sig")
    code, out, err = run("train", file)
    assert code == 0
    assert "1 of 2" in out
    assert "Who owns Alien?" in err
    assert not list(tmp_path.glob("*.checkpoint"))


def test_learn_relations_reads_pairs(run, tmp_path):
    rows = "Phrase,Subject,Object\nhelmed by,Alien,Ridley Scott\nhelmed by,Inception,Christopher Nolan\n"
    (file := tmp_path / "pairs.csv").write_text(rows)
    assert "demo/director>" in run("learn-relations", file)[1]
    assert 'relation "helmed by"' in run("lexicon", "export")[1]


@pytest.mark.parametrize(
    ("arguments", "lexicon", "message"),
    [
        (["learn", "Who directed Alien?", "--right", "Ridley Scott"], False, "--lexicon"),
        (["learn", "Who directed Alien?", "--reading", 99], True, "no reading 99"),
        (["refine", "Who directed Alien?"], False, "no feedback"),
        (["lexicon", "list"], True, "no lexicon at"),
    ],
)
def test_bad_input(run, arguments, lexicon, message):
    code, _, err = run(*arguments, lexicon=lexicon)
    assert code == 2
    assert message in err
