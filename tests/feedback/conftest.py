from pathlib import Path

import pytest

import kgqa


@pytest.fixture(scope="session")
def people(serve_rdf):
    return serve_rdf(Path(__file__).with_name("people.ttl"))


@pytest.fixture(scope="session")
def kg(people):
    """A connection for tests that learn nothing."""
    with kgqa.connect(**people) as graph:
        yield graph


@pytest.fixture
def pupil(people, tmp_path):
    with kgqa.connect(**people, lexicon=tmp_path / "lexicon.db") as graph:
        yield graph
