"""A table's stages, sorted into the clauses of one query."""

from __future__ import annotations

from dataclasses import dataclass, replace

from kgqa.compiler.names import noun_of_set
from kgqa.errors import InputError
from kgqa.logic.meaning import (
    Aggregate,
    All,
    And,
    Anything,
    Attribute,
    Filter,
    Group,
    Known,
    Lookup,
    Not,
    Or,
    Order,
    Project,
    Set,
    Some,
    Sort,
    Table,
    Take,
    This,
    Truth,
    Value,
)
from kgqa.logic.relations import Relation
from kgqa.logic.structure import (
    Field,
    Node,
    Stage,
    attributes_in,
    conjuncts,
    fields_in,
    leads_on_from,
    lineage,
    nodes_of,
    parts,
    stages_of,
    with_parts,
)


@dataclass(frozen=True)
class Selection:
    """The rows of a set, or those that a plan takes, that meet the conditions.

    ``ways`` are the relations that the table follows from its things, which say where to look for `Anything`.
    """

    source: Set | Plan
    conditions: tuple[Truth, ...] = ()
    ways: tuple[Relation, ...] = ()

    @property
    def noun(self) -> str:
        return self.source.rows.noun if isinstance(self.source, Plan) else noun_of_set(self.source)

    def narrowed(self, *conditions: Truth) -> Selection:
        return replace(self, conditions=conjuncts(*self.conditions, *conditions))


@dataclass(frozen=True)
class Window(Aggregate):
    """An aggregate with ``per``, and the rows that it is over."""

    rows: Selection = Selection(Anything())


@dataclass(frozen=True)
class Plan:
    """``keys`` is `None` without groups. ``unit`` is what ``take`` counts: the fields that make a row one."""

    rows: Selection
    keys: tuple[Value, ...] | None = None
    having: tuple[Truth, ...] = ()
    orders: tuple[Order, ...] = ()
    take: Take | None = None
    unit: tuple[Value, ...] = ()
    columns: tuple[Value, ...] = ()

    @property
    def has_a_column(self) -> Truth:
        """What a row needs to be shown: one of its columns, and a group one of its figures."""
        figures = [column for column in self.columns if _has_aggregate(column)]
        return normalised(Or(tuple(map(Known, figures or self.columns)))) if self.columns else And(())


def plan_of(table: Table, *, shows_things: bool = True) -> Plan:
    """The plan of a table. Without a `Project` its columns are its keys or, if it shows them, its things."""
    columns = table.columns if isinstance(table, Project) else ()
    if isinstance(table, Project) and not columns:
        raise InputError("A table needs at least one column.")
    source, stages = stages_of(table.table if isinstance(table, Project) else table)
    if shows_things and not columns:
        columns = next((stage.keys for stage in stages if isinstance(stage, Group)), ()) or (This(),)
    used = attributes_in(*(node for stage in stages for node in nodes_of(stage)), *columns)
    plan = Plan(Selection(source, ways=tuple(dict.fromkeys(a.relation for a in used if a.owner == This()))))
    for at, stage in enumerate(stages):
        later = (*(node for each in stages[at + 1 :] for node in nodes_of(each)), *columns)
        plan = _with_stage(_after_take(plan) if plan.take else plan, stage, later)
    if plan.keys is None and _is_summary(columns):
        plan = Plan((_after_take(plan) if plan.take else plan).rows, keys=())
    plan = replace(plan, columns=tuple(_resolved(column, plan) for column in columns))
    _check_groups(plan)
    return plan


def normalised(node: Node) -> Node:
    """The same value or truth with fewer kinds of parts: no `All`, double `Not`, or needless bracket."""
    simple: Value | Truth = with_parts(node, normalised)
    match simple:
        case All(scope, truth, owner):
            simple = normalised(Not(Some(And((scope, Not(truth))), owner)))
        case Not(Not(truth)) | And((truth,)) | Or((truth,)):
            simple = truth
        case Some(truth, This()) if not any(leads_on_from(each, This()) for each in fields_in(truth)):
            simple = truth
    return simple  # type: ignore[return-value]


def is_group_figure(field: Field) -> bool:
    return isinstance(field, Aggregate) and field.per is None


