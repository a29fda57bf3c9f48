"""A web page and services over one graph. They need the extra ``web``."""

from kgqa.web.app import create_app

__all__ = ["create_app"]
