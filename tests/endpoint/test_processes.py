"""A file's store runs in child processes, which stop when their time, their memory or their parent ends."""

import gc
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest

from kgqa import EndpointError
from kgqa.endpoint import EndpointTimeout, QueryRefused, open_endpoint, time_limit
from kgqa.endpoint.processes import keeper
from kgqa.sparql import parse

JOIN = "?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l"
ENDLESS = f"SELECT (COUNT(*) AS ?n) {{ {JOIN} }}"
GREEDY = f"SELECT * {{ {JOIN} }} ORDER BY ?c ?f ?i"
EASY = parse("SELECT ?n { <urn:n7> <urn:p> ?n }")


@pytest.fixture(params=[True, False], ids=["forked", "on disk"])
def can_fork(request, monkeypatch, tmp_path):
    if request.param and not keeper.CAN_FORK:
        pytest.skip("This system has no fork")
    monkeypatch.setattr(keeper, "CAN_FORK", request.param)
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    return request.param


@pytest.fixture
def path(tmp_path, can_fork):
    (tmp_path / "a.ttl").write_text("".join(f"<urn:n{n}> <urn:p> {n} ." for n in range(1000)))
    return tmp_path / "a.ttl"


@pytest.fixture
def children():
    """The live processes that were started during the test."""
    before = set(psutil.Process().children(recursive=True))
    return lambda: alive(set(psutil.Process().children(recursive=True)) - before)


def alive(processes):
    found = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            found += [process] * (process.status() != psutil.STATUS_ZOMBIE)
    return found


def eventually(condition):
    deadline = time.monotonic() + 20
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def cpu_seconds(processes):
    total = 0
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:2])
    return total


def is_idle(children):
    processes = [psutil.Process(), *children()]
    before = cpu_seconds(processes)
    time.sleep(0.4)
    return cpu_seconds(processes) - before < 0.05


def test_after_a_time_out_nothing_works_on_and_the_file_is_not_needed(path, children):
    with open_endpoint(path) as endpoint:
        path.unlink()
        with time_limit(0.3), pytest.raises(EndpointTimeout):
            endpoint.select(parse(ENDLESS))
        assert eventually(lambda: is_idle(children))
        assert int(endpoint.select(EASY).rows[0][0]) == 7


@pytest.mark.parametrize("query", [GREEDY, f"SELECT * {{ {JOIN} }}"], ids=["in the store", "in the rows"])
def test_a_query_that_takes_too_much_memory_is_refused(path, query):
    with open_endpoint(path, max_query_bytes=20_000_000, timeout=60) as endpoint:
        with pytest.raises(QueryRefused, match="max_query_bytes"):
            endpoint.select(parse(query))
        assert endpoint.select(EASY).rows


def test_a_runaway_query_costs_other_threads_nothing(path):
    with open_endpoint(path) as endpoint, ThreadPoolExecutor(1) as thread:
        runaway = thread.submit(endpoint.select, parse(ENDLESS))
        assert eventually(lambda: endpoint.request_count)
        assert endpoint.select(EASY).rows
        assert not runaway.done()
        endpoint.close()
        assert "closed" in str(runaway.exception())


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="It needs signals")
def test_an_interrupt_stops_the_query(path, children):
    with open_endpoint(path) as endpoint:
        query = parse(ENDLESS)
        threading.Timer(0.5, signal.pthread_kill, (threading.get_ident(), signal.SIGINT)).start()
        with pytest.raises(KeyboardInterrupt):
            endpoint.select(query)
        assert eventually(lambda: is_idle(children))
        assert int(endpoint.select(EASY).rows[0][0]) == 7


@pytest.mark.parametrize("is_closed", [True, False], ids=["closed", "forgotten"])
def test_a_connection_leaves_no_process_and_no_file(path, children, is_closed):
    endpoint = open_endpoint(path)
    endpoint.select(EASY)
    started = children()
    assert len(started) >= 2
    if is_closed:
        endpoint.close()
    else:
        del endpoint
        gc.collect()
    assert eventually(lambda: not alive(started))
    assert not os.listdir(tempfile.gettempdir())


def test_no_child_outlives_a_killed_script_that_has_no_main_guard(path, can_fork, tmp_path):
    (tmp_path / "script.py").write_text(
        "import kgqa, kgqa.endpoint.processes.keeper as keeper\n"
        f"keeper.CAN_FORK = {can_fork}\n"
        f"kg = kgqa.connect({str(path)!r}, timeout=600)\n"
        "print(kg.query('ASK { ?s ?p ?o }').labels[0], flush=True)\n"
        f"kg.query({ENDLESS!r})\n"
    )
    command, folder = [sys.executable, tmp_path / "script.py"], tempfile.gettempdir()
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | {"TMPDIR": folder}) as script:
        try:
            assert script.stdout.readline().strip() == b"yes"
            started = psutil.Process(script.pid).children(recursive=True)
            at_first = cpu_seconds(started)
            assert eventually(lambda: cpu_seconds(started) > at_first + 0.1)
        finally:
            script.kill()
    assert eventually(lambda: not alive(started))
    assert not os.listdir(folder)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="This system has no fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_of_the_program_shares_the_data_and_not_the_workers(path):
    def is_right(numbers):
        tables = (endpoint.select(parse(f"SELECT ?n {{ <urn:n{n}> <urn:p> ?n }}")) for n in numbers)
        return [int(table.rows[0][0]) for table in tables] == list(numbers)

    with open_endpoint(path) as endpoint:
        endpoint.select(EASY)
        if (fork := os.fork()) == 0:
            try:
                status = 0 if is_right(range(100, 150)) else 1
                endpoint.close()
                os._exit(status)
            finally:
                os._exit(2)
        assert is_right(range(50))
        assert os.waitpid(fork, 0)[1] == 0
        assert is_right(range(50, 60))


def test_children_that_the_system_kills_give_errors_and_no_hang(path, can_fork, children):
    with open_endpoint(path) as endpoint:
        endpoint.select(EASY)
        for process in children():
            process.kill()
        assert eventually(lambda: not children())
        endpoint.clear_cache()
        with pytest.raises(EndpointError, match="ended"):
            endpoint.select(EASY)
        if can_fork:
            with pytest.raises(EndpointError, match="Connect again"):
                endpoint.select(EASY)
