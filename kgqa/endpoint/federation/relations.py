"""Joins and projections of solutions held in memory."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import zip_longest

from kgqa.endpoint.context import remaining_time
from kgqa.endpoint.errors import EndpointTimeout, QueryRefused
from kgqa.endpoint.federation.planning import Names
from kgqa.endpoint.federation.sources import Solution
from kgqa.sparql import Order

_MAX_SOLUTIONS = 2_000_000


@dataclass(frozen=True)
class Need:
    """What the rest of a query uses of some solutions. The less that is, the less is fetched."""

    variables: Names
    #: Whether repeated solutions make no difference.
    distinct: bool = False
    #: This many solutions will do: any, or the first in `order`.
    limit: int | None = None
    order: tuple[Order, ...] = ()

    def plus(self, variables: Iterable[str]) -> Need:
        """The need of an earlier stage, whose solutions may yet be dropped."""
        return Need(self.variables.union(variables), self.distinct)

    def apply(self, solutions: Iterable[Solution]) -> list[Solution]:
        kept = [{name: term for name, term in each.items() if name in self.variables} for each in solutions]
        return unique(kept, self.variables) if self.distinct else kept


def unique(solutions: Iterable[Solution], variables: Collection[str]) -> list[Solution]:
    return list({tuple(map(each.get, variables)): each for each in solutions}.values())


def always_bound(solutions: list[Solution]) -> Names:
    return frozenset(solutions[0]).intersection(*solutions) if solutions else frozenset()


def interleave(groups: Iterable[list[Solution]]) -> list[Solution]:
    """Pool solutions so that a LIMIT takes some of each group."""
    return [each for rank in zip_longest(*groups) for each in rank if each is not None]


def partners(left: list[Solution], right: list[Solution]) -> Iterator[tuple[Solution, list[Solution]]]:
    """Each solution on the left with those on the right that agree with it."""
    keys = tuple(always_bound(left) & always_bound(right))
    loose = (frozenset().union(*left) & frozenset().union(*right)).difference(keys)
    index = defaultdict(list)
    for each in right:
        index[tuple(map(each.get, keys))].append(each)
    count = 0
    for one in left:
        found = index.get(tuple(map(one.get, keys)), [])
        if loose:
            shared = loose.intersection(one)
            found = [each for each in found if all(each.get(name, one[name]) == one[name] for name in shared)]
        count += len(found)
        if count > _MAX_SOLUTIONS:
            raise QueryRefused(f"A join across members has more than {_MAX_SOLUTIONS:,} solutions.")
        if remaining_time() == 0:
            raise EndpointTimeout("The time limit passed in a join across members.")
        yield one, found


def join(left: list[Solution], right: list[Solution]) -> list[Solution]:
    return [one | other for one, found in partners(left, right) for other in found]
