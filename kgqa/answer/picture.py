"""A query, drawn as a graph."""

from __future__ import annotations

from collections.abc import Mapping

from rdflib import Literal, URIRef, Variable

from kgqa.answer.sketch import sketch
from kgqa.drawing import Edge, Node, draw
from kgqa.sparql import Query, Slot, Term


def draw_query(query: Query, names: Mapping[Term, str], type_predicate: URIRef) -> str:
    graph = sketch(query, type_predicate)

    def name(slot: Slot) -> str:
        return " or ".join(dict.fromkeys(names[term] for term in graph.terms_for(slot)))

    def node(slot: Slot) -> Node:
        if terms := graph.terms_for(slot):
            return Node(slot, name(slot), kind="value" if isinstance(terms[0], Literal) else "thing")
        kinds = ", ".join(map(name, graph.classes.get(slot, ())))
        label = f"?{slot}" if kinds.lower() in ("", str(slot).lower()) else f"?{slot} ({kinds})"
        for condition in graph.conditions.get(slot, ()):
            other = "" if condition.other is None else name(condition.other) or f"?{condition.other}"
            label += f", {condition.words} {other}".rstrip()
        return Node(slot, label, kind="asked" if slot in graph.asked else "open")

    slots = dict.fromkeys(
        [*(end for link in graph.links for end in (link.subject, link.object)), *graph.classes]
    )
    # A named thing comes first, so that the picture reads from what is known to what is asked.
    ordered = sorted(
        slots,
        key=lambda slot: (isinstance(slot, Variable) and not graph.terms_for(slot), slot in graph.asked),
    )
    edges = [
        Edge(link.subject, link.object, ("not " if link.negated else "") + (name(link.predicate) or "any"))
        for link in graph.links
    ]
    return draw([node(slot) for slot in ordered], edges, title="The query as a graph")
