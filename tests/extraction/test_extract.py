import gzip
import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from rdflib import XSD, Dataset, Literal, Namespace

import kgqa
from kgqa.extraction import entities

EX, KGQA = Namespace("http://example.org/"), Namespace("urn:kgqa:")
GRAPH = """
@prefix : <http://example.org/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:acme rdfs:label "Acme"@en ; :owner :ann . :initech rdfs:label "Initech"@en .
:ann rdfs:label "Ann Lee"@en . :other_ann rdfs:label "Ann Lee"@en ; :sport :golf ; :born 1970 .
:zoe rdfs:label "Zoë Q. Ray"@en . :bo rdfs:label "Bo Ray"@en . :father rdfs:label "Father"@en .
"""
ACME = {
    "title": "Acme",
    "url": "https://example.org/acme",
    "text": "It was founded by Ann Lee on May 3, 1920.",
}


@pytest.fixture(scope="module")
def kg(serve_rdf):
    with kgqa.connect(**serve_rdf(GRAPH)) as kg:
        yield kg


def load(path, syntax=None):
    data = Dataset(default_union=True)
    content = path.read_bytes()
    data.parse(data=gzip.decompress(content) if path.suffix == ".gz" else content, format=syntax or "nt")
    return data


def facts(path, syntax=None):
    data = load(path, syntax)
    return {
        (data.value(node, KGQA.subject), str(phrase), data.value(node, KGQA.object)): int(
            data.value(node, KGQA["count"])
        )
        for node, phrase in data.subject_objects(KGQA.phrase)
    }


def test_facts_have_entities_values_and_sources(kg, tmp_path):
    report = kg.extract([ACME], tmp_path / "out.nt")
    assert facts(report.path) == {
        (EX.acme, "founded by", EX.ann): 1,  # The namesake whom the graph links with Acme.
        (EX.acme, "founded on", Literal("1920-05-03", datatype=XSD.date)): 1,
    }
    assert {ACME["text"], ACME["url"], "Acme"} <= set(map(str, load(report.path).objects()))
    assert (report.documents, report.sentences, report.facts, report.linked) == (1, 1, 2, 1)


def test_names_link_loosely_and_the_rest_stay_phrases(kg, tmp_path):
    kg.extract([{"text": "Initech hired Zoe Ray and Cy Fox. Initech fired a father."}], tmp_path / "out.nt")
    assert {object_ for _, _, object_ in facts(tmp_path / "out.nt")} == {
        EX.zoe,
        Literal("Cy Fox", lang="en"),
        Literal("father", lang="en"),
    }


def test_a_graph_with_too_many_names_to_hold_is_asked_for_them(kg, tmp_path, monkeypatch):
    monkeypatch.setattr(entities, "MOST_NAMES_WITHOUT_TEXT_INDEX", 0)
    kg.extract([ACME], tmp_path / "out.nt")
    assert (EX.acme, "founded by", EX.ann) in facts(tmp_path / "out.nt")


def test_a_fact_counts_once_for_each_sentence(kg, tmp_path):
    documents = [{"text": "Acme bought Initech."}] * 2 + [{"text": "In the end, Acme bought Initech."}]
    kg.extract(iter(documents), tmp_path / "out.nt")
    assert facts(tmp_path / "out.nt") == {(EX.acme, "bought", EX.initech): 2}


@pytest.mark.parametrize(
    ("name", "syntax"),
    [
        ("a.ttl", "turtle"),
        ("a.nq", "nquads"),
        ("a.trig", "trig"),
        ("a.rdf", "xml"),
        ("a.jsonld", "json-ld"),
        ("A.NT.gz", "nt"),
    ],
)
def test_the_suffix_chooses_the_format(kg, tmp_path, name, syntax):
    kg.extract([{"text": 'Acme bought Initech \x00<&"\\ \ud800.'}], tmp_path / name)
    assert facts(tmp_path / name, syntax)[EX.acme, "bought", EX.initech] == 1


def test_a_folder_is_read_and_what_is_skipped_is_reported(kg, tmp_path):
    folder = tmp_path / "texts"
    (folder / "deep").mkdir(parents=True)
    (folder / "Acme.txt").write_text("It was sold\r\nto Zoë Q. Ray.", encoding="utf-16")
    (folder / "deep" / "b.md").write_text("# Initech\n\nThe company employs Bo Ray.")
    (folder / "c.jsonl").write_text(f'{json.dumps(ACME)}\n{{"body": "x"}}\nnonsense\n')
    (folder / "d.png").write_bytes(b"\x89PNG")
    report = kg.extract(folder, tmp_path / "out.nt")
    assert {(EX.acme, "sold to", EX.zoe), (EX.initech, "employs", EX.bo)} <= facts(report.path).keys()
    assert (report.documents, len(report.skipped)) == (3, 3)
    assert "c.jsonl, line 2" in report.skipped[0]


def test_the_file_is_the_same_whoever_reads_the_texts(tmp_path):
    documents = [{"text": f"Alien was shown in Hall {number}."} for number in range(501)]
    with kgqa.demo() as kg, ThreadPoolExecutor(2) as threads:
        assert kg.extract(documents, tmp_path / "processes.nt").documents == 501
        kg.extract(documents[::-1], tmp_path / "threads.nt", executor=threads)
    assert (tmp_path / "processes.nt").read_bytes() == (tmp_path / "threads.nt").read_bytes()


@pytest.mark.parametrize(
    ("documents", "name", "message"),
    [
        ([ACME], "out.csv", "no RDF format"),
        ([{"title": "Acme"}], "out.nt", "no 'text'"),
        ([ACME, 7], "out.nt", "Document 2"),
        ("missing.txt", "out.nt", "no file or folder"),
        (None, "out.nt", "mappings or paths"),
    ],
)
def test_bad_input_is_named_and_the_old_file_stays(kg, tmp_path, documents, name, message):
    (tmp_path / name).write_text("old")
    with pytest.raises(kgqa.InputError, match=message):
        kg.extract(documents, tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_the_graphs_own_file_is_not_overwritten(tmp_path):
    path = tmp_path / "graph.ttl"
    path.write_text(GRAPH, encoding="utf-8")
    with kgqa.connect(path) as kg, pytest.raises(kgqa.InputError, match="file of this graph"):
        kg.extract([ACME], path)
