"""A database in a modelling style, as RDF."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from urllib.parse import quote

from rdflib import RDF, RDFS, XSD, Literal, URIRef

from benchmarks.training.schemas import Column, Table
from benchmarks.training.styles import NAMESPACE, Model
from kgqa.linking.kinds import ValueKind, value_kind
from kgqa.logic.relations import Datatype
from kgqa.schema.paths import Step
from kgqa.sparql import make_literal

Triple = tuple[URIRef, URIRef, URIRef | Literal]


def triples(model: Model, without: Collection[Column] = ()) -> Iterator[Triple]:
    if model.style.labels:
        yield from ((each.iri, RDFS.label, Literal(each.names[0])) for each in model.view.categories)
    for table in model.schema.tables:
        if table.parent:
            yield model.categories[table].iri, RDFS.subClassOf, model.categories[table.parent].iri
        for number, row in enumerate(table.rows):
            if table in model.joins:
                ends = [_thing(each.target, row[each]) for each in table.columns if row[each] is not None]
                yield from [_fact(ends[0], model.joins[table], ends[1])] if len(ends) == 2 else ()
                continue
            thing = _thing(table, number)
            yield thing, RDF.type, model.categories[table].iri
            for column in (each for kind in table.lineage() for each in kind.columns):
                if column in model.copies and row[column, "text"]:
                    yield _fact(thing, model.copies[column], _literal(row[column, "text"], column.copies))
                if row[column] is not None and column not in without:
                    for cell in row[column] if isinstance(row[column], list) else [row[column]]:
                        yield from _cell(model, thing, column, cell)


def n_triples(found: Iterator[Triple]) -> str:
    return "".join(dict.fromkeys(f"{s.n3()} {p.n3()} {_written(o)} .\n" for s, p, o in found))


def _written(term: URIRef | Literal) -> str:
    if isinstance(term, URIRef):
        return term.n3()
    text = str(term).translate({ord("\\"): "\\\\", ord('"'): '\\"', ord("\n"): "\\n", ord("\r"): "\\r"})
    return f'"{text}"' + (f"^^<{term.datatype}>" if term.datatype else "")


def _cell(model: Model, thing: URIRef, column: Column, cell: str | int) -> Iterator[Triple]:
    first, *rest = model.steps[column]
    value = _thing(column.target, cell) if column.target else _literal(cell, column)
    if not rest:
        yield _fact(thing, first, value)
        return
    category = model.nodes[column]
    is_shared = column.datatype is Datatype.TEXT
    node = URIRef(
        f"{category.iri}/{quote(cell.lower() if is_shared else thing.removeprefix(NAMESPACE), safe='')}"
    )
    yield from (_fact(thing, first, node), (node, RDF.type, category.iri), _fact(node, rest[0], value))


def _thing(table: Table, number: int) -> URIRef:
    return URIRef(f"{NAMESPACE}{quote(table.names[0].replace(' ', '_'))}/r{number}")


def _fact(start: URIRef, step: Step, end: URIRef | Literal) -> Triple:
    predicate = step.along.path[0].routes[0][0].predicate
    return (end, predicate, start) if step.backward else (start, predicate, end)


def _literal(cell: str, column: Column) -> Literal:
    kind = value_kind(Literal(cell))
    if column.datatype in (Datatype.NUMBER, Datatype.YEAR) and kind in (ValueKind.NUMBER, ValueKind.YEAR):
        datatype = XSD.double if "e" in cell.lower() else XSD.decimal if "." in cell else XSD.integer
        return make_literal(cell, None, str(datatype))
    if column.datatype is Datatype.BOOLEAN and cell in ("true", "false"):
        return Literal(cell == "true")
    if column.datatype is Datatype.DATE:
        text = cell.replace(" ", "T")
        typed = make_literal(text, None, str(XSD.dateTime if "T" in text else XSD.date))
        return (
            typed
            if kind is ValueKind.DATE and Literal(text, datatype=typed.datatype).value
            else Literal(cell)
        )
    return Literal(cell)
