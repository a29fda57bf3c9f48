import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rdflib import RDFS, XSD, BNode, Graph, Literal, Namespace

import kgqa
from kgqa.cli import main
from kgqa.endpoint import EndpointTimeout, QueryRefused
from kgqa.endpoint.errors import EndpointUnavailable
from kgqa.sparql import render

X = Namespace("urn:x:")
MAYOR = "Who is the mayor of the capital of Norland?"


def within(subgraph, hops):
    reached = set(subgraph.topics)
    for _ in range(hops):
        reached |= {end for s, _, o in subgraph.triples if {s, o} & reached for end in (s, o)}
    return reached


def test_one_hop_has_values_and_classes_but_no_labels(books):
    subgraph = books.subgraph("Who wrote it?", topic=X.embers, hops=1)
    assert set(subgraph.nodes) == {X.embers, X.mara, X.wren, X.Book, Literal(340)}
    assert subgraph.complete
    assert len(subgraph.triples) == 4
    assert subgraph.labels[X.mara] == "Mara Quill"


def test_bidppr_goes_against_edges_where_prn_cannot(books):
    question = "Which books did Mara Quill write?"
    assert {X.tides, X.embers} < set(books.subgraph(question, topic=X.mara, hops=1).nodes)
    assert set(books.subgraph(question, topic=X.mara, hops=1, method="prn").nodes) == {X.mara, X.oskby}


@pytest.mark.parametrize("method", ["bidppr", "prn"])
@pytest.mark.parametrize(
    ("word", "best"), [("author", X.mara), ("publisher", X.wren), ("pages", Literal(340))]
)
def test_the_question_weighs_the_edges(books, method, word, best):
    subgraph = books.subgraph(f"Name the {word} of Embers", topic="Embers", hops=1, size=2, method=method)
    assert set(subgraph.nodes) == {X.embers, best}


def test_only_a_value_that_the_question_mentions_is_passed(books):
    def linked_by(predicate, question):
        triples = books.subgraph(question, topic=X.tides, hops=2).triples
        return {subject for subject, link, _ in triples if link == predicate}

    assert linked_by(X.year, "Which books are from the same year?") == {X.tides, X.frost}
    assert linked_by(X.pages, "Which books have as many pages?") == {X.tides, X.moss}
    assert linked_by(X.pages, "Where was the author born?") == {X.tides}


@pytest.mark.parametrize(
    ("topic", "found"),
    [
        (Literal("1990", datatype=XSD.gYear), {X.tides, X.frost}),
        (Literal('say "when" }'), {X.tides}),
        (X.Book, {X.tides, X.embers, X.frost, X.moss}),
        (["Oskby", "urn:x:tarn"], {X.mara, X.ivo}),
    ],
)
def test_values_classes_and_lists_are_topics(books, topic, found):
    subgraph = books.subgraph("Which?", topic=topic, hops=1)
    assert set(subgraph.nodes) - set(subgraph.topics) == found


def test_blank_nodes_are_passed(books):
    subgraph = books.subgraph("What is the latitude?", topic=X.wren, hops=3)
    assert {Literal("Mill Lane"), Literal(54)} < set(subgraph.nodes)
    assert sum(isinstance(node, BNode) for node in subgraph.nodes) == 2
    assert Literal(54) not in books.subgraph("What is the latitude?", topic=X.wren, hops=2)


@settings(max_examples=25)
@given(
    topic=st.sampled_from([X.tides, X.mara, X.wren, X.tarn]),
    size=st.integers(1, 12),
    hops=st.integers(1, 4),
    method=st.sampled_from(["bidppr", "prn"]),
    max_rows=st.sampled_from([None, 1, 6]),
)
def test_nodes_are_ranked_bounded_and_joined_to_the_topic(books, topic, size, hops, method, max_rows):
    subgraph = books.subgraph(
        "Where was the author born?", topic=topic, size=size, hops=hops, method=method, max_rows=max_rows
    )
    scores = [subgraph.scores[node] for node in subgraph.nodes]
    assert 1 <= len(scores) <= size
    assert scores == sorted(scores, reverse=True)
    assert within(subgraph, hops) == set(subgraph.nodes)


