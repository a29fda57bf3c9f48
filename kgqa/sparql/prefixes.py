"""Prefixes that people know by heart. The writer abbreviates with them, and the reader assumes them."""

from types import MappingProxyType

PREFIXES = MappingProxyType(
    {
        "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
        "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
        "xsd": "http://www.w3.org/2001/XMLSchema#",
        "owl": "http://www.w3.org/2002/07/owl#",
        "skos": "http://www.w3.org/2004/02/skos/core#",
        "foaf": "http://xmlns.com/foaf/0.1/",
        "dc": "http://purl.org/dc/elements/1.1/",
        "dct": "http://purl.org/dc/terms/",
        "geo": "http://www.w3.org/2003/01/geo/wgs84_pos#",
        "prov": "http://www.w3.org/ns/prov#",
        "schema": "http://schema.org/",
        "dbo": "http://dbpedia.org/ontology/",
        "dbp": "http://dbpedia.org/property/",
        "dbr": "http://dbpedia.org/resource/",
        "dbc": "http://dbpedia.org/resource/Category:",
        "yago": "http://dbpedia.org/class/yago/",
        "wd": "http://www.wikidata.org/entity/",
        "wdt": "http://www.wikidata.org/prop/direct/",
        "p": "http://www.wikidata.org/prop/",
        "ps": "http://www.wikidata.org/prop/statement/",
        "pq": "http://www.wikidata.org/prop/qualifier/",
        "wikibase": "http://wikiba.se/ontology#",
    }
)

# Second names that queries in the wild use without declaring them. They are read, never written.
ALIASES = MappingProxyType(
    {
        "res": PREFIXES["dbr"],
        "dbpedia": PREFIXES["dbr"],
        "dbpedia-owl": PREFIXES["dbo"],
        "onto": PREFIXES["dbo"],
        "dbpprop": PREFIXES["dbp"],
        "dbpedia2": PREFIXES["dbp"],
        "category": PREFIXES["dbc"],
        "dcterms": PREFIXES["dct"],
    }
)
