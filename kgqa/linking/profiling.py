"""Reading a profile from an endpoint."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType

from rdflib import RDF, RDFS, SKOS, XSD, Literal, URIRef

from kgqa.endpoint import Endpoint, Preset, QueryRefused, Row
from kgqa.linking import survey
from kgqa.linking.kinds import DATATYPE_KINDS, ValueKind, value_kind
from kgqa.linking.label_predicates import detect_label_predicates
from kgqa.linking.patterns import batches, select_all_of, whole
from kgqa.linking.profile import ClassInfo, PredicateInfo, Profile, closure, describe
from kgqa.linking.schema import CLASS_CLASSES, is_meta
from kgqa.sparql import Select, Term, is_writable

_MOST_PROBED = 200  # predicates or classes that are asked about by name
_OBJECTS_PER_PROBE = 10
_PROBES_PER_QUERY = 25
_YEAR_WORDS = frozenset({"year", "years", "born", "died", "founded", "established", "since", "date"})


@dataclass
class _Objects:
    """What was seen of one predicate's objects."""

    kinds: Counter[ValueKind] = field(default_factory=Counter)
    datatypes: Counter[tuple[ValueKind, URIRef | None]] = field(default_factory=Counter)
    texts: int = 0
    year_like: int = 0

    def add(self, example: Term, count: int = 1, distinct: int = 1) -> None:
        kind = value_kind(example)
        self.kinds[kind] += count
        if isinstance(example, Literal):
            self.datatypes[kind, example.datatype] += count
            self.texts += distinct * (kind is ValueKind.TEXT)
            self.year_like += count * (value_kind(Literal(str(example))) is ValueKind.YEAR)

    def kind(self, names: Sequence[str]) -> ValueKind:
        kinds = Counter(self.kinds)
        numbers = kinds[ValueKind.NUMBER] + kinds[ValueKind.YEAR]
        says_year = any(_YEAR_WORDS.intersection(name.split()) for name in names)
        # Some lengths look like years, and many years are stored as integers.
        is_year = self.year_like >= (0.6 if says_year else 0.95) * numbers and (says_year or numbers >= 8)
        if any(
            kind is ValueKind.YEAR and DATATYPE_KINDS.get(type_) is kind
            for kind, type_ in self.datatypes
            if type_
        ):
            is_year = kinds[ValueKind.YEAR] >= kinds[ValueKind.NUMBER]
        kinds[ValueKind.NUMBER], kinds[ValueKind.YEAR] = (0, numbers) if is_year else (numbers, 0)
        if kinds[ValueKind.DATE] > kinds[ValueKind.YEAR]:
            kinds[ValueKind.DATE] += kinds.pop(ValueKind.YEAR)
        return max(ValueKind, key=lambda kind: kinds[kind])

    def datatype(self, kind: ValueKind) -> URIRef | None:
        if kind is ValueKind.RESOURCE or not self.datatypes:
            return None
        return max(self.datatypes, key=lambda key: (key[0] is kind, self.datatypes[key], str(key[1])))[1]


class _Schema:
    """The facts about classes and predicates, by subject and predicate."""

    def __init__(self, rows: Iterable[Row]) -> None:
        self._objects: dict[tuple[Term, Term], set[Term]] = defaultdict(set)
        for subject, predicate, object_ in rows:
            self._objects[subject, predicate].add(object_)

    def texts(self, iri: URIRef, *predicates: URIRef) -> list[str]:
        found = (self._objects.get((iri, predicate), ()) for predicate in predicates)
        return [text for terms in found for text in sorted(str(t) for t in terms if isinstance(t, Literal))]

    def labels(self, iri: URIRef) -> list[str]:
        return self.texts(iri, RDFS.label, SKOS.prefLabel, SKOS.altLabel)

    def iris(self, iri: URIRef, predicate: URIRef) -> tuple[URIRef, ...]:
        terms = self._objects.get((iri, predicate), ())
        return tuple(sorted(term for term in terms if isinstance(term, URIRef) and term != iri))

    def class_(self, iri: URIRef, predicate: URIRef) -> URIRef | None:
        return next((term for term in self.iris(iri, predicate) if not is_meta(term)), None)


