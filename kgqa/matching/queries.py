"""Turn a meaning into the query that answers it."""

from __future__ import annotations

from dataclasses import replace

from rdflib import Literal, Variable

from kgqa.language import singular
from kgqa.linking import Profile, ValueKind
from kgqa.matching.figures import Figure
from kgqa.matching.meaning import Meaning, Thing
from kgqa.matching.patterns import Block, Bound, PatternWriter
from kgqa.matching.planning import planned
from kgqa.sparql import (
    Aggregate,
    Ask,
    Bind,
    Expression,
    Filter,
    Group,
    Query,
    Select,
    Slot,
    all_of,
    call,
    values,
)

_PERIODS = {"year": len("2000"), "month": len("2000-01")}


def query_for(meaning: Meaning, profile: Profile) -> Query:
    query = _query(meaning, profile)
    return planned(query) if isinstance(query, Select) else query


def _query(meaning: Meaning, profile: Profile) -> Query:
    per_row = meaning.shows_root and not meaning.root.is_aggregated
    writer = PatternWriter(profile, revisits=meaning.revisits, per_row=per_row)
    root = meaning.root
    if meaning.is_universal:
        patterns, part, whole = _part_and_whole(writer, root)
        return Ask((*patterns, Filter(all_of([call("=", part, whole), call(">", whole, Literal(0))]))))
    if meaning.is_yes_no:
        return Ask(tuple(_conditions(writer, root).patterns))
    if "PERCENT" in root.aggregates:
        return _percentage(writer, root)
    block, bound = _rows(writer, root, meaning.shows_root)
    keys = [column for column in block.columns if column.thing.role == "key"]
    others = [column for column in block.columns if column.thing.role != "key"]
    columns = [*keys, *([bound] if meaning.shows_root else []), *others]
    if any(column.thing.is_aggregated for column in columns):
        return _grouped(writer, block, columns)
    return Select(_variables(columns), tuple(block.patterns), distinct=True, order_by=tuple(block.order))


def sketch_for(meaning: Meaning, profile: Profile) -> tuple[Slot, Group]:
    """A cheap pattern that matches whenever the meaning has an answer, and the slot of its root."""
    writer = PatternWriter(profile, revisits=meaning.revisits, per_row=False, sketch=True)
    root = meaning.root
    if meaning.is_yes_no and not root.is_aggregated:
        return Literal(1), tuple(_conditions(writer, root).patterns)
    block, bound = _rows(
        writer, replace(root, comparison=None) if root.is_aggregated else root, shows_root=True
    )
    return bound.slot, tuple(block.patterns)


def _rows(writer: PatternWriter, root: Thing, shows_root: bool) -> tuple[Block, Bound]:
    slot = writer.variable(root.noun) if shows_root else writer.slot_for(root)
    block, bound = writer.describe(root, slot)
    if not root.is_aggregated:
        writer.compare(block, bound, bound.figure(), _rival(writer, root))
        if root.ranking:
            block.ranks.append((root.ranking, bound.figure()))
            writer.apply_ranks(block, slot)
    if not block.patterns and isinstance(slot, Variable):
        block.patterns.append(values(slot, root.terms))
    return block, bound


def _conditions(writer: PatternWriter, root: Thing) -> Block:
    block = Block()
    is_compared_within = any(link.target.shared for link in root.links)
    if len(root.terms) > 1 and (root.every or is_compared_within):
        for term in root.terms:
            block.add(_conditions(writer, replace(root, terms=(term,))))
    elif root.is_aggregated and root.comparison:
        block, figure = writer.measure(root)
        writer.compare(block, Bound(root, Literal(1)), figure, _rival(writer, root))
    else:
        block, _ = _rows(writer, root, shows_root=not root.links and not root.classes)
    return block


