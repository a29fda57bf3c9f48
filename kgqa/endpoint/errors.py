"""The kinds of `EndpointError` that a caller may want to treat apart."""

from kgqa.errors import EndpointError


class EndpointTimeout(EndpointError):
    """The time limit passed, here or in the store."""


class QueryRefused(EndpointError):
    """The store works, but will not run this query or its reply is too large. Another query may succeed."""


class EndpointUnavailable(EndpointError):
    """No usable reply came back, for a reason that may pass: a lost connection, overload, a garbled body."""

    def __init__(self, message: str, *, retry_after: float = 0.0, unreachable: bool = False) -> None:
        super().__init__(message)
        self.retry_after = retry_after
        self.unreachable = unreachable
