from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOKS = Path(__file__).parents[2] / "docs" / "notebooks"

LIKE_DBPEDIA = """
@prefix dbo: <http://dbpedia.org/ontology/> .
@prefix dbr: <http://dbpedia.org/resource/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .

dbr:Frankenstein a dbo:Book ; rdfs:label "Frankenstein"@en ; dbo:author dbr:Mary_Shelley .
dbr:Mary_Shelley a dbo:Writer ; rdfs:label "Mary Shelley"@en ;
    dbo:birthPlace dbr:London ; dbo:spouse dbr:Percy_Bysshe_Shelley .
dbr:Percy_Bysshe_Shelley a dbo:Writer ; rdfs:label "Percy Bysshe Shelley"@en .
dbr:London a dbo:City ; rdfs:label "London"@en, "Londres"@fr .
dbr:Portugal a dbo:Country ; rdfs:label "Portugal"@en ; dbo:capital dbr:Lisbon .
dbr:Lisbon a dbo:City ; rdfs:label "Lisbon"@en, "Lisboa"@pt .
"""


def outputs_of(notebook, folder):
    """All that the cells show, by their code. An error in any of them raises."""
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": folder}}).execute()
    return {cell.source: str(cell.outputs) for cell in notebook.cells if cell.cell_type == "code"}


def shown_by(outputs, code):
    return next(output for source, output in outputs.items() if code in source)


def test_the_tour(tmp_path):
    outputs = outputs_of(nbformat.read(NOTEBOOKS / "tour.ipynb", 4), tmp_path)
    assert ">65000000</td>" in shown_by(outputs, "directed by Paul Anderson")
    assert ">Christopher Nolan</a>" in shown_by(outputs, "kg.learn")
    assert "<circle" in shown_by(outputs, "kg.subgraph")


def test_dbpedia_against_a_local_virtuoso(virtuoso, tmp_path):
    (tmp_path / "dbpedia.ttl").write_text(LIKE_DBPEDIA)
    virtuoso.load(tmp_path / "dbpedia.ttl", graph="http://dbpedia.org")
    notebook = nbformat.read(NOTEBOOKS / "dbpedia.ipynb", 4)
    (cell,) = (cell for cell in notebook.cells if cell.source.startswith("ENDPOINT ="))
    cell.source = f"ENDPOINT = {virtuoso.url!r}"
    outputs = outputs_of(notebook, tmp_path)
    assert ">London</a>" in shown_by(outputs, "Frankenstein born")
    assert "Lisbon" in shown_by(outputs, "ask_many")
