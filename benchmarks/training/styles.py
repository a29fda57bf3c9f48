"""One schema in many modelling styles, as the schema view would show each."""

from __future__ import annotations

import random
from collections import defaultdict
from dataclasses import dataclass, field, replace
from urllib.parse import quote

from rdflib import RDFS, URIRef

from benchmarks.training.schemas import Column, Move, Schema, Table
from kgqa.language import singular
from kgqa.logic.meaning import Instances
from kgqa.logic.relations import Datatype, Hop, Relation
from kgqa.schema.paths import Paths, Step
from kgqa.schema.view import Category, Dating, Property, View

NAMESPACE = "http://example.org/model/"
_HIERARCHIES = {"subclass of", "broader", "is a", "parent taxon", "subproperty of"}
# What real graphs carry beside the facts that people ask for.
_DISTRACTORS = (
    "comment",
    "see also",
    "same as",
    "is defined by",
    "source",
    "image",
    "note",
    "url",
    "version info",
    "sort key",
    "depiction",
    "editorial note",
    "record status",
    "exact match",
    "thumbnail",
    "namespace",
    "contributor",
    "provenance",
    "checksum",
    "page",
)


@dataclass(frozen=True)
class Style:
    """How a schema is modelled. A number is the chance that a choice is made where it can be."""

    labels: bool = True
    foreign_keys: bool = False
    shared_predicates: bool = False
    plain_links: float = 0.0
    links_named_by_target: float = 0.0
    reversed_links: float = 0.0
    category_nodes: float = 0.0
    amount_nodes: float = 0.0
    other_names: float = 0.0
    prefixed_names: float = 0.0
    unnamed_classes: float = 0.0
    distractors: float = 0.0

    @classmethod
    def draw(cls, rng: random.Random, *, is_relational: bool) -> Style:
        if is_relational and rng.random() < 0.35:
            return replace(DIRECT, labels=rng.random() < 0.6, foreign_keys=rng.random() < 0.7)
        return cls(
            labels=not is_relational or rng.random() < 0.9,
            shared_predicates=rng.random() < 0.8,
            plain_links=0.85 * is_relational,
            links_named_by_target=0.6 * is_relational,
            reversed_links=rng.choice([0, 0.25]),
            category_nodes=rng.choice([0, 0.5, 0.7]),
            amount_nodes=rng.choice([0, 0, 0.15]),
            other_names=0.4,
            prefixed_names=rng.choice([0, 0, 0.5]),
            unnamed_classes=0.2 * (rng.random() < 0.1),
            distractors=rng.choice([0, 0.1, 0.3]) * (not is_relational),
        )


DIRECT = Style(labels=False, foreign_keys=True)
MODELLED = Style(
    shared_predicates=True, plain_links=1, links_named_by_target=0.6, category_nodes=0.5, amount_nodes=0.2
)


@dataclass(eq=False)
class _Draft:
    names: tuple[str, ...]
    column: Column
    datatype: Datatype
    is_single: bool
    is_unique: bool
    is_label: bool
    ends: set = field(default_factory=set)


