"""Run a triple store on this machine and load RDF into it."""

from kgqa.stores.store import Store, find, list_stores, start

__all__ = ["Store", "find", "list_stores", "start"]
