"""Meanings about a meaning: the rows behind its figures, and the values that it had to skip."""

from __future__ import annotations

from collections.abc import Iterator

from rdflib import Literal

from kgqa.compiler.plan import is_group_figure
from kgqa.logic import meaning as m
from kgqa.logic.relations import Datatype
from kgqa.logic.structure import conjuncts, fields_in, nodes_of, parts, stages_of


def rows_behind(meaning: m.Meaning) -> m.Meaning:
    """The rows that a table's groups and figures are made of, with the values that they read."""
    if not isinstance(meaning, m.Table):
        return meaning
    _, stages = stages_of(meaning)
    summary = next((stage for stage in stages if _sums_up(stage)), None)
    if summary is None:
        return meaning
    rows: m.Table = summary.table
    later = stages[stages.index(summary) :]
    if isinstance(summary, m.Filter):
        rows = m.Filter(rows, m.And(tuple(t for t in conjuncts(summary.truth) if not _has_figure(t))))
    keys = summary.keys if isinstance(summary, m.Group) else ()
    last = later[-1].table if isinstance(later[-1], m.Project) else later[-1]
    if keys and any(isinstance(stage, m.Filter | m.Take) for stage in later):
        rows = m.Filter(rows, m.Member(keys[0], m.Members(m.Project(last, keys[:1]))))
    figures = (
        each for stage in later for each in fields_in(*nodes_of(stage)) if isinstance(each, m.Aggregate)
    )
    read = [each for figure in figures for each in _attributes_in(figure)]
    return m.Project(rows, tuple(dict.fromkeys((*keys, m.This(), *read))))


def non_numbers(meaning: m.Meaning) -> dict[m.Attribute, m.Table]:
    """For each attribute that a table computes with, the count of things whose value for it is no number."""
    if not isinstance(meaning, m.Table):
        return {}
    things, stages = stages_of(meaning)
    # A column that is only shown skips nothing.
    used = (
        n
        for s in stages
        for n in nodes_of(s)
        if not (isinstance(s, m.Project) and isinstance(n, m.Attribute))
    )
    doubtful = [
        each
        for node in used
        for each in _attributes_in(node)
        if each.relation.datatype is Datatype.NUMBER
        and not (each.relation.is_native or each.relation.is_computed)
    ]
    first = stages[0] if stages else None
    truths = conjuncts(first.truth) if isinstance(first, m.Filter) else ()
    counts: dict[m.Attribute, m.Table] = {}
    for attribute in doubtful:
        others = (
            truth for truth in truths if attribute not in _attributes_in(truth) and not _has_figure(truth)
        )
        is_number = m.Known(m.Arithmetic("+", attribute, m.Constant(Literal(0))))
        rows = m.Filter(m.Rows(things), m.And((*others, m.Known(attribute), m.Not(is_number))))
        counts[attribute] = m.Project(rows, (m.Aggregate("count", attribute.owner),))
    return counts


def _sums_up(stage: m.Table) -> bool:
    return isinstance(stage, m.Group) or any(map(_has_figure, nodes_of(stage)))


def _has_figure(node: m.Value | m.Truth) -> bool:
    return any(map(is_group_figure, fields_in(node)))


def _attributes_in(node: m.Value | m.Truth) -> Iterator[m.Attribute]:
    if isinstance(node, m.Attribute):
        yield node
    elif not isinstance(node, m.Known):
        for part in parts(node):
            yield from _attributes_in(part)
