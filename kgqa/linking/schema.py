"""The standard vocabularies that describe or name things rather than state facts about them."""

from __future__ import annotations

from collections.abc import Iterable

from rdflib import DC, DCTERMS, FOAF, OWL, RDF, RDFS, SKOS, XSD, URIRef

_SCHEMA_ORG = ("http://schema.org/", "https://schema.org/")

# In order of preference.
NAME_PREDICATES = (
    RDFS.label,
    SKOS.prefLabel,
    FOAF.name,
    *(URIRef(namespace + "name") for namespace in _SCHEMA_ORG),
    URIRef("http://www.w3.org/2006/vcard/ns#fn"),
    DCTERMS.title,
    DC.title,
)
ALIAS_PREDICATES = (
    SKOS.altLabel,
    SKOS.hiddenLabel,
    *(URIRef(namespace + "alternateName") for namespace in _SCHEMA_ORG),
    DCTERMS.alternative,
    FOAF.nick,
    URIRef("http://www.geneontology.org/formats/oboInOwl#hasExactSynonym"),
)
# Their texts explain a thing. A question that has the same words does not quote them.
DESCRIBING_PREDICATES = frozenset(
    {
        RDFS.comment,
        SKOS.definition,
        SKOS.scopeNote,
        *(URIRef(namespace + "description") for namespace in _SCHEMA_ORG),
    }
)
PROPERTY_CLASSES = (RDF.Property, OWL.ObjectProperty, OWL.DatatypeProperty, OWL.AnnotationProperty)
CLASS_CLASSES = (OWL.Class, RDFS.Class)

_EXTRACTED_NAMESPACE = "urn:kgqa:"
_META_NAMESPACES = (
    *(str(namespace) for namespace in (RDF, RDFS, OWL, XSD)),
    "http://www.w3.org/ns/shacl#",
    "http://www.openlinksw.com/",
    _EXTRACTED_NAMESPACE,
)
_ASKABLE = frozenset({RDFS.comment, RDFS.member, RDF.value})
_PURE_LABELS = frozenset({SKOS.prefLabel, SKOS.altLabel, SKOS.hiddenLabel})


def extracted_among(predicates: Iterable[URIRef]) -> list[URIRef]:
    """The predicates of facts extracted from text. These facts may be many, and they hold no names."""
    return [iri for iri in predicates if str(iri).startswith(_EXTRACTED_NAMESPACE)]


def is_meta(iri: URIRef) -> bool:
    """Whether a class or predicate belongs to the machinery of RDF, not to any domain."""
    return (str(iri).startswith(_META_NAMESPACES) and iri not in _ASKABLE) or iri in _PURE_LABELS
