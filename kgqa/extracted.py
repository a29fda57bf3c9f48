"""How extracted facts are written in RDF.

A fact is a node of its own, so its subject may be a phrase and no ordinary query meets it by accident.
"""

from rdflib import URIRef

NAMESPACE = "urn:kgqa:"
FORMAT_VERSION = 1

EXTRACTION = URIRef(NAMESPACE + "extraction")
VERSION = URIRef(NAMESPACE + "version")

SUBJECT = URIRef(NAMESPACE + "subject")
PHRASE = URIRef(NAMESPACE + "phrase")
OBJECT = URIRef(NAMESPACE + "object")
COUNT = URIRef(NAMESPACE + "count")
SOURCE = URIRef(NAMESPACE + "source")

TEXT = URIRef(NAMESPACE + "text")
TITLE = URIRef(NAMESPACE + "title")
URL = URIRef(NAMESPACE + "url")
