"""A query as a small graph, for putting into words and for drawing."""

from __future__ import annotations

from dataclasses import dataclass, field

from rdflib import URIRef, Variable

from kgqa.sparql import (
    Ask,
    Bind,
    Call,
    Exists,
    Filter,
    Graph,
    Group,
    Minus,
    Optional,
    Query,
    Repeat,
    Select,
    Service,
    Slot,
    Term,
    Triple,
    Union,
    Values,
    in_scope,
    variables_in,
)


@dataclass(frozen=True)
class Link:
    """A triple pattern. Those in different ``branch``es of a union are alternatives."""

    subject: Slot
    predicate: URIRef | Variable
    object: Slot
    negated: bool = False
    branch: int = 0


@dataclass
class Sketch:
    """``asked`` are the variables behind the columns, and ``choices`` the terms listed for a variable."""

    asked: list[Variable] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    classes: dict[Slot, list[Slot]] = field(default_factory=dict)
    choices: dict[Slot, list[Term]] = field(default_factory=dict)

    def terms_for(self, slot: Slot) -> list[Term]:
        return self.choices.get(slot, []) if isinstance(slot, Variable) else [slot]


def sketch(query: Query, type_predicate: URIRef) -> Sketch:
    found = Sketch()
    sources: dict[Variable, tuple[Variable, ...]] = {}

    def visit(patterns: Group, negated: bool, branch: int) -> None:
        for pattern in patterns:
            match pattern:
                case Triple(subject, predicate, object_):
                    name = predicate.predicate if isinstance(predicate, Repeat) else predicate
                    found.links.append(Link(subject, name, object_, negated, branch))
                case Values(variables, rows):
                    for index, variable in enumerate(variables):
                        found.choices[variable] = [term for row in rows if (term := row[index]) is not None]
                case Filter(Call("IN" | "=", (Variable() as variable, *listed))) if not variables_in(
                    tuple(listed)
                ):
                    found.choices[variable] = [term for term in listed if isinstance(term, Term)]
                case Filter(Exists(inner, is_absent)):
                    visit(inner, negated != is_absent, branch)
                case Minus(inner):
                    visit(inner, not negated, branch)
                case Optional(inner) | Graph(_, inner) | Service(_, inner):
                    visit(inner, negated, branch)
                case Union(branches):
                    for number, inner in enumerate(branches, start=1):
                        visit(inner, negated, number if len(branches) > 1 else branch)
                case Bind(expression, variable):
                    sources[variable] = variables_in(expression)
                case Select(columns, where) if not _only_sets_a_bar(pattern, patterns):
                    visit(
                        (*where, *(column for column in columns if isinstance(column, Bind))), negated, branch
                    )

    visit(query.where if isinstance(query, Ask) else (query,), False, 0)
    links = list(dict.fromkeys(found.links))
    typed = [link for link in links if link.predicate == type_predicate and found.terms_for(link.object)]
    for link in typed:
        if not link.negated and isinstance(link.subject, Variable):
            found.classes.setdefault(link.subject, []).append(link.object)
            links.remove(link)
    found.links = links
    for variable in () if isinstance(query, Ask) else query.variables or in_scope(query.where):
        for _ in sources:  # Follow casts and aggregates back to a variable of the pattern.
            variable = next(iter(sources.get(variable, ())), variable)
        found.asked.append(variable)
    return found


def _only_sets_a_bar(subquery: Select, siblings: Group) -> bool:
    """Whether it repeats the pattern only to find a figure to compare with, such as a maximum."""
    is_scalar = bool(subquery.columns) and all(isinstance(column, Bind) for column in subquery.columns)
    others = [pattern for pattern in siblings if pattern is not subquery]
    return is_scalar and any(isinstance(pattern, Triple | Union | Select) for pattern in others)
