"""A federated query as standard SPARQL, with a SERVICE for each member."""

from __future__ import annotations

from dataclasses import replace
from itertools import count

from rdflib import Literal, Variable

from kgqa.endpoint.dialects import AnyQuery
from kgqa.endpoint.federation.bridges import SAME_AS
from kgqa.endpoint.federation.member import Member, gather
from kgqa.endpoint.federation.sources import Sources
from kgqa.sparql import (
    Bind,
    Filter,
    Graph,
    Group,
    Optional,
    Pattern,
    Select,
    Service,
    Triple,
    Union,
    any_of,
    call,
    in_scope,
    rewrite,
    substitute,
    variables_in,
    walk,
)


class ServiceWriter:
    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self._numbers = count(1)
        self._graphs = gather(sources.members, Member.introduce)

    def query(self, query: AnyQuery) -> AnyQuery:
        if any(isinstance(pattern, Service) for pattern in walk(query)):
            return query
        if isinstance(query, Select):
            query = replace(query, columns=query.columns or in_scope(query.where))
        return rewrite(query, lambda part: self._group(part) if isinstance(part, tuple) else part)

    def _group(self, patterns: Group) -> Group:
        """Runs of connected triples that the same single member holds share one SERVICE."""
        runs: list[Pattern | list[Triple]] = []
        for pattern in patterns:
            if not isinstance(pattern, Triple):
                runs.append(pattern)
            elif runs and isinstance(runs[-1], list) and self._belongs(pattern, runs[-1]):
                runs[-1].append(pattern)
            else:
                runs.append([pattern])
        return tuple(self._pooled(tuple(run)) if isinstance(run, list) else run for run in runs)

    def _belongs(self, triple: Triple, run: list[Triple]) -> bool:
        holders = self._holders(triple)
        is_connected = not set(variables_in(triple)).isdisjoint(variables_in(tuple(run)))
        return len(holders) == 1 and holders == self._holders(run[0]) and is_connected

    def _holders(self, triple: Triple) -> list[Member]:
        up = [member for member in self._sources.holders(triple) if member in self._graphs]
        return up or list(self._graphs)[:1]

    def _pooled(self, triples: tuple[Triple, ...]) -> Pattern:
        branches = tuple(self._at(member, triples) for member in self._holders(triples[0]))
        if len(branches) == 1:
            return branches[0][0] if len(branches[0]) == 1 else Union(branches)
        return Select(
            variables_in(triples), (Union(branches),), distinct=True
        )  # A fact held twice counts once.

    def _at(self, member: Member, triples: tuple[Triple, ...]) -> Group:
        """The member's solutions, with each of its IRIs replaced by the thing's name in the federation."""
        preferred = self._sources.bridges.preferred_to(member)
        ends = variables_in(tuple((each.subject, each.object) for each in triples)) if preferred else ()
        aliases = {variable: self._fresh(variable) for variable in ends}
        patterns = [self._service(member, self._sources.localise(substitute(triples, aliases), member))]
        renamings: list[Pattern] = []
        for variable, alias in aliases.items():
            name = self._fresh(variable)
            is_preferred = any_of(call("STRSTARTS", call("STR", name), Literal(each)) for each in preferred)
            links = tuple(
                (self._service(holder, (link,)),)
                for holder in self._sources.bridges.holders
                for link in (Triple(alias, SAME_AS, name), Triple(name, SAME_AS, alias))
                if holder in self._graphs
            )
            renamings.append(Optional((Select((alias, name), (Union(links), Filter(is_preferred)), True),)))
            renamings.append(Bind(call("COALESCE", name, alias), variable))
        return (*patterns, *renamings)

    def _service(self, member: Member, patterns: Group) -> Service:
        """SERVICE has no FROM, so the chosen graphs are named by GRAPH."""
        graphs = self._graphs[member]
        if len(graphs) == 1:
            patterns = (Graph(graphs[0], patterns),)
        elif graphs:
            each_in_any = tuple(
                Union(tuple((Graph(graph, (each,)),) for graph in graphs)) for each in patterns
            )
            patterns = (Select(in_scope(patterns), each_in_any, distinct=True),)
        return Service(member.store.address, patterns)

    def _fresh(self, variable: Variable) -> Variable:
        return Variable(f"{variable}_alias{next(self._numbers)}")
