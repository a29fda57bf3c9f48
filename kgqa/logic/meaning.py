"""The meaning of a question: an algebra of sets, values, tables and truths.

A table starts with a row for each thing of a set, which its values call `This`. An `Attribute` is a way from
there, and equal attributes are the same value throughout a table: a thing with two authors has two rows.
A row stays when it lacks a value, unless a filter, a group's key or a `Take` needs that value. It is not
shown if it lacks every column, nor is a group that lacks every figure.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date
from typing import Literal, TypeAlias

from rdflib import RDF, URIRef

from kgqa.logic.relations import Relation
from kgqa.sparql import Term

Sign: TypeAlias = Literal["=", "!=", "<", "<=", ">", ">="]
Function: TypeAlias = Literal["count", "sum", "avg", "min", "max", "percentile"]
TextRelation: TypeAlias = Literal["equals", "contains", "starts", "ends"]

# Sets


@dataclass(frozen=True)
class Things:
    terms: tuple[Term, ...]


@dataclass(frozen=True)
class Instances:
    """The things that have any of the classes."""

    classes: tuple[URIRef, ...]
    predicate: URIRef = RDF.type
    name: str = field(default="", compare=False)


@dataclass(frozen=True)
class Anything:
    """Whatever the rest of the meaning finds. Some attribute or step must say where to look."""

    name: str = field(default="", compare=False)


@dataclass(frozen=True)
class Reach:
    """All that a relation leads to from the members of a set."""

    source: Set
    relation: Relation


@dataclass(frozen=True)
class Union:
    sets: tuple[Set, ...]


@dataclass(frozen=True)
class Intersection:
    sets: tuple[Set, ...]


@dataclass(frozen=True)
class Difference:
    kept: Set
    removed: Set


@dataclass(frozen=True)
class Members:
    """The values in a table's first column. A table with no `Project` gives its things."""

    table: Table


# Values


@dataclass(frozen=True)
class This:
    """The thing that a row is about."""


@dataclass(frozen=True)
class Constant:
    term: Term


@dataclass(frozen=True)
class Period:
    """The days from ``start`` up to ``end``, for comparing dates and years.

    A date equals the period that it is in, is less before its start, and is greater from its end on.
    """

    start: date
    end: date


@dataclass(frozen=True)
class Attribute:
    """A value that a relation leads to. With another ``alias`` it is a second, independent one."""

    owner: This | Attribute
    relation: Relation
    alias: int = 0


@dataclass(frozen=True)
class Arithmetic:
    """``gap`` is the difference without its sign. Dividing by zero gives no value.

    The difference of two dates is in days. Otherwise a date counts as its year.
    """

    operator: Literal["+", "-", "*", "/", "gap"]
    left: Value
    right: Value


@dataclass(frozen=True)
class DatePart:
    part: Literal["year", "month", "day", "year and month"]
    value: Value


@dataclass(frozen=True)
class Aggregate:
    """A figure over a group's rows, or over all rows if the table has no groups; ``where`` narrows them.

    A count is of distinct values. The others take a value once for each thing that holds it, however many
    rows have it, and skip what is not of its datatype. With ``per`` the figure is over the rows that share
    those values with the row at hand, and it is a value of that row, fit for another aggregate.
    Those rows are the ones that enter the stage, before any grouping or `Take`. ``fraction`` says which
    percentile. Over no values there is no figure, but a count is 0.
    """

    function: Function
    value: Value
    where: Truth | None = None
    per: tuple[Value, ...] | None = None
    fraction: float = 0.5


@dataclass(frozen=True)
class Lookup:
    """A value in the first column of a table that has nothing to do with the row at hand."""

    table: Table


# Truths


@dataclass(frozen=True)
class Comparison:
    sign: Sign
    left: Value
    right: Value


@dataclass(frozen=True)
class TextTest:
    """A test of a value's text that ignores letter case. The text of an IRI is its last segment."""

    test: TextRelation
    value: Value
    text: str


@dataclass(frozen=True)
class Member:
    value: Value
    of: Set


@dataclass(frozen=True)
class Known:
    """The row has this value."""

    value: Value


@dataclass(frozen=True)
class And:
    truths: tuple[Truth, ...]


@dataclass(frozen=True)
class Or:
    truths: tuple[Truth, ...]


@dataclass(frozen=True)
class Not:
    """The row fails a test. To say that no value of a thing passes, negate `Some`."""

    truth: Truth


@dataclass(frozen=True)
class Some:
    """Some values pass the test. Within it the attributes that lead on from ``owner`` are its own."""

    truth: Truth
    owner: This | Attribute = This()


@dataclass(frozen=True)
class All:
    """Whichever values pass ``scope`` pass the test too. The attributes are its own, as in `Some`."""

    scope: Truth
    truth: Truth
    owner: This | Attribute = This()


@dataclass(frozen=True)
class Covers:
    """The attribute takes every member of the set as a value."""

    value: Attribute
    of: Set


@dataclass(frozen=True)
class Exists:
    """A table has a row. It has nothing to do with the row at hand, so it can be a whole question."""

    table: Table


# Tables


@dataclass(frozen=True)
class Rows:
    things: Set


@dataclass(frozen=True)
class Filter:
    table: Table
    truth: Truth


@dataclass(frozen=True)
class Group:
    """A row for each combination of the keys. What follows uses only those, and aggregates."""

    table: Table
    keys: tuple[Value, ...]


@dataclass(frozen=True)
class Order:
    value: Value
    descending: bool = False


@dataclass(frozen=True)
class Sort:
    table: Table
    orders: tuple[Order, ...]


@dataclass(frozen=True)
class Take:
    """``count`` rows of a sorted table after the first ``skip``, overall or for each combination of ``per``.

    With ``ties`` or ``per``, rows that rank equal to one that is taken are taken too. It counts things or
    groups, whatever columns follow. A thing with several values ranks once, by its best, unless those are
    shown. Groups with nothing to count do not rank for the most.
    """

    table: Table
    count: int = 1
    skip: int = 0
    per: tuple[Value, ...] = ()
    ties: bool = False


@dataclass(frozen=True)
class Project:
    """The distinct rows of these columns."""

    table: Table
    columns: tuple[Value, ...]


Set: TypeAlias = Things | Instances | Anything | Reach | Union | Intersection | Difference | Members
Value: TypeAlias = This | Constant | Period | Attribute | Arithmetic | DatePart | Aggregate | Lookup
Truth: TypeAlias = Comparison | TextTest | Member | Known | And | Or | Not | Some | All | Covers | Exists
Table: TypeAlias = Rows | Filter | Group | Sort | Take | Project
#: A question asks for a table, or for a truth that needs no row.
Meaning: TypeAlias = Table | Truth
