"""A real Virtuoso, native or in Docker."""

import gzip
import os
import signal
import socket
import subprocess
import sys

import pytest
import requests

from kgqa import EndpointError, InputError, stores
from kgqa.stores import batches
from kgqa.stores.server import wait_until

FILMS = """\
@prefix : <http://example.org/> .
:amelie :title "Le Fabuleux Destin d'Amélie 🎬"@fr ; :budget [ :amount 10 ; :currency "EUR" ] .
"""


def column(store, query):
    reply = requests.post(store.url, data={"query": query, "format": "json"}, timeout=60)
    reply.raise_for_status()
    return [row["x"]["value"] for row in reply.json()["results"]["bindings"]]


@pytest.fixture
def films(tmp_path):
    path = tmp_path / "the o'films.ttl"
    path.write_text(FILMS, encoding="utf-8")
    return path


def test_loaded_text_is_intact_and_searchable_at_once(virtuoso, films):
    assert virtuoso.load(films, graph="urn:test:it's") == 4
    query = """SELECT ?x FROM <urn:test:it's> { ?s ?p ?x . ?x bif:contains "'fabuleux'" }"""
    assert column(virtuoso, query) == ["Le Fabuleux Destin d'Amélie 🎬"]


def test_a_blank_node_stays_one_node_across_batches_but_not_across_files(virtuoso, tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "BATCH_SIZE", 1)
    for number in "12":
        text = f'_:b <urn:p> "{number}" .\n<urn:s> <urn:r> "{number}" .\n_:b <urn:q> "{number}" .\n'
        (tmp_path / f"{number}.nt.gz").write_bytes(gzip.compress(text.encode()))
    assert virtuoso.load(tmp_path, graph="urn:test:blank") == 6
    query = "SELECT (CONCAT(?p, ?q) AS ?x) FROM <urn:test:blank> { ?b <urn:p> ?p ; <urn:q> ?q }"
    assert sorted(column(virtuoso, query)) == ["11", "22"]


def test_quads_keep_their_own_graph(virtuoso, tmp_path):
    path = tmp_path / "mixed.trig"
    path.write_text("<urn:mixed> <urn:p> 1 . <urn:test:own> { <urn:mixed> <urn:p> 2 }")
    virtuoso.load(path, graph="urn:test:given")
    graphs = column(virtuoso, "SELECT ?x { GRAPH ?x { <urn:mixed> ?p ?o } } ORDER BY ?o")
    assert graphs == ["urn:test:given", "urn:test:own"]


def test_a_broken_file_loads_nothing(virtuoso, films, tmp_path):
    broken = tmp_path / "broken.nt"
    broken.write_text("<urn:a> <urn:b> <urn:c> .\n<urn:a> <urn:b> .\n")
    with pytest.raises(InputError, match=r"broken\.nt.*line 2"):
        virtuoso.load(films, broken, graph="urn:test:broken")
    assert column(virtuoso, "SELECT ?x FROM <urn:test:broken> { ?x ?p ?o }") == []


def test_the_endpoint_is_read_only(virtuoso):
    update = "INSERT DATA { GRAPH <urn:test:written> { <urn:a> <urn:b> <urn:c> } }"
    assert not requests.post(virtuoso.url, data={"query": update}, timeout=60).ok


def test_the_default_password_is_gone(virtuoso):
    with pytest.raises(EndpointError, match="Bad login"):
        virtuoso._server._sql("select 1", password="dba")


def test_it_listens_on_one_loopback_address_alone(virtuoso):
    port = int(virtuoso.url.split(":")[2].partition("/")[0])
    with pytest.raises(OSError, match=r"refused|timed out"):
        socket.create_connection(("127.0.0.2", port), timeout=2)


def test_separate_processes_start_load_and_stop_a_store(virtuoso_engine, films, tmp_path, monkeypatch):
    def elsewhere(code):
        subprocess.run([sys.executable, "-c", f"from kgqa import stores; stores.{code}"], check=True)

    monkeypatch.setenv("KGQA_STORES", str(tmp_path / "stores"))
    elsewhere(f"start(engine={virtuoso_engine!r}, port=0, memory=64)")
    store = stores.find()
    try:
        assert (store.running, store.engine) == (True, virtuoso_engine)
        assert stores.start().url == store.url
        with pytest.raises(InputError, match="its kind is virtuoso"):
            stores.start("blazegraph")
        elsewhere(f"find().load({str(films)!r})")
        elsewhere("find().stop()")
        assert not store.running
        with pytest.raises(EndpointError, match="not running"):
            store.load(films)
        store = stores.start()
        assert len(column(store, "SELECT ?x FROM <urn:kgqa:graph> { ?s ?p ?x }")) == 4
    finally:
        store.stop(remove=True)
    assert stores.list_stores() == []


def test_a_native_store_comes_back_after_a_crash(virtuoso_engine, films, tmp_path):
    if virtuoso_engine != "native":
        pytest.skip("Docker keeps track of a container's process")
    store = stores.start(engine="native", port=0, memory=64, home=tmp_path)
    try:
        store.load(films)
        lock_file = tmp_path / "default" / "virtuoso.lck"
        os.kill(int(lock_file.read_text().partition("=")[2]), signal.SIGKILL)
        wait_until(lambda: not store.running, 60, "Virtuoso did not die")
        again = stores.start(home=tmp_path)
        assert len(column(again, "SELECT ?x FROM <urn:kgqa:graph> { ?s ?p ?x }")) == 4
        store.stop()  # The first handle still controls it.
        assert not again.running
    finally:
        store.stop(remove=True)