def _rival(writer: PatternWriter, root: Thing) -> tuple[Block, Figure] | None:
    """In "is the area of A greater than B", B takes the place of A."""
    if not root.rival:
        return None
    plain = replace(root, comparison=None, rival=None)
    other = root.rival.thing
    if other and root.rival.is_value:
        return writer.measure(other)
    if other and other.terms and root.links:
        return writer.measure(_with_name_replaced(plain, other))
    if other and root.counted:
        return writer.measure(replace(other, counted=True))
    if other and root.links:
        return writer.measure(replace(plain, links=(replace(root.links[0], target=other),)))
    return writer.measure(replace(plain, aggregates=("AVG",)))


def _with_name_replaced(thing: Thing, name: Thing) -> Thing:
    if thing.terms or not thing.links:
        return name
    named = [at for at, link in enumerate(thing.links) if any(each.terms for each in link.target.things())]
    at = named[-1] if named else 0
    link = replace(thing.links[at], target=_with_name_replaced(thing.links[at].target, name))
    return replace(thing, links=(*thing.links[:at], link, *thing.links[at + 1 :]))


def _by_period(writer: PatternWriter, block: Block, column: Bound) -> Bound:
    """A key such as "per year" groups dates by their first characters."""
    length = _PERIODS.get(singular(column.thing.noun))
    is_date = column.predicate is not None and column.predicate.kind is ValueKind.DATE
    if column.thing.role != "key" or not length or not is_date:
        return column
    period = writer.variable(column.thing.noun)
    block.patterns.append(Bind(call("SUBSTR", call("STR", column.slot), Literal(1), Literal(length)), period))
    return column._replace(slot=period)


def _grouped(writer: PatternWriter, block: Block, columns: list[Bound]) -> Select:
    columns = [_by_period(writer, block, column) for column in columns]
    keys = _variables([column for column in columns if not column.thing.is_aggregated])
    measured = [column for column in columns if column.thing.is_aggregated]
    if measured[0].thing.counted and measured[0].thing.aggregates:
        # "The average number of rooms per house" is one figure over all the counts.
        holder = measured[0].holder
        counts, figure = writer.summary(block.patterns, measured[0], keys or _variables([], holder))
        functions = dict.fromkeys(measured[0].thing.aggregates)
        overall = [Aggregate(function, call("*", Literal(1.0), figure.expression)) for function in functions]
        return Select(
            tuple(Bind(each, writer.variable(each.function.lower())) for each in overall), (counts,)
        )
    # Virtuoso fails on an aggregate that is asked for twice.
    functions_of = {
        writer.aggregate(column, function): function
        for column in measured
        for function in column.thing.aggregates or ("COUNT",)
    }
    figures = [Bind(each, writer.variable(function.lower())) for each, function in functions_of.items()]
    is_arithmetic = any({"SUM", "AVG"} & set(column.thing.aggregates) for column in measured)
    where = writer.once_each(block.patterns, measured, keys) if is_arithmetic else tuple(block.patterns)
    return Select((*keys, *figures), where, group_by=keys)


def _percentage(writer: PatternWriter, root: Thing) -> Select:
    patterns, part, whole = _part_and_whole(writer, root)
    total = call("IF", call(">", whole, Literal(0)), whole, Literal(1))
    share = call("/", call("*", Literal(100.0), part), total)
    return Select((Bind(share, writer.variable("percentage")),), patterns)


def _part_and_whole(writer: PatternWriter, root: Thing) -> tuple[Group, Expression, Expression]:
    """Subqueries that count the things with their last condition and without it, and the two counts."""
    part = replace(root, aggregates=(), counted=True)
    whole = replace(part, links=part.links[:-1])
    if not whole.is_anchored:
        whole = replace(
            part, links=tuple(replace(link, target=Thing(), negated=False) for link in part.links)
        )
    (some, numerator), (everything, denominator) = writer.measure(part), writer.measure(whole)
    return (*some.patterns, *everything.patterns), numerator.expression, denominator.expression


def _variables(columns: list[Bound], *more: Slot | None) -> tuple[Variable, ...]:
    slots = (*(column.slot for column in columns), *more)
    return tuple(dict.fromkeys(slot for slot in slots if isinstance(slot, Variable)))
