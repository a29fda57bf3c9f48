"""Shorthands for the parts of a query that are built most often."""

from __future__ import annotations

from collections.abc import Iterable

from rdflib import URIRef, Variable

from kgqa.sparql.model import Call, Expression, Term, Values


def call(function: str | URIRef, *arguments: Expression) -> Call:
    return Call(function, arguments)


def values(variable: Variable, terms: Iterable[Term]) -> Values:
    return Values((variable,), tuple((term,) for term in terms))


def any_of(conditions: Iterable[Expression]) -> Expression:
    first, *others = conditions
    return Call("||", (first, *others)) if others else first


def all_of(conditions: Iterable[Expression]) -> Expression:
    first, *others = conditions
    return Call("&&", (first, *others)) if others else first
