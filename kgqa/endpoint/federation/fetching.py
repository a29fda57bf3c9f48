"""Bound joins: sending members the values found so far, in batches."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from rdflib import BNode, Literal, Variable

from kgqa.endpoint.context import map_concurrently, report_incomplete
from kgqa.endpoint.federation.bridges import SAME_AS
from kgqa.endpoint.federation.member import Member, gather
from kgqa.endpoint.federation.planning import Fetch, Names, anchors, names, scope
from kgqa.endpoint.federation.relations import Need, always_bound, interleave, join, unique
from kgqa.endpoint.federation.sources import Solution, Sources
from kgqa.endpoint.table import Table
from kgqa.sparql import Bind, Filter, Group, Select, Triple, call, is_writable, substitute, variables_in

_BATCH = 400
_BATCHES_AT_ONCE = 4
_MAX_FILTERED_VALUES = 50
_ANYTHING = Variable("kgqa_anything")
_LABEL_OF_ONE_REPLY = re.compile(r"b\d+")  # Jena numbers blank nodes afresh in each reply.


def fetch(stage: Fetch, solutions: list[Solution], need: Need, sources: Sources) -> list[Solution]:
    """Join solutions with what the members hold. One shared variable is sent; the others are checked here."""
    own = scope(stage.patterns)
    present = frozenset().union(*solutions)
    bound = always_bound(solutions) & anchors(stage.patterns)
    terms = {name: list(dict.fromkeys(each[name] for each in solutions)) for name in sorted(bound)}
    predicates = names(tuple(each.predicate for each in stage.patterns if isinstance(each, Triple)))
    key = max(terms, key=lambda name: (name not in predicates, len(terms[name])), default=None)

    # When the solutions are nothing but the values sent, the members' replies are the join.
    is_join_remote = need.distinct and present <= {key}
    wanted = own & (need.variables if is_join_remote else need.variables | present)
    has_repeats = len(stage.members) > 1 and not need.distinct  # A fact held twice must count once.
    columns = own if has_repeats else wanted
    is_final = present <= {key} or not (need.distinct or (own & present) - {key})
    can_sort = not present and not sources.bridges and names(need.order) <= columns
    limit = need.limit if is_final and (can_sort or not need.order) else None
    query = Select(
        tuple(each for each in variables_in(stage.patterns) if str(each) in columns)
        or (Bind(Literal(1), _ANYTHING),),
        (*stage.patterns, *_conditions(terms, key, predicates, sources)),
        distinct=need.distinct,
        order_by=() if limit is None else need.order,
        limit=limit,
    )

    found: list[Solution] = []
    keys = [None] if key is None else terms[key]
    wave = _BATCH * _BATCHES_AT_ONCE if limit is None else min(2 * limit + 10, _BATCH * _BATCHES_AT_ONCE)
    while keys:
        found += _ask_members(stage.members, query, key, keys[:wave], sources)
        keys, wave = keys[wave:], min(8 * wave, _BATCH * _BATCHES_AT_ONCE)
        found = unique(found, columns) if need.distinct or has_repeats else found
        if limit is not None and len(found) >= limit:
            break
    return found if is_join_remote else join(solutions, found)


def without_links(predicates: Names, sources: Sources) -> Group:
    """Once aliases are merged, their links would only say that each thing is itself."""
    return tuple(
        Filter(call("!=", Variable(name), SAME_AS)) for name in sorted(predicates) if sources.bridges
    )


def _conditions(terms: dict[str, list[Any]], key: str | None, predicates: Names, sources: Sources) -> Group:
    few = (
        Filter(call("IN", Variable(name), *some))
        for name, some in terms.items()
        if name != key and len(some) <= _MAX_FILTERED_VALUES and all(map(_is_iri, some))
    )
    return (*few, *without_links(predicates, sources))


def _is_iri(term: Any) -> bool:
    return not isinstance(term, Literal) and is_writable(term)


def _ask_members(
    members: Sequence[Member], query: Select, key: str | None, keys: list[Any], sources: Sources
) -> list[Solution]:
    def ask(member: Member) -> list[Solution]:
        local = sources.localise(query, member)
        select = partial(_select_anonymously, member)
        if key is None:
            return sources.solutions(select(local), member)
        variable, dialect = Variable(key), member.store.dialect
        terms = [alias for term in keys for alias in sources.aliases(term, member) if is_writable(alias)]
        batches = [
            replace(local, where=dialect.look_up(variable, terms[start : start + _BATCH], local.where))
            for start in range(0, len(terms), _BATCH)
        ]
        tables = map_concurrently(select, batches, _BATCHES_AT_ONCE)
        named = [solution for table in tables for solution in sources.solutions(table, member)]
        return named + _through_blank_nodes(member, local, variable, keys, sources)

    return interleave(gather(members, ask).values())


def _select_anonymously(member: Member, query: Select) -> Table:
    """Number the variables, so that candidates which differ only in their names share one reply."""
    numbered = {variable: Variable(f"v{number}") for number, variable in enumerate(variables_in(query))}
    table = member.select(substitute(query, numbered))
    return replace(table, columns=tuple(map(str, query.variables)))


def _through_blank_nodes(
    member: Member, query: Select, variable: Variable, keys: list[Any], sources: Sources
) -> list[Solution]:
    """No query can name a blank node, so ask for all of them and keep those with the right labels."""
    blanks = {term for term in keys if type(term) is BNode and sources.origin(term)[0] is member}
    if any(_LABEL_OF_ONE_REPLY.fullmatch(sources.origin(blank)[1]) for blank in blanks):
        report_incomplete(f"A join could not be followed through blank nodes of {member.store.name}.")
        return []
    if not blanks:
        return []
    columns = tuple(dict.fromkeys((variable, *query.columns)))
    every = replace(
        query, columns=columns, where=(*query.where, Filter(call("isBlank", variable))), limit=None
    )
    return [each for each in sources.solutions(member.select(every), member) if each[str(variable)] in blanks]
