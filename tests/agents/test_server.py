import asyncio
import json
import os
import socket
import sys
import threading
from contextlib import ExitStack

import httpx2
import pytest
import requests
from mcp import Client, StdioServerParameters
from mcp.client.streamable_http import streamable_http_client

import kgqa
from benchmarks.proxy import LocalServer, Response
from kgqa.agents.server import create_app, create_server
from kgqa.web.server import make_server

CALLS = {
    "ask": ({"question": "Who directed Alien?"}, "Ridley Scott"),
    "find": ({"text": "ridley scot"}, "demo/Ridley_Scott>"),
    "describe": ({"thing": "Alien"}, "Sigourney Weaver"),
    "schema": ({}, "demo/birthPlace>"),
    "query": ({"sparql": "SELECT ?year { ?film rdfs:label 'Alien'@en ; ?p ?year }"}, "1979"),
}
GRAPHS = "<urn:open> { <urn:a> <urn:p> 'public' } <urn:closed> { <urn:a> <urn:p> 'secret' }"
REFUSED = [
    "INSERT DATA { <urn:a> <urn:p> 1 }",
    "# SELECT\nprefix : <urn:> dRoP all",
    "SELECT * { ?s ?p ?o } ; DELETE WHERE { ?s ?p ?o }",
    "SELECT * { sErViCe silent <urn:other> { ?s ?p ?o } }",
    r"SELECT * { \u0053ERVICE <urn:other> { ?s ?p ?o } }",
    "SELECT * FROM <urn:closed> { ?s ?p ?o }",
    "PREFIX g: <urn:> SELECT * from named g:closed { GRAPH ?g { ?s ?p ?o } }",
    r"ASK { FILTER EXISTS { graph<urn:clos\u0065d> { ?s ?p ?o } } }",
]


@pytest.fixture(scope="module")
def kg():
    with kgqa.demo() as demo:
        yield demo


@pytest.fixture
def serve(kg, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ExitStack() as stack:

        def start(**options):
            listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
            url = f"http://127.0.0.1:{listener.getsockname()[1]}/mcp"
            server = make_server(create_app(kg, **options))
            thread = threading.Thread(target=server.run, args=([listener],))
            thread.start()
            stack.callback(thread.join)
            stack.callback(setattr, server, "should_exit", True)
            return url

        yield start


async def use_every_tool(server, **options):
    async with Client(server, **options) as client:
        tools = (await client.list_tools()).tools
        assert [tool.name for tool in tools] == list(CALLS)
        assert all(tool.annotations.read_only_hint and tool.description for tool in tools)
        for name, (arguments, expected) in CALLS.items():
            result = await client.call_tool(name, arguments)
            assert not result.is_error
            assert expected in result.content[0].text


def test_every_tool_over_standard_streams():
    command = StdioServerParameters(command=sys.executable, args=["-m", "kgqa", "mcp"], env=dict(os.environ))
    asyncio.run(use_every_tool(command))


@pytest.mark.parametrize("mode", ["auto", "legacy"])
def test_every_tool_over_http(serve, mode):
    asyncio.run(use_every_tool(serve(), mode=mode))


def test_a_token_is_needed_once_it_is_set(serve):
    url = serve(token="sesame")
    for headers in ({}, {"Authorization": "Bearer wrong"}):
        assert requests.post(url, json={}, headers=headers).status_code == 401

    async def with_token():
        async with httpx2.AsyncClient(headers={"Authorization": "Bearer sesame"}, timeout=120) as http:
            await use_every_tool(streamable_http_client(url, http_client=http))

    asyncio.run(with_token())


def test_other_sites_and_names_are_refused(serve):
    url = serve()
    for headers in ({"Host": "example.org"}, {"Origin": "http://example.org"}):
        assert requests.post(url, json={}, headers=headers).status_code == 403


def test_queries_only_read_the_connections_graphs(tmp_path):
    (tmp_path / "graphs.trig").write_text(GRAPHS)

    async def check(server):
        async with Client(server) as client:
            for sparql in REFUSED:
                result = await client.call_tool("query", {"sparql": sparql})
                assert result.is_error, sparql
                assert "syntax" not in json.loads(result.content[0].text)["error"]
            for where in ("GRAPH ?g { ?s ?p ?o }", "?s ?p ?o", "?o <urn:p> <urn:a>"):
                text = (
                    (await client.call_tool("query", {"sparql": f"SELECT ?o {{ {where} }}"})).content[0].text
                )
                assert "secret" not in text
                assert "public" in text or "repaired" in text

    with kgqa.connect(tmp_path / "graphs.trig", graph="urn:open") as kg:
        asyncio.run(check(create_server(kg)))


def test_an_endpoints_failure_is_a_tool_error(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    async def ask(server):
        async with Client(server) as client:
            return await client.call_tool("ask", {"question": "Who directed Alien?"})

    with LocalServer(lambda _: Response(404)) as endpoint, kgqa.connect(endpoint.url) as kg:
        result = asyncio.run(ask(create_server(kg)))
    assert result.is_error
    assert "404" in json.loads(result.content[0].text)["error"]