def survey_store(endpoint: Endpoint) -> Profile:
    """The profile of one store, from two rounds of requests, or three if it is big."""
    preset = endpoint.preset
    if preset.allows_scans:
        try:
            size = int(whole(endpoint.select(survey.size())).rows[0][0])
            if size <= survey.LARGEST_COUNTED_GRAPH:
                return _survey(endpoint, size, sampled=False)
        except QueryRefused:  # Some stores refuse whatever they estimate to be slow.
            pass
    return _survey(endpoint, survey.LARGEST_COUNTED_GRAPH, sampled=True)


def _survey(endpoint: Endpoint, size: int, *, sampled: bool) -> Profile:
    preset = endpoint.preset
    type_predicate, subclass = preset.type_predicates[0], preset.subclass_predicates[0]
    queries = {
        "shapes": survey.literal_shapes(),
        "properties": survey.property_facts(sampled=sampled),
        "predicates": survey.predicate_counts(sampled=sampled),
        "classes": survey.class_counts(type_predicate, sampled=sampled),
        "class facts": survey.class_facts(type_predicate, subclass, sampled=sampled),
        "declared": survey.declarations(),
    }
    if sampled:
        queries["more predicates"] = survey.predicates_of_instances(type_predicate)
    else:
        queries["references"] = survey.references_to_declared()
    if preset.predicate_label_link:
        queries["indirect"] = survey.indirect_labels(preset.predicate_label_link)
    rows: dict[str, list[Row]] = defaultdict(
        list, zip(queries, _fetch(endpoint, queries.values()), strict=True)
    )

    counts = _counts(rows["predicates"] + rows["more predicates"])
    class_counts = _counts(rows["classes"])
    schema_rows = rows["properties"] + rows["class facts"] + rows["indirect"]
    objects = _objects(rows["shapes"])
    if not sampled and sum(int(row[1]) for row in rows["shapes"]) < survey.SAMPLE_SIZE:
        objects[RDFS.label].add(Literal("text"), counts.get(RDFS.label, 0), counts.get(RDFS.label, 0))
        for iri, count in counts.items():
            objects[iri].kinds[ValueKind.RESOURCE] = count - objects[iri].kinds.total()
    else:
        objects.update(_probe_objects(endpoint, counts))
    if sampled:
        schema_rows += _probe_classes(endpoint, class_counts)
        declared = [(iri, type_ in CLASS_CLASSES) for iri, type_ in rows["declared"]]
        for iri, is_class in declared + [(row[0], False) for row in rows["indirect"]]:
            if isinstance(iri, URIRef):
                (class_counts if is_class else counts).setdefault(iri, 1)

    elif undeclared := set(_commonest(class_counts)) - {row[0] for row in rows["declared"]}:
        rows["references"] += _fetch(endpoint, [survey.references_to(endpoint, sorted(undeclared))])[0]

    schema = _Schema(schema_rows)
    predicates = {iri: _predicate(iri, counts[iri], objects[iri], schema, preset) for iri in sorted(counts)}
    classes = _classes(class_counts, schema, preset)
    labels, aliases = detect_label_predicates(predicates, classes, preset, sampled=sampled)
    as_values = {iri for iri, by in rows["references"] if by in predicates and not predicates[by].is_metadata}
    return Profile(
        predicates=MappingProxyType(predicates),
        classes=MappingProxyType(classes),
        label_predicates=labels,
        alias_predicates=aliases,
        type_predicate=type_predicate,
        triple_count=size,
        sampled=sampled,
        declared=frozenset(row[0] for row in rows["declared"] if isinstance(row[0], URIRef)),
        # A graph with a type predicate of its own treats its classes as it treats all other things.
        classes_as_values=frozenset(as_values if type_predicate == RDF.type else classes),
    )


def _fetch(endpoint: Endpoint, queries: Iterable[Select]) -> list[list[Row]]:
    return [whole(table).rows for table in select_all_of(endpoint, list(queries))]


def _counts(rows: Iterable[Row]) -> dict[URIRef, int]:
    counts: dict[URIRef, int] = {}
    for iri, count in rows:
        if isinstance(iri, URIRef) and is_writable(iri):
            counts[iri] = max(counts.get(iri, 0), int(count))
    return counts


