"""Variables named after what they hold."""

from __future__ import annotations

import re
import unicodedata

from rdflib import Variable

from kgqa.logic import meaning as m
from kgqa.logic.relations import Hop, Relation

#: Never bound. SPARQL has no other way to write "no value".
NOTHING = Variable("nothing")
#: Holds a row that is only there to be tested.
ROW = Variable("row")

_OPERATIONS = {"+": "total", "-": "difference", "*": "product", "/": "ratio", "gap": "difference"}
_LONGEST = 40


class Names:
    """Gives out each name once, for some stores confuse a subquery's variables with those outside it."""

    def __init__(self) -> None:
        self._taken = {str(NOTHING), str(ROW)}

    def fresh(self, words: str) -> Variable:
        spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKD", words))
        plain = spaced.encode("ascii", "ignore").decode().lower()
        stem = "_".join(re.findall("[a-z][a-z0-9]*", plain))[:_LONGEST] or "value"
        name, number = stem, 1
        while name in self._taken:
            number += 1
            name = f"{stem}{number}"
        self._taken.add(name)
        return Variable(name)


def local_name(iri: str) -> str:
    return re.split("[/#:]", iri.rstrip("/#"))[-1]


def noun_of_relation(relation: Relation) -> str:
    hops = [part for route in relation.routes[:1] for part in route if isinstance(part, Hop)]
    if relation.name:
        return "thing" if relation.is_inverse else relation.name
    if not hops:
        return "value"
    return local_name(hops[-1].predicate) if hops[-1].forward else "thing"


def noun_of_set(things: m.Set) -> str:
    match things:
        case m.Instances(classes, name=name) if name or classes:
            return name or local_name(classes[0])
        case m.Anything(name) if name:
            return name
        case m.Reach(m.Things((top, *_)), relation) if relation.repeat and relation.is_inverse:
            return local_name(top)  # What is below a thing is of its kind.
        case m.Reach(_, relation):
            return noun_of_relation(relation)
        case m.Union((first, *_)) | m.Intersection((first, *_)) | m.Difference(first):
            return noun_of_set(first)
        case m.Members(table):
            return noun_of_table(table)
    return "thing"


def noun_of_table(table: m.Table) -> str:
    if isinstance(table, m.Rows):
        return noun_of_set(table.things)
    things = noun_of_table(table.table)
    return noun_of(table.columns[0], things) if isinstance(table, m.Project) and table.columns else things


def noun_of(value: m.Value, things: str = "thing") -> str:
    """A name for a value in a table of ``things``."""
    match value:
        case m.This():
            return things
        case m.Attribute(_, relation):
            return noun_of_relation(relation)
        case m.Aggregate("count"):
            return "count"
        case m.Aggregate(function, inner, fraction=fraction):
            is_median = function == "percentile" and fraction == 0.5
            return f"{'median' if is_median else function} {noun_of(inner, things)}"
        case m.Arithmetic(operator):
            return _OPERATIONS[operator]
        case m.DatePart(part):
            return part
        case m.Lookup(table):
            return noun_of_table(table)
    return "value"
