"""Real stores for the tests. `--store` narrows the suite to one of them."""

import hashlib
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from hypothesis import settings

from kgqa import stores
from kgqa.stores.container import engine_answers, has_image
from kgqa.stores.virtuoso import IMAGE, is_installed

STORES = ("oxigraph", "virtuoso")
DOCKER_SOCKET = Path("/var/run/docker.sock")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--store", action="append", choices=STORES, help="test against this store alone")
    parser.addoption("--stores-only", action="store_true", help="leave out the tests that need no store")
    parser.addoption("--conda-virtuoso", metavar="VERSION", help="test this release, installed by micromamba")


def pytest_collection_modifyitems(config, items):
    chosen = config.getoption("store") or STORES
    wanted = chosen if config.getoption("stores_only") else (None, *chosen)
    unwanted = {item for item in items if store_of(item) not in wanted}
    config.hook.pytest_deselected(items=list(unwanted))
    items[:] = [item for item in items if item not in unwanted]


def store_of(item):
    fixtures = getattr(item, "fixturenames", ())
    if "virtuoso" in fixtures or "virtuoso_engine" in fixtures:
        return "virtuoso"
    return item.callspec.params["store_kind"] if "store_kind" in fixtures else None


def conda_virtuoso(version, folder):
    """The folder with the programs of conda-forge's Virtuoso, which is installed on first use."""
    prefix = folder / f"virtuoso-{version}"
    if not (prefix / "bin" / "virtuoso-t").exists():
        if shutil.which("micromamba") is None:
            pytest.skip(f"The tests on Virtuoso {version} need micromamba, which is not on the PATH.")
        package = f"virtuoso-opensource={version}"
        subprocess.run(
            ["micromamba", "create", "-qy", "-p", prefix, "-c", "conda-forge", package], check=True
        )
    return prefix / "bin"


@pytest.fixture(scope="session")
def virtuoso_engine(pytestconfig):
    """A container where an engine answers and has the image, and native otherwise."""
    if version := pytestconfig.getoption("conda_virtuoso"):
        programs = conda_virtuoso(version, pytestconfig.cache.mkdir("conda"))
        os.environ["PATH"] = f"{programs}{os.pathsep}{os.environ['PATH']}"
        return "native"
    if required := os.environ.get("KGQA_TEST_ENGINE"):
        return required
    if (os.environ.get("DOCKER_HOST") or DOCKER_SOCKET.exists()) and engine_answers() and has_image(IMAGE):
        return "docker"
    if is_installed():
        return "native"
    asked_for = "virtuoso" in (pytestconfig.getoption("store") or ())
    give_up = pytest.fail if asked_for else pytest.skip
    return give_up(f"No Virtuoso: run `docker pull {IMAGE}` or `apt-get install virtuoso-opensource-7-bin`.")


@pytest.fixture(scope="session")
def virtuoso(virtuoso_engine, tmp_path_factory):
    """A running `kgqa.stores.Store`, with `.url` and `.load(path, graph=IRI)`."""
    home = tmp_path_factory.mktemp("stores")
    store = stores.start("virtuoso", name="tests", engine=virtuoso_engine, port=0, memory=256, home=home)
    yield store
    store.stop(remove=True)


@pytest.fixture(scope="session", params=STORES)
def store_kind(request):
    return request.param


@pytest.fixture(scope="session")
def serve_rdf(store_kind, request, tmp_path_factory):
    """Serve Turtle text or an RDF file from each store in turn: `kgqa.connect(**serve_rdf(turtle))`.

    Each text is loaded once, into a graph of its own. With Oxigraph that is a file's default graph.
    """
    store = request.getfixturevalue("virtuoso") if store_kind == "virtuoso" else None
    folder = tmp_path_factory.mktemp("rdf")
    served = {}

    def serve(rdf):
        is_file = isinstance(rdf, os.PathLike) or ("\n" not in rdf and os.path.isfile(rdf))
        key = hashlib.sha256(Path(rdf).read_bytes() if is_file else rdf.encode()).hexdigest()[:16]
        if key not in served:
            path = Path(rdf) if is_file else folder / f"{key}.ttl"
            if not is_file:
                path.write_text(rdf, encoding="utf-8")
            if store is None:
                served[key] = {"source": str(path), "graph": None}
            else:
                served[key] = {"source": store.url, "graph": f"urn:test:{key}"}
                store.load(path, graph=served[key]["graph"])
        return dict(served[key])

    return serve
