import rdflib
import requests


def objects(source, graph):
    if graph is None:
        return [str(term) for term in rdflib.Graph().parse(source).objects()]
    fields = {"query": "SELECT ?o { ?s ?p ?o }", "default-graph-uri": graph, "format": "json"}
    reply = requests.post(source, data=fields, timeout=60)
    return [row["o"]["value"] for row in reply.json()["results"]["bindings"]]


def test_each_served_text_is_a_graph_of_its_own(serve_rdf):
    first, second = (serve_rdf(f'<urn:s> <urn:p> "{word}" .') for word in ("first", "second"))
    assert (objects(**first), objects(**second)) == (["first"], ["second"])
