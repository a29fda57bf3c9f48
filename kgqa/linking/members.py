"""Doing the same for each member of a federation, although some may be down."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from kgqa.endpoint import Endpoint
from kgqa.endpoint.context import map_concurrently, report_incomplete
from kgqa.errors import EndpointError

Result = TypeVar("Result")


def members_of(endpoint: Endpoint) -> tuple[Endpoint, ...]:
    """The members of a federation; a single store has none."""
    return tuple(member for member in endpoint.members if member is not endpoint)


def ask_members(job: Callable[[Endpoint], Result], members: Sequence[Endpoint]) -> list[Result | None]:
    """Each member's result, or `None` where it failed. If all of them fail, that is an error."""

    def attempt(member: Endpoint) -> Result | EndpointError:
        try:
            return job(member)
        except EndpointError as error:
            return error

    outcomes = map_concurrently(attempt, members, len(members))
    failures = [
        (member, error)
        for member, error in zip(members, outcomes, strict=True)
        if isinstance(error, EndpointError)
    ]
    if len(failures) == len(members):
        raise failures[0][1]
    for member, error in failures:
        report_incomplete(f"{member.name} is left out: {error}")
    return [None if isinstance(outcome, EndpointError) else outcome for outcome in outcomes]
