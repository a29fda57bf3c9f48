"""Reading a profile from an endpoint."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType

from rdflib import RDF, RDFS, SKOS, XSD, Literal, URIRef

from kgqa.endpoint import Endpoint, Preset, QueryRefused, Row
from kgqa.linking import survey
from kgqa.linking.kinds import DATATYPE_KINDS, Objects, ValueKind
from kgqa.linking.label_predicates import acting_as_names, detect_label_predicates
from kgqa.linking.patterns import batches, select_all_of, whole
from kgqa.linking.profile import ClassInfo, PredicateInfo, Profile, closure, describe
from kgqa.linking.schema import CLASS_CLASSES, extracted_among, is_meta
from kgqa.linking.wikibase import wikibase_preset
from kgqa.sparql import Select, Term, is_writable

_MOST_PROBED = 200  # predicates or classes that are asked about by name
_OBJECTS_PER_PROBE = 10
_PROBES_PER_QUERY = 25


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
    """The profile of one store, from three rounds of requests, or four if it is big."""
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
    rows = _first_round(endpoint, preset, sampled=sampled)
    if wikibase := wikibase_preset(endpoint, _counts(rows["predicates"] + rows["more predicates"])):
        preset = wikibase
        rows = _first_round(endpoint, preset, sampled=sampled)
    counts, class_counts = _counts(rows["predicates"] + rows["more predicates"]), _counts(rows["classes"])
    declared = {iri: type_ in CLASS_CLASSES for iri, type_ in rows["declared"] if isinstance(iri, URIRef)}
    undeclared = [iri for iri in _commonest(class_counts) if iri not in declared]
    rows |= _second_round(endpoint, preset, counts, undeclared, sampled=sampled)
    objects = _objects(endpoint, rows["shapes"], counts, sampled=sampled)
    if sampled:  # What a sample missed is taken to be used at least once.
        for iri, is_class in (dict.fromkeys((row[0] for row in rows["indirect"]), False) | declared).items():
            (class_counts if is_class else counts).setdefault(iri, 1)

    about = ("properties", "indirect", "class facts", "class labels", "class parents", "parent labels")
    schema = _Schema(row for key in about for row in rows[key])
    predicates = {iri: _predicate(iri, counts[iri], objects[iri], schema, preset) for iri in sorted(counts)}
    classes = _classes(class_counts, schema, preset)
    labels, aliases = detect_label_predicates(predicates, classes, preset, sampled=sampled)
    if not sampled:
        main = [iri for iri in labels if iri not in aliases]
        labels = (
            *main,
            *(iri for iri in acting_as_names(endpoint, predicates, main) if iri not in aliases),
            *aliases,
        )
    references = rows["references"] + rows["more references"]
    as_values = {iri for iri, by in references if by in predicates and not predicates[by].is_metadata}
    type_predicate = preset.type_predicates[0]
    profile = Profile(
        predicates=MappingProxyType(predicates),
        classes=MappingProxyType(classes),
        label_predicates=labels,
        alias_predicates=aliases,
        type_predicate=type_predicate,
        triple_count=size,
        sampled=sampled,
        declared=frozenset([*declared, *(row[0] for row in rows["bearers"])]),
        # A graph with a type predicate of its own treats its classes as it treats all other things.
        classes_as_values=frozenset(as_values if type_predicate == RDF.type else classes),
    )
    if profile.is_ontology:
        things = {*classes, *(iri for iri, is_class in declared.items() if is_class and not is_meta(iri))}
        return replace(profile, classes_as_values=frozenset(things))
    return profile


def _first_round(endpoint: Endpoint, preset: Preset, *, sampled: bool) -> defaultdict[str, list[Row]]:
    type_predicate, subclass = preset.type_predicates[0], preset.subclass_predicates[0]
    queries = {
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
        queries["bearers"] = survey.label_bearers(preset.predicate_label_link)
    return defaultdict(list, zip(queries, _fetch(endpoint, queries.values()), strict=True))


def _second_round(
    endpoint: Endpoint,
    preset: Preset,
    predicates: Iterable[URIRef],
    undeclared: Sequence[URIRef],
    *,
    sampled: bool,
) -> dict[str, list[Row]]:
    queries = {"shapes": survey.literal_shapes(extracted_among(predicates))}
    if undeclared and sampled:
        subclass = preset.subclass_predicates[0]
        queries["class labels"] = survey.facts_of(endpoint, undeclared, RDFS.label)
        queries["class parents"] = survey.facts_of(endpoint, undeclared, subclass)
        queries["parent labels"] = survey.labels_of_parents(endpoint, undeclared, subclass)
    elif undeclared:
        queries["more references"] = survey.references_to(endpoint, undeclared)
    return dict(zip(queries, _fetch(endpoint, queries.values()), strict=True))


def _fetch(endpoint: Endpoint, queries: Iterable[Select]) -> list[list[Row]]:
    return [whole(table).rows for table in select_all_of(endpoint, list(queries))]


def _counts(rows: Iterable[Row]) -> dict[URIRef, int]:
    counts: dict[URIRef, int] = {}
    for iri, count in rows:
        if isinstance(iri, URIRef) and is_writable(iri):
            counts[iri] = max(counts.get(iri, 0), int(count))
    return counts


def _objects(
    endpoint: Endpoint, shapes: Sequence[Row], counts: Mapping[URIRef, int], *, sampled: bool
) -> defaultdict[URIRef, Objects]:
    objects: defaultdict[URIRef, Objects] = defaultdict(Objects)
    for predicate, count, distinct, example in shapes:
        if example is not None:
            objects[predicate].add(example, int(count), int(distinct))
    objects[RDFS.label].add(Literal("text"), counts.get(RDFS.label, 0), counts.get(RDFS.label, 0))
    if sampled or sum(int(row[1]) for row in shapes) >= survey.SAMPLE_SIZE:
        objects.update(_probe_objects(endpoint, counts))
    else:  # Every literal was seen, so all other objects are resources.
        for iri, count in counts.items():
            objects[iri].kinds[ValueKind.RESOURCE] = count - objects[iri].kinds.total()
    return objects


def _commonest(counts: Mapping[URIRef, int]) -> list[URIRef]:
    return sorted((iri for iri in counts if not is_meta(iri)), key=lambda iri: (-counts[iri], iri))[
        :_MOST_PROBED
    ]


def _probe_objects(endpoint: Endpoint, counts: Mapping[URIRef, int]) -> dict[URIRef, Objects]:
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
    objects: dict[URIRef, Objects] = defaultdict(Objects)
    for predicate, examples in seen.items():
        share = max(1, counts[predicate] // sizes[predicate])
        for example in examples:
            objects[predicate].add(example, share, 1 if len(examples) <= 2 < sizes[predicate] else share)
    return objects


def _predicate(iri: URIRef, count: int, objects: Objects, schema: _Schema, preset: Preset) -> PredicateInfo:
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
        flag=objects.flag(),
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
