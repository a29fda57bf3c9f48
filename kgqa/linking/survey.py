"""The queries behind a profile. Each reads a bounded number of triples."""

from __future__ import annotations

from collections.abc import Sequence

from rdflib import RDF, RDFS, SKOS, Literal, URIRef, Variable

from kgqa.endpoint import Endpoint
from kgqa.linking.kinds import DATE_PATTERN, NUMBER_PATTERN, YEAR_PATTERN
from kgqa.linking.patterns import (
    COUNT,
    COUNTED,
    FACT,
    OBJECT,
    PREDICATE,
    SUBJECT,
    among,
    is_english,
    look_up,
    without,
)
from kgqa.linking.schema import CLASS_CLASSES, PROPERTY_CLASSES
from kgqa.sparql import (
    Aggregate,
    Bind,
    Expression,
    Filter,
    Group,
    Order,
    Select,
    Triple,
    Union,
    any_of,
    call,
)

LARGEST_COUNTED_GRAPH = 10_000_000
SAMPLE_SIZE = 300_000
MOST_ROWS = 10_000  # Virtuoso sorts no more than this

_TERM, _SHAPE, _EXAMPLE, _DISTINCT = Variable("t"), Variable("shape"), Variable("example"), Variable("d")
_LABELS = (RDFS.label, SKOS.prefLabel, SKOS.altLabel)
_PROPERTY_FACTS = (*_LABELS, RDFS.comment, RDFS.domain, RDFS.range, RDFS.subPropertyOf)
_READABLE = Filter(any_of([call("isIRI", OBJECT), is_english(OBJECT)]))


def size() -> Select:
    """One row: the number of triples, or one more than the most that are worth counting."""
    return Select((COUNTED,), (Select((SUBJECT,), (FACT,), limit=LARGEST_COUNTED_GRAPH + 1),))


def predicate_counts(*, sampled: bool) -> Select:
    return _commonest(PREDICATE, _bounded((FACT,), PREDICATE, sampled=sampled))


