"""A logged query with its particulars taken out: the part that many queries share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from rdflib import Literal, URIRef, Variable

from kgqa.errors import InputError
from kgqa.linking import Profile, ValueKind, value_kind
from kgqa.sparql import (
    Aggregate,
    Ask,
    Call,
    Exists,
    Filter,
    Graph,
    Minus,
    Optional,
    Query,
    Repeat,
    Select,
    Service,
    Slot,
    Step,
    Triple,
    Values,
    descendants,
    in_scope,
    substitute,
    variables_in,
    walk,
)
from kgqa.templates.graphs import MAX_VERTICES

NAME, NUMBER = "name", "number"

_TEXT_TESTS = frozenset({"REGEX", "CONTAINS", "STRSTARTS", "STRENDS", "IN", "NOT IN"})
_MIRRORED = {"=": "=", "!=": "!=", "<": ">", ">": "<", "<=": ">=", ">=": "<="}


def slot(kind: str, number: int) -> Variable:
    return Variable(f"{kind}{number}")


def slot_kind(term: object) -> str:
    """`NAME` or `NUMBER` for a slot such as ``?name1``, and nothing for any other term."""
    stem = term.rstrip("0123456789") if isinstance(term, Variable) else ""
    return stem if stem in (NAME, NUMBER) and len(stem) < len(str(term)) else ""


@dataclass(frozen=True)
class Shape:
    """A query with the variables ``?name1``, ``?number1`` and so on where things and numbers stood."""

    query: Query
    type_predicate: URIRef

    @cached_property
    def slots(self) -> tuple[Variable, ...]:
        return tuple(filter(slot_kind, variables_in(self.query)))

    @cached_property
    def slot_kinds(self) -> list[str]:
        return sorted(map(slot_kind, self.slots))

    @cached_property
    def answer(self) -> Variable | None:
        """The variable that is shown or counted."""
        return next(iter(variables_in(self.query.columns)), None) if isinstance(self.query, Select) else None

    @cached_property
    def classes(self) -> tuple[tuple[Slot, URIRef], ...]:
        """Each node that must be of a class, with that class."""
        return tuple(
            (triple.subject, triple.object)
            for triple in _triples(self.query)
            if _predicate(triple) == self.type_predicate and isinstance(triple.object, URIRef)
        )

    @cached_property
    def links(self) -> tuple[tuple[Slot, URIRef, Slot], ...]:
        """All other triples, at any depth."""
        found = ((triple.subject, _predicate(triple), triple.object) for triple in _triples(self.query))
        return tuple(dict.fromkeys(link for link in found if not isinstance(link[2], URIRef)))

    @cached_property
    def terms(self) -> tuple[URIRef, ...]:
        """The predicates and classes, which words must account for."""
        return tuple(dict.fromkeys([link[1] for link in self.links] + [class_ for _, class_ in self.classes]))

    @cached_property
    def operators(self) -> tuple[tuple[str, Slot | None], ...]:
        """What it does besides matching, such as "count", "highest", ">" or "not", and to which variable."""
        return tuple(operator for part in descendants((self.query,)) for operator in _operators(part))

    @cached_property
    def limits(self) -> dict[Slot, Variable]:
        """The slot that each variable is compared with."""
        calls = (
            part for part in descendants(self.query) if isinstance(part, Call) and part.function in _MIRRORED
        )
        operands = (sorted(variables_in(call), key=slot_kind) for call in calls)
        return {pair[0]: pair[1] for pair in operands if len(pair) == 2 and slot_kind(pair[1])}

    @property
    def is_yes_no(self) -> bool:
        return isinstance(self.query, Ask)

    def steps_from(self, node: Slot) -> list[Step]:
        return [
            Step(predicate, subject == node)
            for subject, predicate, object_ in self.links
            if node in (subject, object_)
        ]

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(self.query)


def shape_of(query: Query, profile: Profile) -> tuple[Shape, dict[Variable, URIRef | Literal]]:
    """A query's shape and what stood in each slot. If it has none, the `InputError` gives a short reason."""
    check_patterns(query)
    query = _without_labels(_without_decoration(query), profile)
    for part in descendants(query):
        if isinstance(part, Values) or (isinstance(part, Call) and part.function in _TEXT_TESTS):
            raise InputError("lists values or searches in text")
    query = replace(query, where=tuple(sorted(query.where, key=_rank)) if _is_flat(query) else query.where)
    names: dict[Slot, Variable] = {}
    counts: Counter[str] = Counter()
    fillers: dict[Variable, URIRef | Literal] = {}
    for variable in variables_in((query.columns if isinstance(query, Select) else (), query)):
        names[variable] = Variable(f"x{len(names)}" if names else "x")
    for kind, term in dict.fromkeys(_particulars(query, profile)):
        counts[kind] += 1
        names[term] = slot(kind, counts[kind])
        fillers[names[term]] = term
    if any(_predicate(triple) in names for triple in _triples(query)):
        raise InputError("is about the schema")
    shape = Shape(substitute(query, names), profile.type_predicate)
    if not shape.links and not shape.classes:
        raise InputError("asks for no fact")
    if len({node for link in shape.links for node in (link[0], link[2])}) > MAX_VERTICES:
        raise InputError(f"has more than {MAX_VERTICES} nodes")
    return shape, fillers