class Model:
    """A schema in a style: its ``view``, and the ``steps`` that stand for each column.

    ``joins`` has the step for each table that became a plain link, from its first target to its second.
    """

    def __init__(self, schema: Schema, style: Style, rng: random.Random) -> None:
        self.schema, self.style, self._rng = schema, style, rng
        self._drafts: dict[object, _Draft] = {}
        self._kinds = {
            table: frozenset(kind for kind, each in enumerate(schema.tables) if table in each.lineage())
            for table in schema.tables
        }
        self._next_kind = len(schema.tables)
        self.nodes: dict[Column, Category] = {}
        pointed_at = {column.target for column in schema.columns}
        joined = [
            table
            for table in schema.tables
            if len(table.columns) == 2
            and all(column.target for column in table.columns)
            and table not in pointed_at
            and self._chance(style.plain_links)
        ]
        kept = [table for table in schema.tables if table not in joined]
        self.categories = {table: self._category(table) for table in kept}
        joins = {table: self._join(table) for table in joined}
        routes = {column: self._route(column) for table in kept for column in table.columns}
        copies = {
            column: self._draft(column, column.names, column.table, None, column.copies.datatype)
            for column in routes
            if column.copies and style.foreign_keys
        }
        self._add_distractors(kept)
        made = {draft: _property(draft, number) for number, draft in enumerate(self._drafts.values())}
        self.steps = {
            column: tuple(Step(made[draft], backward) for draft, backward in route)
            for column, route in routes.items()
        }
        self.joins = {table: Step(made[draft]) for table, draft in joins.items()}
        self.copies = {column: Step(made[draft]) for column, draft in copies.items()}
        self.label = next((each for each in made.values() if each.is_label and each.names == ("name",)), None)
        self.view = View((*self.categories.values(), *self.nodes.values()), tuple(made.values()))
        self.paths = Paths(self.view.properties)

    def moves(self) -> dict[Step, list[Move]]:
        """The move that each step of a single property stands for."""
        found = defaultdict(list)
        for column, (step,) in self.steps.items():
            found[step].append(Move(column))
            found[step.inverse].append(Move(column, backward=True))
        return found

    def _chance(self, probability: float) -> bool:
        return self._rng.random() < probability

    def _named(self, names: tuple[str, ...]) -> tuple[str, ...]:
        return (self._rng.choice(names) if self._chance(self.style.other_names) else names[0],)

    def _category(self, table: Table) -> Category:
        classes = tuple(class_iri(each.names[0]) for each in self.schema.tables if table in each.lineage())
        names = self._named(table.names)
        if not table.parent and len(classes) == 1 and self._chance(self.style.unnamed_classes):
            names = ("thing",)
        return Category(
            names, Instances(classes, name=names[0]), self._kinds[table], iri=class_iri(table.names[0])
        )

    def _add_distractors(self, tables: list[Table]) -> None:
        taken = {name for column in self.schema.columns for name in column.names}
        for name in (
            each for each in _DISTRACTORS if each not in taken and self._chance(self.style.distractors)
        ):
            table, target = self._rng.choice(tables), self._rng.choice(tables) if name == "see also" else None
            column = Column(table, (name,), is_single=self._chance(0.5), is_unique=self._chance(0.5))
            self._draft(column, column.names, table, target)

    def _join(self, table: Table) -> _Draft:
        first, second = table.columns
        names = self._rng.choice([table.names, table.names, second.target.names])[:1]
        return self._draft(replace(second, is_single=False), names, first.target, second.target)

    def _route(self, column: Column) -> list[tuple[_Draft, bool]]:
        style, table, names = self.style, column.table, self._named(column.names)
        if column.is_label and style.labels:
            own = style.foreign_keys or not style.shared_predicates
            return [(self._draft(column, names if own else ("name",), table, None, is_label=True), False)]
        if column.target:
            return [self._link(column, names)]
        is_category = column.datatype is Datatype.TEXT and not (column.is_unique or column.is_key)
        if is_category and not column.is_label and self._chance(style.category_nodes):
            node = self._node(column, names)
            own = replace(column, is_unique=True, is_dated=False)
            label = self._draft(own, ("name",), node, None, is_label=True)
            return [(self._draft(column, self._prefixed(names), table, node), False), (label, False)]
        is_amount = column.datatype is Datatype.NUMBER and not (column.is_key or column.is_dated)
        if is_amount and self._chance(style.amount_nodes):
            node = self._node(column, names)
            value = self._draft(column, (self._rng.choice(["value", "amount"]),), node, None)
            return [(self._draft(replace(column, is_unique=True), names, table, node), False), (value, False)]
        return [(self._draft(column, self._prefixed(names), table, None), False)]

    def _link(self, column: Column, names: tuple[str, ...]) -> tuple[_Draft, bool]:
        table, target = column.table, column.target
        is_only_link = sum(each.target is target for each in table.columns) == 1 and target is not table
        if self.style.foreign_keys:
            names = (self._rng.choice([f"ref {names[0]}", names[0], target.names[0]][: 2 + is_only_link]),)
        elif is_only_link and is_plain(column) and self._chance(self.style.reversed_links):
            turned = replace(column, is_single=column.is_unique, is_unique=column.is_single)
            return self._draft(turned, self._prefixed(table.names[:1]), target, table), True
        elif column.copies and is_only_link and self._chance(self.style.links_named_by_target):
            names = target.names[:1]
        elif column.copies:
            names = (names[0].removesuffix(" id") or names[0],)
        return self._draft(column, self._prefixed(names), table, target), False

    def _prefixed(self, names: tuple[str, ...]) -> tuple[str, ...]:
        is_noun = not names[0].startswith(("has ", "is ")) and not names[0].endswith(
            (" of", " by", " in", "s")
        )
        return (f"has {names[0]}",) if is_noun and self._chance(self.style.prefixed_names) else names

    def _node(self, column: Column, names: tuple[str, ...]) -> Category:
        iri = class_iri(f"{column.table.names[0]} {column.names[0]} node")
        self.nodes[column] = Category(names, Instances((iri,)), frozenset({self._next_kind}), iri=iri)
        self._next_kind += 1
        return self.nodes[column]

    def _draft(self, column, names, owner, target, datatype=None, *, is_label=False) -> _Draft:
        datatype = Datatype.THING if target else datatype or column.datatype
        owners, targets = (
            self._kinds[end] if isinstance(end, Table) else end.kinds if end else [None]
            for end in (owner, target)
        )
        key = (names, datatype, is_label, column.is_dated)
        is_taken = key in self._drafts and any(kind in owners for kind, _ in self._drafts[key].ends)
        if is_taken or not (self.style.shared_predicates or (is_label and isinstance(owner, Category))):
            key = len(self._drafts)
        draft = self._drafts.setdefault(key, _Draft(names, column, datatype, True, True, is_label))
        # Real data has exceptions, and a small sample of it has coincidences.
        draft.is_single &= column.is_single != self._chance(self.style.distractors / 2)
        draft.is_unique &= column.is_unique != self._chance(self.style.distractors / 2) and not draft.ends
        draft.ends |= {(one, other) for one in owners for other in targets}
        return draft