def _objects(shapes: Iterable[Row]) -> defaultdict[URIRef, _Objects]:
    objects: defaultdict[URIRef, _Objects] = defaultdict(_Objects)
    for predicate, count, distinct, example in shapes:
        if example is not None:
            objects[predicate].add(example, int(count), int(distinct))
    return objects


def _commonest(counts: Mapping[URIRef, int]) -> list[URIRef]:
    return sorted((iri for iri in counts if not is_meta(iri)), key=lambda iri: (-counts[iri], iri))[
        :_MOST_PROBED
    ]


def _probe_objects(endpoint: Endpoint, counts: Mapping[URIRef, int]) -> dict[URIRef, _Objects]:
    """A look at each of the commonest predicates, for which a sample of all literals may have had no room."""
    queries = [
        survey.some_objects(some, _OBJECTS_PER_PROBE)
        for some in batches(_commonest(counts), _PROBES_PER_QUERY)
    ]
    seen: dict[URIRef, set[Term]] = defaultdict(set)
    sizes: Counter[URIRef] = Counter()
    for rows in _fetch(endpoint, queries):
        for predicate, object_ in rows:
            seen[predicate].add(object_)
            sizes[predicate] += 1
    objects: dict[URIRef, _Objects] = defaultdict(_Objects)
    for predicate, examples in seen.items():
        share = max(1, counts[predicate] // sizes[predicate])
        for example in examples:
            objects[predicate].add(example, share, share)
    return objects


def _probe_classes(endpoint: Endpoint, counts: Mapping[URIRef, int]) -> list[Row]:
    queries = [
        survey.facts_of(endpoint, some, predicate)
        for some in batches(_commonest(counts), 100)
        for predicate in (RDFS.label, endpoint.preset.subclass_predicates[0])
    ]
    return [row for rows in _fetch(endpoint, queries) for row in rows]


def _predicate(iri: URIRef, count: int, objects: _Objects, schema: _Schema, preset: Preset) -> PredicateInfo:
    label, names = describe(iri, schema.labels(iri))
    kind = objects.kind(names)
    datatype = objects.datatype(kind)
    if not objects.kinds:
        datatype = next((type_ for type_ in schema.iris(iri, RDFS.range) if _is_datatype(type_)), None)
        kind = DATATYPE_KINDS.get(datatype, ValueKind.TEXT) if datatype else ValueKind.RESOURCE
    return PredicateInfo(
        iri,
        label,
        names,
        count=count,
        kind=kind,
        datatype=datatype,
        domain=schema.class_(iri, RDFS.domain),
        range=schema.class_(iri, RDFS.range) if kind is ValueKind.RESOURCE else None,
        parents=tuple(parent for parent in schema.iris(iri, RDFS.subPropertyOf) if not is_meta(parent)),
        comment=next(iter(schema.texts(iri, RDFS.comment)), ""),
        is_metadata=is_meta(iri) or _is_noise(iri, preset),
        text_count=objects.texts,
    )


def _is_datatype(iri: URIRef) -> bool:
    return iri in (RDFS.Literal, RDF.langString) or str(iri).startswith(str(XSD))


def _is_noise(iri: URIRef, preset: Preset) -> bool:
    structure = (*preset.type_predicates, *preset.subclass_predicates, *preset.redirect_predicates)
    is_foreign = bool(preset.predicate_namespaces) and not str(iri).startswith(preset.predicate_namespaces)
    return is_foreign or iri in preset.noise_predicates or iri in structure


def _classes(counts: Mapping[URIRef, int], schema: _Schema, preset: Preset) -> dict[URIRef, ClassInfo]:
    def is_wanted(iri: URIRef) -> bool:
        return not is_meta(iri) and not str(iri).startswith(preset.noise_class_namespaces)

    def parents(iri: URIRef) -> tuple[URIRef, ...]:
        return tuple(filter(is_wanted, schema.iris(iri, preset.subclass_predicates[0])))

    return {
        iri: ClassInfo(iri, *describe(iri, schema.labels(iri)), counts.get(iri, 0), parents(iri))
        for iri in sorted(closure(filter(is_wanted, counts), parents))
    }
