"""Several endpoints queried as one graph."""

from kgqa.endpoint.federation.endpoint import Federation

__all__ = ["Federation"]
