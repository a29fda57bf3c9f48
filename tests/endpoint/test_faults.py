import gzip
import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from email.utils import formatdate

import pyoxigraph
import pytest

from benchmarks.proxy import FAULTS, JSON, FaultProxy, Response
from kgqa import EndpointError
from kgqa.endpoint import (
    EndpointTimeout,
    QueryRefused,
    open_endpoint,
    remaining_time,
    time_limit,
    watch_completeness,
)
from kgqa.sparql import parse

ALL = parse("SELECT ?n { ?s <urn:value> ?n }")
ANY = parse("ASK { ?s <urn:value> 3 }")


@pytest.fixture
def proxy(serve):
    triples = "".join(f"<urn:n{number}> <urn:value> {number} ." for number in range(25))
    with FaultProxy(serve(f"<urn:g> {{ {triples} }}").url) as proxy:
        yield proxy


def numbers(table):
    return sorted(int(row[0]) for row in table)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_passing_fault_leaves_no_trace(proxy, fault):
    endpoint = open_endpoint(proxy.url, dialect="virtuoso", graph="urn:g", timeout=5)
    proxy.script = [fault]
    with watch_completeness() as seen:
        assert numbers(endpoint.select(replace(ALL, limit=25))) == list(range(25))
    assert seen.complete
    assert proxy.counts[fault] == 1


def test_a_partial_result_is_marked_and_not_cached(server):
    endpoint = open_endpoint(server.url, dialect="sparql")
    server.respond = lambda request: replace(server.answer(request), status=206)
    with watch_completeness() as outer, watch_completeness() as inner:
        tables = endpoint.select_many([ALL, replace(ALL, limit=3)])
    assert not any(each.complete for each in (*tables, outer, inner))
    with pytest.raises(EndpointTimeout):
        endpoint.ask(parse("ASK { ?s <urn:value> 99 }"))
    server.respond = server.answer
    assert endpoint.select(ALL).complete


@pytest.mark.parametrize("cap", [7, 10, 25])
def test_a_silent_row_limit_is_paged_past(server, cap):
    def capped(request):
        document = json.loads(server.answer(request).body)
        del document.get("results", {}).get("bindings", [])[cap:]
        return Response(200, json.dumps(document).encode(), JSON)

    server.respond = capped
    endpoint = open_endpoint(server.url)
    assert numbers(endpoint.select(ALL)) == list(range(25))
    window = endpoint.select(parse("SELECT ?n { ?s <urn:value> ?n } ORDER BY DESC(?n) LIMIT 12 OFFSET 2"))
    assert [int(row[0]) for row in window] == list(range(22, 10, -1))
    assert window.complete
    assert not endpoint.select_all(ALL, max_rows=20).complete


def test_a_store_that_ignores_the_offset_is_not_paged_for_ever(server):
    def first_ten(request):
        request.form["query"] = "SELECT ?n { ?s <urn:value> ?n } ORDER BY ?n LIMIT 10"
        return server.answer(request)

    server.respond = first_ten
    table = open_endpoint(server.url, dialect="sparql").select(ALL)
    assert (numbers(table), table.complete) == (list(range(10)), False)
    assert len(server.requests) < 5


@pytest.mark.parametrize(
    ("response", "error", "cause", "is_retried"),
    [
        (Response(400, b"Bad query"), QueryRefused, "Bad query", False),
        (Response(401), EndpointError, "credentials", False),
        (Response(404, b"<html><h1>Not here</h1></html>"), EndpointError, "404.*Not here", False),
        (Response(503, b"Query timed out"), EndpointTimeout, "too long", False),
        (Response(429, b"", {"Retry-After": "600"}), EndpointError, "pause of 600 s", False),
        (Response(302, b"", {"Location": "/sparql"}), EndpointError, "redirects", False),
        (Response(200, b"<!DOCTYPE html><html></html>"), EndpointError, "HTML page", True),
        (Response(200, b'{"head": {"vars": 3}}'), EndpointError, "not a whole SPARQL result", True),
        (None, EndpointError, "broke", True),
    ],
)
def test_a_lasting_fault_is_named(server, response, error, cause, is_retried):
    server.respond = lambda request: response
    endpoint = open_endpoint(server.url)
    with pytest.raises(error, match=cause):
        endpoint.select(ALL)
    assert (endpoint.request_count > 1) == is_retried


