"""IRIs in a query that the graph lacks, and the nearest that it has."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from rapidfuzz import fuzz, process
from rdflib import XSD, URIRef, Variable

from kgqa.agents.replies import spell
from kgqa.agents.trials import Change, have_matches, needed_triples
from kgqa.connection import Connection
from kgqa.endpoint.tokens import Token
from kgqa.language import tokenize
from kgqa.linking.iris import iri_text, is_opaque, local_name
from kgqa.linking.patterns import OBJECT, PREDICATE, SUBJECT
from kgqa.schema.requests import Requests
from kgqa.sparql import Ask, Query, Repeat, Select, Triple, Union, is_writable, make_iri, substitute, walk

_MOST_CHECKED = 30
_MOST_HOLES, _MOST_FITTING = 3, 1_000
_SHORTLIST = 15
_TRIED = 6
_OFFERED = 3
_LEAST_LIKENESS, _WIDEST_GAP = 0.6, 0.25
# What a likeness of labels, of meanings and of namespaces is worth, beside 1 for the same local name.
_BY_LABEL, _BY_MEANING, _BY_NAMESPACE = 0.95, 0.85, 0.05
_GIVES_MATCHES = 0.2
_HOLE = Variable("kgqa_hole")


def iris_in(tokens: Sequence[Token]) -> list[URIRef]:
    """The IRIs that stand for things and relations, and not for graphs, datatypes or functions."""
    found = (
        token.iri
        for before, token, after in zip(tokens, tokens[1:], tokens[2:], strict=False)
        if token.iri and before.text not in ("GRAPH", "^^") and after.text != "("
    )
    return [make_iri(iri) for iri in dict.fromkeys(found) if not iri.startswith((str(XSD), "bif:"))]


def missing_iris(connection: Connection, iris: Iterable[URIRef]) -> list[URIRef]:
    profile = connection.profile
    doubtful = [iri for iri in iris if iri not in profile.predicates and iri not in profile.classes]
    doubtful = doubtful[:_MOST_CHECKED]
    tables = connection.endpoint.select_many(map(_any_use, doubtful))
    return [iri for iri, table in zip(doubtful, tables, strict=True) if table.complete and not table.rows]


def replace_iri(connection: Connection, iri: URIRef, query: Query | None) -> Change:
    """The nearest IRI in place of a missing one. If none is near, the change changes nothing."""
    likeness = _likeness(connection, iri, _candidates(connection, iri, query))
    nearest = sorted(likeness, key=lambda each: (-likeness[each], each))[:_TRIED]
    if query is not None:
        trials = [substitute(query, {iri: each}) for each in nearest]
        for each, works in zip(nearest, have_matches(connection.endpoint, trials), strict=True):
            likeness[each] += _GIVES_MATCHES * works
    least = max(_LEAST_LIKENESS, max(likeness.values(), default=0) - _WIDEST_GAP)
    nearest = sorted((each for each in nearest if likeness[each] >= least), key=lambda each: -likeness[each])
    best, *others = nearest[:_OFFERED] or [iri]
    report = {
        "problem": "The graph does not have this IRI.",
        "found": spell(iri),
        "use": spell(best) if nearest else None,
        "or": list(map(spell, others)),
    }
    return Change({iri: best} if nearest else {}, report)


def misplaced_iris(connection: Connection, triples: Iterable[Triple]) -> Iterator[Change]:
    """Changes for IRIs that the graph has, but never as the class or the predicate that they are used as."""
    for triple in triples:
        is_class = triple.predicate == connection.profile.type_predicate
        iri = triple.object if is_class else triple.predicate
        use = Triple(SUBJECT, triple.predicate, triple.object if is_class else OBJECT)
        if isinstance(iri, URIRef) and not connection.endpoint.ask(Ask((use,))):
            change = replace_iri(connection, iri, Ask((triple,)))
            problem = "Nothing has this IRI as its class." if is_class else "No triple has this predicate."
            yield Change({triple: change.apply(triple)}, change.report | {"problem": problem})


def _any_use(iri: URIRef) -> Select:
    uses = (Triple(iri, PREDICATE, OBJECT), Triple(SUBJECT, iri, OBJECT), Triple(SUBJECT, PREDICATE, iri))
    branches = tuple((Select((), (use,), limit=1),) for use in uses)
    return Select((SUBJECT, PREDICATE), (Union(branches),), limit=1)


def _candidates(connection: Connection, iri: URIRef, query: Query | None) -> list[URIRef]:
    """Those that are named alike, and those that would fit in its place."""
    profile, vocabulary, text = connection.profile, connection.vocabulary, iri_text(iri)
    words = tuple(text.lower().split())
    triples = [each for each in walk(query) if isinstance(each, Triple)] if query else []
    repeats = Repeat(iri), Repeat(iri, at_least_once=True)
    is_predicate = any(each.predicate in (iri, *repeats) for each in triples)
    fitting = _fitting(connection, iri, query) if query else []
    found = _spelled_like(iri, fitting)
    if is_predicate or query is None:
        found += _spelled_like(iri, list(profile.predicates))
        found += [each for each, _ in vocabulary.best_predicates(words)[:_SHORTLIST]]
    if not is_predicate:
        found += _spelled_like(iri, list(profile.classes))
        found += [each for each, _ in vocabulary.best_classes(words)[:_SHORTLIST]]
        mentions = connection.linker.find_names(tokenize(text[:200]))
        named = [*connection.linker.resolve(text[:200]), *(c.term for m in mentions for c in m.candidates)]
        found += [each for each in named if isinstance(each, URIRef)][:_SHORTLIST]
    return [each for each in dict.fromkeys(found) if each != iri and is_writable(each)]


def _fitting(connection: Connection, iri: URIRef, query: Query) -> list[URIRef]:
    """What the graph has where the IRI stands: with the whole query around it, and in its triples alone."""
    needed = tuple(each for each in needed_triples(query.where) if not isinstance(each.predicate, Repeat))
    groups = dict.fromkeys([needed, *((each,) for each in needed)])
    holed = [substitute(group, {iri: _HOLE}) for group in groups if _is_anchored(iri, group)][:_MOST_HOLES]
    queries = [Select((_HOLE,), group, distinct=True, limit=_MOST_FITTING) for group in holed]
    found = (row[0] for rows in Requests(connection.endpoint).each(queries) for row in rows)
    return [each for each in dict.fromkeys(found) if isinstance(each, URIRef)]


def _is_anchored(iri: URIRef, triples: Sequence[Triple]) -> bool:
    """Whether they have the IRI and another term, without which the store would read all its triples."""
    terms = {slot for each in triples for slot in vars(each).values() if not isinstance(slot, Variable)}
    return iri in terms and len(terms) > 1


def _spelled_like(iri: URIRef, others: Sequence[URIRef]) -> list[URIRef]:
    names = [local_name(each).lower() for each in others]
    best = process.extract(local_name(iri).lower(), names, scorer=fuzz.ratio, limit=_SHORTLIST)
    return [others[index] for *_, index in best]


def _likeness(connection: Connection, iri: URIRef, others: Sequence[URIRef]) -> dict[URIRef, float]:
    labels, text = connection.linker.labels(others), iri_text(iri).lower()

    def likeness(other: URIRef) -> float:
        signs = [fuzz.ratio(local_name(iri).lower(), local_name(other).lower()) / 100]
        if not is_opaque(iri):
            label = labels[other].lower()
            signs.append(_BY_LABEL * fuzz.token_sort_ratio(text, label) / 100)
            signs.append(_BY_MEANING * connection.similarity.cosine(text, label))
        return max(signs) + _BY_NAMESPACE * fuzz.ratio(str(iri), str(other)) / 100

    return {other: likeness(other) for other in others}
