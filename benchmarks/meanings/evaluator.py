"""What a meaning means: a plain evaluator over triples in memory, which shares no code with the compiler."""

import operator
import re
import statistics
from collections import defaultdict
from datetime import date
from math import ceil, floor
from typing import NamedTuple

from rdflib import XSD, Literal, URIRef

from kgqa.logic import meaning as m
from kgqa.logic.relations import Datatype, Having, Hop, InLanguage
from kgqa.logic.structure import fields_in, leads_on_from, nodes_of, parts

SIGNS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
OPERATIONS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda a, b: a / b if b else None,
    "gap": lambda a, b: abs(a - b),
}
TEXT_TESTS = {
    "equals": operator.eq,
    "contains": operator.contains,
    "starts": str.startswith,
    "ends": str.endswith,
}
NUMERIC = (Datatype.NUMBER, Datatype.YEAR)
MEMBERS = "the rows of a group"
THIS = m.This()


class Undecided(Exception):
    """A ranking is cut between rows that rank equal, so more than one answer is right."""


class Cell(NamedTuple):
    value: object
    datatype: Datatype

    @property
    def key(self):
        """What it is compared by, or None if it is not of its datatype."""
        text = str(self.value)
        if self.datatype is Datatype.NUMBER:
            return round(float(text), 9) if re.fullmatch(r"[+-]?\d+\.?\d*([eE][+-]?\d+)?", text) else None
        if self.datatype is Datatype.YEAR:
            found = re.search(r"\d+$" if isinstance(self.value, URIRef) else r"^\d+", text)
            return int(found[0]) if found else None
        if self.datatype is Datatype.DATE:
            return text if re.match(r"\d{4}", text) else None
        return text


def number(value):
    return None if value is None else Cell(value, Datatype.NUMBER)


def constant(term):
    if isinstance(term, URIRef):
        return Cell(term, Datatype.THING)
    kinds = {XSD.integer: Datatype.NUMBER, XSD.decimal: Datatype.NUMBER, XSD.date: Datatype.DATE}
    return Cell(term, kinds.get(term.datatype, Datatype.TEXT))


def key_of(cell):
    return None if cell is None else cell.key


def date_part(part, cell):
    if cell is None or cell.key is None:
        return None
    if cell.datatype in NUMERIC:
        return Cell(cell.key, Datatype.YEAR)
    digits = dict(zip(("year", "month", "day"), cell.key[:10].split("-"), strict=False)).get(part)
    return digits and Cell(int(digits), Datatype.YEAR if part == "year" else Datatype.NUMBER)


def as_number(cell):
    return key_of(date_part("year", cell) if cell and cell.datatype is Datatype.DATE else cell)


def day_of(cell):
    """A bare year or month counts as its first day."""
    return date.fromisoformat(f"{cell.key[:10]}-01-01"[:10])


def place_in(period, cell):
    """-1 before a period, 0 in it and 1 after it."""
    if cell.datatype in NUMERIC:
        return -1 if cell.key < period.start.year else int(date(int(cell.key), 1, 1) >= period.end)
    return -1 if day_of(cell) < period.start else int(day_of(cell) >= period.end)


def percentile(values, fraction):
    values, place = sorted(values), fraction * (len(values) - 1)
    low, high = values[floor(place)], values[ceil(place)]
    return low if isinstance(low, str) else low + (place - floor(place)) * (high - low)


