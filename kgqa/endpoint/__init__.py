"""Send a query, get rows: transports, retries, limits, dialects, the cache and federation."""

from kgqa.endpoint.base import Endpoint
from kgqa.endpoint.context import Completeness, remaining_time, time_limit, watch_completeness
from kgqa.endpoint.dialects import Dialect, Reply
from kgqa.endpoint.errors import EndpointTimeout, EndpointUnavailable, QueryRefused
from kgqa.endpoint.opening import Source, open_endpoint
from kgqa.endpoint.presets import Preset
from kgqa.endpoint.table import Row, Table

__all__ = [
    "Completeness",
    "Dialect",
    "Endpoint",
    "EndpointTimeout",
    "EndpointUnavailable",
    "Preset",
    "QueryRefused",
    "Reply",
    "Row",
    "Source",
    "Table",
    "open_endpoint",
    "remaining_time",
    "time_limit",
    "watch_completeness",
]
