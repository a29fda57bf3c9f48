"""Read the word tables that ship in `data/`. `benchmarks/training/words.py` makes them from WordNet."""

import gzip
from functools import cache
from importlib.resources import files

from kgqa.errors import KgqaError

TABLE_HEADER = "# kgqa word table, version 1"
PART_CODES = {"NOUN": "n", "VERB": "v", "ADJ": "a", "ADV": "r"}


def read_data(name: str) -> bytes:
    return (files("kgqa.language") / "data" / name).read_bytes()


@cache
def table(name: str) -> dict[str, str]:
    """Each line's first field, mapped to the rest. The rest is split on use, which keeps loading quick."""
    header, *lines = gzip.decompress(read_data(f"{name}.tsv.gz")).decode().splitlines()
    if header != TABLE_HEADER:
        raise KgqaError(f"The word table {name!r} is from another version of kgqa. Install kgqa again.")
    return dict(line.split("\t", 1) for line in lines)


def text_lines(name: str) -> list[str]:
    """The lines of a plain table, without its comments."""
    lines = read_data(f"{name}.txt").decode().splitlines()
    return [line for line in lines if line and not line.startswith("#")]
