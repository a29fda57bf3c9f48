"""Choosing an engine, and refusing what cannot work."""

import socket

import pytest

from kgqa import EndpointError, InputError, stores


@pytest.fixture(autouse=True)
def _no_docker(tmp_path, monkeypatch):
    monkeypatch.setenv("DOCKER_HOST", f"unix://{tmp_path}/none")
    monkeypatch.setenv("KGQA_STORES", str(tmp_path))


@pytest.fixture
def failing_virtuoso(tmp_path, monkeypatch):
    program = tmp_path / "virtuoso-t"
    program.write_text("#!/bin/sh\necho 'No space left' > virtuoso.log\nexit 1\n")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))


def test_with_neither_engine_it_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(EndpointError, match=r"Install Docker.*virtuoso-opensource-7-bin"):
        stores.start()


@pytest.mark.parametrize("options", [{"kind": "blazegraph"}, {"engine": "docker"}, {"image": "mine"}])
def test_what_needs_docker_does_not_fall_back(options):
    with pytest.raises(EndpointError, match="No Docker engine answers"):
        stores.start(**options)


@pytest.mark.usefixtures("failing_virtuoso")
def test_a_failed_start_shows_the_log_and_leaves_no_store():
    with pytest.raises(EndpointError, match="No space left"):
        stores.start(port=0)
    assert stores.list_stores() == []


@pytest.mark.usefixtures("failing_virtuoso")
def test_a_port_in_use_is_refused():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="in use"):
        stores.start(port=taken.getsockname()[1])


@pytest.mark.usefixtures("failing_virtuoso")
def test_a_folder_that_is_no_store_is_left_alone(tmp_path):
    (tmp_path / "photos").mkdir()
    with pytest.raises(InputError, match="Cannot create a store"):
        stores.start(name="photos", port=0)
    assert (tmp_path / "photos").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "fuseki"}, "virtuoso and blazegraph"),
        ({"kind": "blazegraph", "engine": "native"}, "only in Docker"),
        ({"engine": "podman"}, "auto, docker, native"),
        ({"name": "../up"}, "letters, digits"),
        ({"port": 70000}, "65535"),
        ({"memory": 1}, "at least"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        stores.start(**options)


def test_unknown_and_damaged_stores_are_named(tmp_path):
    with pytest.raises(InputError, match="No store is called 'films'"):
        stores.find("films")
    (tmp_path / "films").mkdir()
    (tmp_path / "films" / "store.json").write_text("{")
    with pytest.raises(InputError, match="damaged"):
        stores.find("films")
