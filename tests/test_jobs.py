import io
import itertools
import subprocess
import sys
import threading

import pytest
from rdflib import Literal, URIRef

from kgqa import InputError
from kgqa.jobs import chunked, digest, run_job


class Squares:
    """Records its calls, and fails on one number."""

    def __init__(self, fails_on=None):
        self.fails_on, self.calls = fails_on, []

    def __call__(self, number):
        if number == self.fails_on:
            raise KeyError(number)
        self.calls.append(number)
        return number**2


@pytest.fixture
def interrupted(tmp_path):
    """The options of a job over range(5) that stopped at 3."""
    options = {"threads": 1, "ahead": 1, "checkpoint": tmp_path / "job.jsonl", "inputs": {"tau": 1}}
    with pytest.raises(KeyError):
        list(run_job(Squares(fails_on=3), range(5), **options))
    return options


def test_results_keep_their_order_when_the_first_is_last():
    last_done = threading.Event()

    def work(number):
        if number == 0:
            assert last_done.wait(60)
        elif number == 4:
            last_done.set()
        return number

    assert list(run_job(work, range(5), threads=2)) == [0, 1, 2, 3, 4]


def test_an_endless_stream_is_read_only_a_little_ahead():
    numbers = itertools.count()
    assert list(itertools.islice(run_job(abs, numbers, threads=2, ahead=4), 3)) == [0, 1, 2]
    assert next(numbers) <= 7


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import os\nfrom kgqa.jobs import run_job\n"
        "def where(_): return os.getpid()\n"
        "print(os.getpid() in list(run_job(where, range(4), label='Working')))\n"
    )
    process = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert process.stdout == "False\n"
    assert "Working" not in process.stderr


def test_a_terminal_shows_progress(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    list(run_job(abs, range(3), threads=1, label="Working"))
    assert "Working: 100%" in terminal.getvalue()


def test_it_runs_on_a_dask_cluster():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        results = run_job(sum, chunked([1, 2, 1, 2, 5], 2), executor=client.get_executor())
        assert list(results) == [3, 3, 5]


def test_a_job_resumes_even_from_a_half_written_line(interrupted):
    with interrupted["checkpoint"].open("a") as stream:
        stream.write(f'["{digest(3)}", 1')
    work = Squares()
    assert list(run_job(work, range(5), **interrupted)) == [0, 1, 4, 9, 16]
    assert work.calls == [3, 4]
    assert not interrupted["checkpoint"].exists()


@pytest.mark.parametrize(("inputs", "calls"), [({"tau": 1}, [7]), ({"tau": 2}, [0, 7, 2])])
def test_what_changed_is_done_again(interrupted, inputs, calls):
    work = Squares()
    assert list(run_job(work, [0, 7, 2], **interrupted | {"inputs": inputs})) == [0, 49, 4]
    assert work.calls == calls


def test_results_are_saved_through_encode_and_decode(tmp_path):
    options = {"checkpoint": tmp_path / "job", "encode": sorted, "decode": set}
    assert list(run_job(set, ["ab", "ab"], threads=1, **options)) == [{"a", "b"}] * 2


@pytest.mark.parametrize("text", ["my notes", '{"format": "kgqa-checkpoint", "version": 2}\n'])
def test_other_files_are_not_overwritten(tmp_path, text):
    (tmp_path / "file").write_text(text)
    with pytest.raises(InputError, match="checkpoint"):
        list(run_job(abs, [1], checkpoint=tmp_path / "file"))
    assert (tmp_path / "file").read_text() == text


def test_a_digest_ignores_the_order_of_mappings_and_tells_terms_apart():
    assert digest({"a": {1, 9}, "b": 2}) == digest({"b": 2, "a": {9, 1}})
    terms = ["urn:a", URIRef("urn:a"), Literal("urn:a"), Literal("urn:a", lang="en")]
    assert len(set(map(digest, terms))) == 4
