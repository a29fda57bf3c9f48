import gzip
import json

import pyoxigraph
import pytest
from rdflib import Literal

from kgqa import InputError
from kgqa.endpoint import EndpointTimeout, QueryRefused, open_endpoint, time_limit
from kgqa.sparql import parse

NAMES = parse("SELECT ?name { ?s <http://e.test/name> ?name }")
SAVINGS = {
    "plain": str.encode,
    "marked, with Windows line ends": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "gzipped": lambda text: gzip.compress(text.encode("utf-8-sig")),
    "utf-16": lambda text: text.encode("utf-16"),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("suffix", ["ttl", "nt", "nq", "trig", "rdf", "jsonld"])
def test_every_format_however_saved_and_named(tmp_path, suffix, saving):
    syntax = pyoxigraph.RdfFormat.from_extension(suffix)
    node = pyoxigraph.NamedNode
    graph = node("urn:g") if syntax.supports_datasets else None
    quad = pyoxigraph.Quad(node("urn:a"), node("http://e.test/name"), pyoxigraph.Literal("Zoë"), graph)
    content = SAVINGS[saving](pyoxigraph.serialize([quad], format=syntax).decode())
    for name in (f"graph.{suffix.upper()}", "graph.owl"):
        (tmp_path / name).write_bytes(content)
        assert open_endpoint(tmp_path / name).select(NAMES).rows == [(Literal("Zoë"),)]


def test_graphs_are_merged_or_chosen(tmp_path):
    path = tmp_path / "graphs.trig"
    path.write_text("@prefix : <http://e.test/> . :a :name 0 . :g { :a :name 1, 2 } :h { :a :name 2 }")
    assert len(open_endpoint(path).select(NAMES)) == 3
    assert open_endpoint(path.as_uri(), graph="http://e.test/h").select(NAMES).rows == [(Literal(2),)]
    with pytest.raises(InputError, match="no graph urn:other"):
        open_endpoint(path, graph="urn:other")


LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(4))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.ttl", "<urn:a> <urn:p> 1 .\n<urn:a> <urn:p> .", "Turtle.*line 2"),
        ("a.ttl", "# nothing", "no triples"),
        ("a.rdf", "<!DOCTYPE html><html></html>", "HTML"),
        ("a.rdf", f'<!DOCTYPE r [<!ENTITY e0 "ha">{LAUGHS}]><r/>', "expands"),
        pytest.param("a.jsonld", '{"urn:p":' * 5000 + "1" + "}" * 5000, "deep", id="deep"),
    ],
)
def test_a_broken_file_is_named(tmp_path, name, content, cause):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=cause):
        open_endpoint(tmp_path / name)


def test_a_file_never_uses_the_network(tmp_path, server):
    (tmp_path / "a.jsonld").write_text(json.dumps({"@context": server.url, "name": "Zoë"}))
    with pytest.raises(InputError, match="network"):
        open_endpoint(tmp_path / "a.jsonld")
    (tmp_path / "a.ttl").write_text("<urn:a> <urn:p> 1 .")
    with pytest.raises(QueryRefused, match="SERVICE"):
        open_endpoint(tmp_path / "a.ttl").ask(parse(f"ASK {{ SERVICE <{server.url}> {{ ?s ?p ?o }} }}"))
    assert not server.requests


def test_a_query_on_a_file_keeps_the_deadline(tmp_path):
    (tmp_path / "a.ttl").write_text("".join(f"<urn:n{n}> <urn:p> {n} ." for n in range(100)))
    endpoint = open_endpoint(tmp_path / "a.ttl")
    with time_limit(0.1), pytest.raises(EndpointTimeout):
        endpoint.select(parse("SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }"))
