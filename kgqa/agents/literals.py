"""Literals in a query that the graph stores with another datatype or language, or as things."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from numbers import Number
from typing import Any, TypeAlias

from rdflib import XSD, Literal, URIRef, Variable

from kgqa.agents.replies import spell
from kgqa.agents.trials import Change, needed_triples
from kgqa.connection import Connection
from kgqa.linking.patterns import OBJECT, SUBJECT
from kgqa.schema.requests import Requests
from kgqa.sparql import (
    Call,
    Expression,
    Filter,
    Query,
    Select,
    Slot,
    Term,
    Triple,
    Values,
    call,
    descendants,
    is_writable,
    make_literal,
    substitute,
)
from kgqa.sparql.writer import COMPARISONS, MEMBERSHIPS

Place: TypeAlias = Triple | Call | Values
#: A problem, what to use instead, and the terms to swap for it.
Proposal: TypeAlias = tuple[str, str, Mapping[Any, Any]]

_MOST_SLOTS = 6
_VALUES_READ = 200
_FORMS_TRIED = 4
_MOST_SCANNED = 200_000
_LONGEST_NAME = 200
_ORDERINGS = ("<", "<=", ">", ">=")

_OTHER_FORM = "The graph stores this literal with another datatype or language."
_OTHER_LANGUAGE = "The values are in another language."
_OTHER_TERM = "The graph has no such literal here, but a term that is named alike."
_NO_NUMBERS = "The values are not stored as numbers, so they need a cast to be compared with one."


def literal_changes(connection: Connection, query: Query) -> Iterator[Change]:
    """Other ways to write the query's literals, the likeliest first. Both ends of a range change together."""
    for (slot, predicate), places in list(_places(query).items())[:_MOST_SLOTS]:
        yield from _changes(connection, slot, predicate, places)


def mistyped_bounds(connection: Connection, query: Query) -> Iterator[Change]:
    """Changes where ``<`` or ``>`` has text on one side only. Some stores then give wrong rows, not none."""
    for (slot, predicate), places in list(_places(query).items())[:_MOST_SLOTS]:
        info = connection.profile.predicate(predicate)
        is_text = [each in (None, XSD.string) for each in (info.datatype, _literals_in(places)[0].datatype)]
        if info.count and _is_ordering(places) and is_text[0] != is_text[1]:
            yield from islice(_changes(connection, slot, predicate, places), 1)


def _changes(connection: Connection, slot: Slot, predicate: URIRef, places: list[Place]) -> Iterator[Change]:
    first = _literals_in(places)[0]
    for problem, use, swaps in _proposals(
        connection, slot, places, _stored_values(connection, first, predicate)
    ):
        report = {"problem": problem, "found": spell(first), "use": use, "of": spell(predicate)}
        yield Change({place: substitute(place, swaps) for place in places}, report)


def _places(query: Query) -> dict[tuple[Slot, URIRef], list[Place]]:
    """For each object of a predicate, the places where it is a literal or is compared with one."""
    places: dict[tuple[Slot, URIRef], list[Place]] = defaultdict(list)
    tests = [each for each in descendants(query) if isinstance(each, Call | Values)]
    for triple in needed_triples(query.where):
        if isinstance(triple.predicate, URIRef) and isinstance(triple.object, Literal):
            places[triple.object, triple.predicate].append(triple)
        elif isinstance(triple.predicate, URIRef) and isinstance(triple.object, Variable):
            for test in (each for each in tests if _compares(each, triple.object)):
                places[triple.object, triple.predicate].append(test)
    return places


def _compares(test: Call | Values, variable: Variable) -> bool:
    if isinstance(test, Values):
        return test.variables == (variable,) and any(isinstance(row[0], Literal) for row in test.rows)
    sides = [_language_of(each) or each for each in test.arguments]
    is_comparison = test.function in {*COMPARISONS, *MEMBERSHIPS, "LANGMATCHES"}
    return is_comparison and variable in sides and any(isinstance(each, Literal) for each in sides)


def _proposals(
    connection: Connection, slot: Slot, places: list[Place], stored: list[Literal]
) -> Iterator[Proposal]:
    literals, is_ordering = _literals_in(places), _is_ordering(places)
    first = literals[0]
    if isinstance(places[0], Call) and any(map(_language_of, places[0].arguments)):
        for tag in list(dict.fromkeys(Literal(each.language or "") for each in stored))[:_FORMS_TRIED]:
            yield _OTHER_LANGUAGE, spell(tag), {first: tag}
    elif is_ordering and _is_number(first) and stored and not any(map(_is_number, stored)):
        yield _NO_NUMBERS, f"xsd:decimal(STR(?{slot}))", {slot: call(XSD.decimal, call("STR", slot))}
    else:
        for example in list({(each.language, each.datatype): each for each in stored}.values())[
            :_FORMS_TRIED
        ]:
            forms = {each: _written_like(example, each) for each in literals}
            if forms[first] != first and not any(each.ill_typed for each in forms.values()):
                yield _OTHER_FORM, spell(forms[first]), forms
        for term in [] if is_ordering else _named(connection, first):
            yield _OTHER_TERM, spell(term), {first: term}


def _literals_in(places: Sequence[Place]) -> list[Literal]:
    return [each for each in descendants(tuple(places)) if isinstance(each, Literal)]


def _is_ordering(places: Sequence[Place]) -> bool:
    return any(isinstance(each, Call) and each.function in _ORDERINGS for each in places)


def _stored_values(connection: Connection, literal: Literal, predicate: URIRef) -> list[Literal]:
    """Some values of the predicate, first any that read as the literal does."""
    fact, profile = Triple(SUBJECT, predicate, OBJECT), connection.profile
    queries = [Select((OBJECT,), (fact,), limit=_VALUES_READ)]
    if not profile.sampled and profile.predicate(predicate).count <= _MOST_SCANNED:
        same = Filter(call("=", call("STR", OBJECT), make_literal(str(literal))))
        queries.insert(0, Select((OBJECT,), (fact, same), distinct=True, limit=_FORMS_TRIED))
    rows = (row for rows in Requests(connection.endpoint).each(queries) for row in rows)
    return [row[0] for row in rows if isinstance(row[0], Literal) and is_writable(row[0])]


def _written_like(example: Literal, literal: Literal) -> Literal:
    """With the example's language or datatype. A date gains or loses its time of day."""
    text = str(literal)
    if example.datatype == XSD.dateTime and "T" not in text:
        text += "T00:00:00"
    elif example.datatype == XSD.date:
        text = text.partition("T")[0]
    return make_literal(text, example.language, example.datatype and str(example.datatype))


def _named(connection: Connection, literal: Literal) -> list[Term]:
    """The things of that name, and the values that differ in case or spelling."""
    terms = connection.linker.resolve(str(literal)[:_LONGEST_NAME]) if str(literal).strip() else []
    return [each for each in terms if each != literal and is_writable(each)][:_FORMS_TRIED]


def _language_of(expression: Expression) -> Expression | None:
    """The argument of a call of LANG."""
    return expression.arguments[0] if isinstance(expression, Call) and expression.function == "LANG" else None


def _is_number(literal: Literal) -> bool:
    return isinstance(literal.value, Number)