def test_retry_after_holds_back_later_queries_too(server):
    later = formatdate(time.time() + 600, usegmt=True)
    server.respond = lambda request: Response(429, b"", {"Retry-After": later})
    endpoint = open_endpoint(server.url)
    for _ in range(2):
        with pytest.raises(EndpointError, match="pause"):
            endpoint.ask(ANY)
    assert endpoint.request_count == 1


@pytest.mark.parametrize("headers", [{}, {"Retry-After": "0"}, {"Retry-After": "soon"}])
@pytest.mark.parametrize(("preset", "requests", "pause"), [(None, 2, 2), ("wikidata", 1, 60)])
def test_a_429_that_names_no_time_gets_a_growing_pause(server, headers, preset, requests, pause):
    server.respond = lambda request: Response(429, b"Too many requests", headers)
    endpoint = open_endpoint(server.url, preset=preset, dialect="sparql", timeout=2.9)
    with pytest.raises(EndpointError, match=f"pause of {pause} s"):
        endpoint.ask(ANY)
    assert endpoint.request_count == requests


def test_an_unreachable_server_is_named(server):
    server.close()
    with pytest.raises(EndpointError, match=f"Cannot reach {server.url}"):
        open_endpoint(server.url).ask(ANY)


def test_a_restart_is_survived(serve):
    server = serve()
    endpoint = open_endpoint(server.url)
    endpoint.ask(ANY)
    server.close()
    threading.Timer(0.7, serve, kwargs={"port": server.port}).start()
    assert len(endpoint.select(ALL)) == 25


def test_a_fault_just_after_a_long_outage_is_retried(proxy, monkeypatch):
    monkeypatch.setattr("kgqa.endpoint.client._backoff", lambda _: 0)
    endpoint = open_endpoint(proxy.url, graph="urn:g", dialect="virtuoso")
    assert endpoint.ask(ANY)
    proxy.script = [*["502"] * 12, "html", "cut-off"]
    assert numbers(endpoint.select(ALL)) == list(range(25))


def test_the_deadline_ends_a_stall_and_frees_its_connection(proxy):
    endpoint = open_endpoint(proxy.url, dialect="sparql", graph="urn:g", max_connections=1)
    proxy.script = ["stall"]
    with time_limit(0.2), pytest.raises(EndpointTimeout):
        endpoint.ask(ANY)
    assert remaining_time() is None
    assert endpoint.ask(ANY)


def test_a_slow_query_is_not_given_up_for_its_copy(server):
    copied = threading.Event()

    def respond(request):
        response = server.answer(request)
        if len(server.requests) == 1:
            copied.wait(5)
            return response
        copied.set()
        return server.stopping.wait() and None

    server.respond = respond
    assert open_endpoint(server.url, dialect="sparql", timeout=3).ask(ANY)


def test_the_size_of_a_reply_is_bounded_after_decompression(server):
    server.respond = lambda request: Response(
        200, gzip.compress(b" " * 500_000), {"Content-Encoding": "gzip"}
    )
    with pytest.raises(QueryRefused, match="100,000 bytes"):
        open_endpoint(server.url, max_reply_bytes=100_000).ask(ANY)


def test_threads_keep_to_the_connection_limit(server):
    open_now, peaks = [], []

    def respond(request):
        open_now.append(request)
        peaks.append(len(open_now))
        server.stopping.wait(0.02)
        open_now.pop()
        return server.answer(request)

    server.respond = respond
    endpoint = open_endpoint(server.url, max_connections=3)
    queries = [parse(f"SELECT ?s {{ ?s <urn:value> {number} }}") for number in range(16)]
    with ThreadPoolExecutor(16) as pool:
        found = [str(table.rows[0][0]) for table in pool.map(endpoint.select, queries)]
    assert found == [f"urn:n{number}" for number in range(16)]
    assert max(peaks) <= 3


def test_the_rate_limit_holds_back_a_request(server):
    endpoint = open_endpoint(server.url, dialect="sparql", requests_per_second=0.01)
    endpoint.ask(ANY)
    with pytest.raises(EndpointTimeout):
        endpoint.select(ALL)
    assert len(server.requests) == 1


def test_a_server_with_only_get_and_xml(server):
    def respond(request):
        if request.method != "GET":
            return Response(405)
        results = server.store.query(request.form["query"])
        return Response(200, results.serialize(format=pyoxigraph.QueryResultsFormat.XML))

    server.respond = respond
    endpoint = open_endpoint(server.url)
    assert (numbers(endpoint.select(ALL)), endpoint.ask(ANY)) == (list(range(25)), True)