def test_a_hub_is_sampled_after_the_promising_facts_and_the_cut_is_told(hub):
    subgraph = hub.subgraph(MAYOR, topic="Norland", hops=2, size=5, max_rows=100)
    assert {X.oskby, X.mara} < set(subgraph.nodes)
    assert not subgraph.complete
    assert "left out 595 facts" in subgraph.cuts[0]
    assert "'citizenship'" in subgraph.cuts[0]


def test_a_hub_within_the_budget_is_read_whole(hub):
    subgraph = hub.subgraph(MAYOR, topic="Norland", hops=1, size=1000)
    assert subgraph.complete
    assert len(subgraph) == 602


def fail_on(monkeypatch, kg, text, error):
    select_all = kg.connection.endpoint.select_all

    def failing(query, **options):
        if text in render(query):
            raise error
        return select_all(query, **options)

    kg.subgraph(MAYOR, topic=X.mara, hops=1)
    monkeypatch.setattr(kg.connection.endpoint, "select_all", failing)


@pytest.mark.parametrize(("error", "words"), [(EndpointTimeout, "time budget"), (QueryRefused, "refused")])
def test_a_later_hop_that_cannot_finish_is_a_cut(hub, monkeypatch, error, words):
    fail_on(monkeypatch, hub, "urn:x:oskby", error("No."))
    subgraph = hub.subgraph(MAYOR, topic=X.mara, hops=2)
    assert set(subgraph.nodes) == {X.mara, X.oskby}
    assert words in subgraph.cuts[0]


@pytest.mark.parametrize(
    ("text", "error"), [("urn:x:mara", EndpointTimeout), ("urn:x:oskby", EndpointUnavailable)]
)
def test_a_failure_is_never_passed_off_as_a_small_graph(hub, monkeypatch, text, error):
    fail_on(monkeypatch, hub, text, error("No."))
    with pytest.raises(error):
        hub.subgraph(MAYOR, topic=X.mara, hops=2)


def test_the_question_alone_gives_topic_and_hops(hub):
    subgraph = hub.subgraph(MAYOR, size=3)
    assert subgraph.topics == [X.norland]
    assert subgraph.hops >= 2
    assert set(subgraph.nodes) == {X.norland, X.oskby, X.mara}


def test_an_empty_subgraph_says_why(books):
    nameless = books.subgraph("Why is it so?")
    assert (nameless.nodes, nameless.triples) == ([], [])
    assert "names nothing" in nameless.reason
    assert "no facts" in books.subgraph("What?", topic="Lonely Rock", hops=2).reason


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"size": 0}, "size"),
        ({"size": "9"}, "size"),
        ({"hops": 11}, "hops"),
        ({"hops": True}, "hops"),
        ({"max_rows": -1}, "max_rows"),
        ({"method": "hits"}, "bidppr, prn"),
        ({"topic": "Xanadu"}, "names nothing"),
        ({"topic": []}, "topics"),
        ({"topic": object()}, "term or a string"),
        ({"topic": BNode()}, "cannot name"),
    ],
)
def test_bad_options_are_refused(books, options, cause):
    with pytest.raises(kgqa.InputError, match=cause):
        books.subgraph("Who wrote Embers?", **options)


def test_exports(books):
    subgraph = books.subgraph("Who is the author?", topic=X.embers, hops=1, size=2)
    assert set(subgraph.to_rdflib()) == {(X.embers, X.author, X.mara)}
    assert subgraph.to_rdflib(labels=True).value(X.mara, RDFS.label) == Literal("Mara Quill")
    data = json.loads(json.dumps(subgraph.to_dict()))
    ((start, link, end),) = data["triples"]
    assert (data["nodes"][start]["label"], link, data["nodes"][end]["value"]) == (
        "Embers",
        "urn:x:author",
        "urn:x:mara",
    )


def test_the_command_prints_and_writes(tmp_path, capsys):
    command = ["subgraph", "Who is the director?", "--topic", "Alien", "--hops", "1", "--size", "2"]
    assert main([*command, "--triples"]) == 0
    assert capsys.readouterr().out.splitlines()[-1].split() == ["Alien", "director", "Ridley", "Scott"]
    assert main([*command, "-o", str(tmp_path / "part.TTL")]) == 0
    assert len(Graph().parse(tmp_path / "part.TTL", format="turtle")) == 3
    assert main([*command, "-o", str(tmp_path / "part.doc")]) == 2
