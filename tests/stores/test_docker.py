"""What only a real Docker engine shows. `.ci/docker-tests` provides one."""

from contextlib import closing

import docker
import pytest

from kgqa import EndpointError, stores
from kgqa.stores.settings import free_port
from kgqa.stores.virtuoso import IMAGE


@pytest.fixture
def engine(virtuoso_engine):
    if virtuoso_engine != "docker":
        pytest.skip(f"no Docker engine has {IMAGE}")
    with closing(docker.from_env()) as client:
        yield client


def containers(engine, name):
    return engine.containers.list(all=True, filters={"label": f"kgqa.store={name}"})


def test_docker_is_preferred_and_publishes_one_port_on_loopback(engine, tmp_path):
    store = stores.start(name="published", port=0, memory=64, home=tmp_path)
    try:
        (container,) = containers(engine, "published")
        ((binding,),) = container.attrs["HostConfig"]["PortBindings"].values()
        assert store.url == f"http://127.0.0.1:{binding['HostPort']}/sparql"
        assert binding["HostIp"] == "127.0.0.1"
        assert f"DBA_PASSWORD={store.password}" in container.attrs["Config"]["Env"]
    finally:
        store.stop(remove=True)
    assert containers(engine, "published") == []


def test_a_container_that_dies_is_reported_with_its_log_and_removed(engine, tmp_path):
    base = engine.containers.create(IMAGE)
    image = base.commit("kgqa-test-dies", changes=['ENTRYPOINT ["sh", "-c", "echo out of disk"]'])
    try:
        with pytest.raises(EndpointError, match="stopped as it started:\nout of disk"):
            stores.start(name="dies", image="kgqa-test-dies", port=0, home=tmp_path)
        assert (containers(engine, "dies"), stores.list_stores(home=tmp_path)) == ([], [])
    finally:
        base.remove(v=True)
        image.remove()


def test_an_image_that_cannot_be_pulled_is_reported(engine, tmp_path):
    registry = f"127.0.0.1:{free_port()}"
    with pytest.raises(EndpointError, match=registry):
        stores.start(image=f"{registry}/virtuoso", port=0, home=tmp_path)