class Evaluator:
    def __init__(self, triples):
        self.ends = defaultdict(set)
        for subject, predicate, object_ in triples:
            self.ends[subject, predicate, True].add(object_)
            self.ends[object_, predicate, False].add(subject)
        self.nodes = {node for node, _, _ in self.ends if isinstance(node, URIRef)}
        self.found = {}

    def answer(self, meaning):
        """A set of rows of cells, or a truth."""
        if isinstance(meaning, m.Truth):
            return any(self.holds(meaning, row, []) for row in self.expanded([{}], fields_in(meaning)))
        return set(self.shown(meaning))

    # Relations and sets

    def along(self, route, nodes):
        for part in route:
            if isinstance(part, Hop):
                step = lambda nodes, p=part: {e for n in nodes for e in self.ends[n, p.predicate, p.forward]}  # noqa: E731
                nodes = self.repeated(step, nodes, part.repeat)
            elif isinstance(part, Having):
                nodes = {node for node in nodes if self.ends[node, part.predicate, True] & set(part.objects)}
            elif isinstance(part, InLanguage):
                nodes = {node for node in nodes if (node.language or "") in part.tags}
            else:
                nodes = {node for node in nodes if isinstance(node, URIRef)}
        return nodes

    def repeated(self, step, nodes, repeat):
        reached = step(nodes)
        while repeat and (further := step(reached) - reached):
            reached |= further
        return reached | nodes if repeat == "*" else reached

    def values(self, relation, start):
        if relation.units:
            ((*route, last),) = relation.routes
            return {
                number(float(amount) * float(factor))
                for holder in self.along(route, {start})
                for amount in self.along([last], {holder})
                for unit, factor in relation.units.factors
                if unit in self.ends[holder, relation.units.predicate, True]
            }
        step = lambda nodes: set().union(*(self.along(route, nodes) for route in relation.routes))  # noqa: E731
        return {Cell(end, relation.datatype) for end in self.repeated(step, {start}, relation.repeat)}

    def members(self, things):
        if things not in self.found:
            self.found[things] = self.find(things)
        return self.found[things]

    def find(self, things):
        match things:
            case m.Things(terms):
                return set(map(constant, terms))
            case m.Anything():
                return set(map(constant, self.nodes))
            case m.Instances(classes, predicate):
                return set(map(constant, self.along([Hop(predicate, False)], set(classes))))
            case m.Reach(source, relation):
                return {end for cell in self.members(source) for end in self.values(relation, cell.value)}
            case m.Union(sets):
                return set.union(*map(self.members, sets))
            case m.Intersection(sets):
                return set.intersection(*map(self.members, sets))
            case m.Difference(kept, removed):
                return self.members(kept) - self.members(removed)
        return {row[0] for row in self.shown(things.table) if row[0] is not None}

    # Rows. Each is a dictionary of its fields, and ``table`` is the rows that enter the stage at hand.

    def expanded(self, rows, fields):
        for field in fields:
            if isinstance(field, m.Attribute | m.Lookup):
                rows = [
                    {**row, field: cell}
                    for row in rows
                    for cell in ([row[field]] if field in row else self.choices(field, row) or [None])
                ]
        return rows

    def choices(self, field, row):
        if isinstance(field, m.Lookup):
            return self.members(m.Members(field.table))
        owner = row.get(field.owner)
        return owner and self.values(field.relation, owner.value)

    def value(self, value, row, table):
        if value in row:
            return row[value]
        match value:
            case m.Constant(term):
                return constant(term)
            case m.DatePart(part, inner):
                return date_part(part, self.value(inner, row, table))
            case m.Arithmetic(sign, left, right):
                cells = [self.value(each, row, table) for each in (left, right)]
                if None in map(key_of, cells):
                    return None
                if sign in ("-", "gap") and all(cell.datatype is Datatype.DATE for cell in cells):
                    is_whole = all(len(cell.key) >= len("2000-01-01") for cell in cells)
                    days = is_whole and [day_of(cell).toordinal() for cell in cells]
                    return number(OPERATIONS[sign](*days)) if days else None
                return number(OPERATIONS[sign](*map(as_number, cells)))
            case m.Aggregate(per=None) if MEMBERS in row:
                return self.aggregate(value, row[MEMBERS], table)
        own = [self.value(key, row, table) for key in value.per or ()]
        peers = [each for each in table if [self.value(key, each, table) for key in value.per or ()] == own]
        return None if None in own else self.aggregate(value, peers, table)

    def aggregate(self, aggregate, rows, table):
        rows = [row for row in rows if aggregate.where is None or self.holds(aggregate.where, row, table)]
        held = {
            (tuple(self.value(each, row, table) for each in holders(aggregate.value)), cell)
            for row in rows
            if (cell := self.value(aggregate.value, row, table))
        }
        cells = [cell for _, cell in held]
        if aggregate.function == "count":
            return number(len(set(cells)))
        cells = [cell for cell in cells if cell.key is not None]
        if not cells:
            return None
        if aggregate.function in ("sum", "avg"):
            return number((sum if aggregate.function == "sum" else statistics.mean)(map(as_number, cells)))
        fraction = {"min": 0, "max": 1}.get(aggregate.function, aggregate.fraction)
        found = percentile([cell.key for cell in cells], fraction)
        return Cell(found, Datatype.NUMBER if cells[0].datatype in NUMERIC else cells[0].datatype)

    def holds(self, truth, row, table):
        match truth:
            case m.And(truths) | m.Or(truths):
                return (all if isinstance(truth, m.And) else any)(self.holds(t, row, table) for t in truths)
            case m.Not(inner):
                return not self.holds(inner, row, table)
            case m.Exists(inner):
                return bool(self.shown(inner, otherwise=m.Constant(Literal(1))))
            case m.All(scope, inner, owner):
                return not self.holds(m.Some(m.And((scope, m.Not(inner))), owner), row, table)
            case m.Some(inner, owner):
                row = {**row, **{each: self.value(each, row, table) for each in fields_in(truth)}}
                own = [each for each in fields_in(inner) if leads_on_from(each, owner)]
                rows = self.expanded([{key: cell for key, cell in row.items() if key not in own}], own)
                return row[owner] is not None and any(self.holds(inner, each, table) for each in rows)
            case m.Covers(value, things):
                return row[value.owner] is not None and self.members(things) <= self.choices(value, row)
            case m.Comparison(sign, left, right):
                return self.compares(sign, self.value(left, row, table), right, row, table)
        cell = self.value(truth.value, row, table)
        if cell is None or isinstance(truth, m.Known):
            return cell is not None
        if isinstance(truth, m.TextTest):
            text = str(cell.value).rpartition("/")[2] if cell.datatype is Datatype.THING else str(cell.value)
            return TEXT_TESTS[truth.test](text.lower(), truth.text.lower())
        return cell.key is not None and cell.key in map(key_of, self.members(truth.of))

    def compares(self, sign, cell, right, row, table):
        if key_of(cell) is None:
            return False
        if isinstance(right, m.Period):
            return SIGNS[sign](place_in(right, cell), 0)
        other = self.value(right, row, table)
        if key_of(other) is None:
            return False
        is_numeric = cell.datatype in NUMERIC or other.datatype in NUMERIC
        return SIGNS[sign](*map(as_number if is_numeric else key_of, (cell, other)))

    # Tables

    def shown(self, table, otherwise=THIS):
        """The rows of cells. A table with no columns shows ``otherwise``."""
        stages = [table]
        while not isinstance(stages[0], m.Rows):
            stages.insert(0, stages[0].table)
        columns = table.columns if isinstance(table, m.Project) else (otherwise,)
        rows = [{THIS: cell} for cell in self.members(stages[0].things)]
        rows = entering = self.expanded(rows, every_field(*(n for stage in stages for n in nodes_of(stage))))
        keys, orders = None, ()
        for at, stage in enumerate(stages):
            later = [node for each in stages[at + 1 :] for node in nodes_of(each)]
            if keys is None:
                is_after_take = isinstance(stage, m.Project) and isinstance(stage.table, m.Take)
                entering = entering if is_after_take else rows
                fields = fields_in(*nodes_of(stage), *later)
                is_summary = all(isinstance(each, m.Aggregate | m.Lookup) for each in fields)
                if is_summary and any(map(is_figure, nodes_of(stage))) and not isinstance(stage, m.Group):
                    keys, entering, rows = (), rows, self.expanded([{MEMBERS: rows}], fields)
            match stage:
                case m.Filter(_, truth):
                    rows = [row for row in rows if self.holds(truth, row, entering)]
                case m.Group(_, keys):
                    rows = self.expanded(self.groups(rows, keys), fields_in(*later, known=keys))
                case m.Sort(_, orders):
                    rows = [
                        {**r, m.Sort: [key_of(self.value(o.value, r, entering)) for o in orders]}
                        for r in rows
                    ]
                case m.Take():
                    rows = self.taken(rows, stage, orders, keys, later, entering)
        cells = [tuple(self.value(column, row, entering) for column in columns) for row in rows]
        figures = [at for at, column in enumerate(columns) if keys is not None and is_figure(column)]
        return [row for row in cells if any(row[at] is not None for at in figures or range(len(columns)))]

    def groups(self, rows, keys):
        groups = defaultdict(list)
        for row in rows:
            groups[tuple(self.value(key, row, rows) for key in keys)].append(row)
        return [
            {**dict(zip(keys, k, strict=True)), MEMBERS: each} for k, each in groups.items() if None not in k
        ]

    def taken(self, rows, take, orders, keys, later, table):
        ranked = fields_in(*(order.value for order in orders), known=keys or ())
        owners = [each.owner for each in ranked if isinstance(each, m.Attribute)]
        values = [each for each in ranked if isinstance(each, m.Attribute) and each not in owners]
        is_by_value = len(orders) > 1 or take.per or set(values) & set(fields_in(*later))
        unit = (
            *(keys or (THIS,)),
            *owners,
            *(values if is_by_value else ()),
            *fields_in(*take.per, known=keys or ()),
        )
        first = orders[0].value
        is_most = (
            keys and orders[0].descending and is_figure(first) and getattr(first, "function", "") == "count"
        )
        contests = defaultdict(list)
        for row in rows:
            within = tuple(self.value(key, row, table) for key in take.per)
            if None not in (*within, *row[m.Sort]) and not (is_most and row[m.Sort][0] == 0):
                contests[within].append((tuple(self.value(each, row, table) for each in unit), row))
        return [row for entries in contests.values() for row in winners(entries, take, orders)]


