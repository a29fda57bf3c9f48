"""Blazegraph, Wikidata, Fuseki, GraphDB and QLever."""

from __future__ import annotations

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping

from rdflib import RDF, Literal, Namespace, URIRef, Variable

from kgqa.endpoint.dialects.base import Dialect, Reply
from kgqa.endpoint.dialects.search import Alternatives, expand_marks, has_words, mark, searchable
from kgqa.sparql import Ask, Group, Select, Service, Triple, Union, render

_BDS = Namespace("http://www.bigdata.com/rdf/search#")
_HINT = Namespace("http://www.bigdata.com/queryHints#")
_PARAMETER = URIRef("http://www.bigdata.com/rdf#serviceParam")
_WIKIBASE = Namespace("http://wikiba.se/ontology#")
_MWAPI = Namespace("https://www.mediawiki.org/ontology#API/")
_QLEVER = Namespace("http://qlever.cs.uni-freiburg.de/builtin-functions/")
_JENA_QUERY = URIRef("http://jena.apache.org/text#query")
_GRAPHDB_FTS = URIRef("http://www.ontotext.com/fts")
_ITEMS_PER_NAME = 10


class _SearchingDialect(Dialect, ABC):
    """A store that takes its time-out in seconds, and whose search is written around the text's triple."""

    @abstractmethod
    def search(self, fact: Triple, text: Variable, alternatives: Alternatives) -> Group: ...

    def text_match(self, variable: Variable, alternatives: Alternatives) -> Group | None:
        return mark(variable, alternatives)

    def write(self, query: Select | Ask) -> str:
        return render(expand_marks(query, self.search))

    def timeout_parameters(self, seconds: float) -> Mapping[str, str]:
        return {"timeout": str(max(1, math.ceil(seconds)))}


class Blazegraph(_SearchingDialect):
    name = "blazegraph"
    refusal_sign = re.compile(r"com\.bigdata\.|org\.openrdf\.")

    def passes_probe(self, ask: Callable[[Ask], bool]) -> bool:
        # Blazegraph takes a hint out of the query, which leaves it true. Others look for the triple.
        return ask(Ask((Triple(_HINT["Query"], _HINT["optimizer"], Literal("None")),)))

    def search(self, fact: Triple, text: Variable, alternatives: Alternatives) -> Group:
        every_word = Triple(text, _BDS["matchAllTerms"], Literal("true"))
        branches = tuple(
            (Triple(text, _BDS["search"], Literal(" ".join(words))), every_word, fact)
            for words in alternatives
        )
        return (Union(branches),)


class Wikidata(Blazegraph):
    """Blazegraph with no text index. The wiki's own service finds items by the start of their names."""

    name = "wikidata"

    def passes_probe(self, ask: Callable[[Ask], bool]) -> bool:
        return False

    def search(self, fact: Triple, text: Variable, alternatives: Alternatives) -> Group:
        branches = tuple(
            (self._find(fact, " ".join(words).replace("*", "")), fact, has_words(text, [words]))
            for words in alternatives
        )
        return (Union(branches),)

    def _find(self, fact: Triple, name: str) -> Service:
        parameters = {
            _WIKIBASE["endpoint"]: "www.wikidata.org",
            _WIKIBASE["api"]: "EntitySearch",
            _WIKIBASE["limit"]: "once",
            _MWAPI["search"]: name,
            _MWAPI["language"]: "en",
            _MWAPI["limit"]: str(_ITEMS_PER_NAME),
        }
        inputs = (Triple(_PARAMETER, key, Literal(value)) for key, value in parameters.items())
        output = Triple(fact.subject, _WIKIBASE["apiOutputItem"], _MWAPI["item"])
        return Service(_WIKIBASE["mwapi"], (*inputs, output))


class Fuseki(_SearchingDialect):
    name = "fuseki"

    def recognises(self, reply: Reply) -> bool:
        return "Fuseki-Request-Id" in reply.headers or "Fuseki" in reply.headers.get("Server", "")

    def search(self, fact: Triple, text: Variable, alternatives: Alternatives) -> Group:
        # The index gives subjects. It gives their texts only if it was set up to store them.
        return Triple(fact.subject, _JENA_QUERY, _lucene(alternatives)), fact, has_words(text, alternatives)


class GraphDB(_SearchingDialect):
    name = "graphdb"
    timeout_sign = re.compile(r"took too long|QueryInterruptedException")
    refusal_sign = re.compile(r"Query evaluation error")

    def recognises(self, reply: Reply) -> bool:
        return "GraphDB" in reply.headers.get("Server", "")

    def search(self, fact: Triple, text: Variable, alternatives: Alternatives) -> Group:
        # The list (query "*") searches the index of every language.
        first, second = Variable(f"{text}_query"), Variable(f"{text}_index")
        return (
            Triple(text, _GRAPHDB_FTS, first),
            Triple(first, RDF.first, _lucene(alternatives)),
            Triple(first, RDF.rest, second),
            Triple(second, RDF.first, Literal("*")),
            Triple(second, RDF.rest, RDF.nil),
            fact,
        )


class QLever(_SearchingDialect):
    name = "qlever"
    timeout_sign = re.compile(r"timed out")  # It comes with status 429, as if the client were too fast.
    refusal_sign = re.compile(r'"exception"')

    def recognises(self, reply: Reply) -> bool:
        return b'"query-time-ms"' in reply.body

    def timeout_parameters(self, seconds: float) -> Mapping[str, str]:
        return {}  # A longer time-out than the server's own is refused without an access token.

    def search(self, fact: Triple, text: Variable, alternatives: Alternatives) -> Group:
        record = Variable(f"{text}_record")
        branches = tuple(
            (
                Triple(record, _QLEVER["contains-word"], Literal(" ".join(words).lower())),
                Triple(record, _QLEVER["contains-entity"], text),
            )
            for words in searchable(alternatives)
        )
        return Select((text,), (Union(branches),), distinct=True), fact


def _lucene(alternatives: Alternatives) -> Literal:
    """In lower case no word can be taken for an operator."""
    return Literal(" OR ".join(f"({' AND '.join(map(str.lower, words))})" for words in alternatives))