def is_plain(column: Column) -> bool:
    """Whether a link's name says no more than what it leads to."""
    own, target = ({singular(word) for word in each.names[0].split()} for each in (column, column.target))
    rest = own - target - {"id", "code", "has", "ref", "name", "no", "num", "number", "key"}
    initials = "".join(word[0] for word in column.target.names[0].split())
    return all(column.copies and (word[:3] in "".join(target) or word.startswith(initials)) for word in rest)


def class_iri(name: str) -> URIRef:
    return URIRef(NAMESPACE + quote(name.title().replace(" ", "")))


def _property(draft: _Draft, number: int) -> Property:
    first, *others = draft.names[0].split() or ["value"]
    local = quote(first + "".join(word.title() for word in others))
    is_standard = draft.is_label and draft.names == ("name",)
    iri = RDFS.label if is_standard else URIRef(f"{NAMESPACE}{number}/{local}")
    relation = Relation(
        ((Hop(iri),),),
        draft.datatype,
        name=draft.names[0],
        is_single=draft.is_single,
        is_unique=draft.is_unique,
    )
    return Property(
        draft.names,
        (relation,),
        frozenset(draft.ends),
        is_label=draft.is_label,
        is_hierarchy=draft.column.names[0] in _HIERARCHIES,
        dating=Dating((relation,)) if draft.column.is_dated else None,
    )
