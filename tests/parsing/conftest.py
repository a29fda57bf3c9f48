from pathlib import Path

import pytest

import kgqa


@pytest.fixture(scope="session")
def fleet(serve_rdf):
    with kgqa.connect(**serve_rdf(Path(__file__).with_name("fleet.ttl"))) as kg:
        yield kg
