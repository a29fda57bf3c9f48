import gzip

import pytest
import rdflib

from kgqa import InputError
from kgqa.stores.batches import write_batches

TRIPLE = '<http://example.org/a> <http://example.org/p> "Zoë"'


def converted(path, graph="urn:g", **options):
    batches = write_batches([path], graph, path.parent, None, **options)
    return b"".join(gzip.decompress(batch.path.read_bytes()) for batch in batches).decode()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(("name", "syntax"), [("a.TTL", "ttl"), ("a.owl", "xml"), ("a.jsonld", "json-ld")])
def test_every_syntax_and_encoding_gives_the_same_quads(tmp_path, name, syntax, encoding):
    text = rdflib.Graph().parse(data=f"{TRIPLE} .").serialize(format=syntax).replace("utf-8", encoding)
    (tmp_path / name).write_bytes(text.encode(encoding))
    assert converted(tmp_path / name) == f"{TRIPLE} <urn:g> .\n"


def test_bad_files_and_graph_names_are_named(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        converted(tmp_path / "missing.ttl")
    with pytest.raises(InputError, match="Cannot tell the RDF syntax"):
        converted(tmp_path / "films.csv")
    with pytest.raises(InputError, match="absolute IRI"):
        converted(tmp_path / "a.ttl", graph="my films>")
    (tmp_path / "empty").mkdir()
    with pytest.raises(InputError, match="holds no RDF file"):
        converted(tmp_path / "empty")


def test_an_iri_cannot_break_out_of_its_statement(tmp_path):
    (tmp_path / "a.nt").write_text(r"<urn:a> <urn:p> <urn:b\u003E\u0020\u003Curn:other> ." + "\n")
    with pytest.warns(UserWarning, match="percent-encoded"):
        assert converted(tmp_path / "a.nt") == "<urn:a> <urn:p> <urn:b%3E%20%3Curn:other> <urn:g> .\n"


@pytest.mark.parametrize("name", ["a.nt", "a.ttl"])
def test_a_lenient_load_skips_bad_lines_and_keeps_odd_iris(tmp_path, name):
    (tmp_path / name).write_text('<urn:a> <urn:p> "x .\n<urn:100%_b> <urn:p> "y" .\n')
    with pytest.raises(InputError, match="lenient"):
        converted(tmp_path / name)
    with pytest.warns(UserWarning, match=r"skipped 1 statement .*line 1"):
        assert converted(tmp_path / name, lenient=True) == '<urn:100%_b> <urn:p> "y" <urn:g> .\n'


def test_json_ld_keeps_its_named_graphs(tmp_path):
    (tmp_path / "a.jsonld").write_text('{"@id": "urn:h", "@graph": [{"@id": "urn:a", "urn:p": "x"}]}')
    assert converted(tmp_path / "a.jsonld") == '<urn:a> <urn:p> "x" <urn:h> .\n'
