import pytest

import kgqa
from kgqa.graph import DEMO_FILE
from kgqa.matching import Interpretation, Reading
from kgqa.sparql import parse


@pytest.fixture(scope="module")
def kg(serve_rdf):
    with kgqa.connect(**serve_rdf(DEMO_FILE)) as graph:
        yield graph


@pytest.fixture(scope="session")
def reading():
    def read(sparql, **fields):
        return Reading(parse(f"PREFIX : <http://example.org/demo/> {sparql}"), **fields)

    return read


@pytest.fixture
def answer_of(kg, reading):
    """The answer whose readings are these queries, whatever the parser of questions would say."""

    def answer(*readings, **fields):
        ranked = tuple(reading(each) if isinstance(each, str) else each for each in readings)
        return kgqa.Answer(kg.connection, Interpretation("A question", ranked), **fields)

    return answer
