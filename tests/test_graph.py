import gc
import socket
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import lru_cache, partial
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st

import kgqa
from kgqa.graph import DEMO_FILE
from kgqa.sparql import Service, parse, walk

ANSWERS = {
    "Who directed Alien?": ["Ridley Scott"],
    "Where was Tom Hardy born?": ["London"],
    "What is the capital of France?": ["Paris"],
    "What is the budget of the film directed by Paul Anderson?": ["65000000"],
}


@pytest.fixture(scope="module")
def kg(serve_rdf):
    with kgqa.connect(**serve_rdf(DEMO_FILE)) as graph:
        yield graph


@contextmanager
def server_that_replies(status, content_type, body):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            self.send_response(status)
            self.send_header("Content-Type", content_type)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def do_POST(self):
            self.do_GET()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/sparql"
        server.shutdown()


@pytest.mark.parametrize(("question", "labels"), ANSWERS.items())
def test_ask_and_its_query_agree(kg, question, labels):
    answer = kg.ask(question)
    assert (answer.labels, answer.complete) == (labels, True)
    assert kg.translate(question) == answer.sparql
    query = parse(answer.sparql)
    assert kg.connection.endpoint.select(query).rows == answer.rows


def test_a_question_outside_the_graph_is_answered_with_a_reason(kg):
    answer = kg.ask("Xylophone quartz zebras?")
    assert (answer.rows, answer.sparql, answer.confidence) == ([], None, 0)
    assert answer.reason in answer.explain()
    assert kg.translate("Xylophone quartz zebras?") is None


@pytest.mark.parametrize(
    ("question", "cause"),
    [("", "empty"), (" \n", "empty"), (None, "NoneType"), (b"Who?", "bytes"), ("a " * 50_000, "too long")],
    ids=lambda value: repr(value)[:12],
)
def test_a_bad_question_is_refused(kg, question, cause):
    for method in (kg.ask, kg.translate):
        with pytest.raises(kgqa.InputError, match=cause):
            method(question)


def test_an_unknown_strategy_is_refused(kg):
    with pytest.raises(kgqa.InputError, match="node-first"):
        kg.ask("Who directed Alien?", strategy="best")


@settings(max_examples=10)
@given(noise=st.text(alphabet="\"'{}\\<>#.;?$ u0\n\x00é", max_size=12))
def test_punctuation_in_a_question_never_alters_the_query(kg, noise):
    answer = kg.ask(f"Who directed Alien{noise} }} SERVICE <urn:x> {{ {noise}")
    assert answer.sparql is None or not any(isinstance(part, Service) for part in walk(parse(answer.sparql)))


def test_ask_many_keeps_the_order_and_loses_nothing_to_a_bad_question(kg):
    first, bad, *others = kg.ask_many(["Who directed Inception?", "", *ANSWERS])
    assert [answer.labels for answer in (first, *others)] == [["Christopher Nolan"], *ANSWERS.values()]
    assert isinstance(bad.error, kgqa.InputError)
    assert not bad.complete
    assert "empty" in bad.explain()
    with pytest.raises(kgqa.InputError, match="list of questions"):
        kg.ask_many("Who directed Alien?")


def test_sixteen_threads_on_a_new_connection_get_the_answers_of_one(kg, serve_rdf):
    questions = [*ANSWERS, "Who starred in Inception?", "How many films did Ridley Scott direct?"] * 4

    def outcome(graph, question):
        answer = graph.ask(question)
        return set(answer.rows), answer.sparql, answer.confidence, answer.complete

    with kgqa.connect(**serve_rdf(DEMO_FILE), timeout=120) as shared, ThreadPoolExecutor(16) as pool:
        together = list(pool.map(partial(outcome, shared), questions))
    assert together == [outcome(kg, question) for question in questions]


def test_the_connection_keeps_no_answer_alive(kg):
    answer = kg.ask("Who directed Alien?")
    assert answer.explain()
    references = [weakref.ref(answer), weakref.ref(answer.reading)]
    del answer
    gc.collect()
    assert [reference() for reference in references] == [None, None]


def test_an_unreachable_url():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        port = unused.getsockname()[1]
        with pytest.raises(kgqa.EndpointError, match=f"127.0.0.1:{port}"):
            kgqa.connect(f"http://127.0.0.1:{port}/sparql").ask("Who directed Alien?")


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ((200, "text/html", b"<html><body>Welcome</body></html>"), "HTML"),
        ((401, "text/plain", b"No."), "credentials"),
    ],
)
def test_a_server_that_is_no_endpoint_or_refuses_the_login(reply, cause):
    with server_that_replies(*reply) as url, kgqa.connect(url, auth=("ada", "hunter2")) as kg:
        with pytest.raises(kgqa.EndpointError, match=cause) as raised:
            kg.ask("Who directed Alien?")
        assert "hunter2" not in str(raised.value)

        (failed,) = kg.ask_many(["Who directed Alien?"])
        assert cause in failed.to_dict()["error"]
        assert "failed" in failed.explain()
        with pytest.raises(kgqa.EndpointError, match=cause):
            list(failed.rows)


def test_a_broken_file(tmp_path):
    path = tmp_path / "broken.ttl"
    path.write_text("<urn:a> <urn:b> <urn:c> .\n<urn:a> <urn:b> .\n")
    with pytest.raises(kgqa.InputError, match=r"broken\.ttl.*line 2"):
        kgqa.connect(path)


def test_refresh_sees_a_change(virtuoso, tmp_path):
    virtuoso.load(DEMO_FILE, graph="urn:test:changing")
    with kgqa.connect(virtuoso.url, graph="urn:test:changing", cache=tmp_path) as kg:
        assert kg.ask("Where was Ridley Scott born?").rows == []
        demo = rdflib.Namespace("http://example.org/demo/")
        more = tmp_path / "more.nt"
        more.write_text(f"<{demo.Ridley_Scott}> <{demo.birthPlace}> <{demo.South_Shields}> .\n")
        virtuoso.load(more, graph="urn:test:changing")
        kg.refresh()
        assert kg.ask("Where was Ridley Scott born?").labels == ["South Shields"]


def test_the_caches_of_words_are_small_enough_to_fill_early():
    """A service's memory rises until they are full."""
    with kgqa.demo() as kg:
        kg.ask("Who directed Alien?")
        caches = [each for each in gc.get_objects() if type(each) is type(lru_cache(len))]
    ours = [each for each in caches if str(each.__module__).startswith(("kgqa.language", "kgqa.linking"))]
    sizes = {each.__qualname__: each.cache_info().maxsize or 0 for each in ours}
    assert sizes["relatedness"]
    assert {name: size for name, size in sizes.items() if size > 25_000} == {}