def predicates_of_instances(type_predicate: URIRef) -> Select:
    """A second sample, by subject: a store's first triples may all have the same predicate."""
    instances = Select((SUBJECT,), (Triple(SUBJECT, type_predicate, _TERM),), limit=SAMPLE_SIZE // 100)
    return _commonest(PREDICATE, _bounded((instances, FACT), PREDICATE, sampled=True))


def class_counts(type_predicate: URIRef, *, sampled: bool) -> Select:
    return _commonest(_TERM, _bounded((Triple(SUBJECT, type_predicate, _TERM),), _TERM, sampled=sampled))


def literal_shapes(ignored: Sequence[URIRef]) -> Select:
    """For each predicate and shape of literal: the number of triples, of distinct values, and an example."""
    where = (FACT, Filter(call("isLiteral", OBJECT)), *without([RDFS.label, *ignored]))
    literals = Select((PREDICATE, OBJECT), where, limit=SAMPLE_SIZE)
    shape: Expression = Literal(0)
    for code, pattern in enumerate((DATE_PATTERN, NUMBER_PATTERN, YEAR_PATTERN), start=1):
        shape = call("IF", call("REGEX", call("STR", OBJECT), Literal(pattern)), Literal(code), shape)
    distinct = Bind(Aggregate("COUNT", OBJECT, distinct=True), _DISTINCT)
    return Select(
        (PREDICATE, COUNTED, distinct, Bind(Aggregate("SAMPLE", OBJECT), _EXAMPLE)),
        (literals, Bind(shape, _SHAPE)),
        group_by=(PREDICATE, _SHAPE),
        limit=MOST_ROWS,
    )


def some_objects(predicates: Sequence[URIRef], each: int) -> Select:
    """A few objects of each of these predicates."""
    branches = tuple(
        (Select((OBJECT,), (Triple(SUBJECT, iri, OBJECT),), limit=each), Bind(iri, PREDICATE))
        for iri in predicates
    )
    return Select((PREDICATE, OBJECT), (Union(branches),))


def declarations() -> Select:
    """The schema's classes and properties, each with its type."""
    where = (Triple(_TERM, RDF.type, OBJECT), among(OBJECT, PROPERTY_CLASSES + CLASS_CLASSES))
    return Select((_TERM, OBJECT), where, limit=2 * MOST_ROWS)


def property_facts(*, sampled: bool) -> Select:
    """What the schema says of the predicates in use or, where those are not known, of the declared ones."""
    where = _typed(PROPERTY_CLASSES) if sampled else (Triple(SUBJECT, _TERM, Variable("x")),)
    return _facts(where, _PROPERTY_FACTS)


def class_facts(type_predicate: URIRef, subclass_predicate: URIRef, *, sampled: bool) -> Select:
    if sampled:
        return _facts(_typed(CLASS_CLASSES), (*_LABELS, subclass_predicate))
    uses = ((Triple(SUBJECT, type_predicate, _TERM),), (Triple(SUBJECT, subclass_predicate, _TERM),))
    return _facts((Union(uses),), (*_LABELS, subclass_predicate))


def facts_of(endpoint: Endpoint, terms: Sequence[URIRef], predicate: URIRef) -> Select:
    """The labels or parents of classes that no schema declares."""
    facts = look_up(endpoint, _TERM, terms, Triple(_TERM, predicate, OBJECT), _READABLE)
    return Select((_TERM, PREDICATE, OBJECT), (*facts, Bind(predicate, PREDICATE)))


def references_to(endpoint: Endpoint, classes: Sequence[URIRef]) -> Select:
    """Each of these classes with each predicate that points to it."""
    where = look_up(endpoint, _TERM, classes, Triple(SUBJECT, PREDICATE, _TERM))
    return Select((_TERM, PREDICATE), where, distinct=True, limit=MOST_ROWS)


def references_to_declared() -> Select:
    """Each declared class with each predicate that points to it."""
    where = (
        *_typed(CLASS_CLASSES),
        Triple(OBJECT, PREDICATE, _TERM),
        Filter(call("!=", PREDICATE, RDF.type)),
    )
    return Select((_TERM, PREDICATE), where, distinct=True, limit=MOST_ROWS)


def indirect_labels(link: URIRef) -> Select:
    """The labels of predicates that hang on another node, which points to the predicate with ``link``."""
    where = (
        Triple(SUBJECT, link, _TERM),
        FACT,
        among(PREDICATE, _LABELS),
        Filter(call("IN", call("LANG", OBJECT), Literal("en"), Literal("mul"))),
    )
    return Select((_TERM, PREDICATE, OBJECT), where, limit=6 * MOST_ROWS)


def label_bearers(link: URIRef) -> Select:
    """The nodes that bear the labels of predicates."""
    return Select((SUBJECT,), (Triple(SUBJECT, link, _TERM),), limit=3 * MOST_ROWS)


def labels_of_parents(endpoint: Endpoint, classes: Sequence[URIRef], subclass_predicate: URIRef) -> Select:
    labels = (Triple(SUBJECT, subclass_predicate, _TERM), Triple(_TERM, RDFS.label, OBJECT), _READABLE)
    where = (*look_up(endpoint, SUBJECT, classes, *labels), Bind(RDFS.label, PREDICATE))
    return Select((_TERM, PREDICATE, OBJECT), where, distinct=True, limit=MOST_ROWS)


def _typed(classes: Sequence[URIRef]) -> Group:
    return (Triple(_TERM, RDF.type, SUBJECT), among(SUBJECT, classes))


def _facts(terms: Group, predicates: Sequence[URIRef]) -> Select:
    subjects = Select((_TERM,), terms, distinct=True, limit=MOST_ROWS)
    # Given a list of predicates, Virtuoso may scan all their facts once for each term.
    branches = tuple((subjects, Triple(_TERM, iri, OBJECT), Bind(iri, PREDICATE)) for iri in predicates)
    where = (Union(branches), _READABLE)
    return Select((_TERM, PREDICATE, OBJECT), where, limit=4 * MOST_ROWS)


def _bounded(where: Group, variable: Variable, *, sampled: bool) -> Group:
    return (Select((variable,), where, limit=SAMPLE_SIZE),) if sampled else where


def _commonest(variable: Variable, where: Group) -> Select:
    order = (Order(COUNT, descending=True),)
    return Select((variable, COUNTED), where, group_by=(variable,), order_by=order, limit=MOST_ROWS - 1)
