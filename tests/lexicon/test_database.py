import shutil
import signal
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from kgqa import InputError
from kgqa.lexicon import Lexicon, Weight

DATA = Path(__file__).parent / "data"

WRITER = """
import sys
from kgqa.lexicon import Lexicon, Weight
print(flush=True), input()
lexicon = Lexicon(sys.argv[1])
for number in range(10):
    lexicon.add([Weight(f"{sys.argv[2]} {number}", number)])
"""

# The batch is larger than SQLite's cache, so part of it is in the file when the process dies.
KILLED_WRITER = """
import os, signal, sys
from kgqa.lexicon import Lexicon, Weight, database
encode = database._encode
database._encode = lambda entry: os.kill(os.getpid(), signal.SIGKILL) if entry.value == 99 else encode(entry)
Lexicon(sys.argv[1]).add(Weight(f"{number}" * 50_000, number) for number in range(100))
"""


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copy(DATA / "version-1.sqlite", tmp_path / "my lexicon?#%.db"))


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def files_in(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_a_version_1_file_opens_and_reading_leaves_it_alone(path):
    before = files_in(path.parent)
    with Lexicon(path) as lexicon, Lexicon() as expected:
        expected.import_text(DATA / "version-1.txt")
        assert len(lexicon.snapshot()) == 9
        assert list(lexicon.snapshot()) == list(expected.snapshot())
        assert (lexicon.quorum, lexicon.amendments(user="ada")[0].status) == (2, "pending")
    assert files_in(path.parent) == before


def test_processes_create_and_write_one_file_at_once(tmp_path):
    path = tmp_path / "new" / "lexicon.db"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    writers = [subprocess.Popen([sys.executable, "-c", WRITER, path, name], **pipes) for name in "abc"]
    for writer in writers:
        writer.stdout.readline()
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda writer: writer.communicate(b"\n"), writers))
    assert [writer.returncode for writer in writers] == [0, 0, 0]
    with Lexicon(path) as lexicon:
        assert len(lexicon.snapshot().weights) == 30


def test_threads_share_a_lexicon_and_another_sees_their_writes(path):
    with Lexicon(path) as writer, Lexicon(path) as reader, ThreadPoolExecutor(4) as pool:
        before = len(reader.snapshot())
        made = list(pool.map(lambda number: writer.add([Weight(f"f{number}", number)]), range(20)))
        assert len(reader.snapshot()) == before + 20
        writer.undo(*made[0])
        assert "f0" not in reader.snapshot().weights


def test_a_kill_in_mid_write_loses_that_write_alone(path):
    before = path.read_bytes()
    assert subprocess.run([sys.executable, "-c", KILLED_WRITER, path]).returncode == -signal.SIGKILL
    assert path.stat().st_size > len(before)
    with Lexicon(path) as lexicon:
        assert path.read_bytes() == before
        assert len(lexicon.add([Weight("after", 1)])) == 1


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_text("\n"), "not a kgqa lexicon"),
        (lambda path: path.write_text("relation boss = ex:boss\n" * 100), "import it"),
        (lambda path: run_sql(path, "PRAGMA application_id = 0"), "not a kgqa lexicon"),
        (lambda path: run_sql(path, "PRAGMA application_id = 7; PRAGMA journal_mode = WAL"), "not a kgqa"),
        (lambda path: run_sql(path, "PRAGMA user_version = 3"), "newer format 3"),
        (lambda path: run_sql(path, "UPDATE amendments SET fields = '[]' WHERE id = 3"), "at amendment 3"),
        (lambda path: run_sql(path, "DELETE FROM settings"), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:6000]), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:-4096] + b"\xff" * 4096), "damaged"),
    ],
)
def test_a_foreign_newer_or_damaged_file_is_refused_and_left_untouched(path, spoil, message):
    spoil(path)
    before = files_in(path.parent)
    with pytest.raises(InputError, match=message):
        Lexicon(path)
    assert files_in(path.parent) == before


def test_a_file_upgraded_while_open_is_not_written(path):
    with Lexicon(path) as lexicon:
        run_sql(path, "PRAGMA user_version = 3")
        before = path.read_bytes()
        with pytest.raises(InputError, match="newer format"):
            lexicon.vote([Weight("late", 1)])
    assert path.read_bytes() == before


def test_an_empty_file_becomes_a_lexicon_and_a_folder_does_not(tmp_path):
    (tmp_path / "empty").touch()
    with Lexicon(tmp_path / "empty") as lexicon:
        assert lexicon.quorum == 1
    with pytest.raises(InputError, match="not a kgqa lexicon"):
        Lexicon(tmp_path)