def winners(entries, take, orders):
    for at, order in reversed(list(enumerate(orders))):
        entries.sort(key=lambda entry, at=at: entry[1][m.Sort][at], reverse=order.descending)
    best = {}
    for unit, row in entries:
        best.setdefault(unit, row[m.Sort])
    units = list(best)[take.skip : take.skip + take.count]
    scores = [best[unit] for unit in units]
    if take.ties or take.per:
        return [row for _, row in entries if row[m.Sort] in scores]
    if any(score in scores for unit, score in best.items() if unit not in units):
        raise Undecided
    return [row for unit, row in entries if unit in units]


def every_field(*nodes):
    """The fields of the nodes, and those inside their aggregates."""
    inside = lambda field: every_field(*parts(field)) if isinstance(field, m.Aggregate) else ()  # noqa: E731
    return [each for field in fields_in(*nodes) for each in (*inside(field), field)]


def is_figure(node):
    return any(isinstance(each, m.Aggregate) and each.per is None for each in fields_in(node))


def holders(value):
    """What tells one occurrence of a value from another."""
    match value:
        case m.Attribute(owner):
            return [owner, value]
        case m.Aggregate(per=keys):
            return [*keys]
        case m.This() | m.Lookup():
            return [value]
    return [holder for part in parts(value) for holder in holders(part)]