def _with_stage(plan: Plan, stage: Stage, later: tuple[Value | Truth, ...]) -> Plan:
    match stage:
        case Filter(_, truth):
            return _filtered(plan, conjuncts(normalised(truth)), later)
        case Group(_, keys):
            if plan.keys is not None:
                raise InputError("A table is grouped once. For a figure over groups, use `per`.")
            return Plan(plan.rows, tuple(dict.fromkeys(_resolved(key, plan) for key in keys)))
        case Sort(_, orders):
            if plan.keys is None and _is_summary((*nodes_of(stage), *later)):
                plan = Plan(plan.rows, keys=())
            first = (replace(order, value=_resolved(order.value, plan)) for order in orders)
            return replace(plan, orders=(*first, *plan.orders))
        case Project():
            raise InputError("Columns are a table's last stage. Use `Members` to go on from them.")
    if stage.count < 1 or stage.skip < 0:
        raise InputError("A ranking takes at least one row, and cannot skip fewer than none.")
    if not plan.orders and (stage.per or stage.ties):
        raise InputError("Ties and ranks within groups need an order.")
    take = replace(stage, per=tuple(_resolved(key, plan) for key in stage.per))
    return replace(plan, take=take, unit=_unit(plan, take, later))


def _filtered(plan: Plan, truths: tuple[Truth, ...], later: tuple[Value | Truth, ...]) -> Plan:
    on_figures = tuple(truth for truth in truths if _has_aggregate(truth))
    if plan.keys is None and on_figures and _is_summary((*on_figures, *later)):
        on_rows = (_resolved(truth, plan) for truth in truths if truth not in on_figures)
        plan, truths = Plan(plan.rows.narrowed(*on_rows), keys=()), on_figures
    truths = tuple(_resolved(truth, plan) for truth in truths)
    if plan.keys is None:
        return replace(plan, rows=plan.rows.narrowed(*truths))
    return replace(plan, having=(*plan.having, *truths))


def _after_take(plan: Plan) -> Plan:
    if plan.keys is not None:
        raise InputError("Only columns can follow a ranking of groups. Use `Members` to go on from it.")
    return Plan(Selection(plan), orders=plan.orders)


def _unit(plan: Plan, take: Take, later: tuple[Value | Truth, ...]) -> tuple[Value, ...]:
    """A thing with several values is ranked once, by its best, unless the values themselves matter."""
    ranked = fields_in(*(order.value for order in plan.orders))
    owners = [field.owner for field in ranked if isinstance(field, Attribute)]
    is_by_value = (
        len(plan.orders) > 1 or take.per or not set(fields_in(*later)).isdisjoint({*ranked} - {*owners})
    )
    values = [field for field in ranked if is_by_value and isinstance(field, Attribute)]
    things = (This(),) if plan.keys is None else plan.keys
    held = [
        each
        for each in (*owners, *values, *fields_in(*take.per, known=things))
        if not set(things).isdisjoint(lineage(each))
    ]
    return tuple(dict.fromkeys((*things, *held, *take.per)))


def _has_aggregate(node: Value | Truth) -> bool:
    return any(map(is_group_figure, fields_in(node)))


def _is_summary(nodes: tuple[Value | Truth, ...]) -> bool:
    """Whether the nodes speak of all the rows together, and of no one row."""
    fields = fields_in(*nodes)
    return any(map(is_group_figure, fields)) and all(isinstance(each, Aggregate | Lookup) for each in fields)


def _resolved(node: Node, plan: Plan) -> Node:
    """The node, with the rows of each aggregate that is not over the group at hand."""

    def resolve(part: Value | Truth, in_groups: bool) -> Value | Truth:
        if not isinstance(part, Aggregate):
            return with_parts(part, lambda child: resolve(child, in_groups))
        if any(map(is_group_figure, fields_in(part.value))):
            raise InputError("An aggregate inside another needs `per`.")
        inner = with_parts(part, lambda child: resolve(child, False))
        if part.per is None and in_groups:
            return inner
        return Window(inner.function, inner.value, inner.where, inner.per or (), inner.fraction, plan.rows)

    return resolve(normalised(node), plan.keys is not None)  # type: ignore[return-value]


def _check_groups(plan: Plan) -> None:
    def is_of_group(node: Value | Truth) -> bool:
        if node in keys or isinstance(node, Lookup):
            return True
        if isinstance(node, Aggregate):
            return all(map(is_of_group, node.per or ()))
        if isinstance(node, This):
            return False
        return all(map(is_of_group, parts(node)))

    keys = plan.keys or ()
    used = (*plan.having, *(order.value for order in plan.orders), *plan.unit, *plan.columns)
    if plan.keys is not None and not all(map(is_of_group, used)):
        raise InputError("After grouping, only the keys, their attributes and aggregates have a value.")
