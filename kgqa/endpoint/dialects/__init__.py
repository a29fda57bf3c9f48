"""How stores depart from plain SPARQL 1.1: text search, time-outs, errors and faults."""

from kgqa.endpoint.dialects.base import AnyQuery, Dialect, Reply
from kgqa.endpoint.dialects.others import Blazegraph, Fuseki, GraphDB, QLever, Wikidata
from kgqa.endpoint.dialects.virtuoso import Virtuoso

DIALECTS = (Virtuoso(), Fuseki(), GraphDB(), QLever(), Blazegraph(), Wikidata(), Dialect())

__all__ = ["DIALECTS", "AnyQuery", "Dialect", "Reply"]