def check_patterns(query: Query) -> None:
    """A template stays within the connection's graph, and asks for particular facts."""
    for pattern in walk(query):
        if isinstance(pattern, Service | Graph):
            raise InputError("uses SERVICE or GRAPH")
        if isinstance(pattern, Triple) and isinstance(pattern.predicate, Variable):
            raise InputError("has a variable as a predicate")


def _triples(query: Query) -> Iterator[Triple]:
    return (pattern for pattern in walk(query) if isinstance(pattern, Triple))


def _predicate(triple: Triple) -> URIRef:
    predicate = triple.predicate.predicate if isinstance(triple.predicate, Repeat) else triple.predicate
    assert isinstance(predicate, URIRef)
    return predicate


def _operators(part: object) -> Iterator[tuple[str, Slot | None]]:
    def operand(expression: object) -> Slot | None:
        return next((each for each in variables_in(expression) if not slot_kind(each)), None)

    match part:
        case Aggregate(function, argument):
            yield function.lower(), operand(argument)
        case Select(order_by=(first, *_), limit=int()):
            yield "highest" if first.descending else "lowest", operand(first)
        case Call("<" | ">" | "<=" | ">=" as sign, (left, _)):
            yield _MIRRORED[sign] if slot_kind(left) else sign, operand(part)
        case Minus() | Exists(negated=True) | Call("!", (Call("BOUND") | Exists(),)):
            yield "not", None


def _is_flat(query: Query) -> bool:
    return all(isinstance(pattern, Triple | Filter) for pattern in query.where)


def _rank(pattern: object) -> tuple[object, ...]:
    """An order for triples that does not depend on how the author wrote them: the bound ones first."""
    if not isinstance(pattern, Triple):
        return (3,)
    unbound = isinstance(pattern.subject, Variable), isinstance(pattern.object, Variable)
    return sum(unbound), str(pattern.predicate), unbound


def _without_decoration(query: Query) -> Query:
    """Drop what serves a display rather than a question: the dataset, paging, and optional extra columns."""
    if isinstance(query, Ask):
        return Ask(query.where)
    required = tuple(pattern for pattern in query.where if not isinstance(pattern, Optional))
    extra = set(in_scope(query.where)) - set(in_scope(required))
    columns = query.columns or in_scope(query.where)
    kept = tuple(column for column in columns if column not in extra)
    query = replace(query, columns=columns, graphs=(), distinct=True)
    if not query.order_by or query.limit is None:
        query = replace(query, order_by=(), limit=None, offset=0)
    bare = replace(query, columns=kept, where=required)
    return bare if kept and extra.isdisjoint(variables_in(bare)) else query


def _without_labels(query: Query, profile: Profile) -> Query:
    """Let a thing stand for itself where the query finds it by its label, or fetches its label to show."""
    for triple in query.where:
        if not (isinstance(triple, Triple) and triple.predicate in profile.label_predicates):
            continue
        thing, label = triple.subject, triple.object
        where = tuple(each for each in query.where if each != triple and not _tests_language(each, label))
        rest = replace(query, where=where)
        shown = query.columns if isinstance(query, Select) else ()
        if thing not in in_scope(where):
            continue
        if isinstance(label, Literal) and thing not in variables_in(shown):
            return _without_labels(substitute(rest, {thing: label}), profile)
        if (
            isinstance(rest, Select)
            and label in shown
            and label not in variables_in(replace(rest, columns=()))
        ):
            columns = tuple(dict.fromkeys(substitute(shown, {label: thing})))
            return _without_labels(replace(rest, columns=columns), profile)
    return query


def _tests_language(pattern: object, label: Slot) -> bool:
    return (
        isinstance(pattern, Filter)
        and variables_in(pattern) == (label,)
        and Call("LANG", (label,)) in descendants(pattern)
    )


def _particulars(query: Query, profile: Profile) -> Iterator[tuple[str, URIRef | Literal]]:
    """The things, texts and numbers that another question of the same shape would change."""
    for part in descendants((query,)):
        if isinstance(part, Triple):
            is_class = _predicate(part) == profile.type_predicate
            operands: tuple[object, ...] = (part.subject,) if is_class else (part.subject, part.object)
        elif isinstance(part, Call) and part.function in _MIRRORED:
            operands = tuple(each for each in part.arguments if isinstance(each, URIRef) or _is_number(each))
        else:
            continue
        for term in operands:
            if isinstance(term, URIRef) or (isinstance(term, Literal) and not isinstance(term.value, bool)):
                yield NUMBER if _is_number(term) else NAME, term


def _is_number(term: object) -> bool:
    return isinstance(term, Literal) and value_kind(term) in (
        ValueKind.NUMBER,
        ValueKind.YEAR,
        ValueKind.DATE,
    )
