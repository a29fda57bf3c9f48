"""`kgqa store`: run a triple store on this machine."""

from __future__ import annotations

import argparse

import kgqa
from kgqa.cli.common import Commands, add_command, add_group, add_lenient_option, show, tell
from kgqa.text import text_table


def add_commands(commands: Commands) -> None:
    group = add_group(commands, "store", "run Virtuoso or Blazegraph on this machine")

    start = add_command(group, "start", _start, "start a store, and print its endpoint when it is ready")
    start.add_argument("kind", nargs="?", help="virtuoso (the default) or blazegraph")
    start.add_argument("--engine", default="auto", help="docker or native (default: Docker if it answers)")
    start.add_argument("--port", type=int, help="0 is any free port (default: the store's usual one)")
    start.add_argument("--memory", type=int, metavar="MEGABYTES")
    start.add_argument("--image", help="the Docker image")

    load = add_command(group, "load", _load, "load RDF files, or folders of them, into a running store")
    load.add_argument("paths", nargs="+", metavar="FILE")
    load.add_argument("-g", "--graph", metavar="IRI", help="the named graph to load into")
    add_lenient_option(load)

    stop = add_command(group, "stop", _stop, "stop a store")
    stop.add_argument("--remove", action="store_true", help="delete its data too")

    for parser in (start, load, stop):
        parser.add_argument("--name", default="default", help="tells several stores apart")
    add_command(group, "list", _list, "list the stores")


def _start(options: argparse.Namespace) -> None:
    store = kgqa.stores.start(
        options.kind,
        name=options.name,
        engine=options.engine,
        port=options.port,
        memory=options.memory,
        image=options.image,
    )
    tell(f"The {store.kind} store {store.name!r} is running ({store.engine}).")
    show(store.url)


def _load(options: argparse.Namespace) -> None:
    store = kgqa.stores.find(options.name)
    count = store.load(*options.paths, graph=options.graph, lenient=options.lenient)
    show(f"Loaded {count:,} triples into {store.url}")


def _stop(options: argparse.Namespace) -> None:
    kgqa.stores.find(options.name).stop(remove=options.remove)
    tell(f"The store {options.name!r} is {'removed' if options.remove else 'stopped; its data is kept'}.")


def _list(options: argparse.Namespace) -> None:
    rows = [
        [store.name, store.kind, store.engine, "running" if store.running else "stopped", store.url]
        for store in kgqa.stores.list_stores()
    ]
    show(text_table(rows, header=["name", "kind", "engine", "state", "endpoint"]))
