"""What is known in advance of a graph: its vocabulary for names and types, its noise, and its limits."""

from __future__ import annotations

from dataclasses import dataclass
from types import MappingProxyType

from rdflib import FOAF, OWL, RDF, RDFS, SKOS, Namespace, URIRef

from kgqa.sparql.prefixes import PREFIXES

_DBO = Namespace(PREFIXES["dbo"])
_DBP = Namespace(PREFIXES["dbp"])
_WDT = Namespace(PREFIXES["wdt"])
_WIKIBASE = Namespace(PREFIXES["wikibase"])
_SCHEMA = Namespace(PREFIXES["schema"])
# Mirrors and extracts of DBpedia are reached without its preset, so these are known everywhere.
_PAGE_PARTS = "WikiLink WikiLinkText ExternalLink InterLanguageLink ID RevisionID Length OutDegree"
_PAGE_STRUCTURE = frozenset(
    _DBO[f"wikiPage{name}"] for name in (*_PAGE_PARTS.split(), "Redirects", "Disambiguates")
)


@dataclass(frozen=True)
class Preset:
    """The defaults describe a graph of which nothing is known."""

    name: str = "generic"
    url: str | None = None
    graphs: tuple[URIRef, ...] = ()
    dialect: str | None = None

    language: str = "en"
    #: Predicates that name a thing, best first.
    label_predicates: tuple[URIRef, ...] = (
        RDFS.label,
        SKOS.prefLabel,
        FOAF.name,
        _SCHEMA["name"],
        URIRef("https://schema.org/name"),
        URIRef(PREFIXES["dct"] + "title"),
        URIRef(PREFIXES["dc"] + "title"),
        SKOS.altLabel,
    )
    type_predicates: tuple[URIRef, ...] = (RDF.type,)
    subclass_predicates: tuple[URIRef, ...] = (RDFS.subClassOf,)
    #: Links the entity that carries a predicate's label to the predicate, where the two differ.
    predicate_label_link: URIRef | None = None
    #: Namespaces of the predicates that state facts, best first. Empty means any.
    predicate_namespaces: tuple[str, ...] = ()
    noise_predicates: frozenset[URIRef] = _PAGE_STRUCTURE
    noise_class_namespaces: tuple[str, ...] = ()
    redirect_predicates: tuple[URIRef, ...] = (_DBO["wikiPageRedirects"],)
    disambiguation_predicates: tuple[URIRef, ...] = (_DBO["wikiPageDisambiguates"],)

    #: Whether a query may read the whole graph, as counting all its predicates does.
    allows_scans: bool = True
    max_rows: int | None = None
    max_query_seconds: float | None = None
    max_connections: int = 8
    requests_per_second: float | None = None
    #: Whether a request that seems stuck may be sent a second time while the first is still open.
    allows_hedging: bool = True
    #: A word in some label at `url`. Text search is used only if it finds the word.
    known_name: str | None = None
    #: How long to wait after a first 429 that names no time.
    pause_seconds: float = 1


DBPEDIA = Preset(
    name="dbpedia",
    url="https://dbpedia.org/sparql",
    graphs=(URIRef("http://dbpedia.org"),),
    dialect="virtuoso",
    label_predicates=(RDFS.label, FOAF.name),
    predicate_namespaces=(str(_DBO), str(_DBP), PREFIXES["foaf"], PREFIXES["geo"], PREFIXES["dct"]),
    noise_predicates=frozenset(
        {
            *_PAGE_STRUCTURE,
            _DBO["abstract"],
            _DBO["thumbnail"],
            _DBP["wikiPageUsesTemplate"],
            FOAF.isPrimaryTopicOf,
            FOAF.primaryTopic,
            OWL.sameAs,
            RDFS.comment,
            RDFS.seeAlso,
            URIRef(PREFIXES["prov"] + "wasDerivedFrom"),
            URIRef("http://purl.org/linguistics/gold/hypernym"),
        }
    ),
    noise_class_namespaces=(
        PREFIXES["yago"],
        PREFIXES["wd"],
        PREFIXES["schema"],
        "http://umbel.org/",
        "http://www.ontologydesignpatterns.org/",
    ),
    allows_scans=False,
    max_rows=10_000,
    max_query_seconds=120,
    requests_per_second=50,
    known_name="Berlin",
    allows_hedging=False,
)

WIKIDATA = Preset(
    name="wikidata",
    url="https://query.wikidata.org/sparql",
    dialect="wikidata",
    label_predicates=(RDFS.label, SKOS.altLabel),
    type_predicates=(_WDT["P31"],),
    subclass_predicates=(_WDT["P279"],),
    predicate_label_link=_WIKIBASE["directClaim"],
    predicate_namespaces=(str(_WDT),),
    noise_predicates=frozenset(
        {
            *(_SCHEMA[name] for name in ("about", "description", "version", "dateModified")),
            *(_WIKIBASE[name] for name in ("statements", "sitelinks", "identifiers")),
        }
    ),
    redirect_predicates=(OWL.sameAs,),
    allows_scans=False,
    max_query_seconds=60,
    max_connections=4,
    requests_per_second=10,
    pause_seconds=60,
    known_name="Berlin",
    allows_hedging=False,
)

PRESETS = MappingProxyType({preset.name: preset for preset in (DBPEDIA, WIKIDATA)})
