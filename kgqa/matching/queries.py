"""A settled semantic query graph as a meaning, and as the queries that verify and answer it."""

from __future__ import annotations

from dataclasses import replace

from rdflib import Literal

from kgqa.compiler import compile_meaning
from kgqa.errors import InputError
from kgqa.language import singular
from kgqa.linking import Profile
from kgqa.logic import meaning as m
from kgqa.logic.relations import Datatype
from kgqa.logic.structure import datatype_of
from kgqa.matching.describing import Describer, Place, figure_of, noun_of
from kgqa.matching.meaning import Meaning, Thing
from kgqa.matching.tables import Column, Description, Rank
from kgqa.sparql import Ask, Bind, Group, Query, Slot


def meaning_of(graph: Meaning, profile: Profile) -> m.Meaning:
    root = graph.root
    describer = Describer(
        profile, revisits=graph.revisits, per_row=graph.shows_root and not root.is_aggregated
    )
    if graph.is_universal:
        part, whole = _part_and_whole(describer, root)
        return m.And((m.Comparison("=", part, whole), m.Comparison(">", whole, m.Constant(Literal(0)))))
    if graph.is_yes_no:
        return _claim(describer, root)
    if "PERCENT" in root.aggregates:
        part, whole = _part_and_whole(describer, root)
        share = m.Arithmetic("/", m.Arithmetic("*", m.Constant(Literal(100)), part), whole)
        return m.Project(m.Rows(m.Anything()), (share,))
    description, place = _rows(describer, root)
    keys = [column for column in description.columns if column.thing.role == "key"]
    others = [column for column in description.columns if column.thing.role != "key"]
    columns = [*keys, *([Column(root, place)] if graph.shows_root else []), *others]
    if any(column.thing.is_aggregated for column in columns):
        return _grouped(description, noun_of(root), columns)
    return description.table(
        noun_of(root), list(dict.fromkeys(column.value for column in columns)) or [place]
    )


def query_for(graph: Meaning, profile: Profile) -> Query:
    return compile_meaning(meaning_of(graph, profile))


def sketch_for(graph: Meaning, profile: Profile) -> tuple[Slot, Group]:
    """A cheap pattern that matches whenever the graph has an answer, and the slot of its root."""
    try:
        return _sketch(Describer(profile, revisits=graph.revisits, per_row=False, sketch=True), graph)
    except InputError:  # An ill-typed reading, such as one that compares a thing with a number, has no match.
        return Literal(1), compile_meaning(m.Or(())).where


def _sketch(describer: Describer, graph: Meaning) -> tuple[Slot, Group]:
    root = graph.root
    if graph.is_yes_no and not root.is_aggregated:
        return Literal(1), compile_meaning(_claim(describer, root)).where
    description, place = _rows(describer, replace(root, ranking=None))
    query = compile_meaning(description.table(noun_of(root), [place]))
    assert not isinstance(query, Ask)
    (column,) = query.columns
    return column.expression if isinstance(column, Bind) else column, query.where  # type: ignore[return-value]


def _rows(describer: Describer, root: Thing) -> tuple[Description, Place]:
    description, place = describer.root(root)
    if not root.is_aggregated:
        description.truths += describer.compared(root, place, _rival(describer, root))
        description.ranks += [Rank(root.ranking, place)] if root.ranking else []
    return description, place


def _claim(describer: Describer, root: Thing) -> m.Truth:
    is_compared_within = any(link.target.shared for link in root.links)
    if len(root.terms) > 1 and (root.every or is_compared_within):
        return m.And(tuple(_claim(describer, replace(root, terms=(term,))) for term in root.terms))
    if root.is_aggregated and root.comparison:
        return m.And(tuple(describer.compared(root, describer.measure(root), _rival(describer, root))))
    table = _rows(describer, root)[0].table(noun_of(root))
    for thing, place in describer.shared.items():  # The next claim must find the same value.
        describer.shared[thing] = (
            place if isinstance(place, m.Lookup) else m.Lookup(m.Project(table, (place,)))
        )
    return m.Exists(table)


def _rival(describer: Describer, root: Thing) -> m.Value | None:
    """In "is the area of A greater than B", B takes the place of A."""
    if not root.rival:
        return None
    plain = replace(root, comparison=None, rival=None)
    other = root.rival.thing
    if other and root.rival.is_value:
        return describer.measure(other)
    if other and other.terms and root.links:
        return describer.measure(_with_name_replaced(plain, other))
    if other and root.counted:
        return describer.measure(replace(other, counted=True))
    if other and root.links:
        return describer.measure(replace(plain, links=(replace(root.links[0], target=other),)))
    return describer.measure(replace(plain, aggregates=("AVG",)))


def _with_name_replaced(thing: Thing, name: Thing) -> Thing:
    if thing.terms or not thing.links:
        return name
    named = [at for at, link in enumerate(thing.links) if any(each.terms for each in link.target.things())]
    at = named[-1] if named else 0
    link = replace(thing.links[at], target=_with_name_replaced(thing.links[at].target, name))
    return replace(thing, links=(*thing.links[:at], link, *thing.links[at + 1 :]))


def _key(column: Column) -> m.Value:
    """A key such as "per year" groups dates by that part of them."""
    is_date = column.thing.role == "key" and datatype_of(column.value) is Datatype.DATE
    match singular(column.thing.noun):
        case "year" if is_date:
            return m.DatePart("year", column.value)
        case "month" if is_date:
            return m.DatePart("year and month", column.value)
    return column.value


def _grouped(description: Description, noun: str, columns: list[Column]) -> m.Table:
    keys = tuple(dict.fromkeys(_key(column) for column in columns if not column.thing.is_aggregated))
    measured = [column for column in columns if column.thing.is_aggregated]
    first = measured[0]
    summed = [first.value] if len(measured) == 1 and not first.thing.counted else []
    rows = description.table(noun, needed=[*keys, *summed])
    if first.thing.counted and first.thing.aggregates:
        # "The average number of rooms per house" is one figure over all the counts.
        holders = (first.value.owner,) if isinstance(first.value, m.Attribute) else ()
        counts = Column(first.thing, figure_of(first, per=keys or holders))
        return m.Project(
            rows, tuple(figure_of(counts, each) for each in dict.fromkeys(first.thing.aggregates))
        )
    figures = (
        figure_of(each, function) for each in measured for function in each.thing.aggregates or ("COUNT",)
    )
    return m.Project(m.Group(rows, keys) if keys else rows, (*keys, *dict.fromkeys(figures)))


def _part_and_whole(describer: Describer, root: Thing) -> tuple[m.Value, m.Value]:
    """The counts of the things with their last condition and without it."""
    part = replace(root, aggregates=(), counted=True)
    whole = replace(part, links=part.links[:-1])
    if not whole.is_anchored:
        whole = replace(
            part, links=tuple(replace(link, target=Thing(), negated=False) for link in part.links)
        )
    return describer.measure(part), describer.measure(whole)
