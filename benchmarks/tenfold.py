"""The DBpedia graph grown tenfold, with namesakes and a hub, in a Virtuoso of its own.

Nine copies of every fact join the original, about copies of its resources and with the same classes and
predicates. One copied name in nine stays as it is, so a thing has one exact namesake on average. The others
gain an invented word, so a text search finds ten times as many names.
"""

import gzip
import itertools
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from kgqa import stores

ORIGINAL, GROWN, METAQA = "urn:graph:dbpedia", "urn:graph:tenfold", "urn:graph:metaqa"
HUB = "http://dbpedia.org/resource/United_States"
HUB_FACTS = 600_000
HUB_QUESTIONS = (
    "What is the capital of the United States?",
    "How many people were born in the United States?",
    "Who are the spouses of people born in the United States?",
    "Which companies are located in the United States?",
    "Who is the leader of the country where Barack Obama was born?",
)

_RESOURCE = "<http://dbpedia.org/resource/"
_LABEL = "<http://www.w3.org/2000/01/rdf-schema#label>"
_HUB_PREDICATES = ("birthPlace", "country", "birthPlace", "location", "nationality", "deathPlace")
_INVENTED = ("Vorin", "Quelm", "Tazzik", "Orvane", "Plith", "Drusk", "Yelmar", "Zunt", "Ibrex")
_END_OF_TEXT = re.compile(r'(?="[^"]*$)')


def grow(lines: list[str]) -> Iterator[str]:
    """The N-Triples lines of the grown graph."""
    yield from lines
    facts = [line.split(" ", 2) for line in lines if line.startswith(_RESOURCE)]
    for copy, word in enumerate(_INVENTED):
        for subject, predicate, rest in facts:
            if rest.startswith(_RESOURCE):
                rest = _copied(rest, copy)
            elif predicate == _LABEL and zlib.crc32(f"{copy}{subject}".encode()) % len(_INVENTED):
                rest = _END_OF_TEXT.sub(f" {word}", rest)
            yield f"{_copied(subject, copy)} {predicate} {rest}"
    subjects = dict.fromkeys(subject for subject, _, _ in facts)
    copies = (_copied(subject, copy) for copy in range(len(_INVENTED)) for subject in subjects)
    for subject, name in zip(itertools.islice(copies, HUB_FACTS), itertools.cycle(_HUB_PREDICATES)):
        yield f"{subject} <http://dbpedia.org/ontology/{name}> <{HUB}> .\n"


def _copied(text: str, copy: int) -> str:
    return text.replace("/resource/", f"/resource/{copy}/", 1)


@contextmanager
def original_store(data: Path, work: Path) -> Iterator[str]:
    """The URL of a running Virtuoso that holds the graphs `ORIGINAL` and `METAQA`."""
    with _kept_store("original", work) as (store, is_new):
        if is_new:
            store.load(data / "dbpedia" / "graph.nt.gz", graph=ORIGINAL)
            store.load(data / "metaqa" / "graph.nt.gz", graph=METAQA)
            _mark(store.name, work).touch()
        yield store.url


@contextmanager
def grown_store(data: Path, work: Path) -> Iterator[str]:
    """The URL of a running Virtuoso that holds the graph `GROWN`."""
    with _kept_store("tenfold", work) as (store, is_new):
        if is_new:
            path = work / "tenfold.nt"
            with gzip.open(data / "dbpedia" / "graph.nt.gz", "rt", encoding="utf-8") as source:
                lines = list(source)
            with path.open("w", encoding="utf-8") as target:
                target.writelines(grow(lines))
            store.load(path, graph=GROWN)
            path.unlink()
            _mark(store.name, work).touch()
        yield store.url


@contextmanager
def _kept_store(name: str, work: Path) -> Iterator[tuple[stores.Store, bool]]:
    """A store, and whether it has yet to be loaded. One that was running already is left running."""
    was_running = any(store.name == name and store.running for store in stores.list_stores(home=work))
    store = stores.start("virtuoso", name=name, port=0, home=work)
    try:
        yield store, not _mark(name, work).exists()
    finally:
        if not was_running:
            store.stop()


def _mark(name: str, work: Path) -> Path:
    return work / f"{name}.loaded"
