"""Read WordNet 3.0's database files, as Debian's `wordnet-base` installs them (see `man wndb`)."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

DEFAULT_FOLDER = Path("/usr/share/wordnet")
FILE_SUFFIXES = {"n": "noun", "v": "verb", "a": "adj", "r": "adv"}

SynsetId = tuple[str, str]


class Pointer(NamedTuple):
    """A link between synsets, or between their words numbered from 1 when `source` is not 0."""

    symbol: str
    synset: SynsetId
    source: int
    target: int


@dataclass(frozen=True)
class Synset:
    id: SynsetId
    words: tuple[str, ...]
    pointers: tuple[Pointer, ...]

    def linked(self, *symbols: str) -> list[SynsetId]:
        return [pointer.synset for pointer in self.pointers if pointer.symbol in symbols]


class Sense(NamedTuple):
    """A meaning of a word: its rank in that part of speech from 0, and its count in the tagged corpus."""

    synset: Synset
    rank: int
    frequency: int


class WordNet:
    def __init__(self, folder: Path = DEFAULT_FOLDER) -> None:
        self.synsets: dict[SynsetId, Synset] = {}
        self.senses: dict[str, list[Sense]] = defaultdict(list)
        self.irregular: dict[str, list[tuple[str, str]]] = defaultdict(list)
        self.gloss_counts: Counter[str] = Counter()
        counts = {}
        for key, number, count in _rows(folder / "cntlist.rev"):
            word, _, rest = key.partition("%")
            counts[word, "nvara"[int(rest[0]) - 1], int(number) - 1] = int(count)
        for part, suffix in FILE_SUFFIXES.items():
            for fields in _rows(folder / f"data.{suffix}"):
                self.synsets[part, fields[0]] = _synset(part, fields)
            glosses = re.findall(r" \| (.*)", (folder / f"data.{suffix}").read_text())
            self.gloss_counts.update(re.findall("[a-z]+", " ".join(glosses).lower()))
            for word, _, total, *rest in _rows(folder / f"index.{suffix}"):
                for rank, offset in enumerate(rest[-int(total) :]):
                    count = counts.get((word, part, rank), 0)
                    self.senses[word].append(Sense(self.synsets[part, offset], rank, count))
            for form, *bases in _rows(folder / f"{suffix}.exc"):
                self.irregular[form] += [(part, base) for base in bases if base != form]

    def common_senses(self, word: str) -> list[Sense]:
        """The senses in which the word is written in lower case, so is no name."""
        return [sense for sense in self.senses.get(word, ()) if word in sense.synset.words]

    def ancestors(self, synset: Synset) -> set[SynsetId]:
        """The synset and all that it is a kind or an instance of."""
        found, level = set(), {synset.id}
        while level:
            found |= level
            level = {parent for key in level for parent in self.synsets[key].linked("@", "@i")} - found
        return found

    def noun(self, word: str, rank: int = 0) -> SynsetId:
        return [sense.synset.id for sense in self.senses[word] if sense.synset.id[0] == "n"][rank]


def _rows(path: Path) -> list[list[str]]:
    lines = path.read_text().splitlines()
    return [line.partition(" | ")[0].split() for line in lines if not line.startswith(" ")]


def _synset(part: str, fields: list[str]) -> Synset:
    words_end = 4 + 2 * int(fields[3], 16)
    words = tuple(re.sub(r"\(\w+\)$", "", word) for word in fields[4:words_end:2])
    pointers = []
    for start in range(words_end + 1, words_end + 1 + 4 * int(fields[words_end]), 4):
        symbol, offset, target_part, ends = fields[start : start + 4]
        target = (target_part.replace("s", "a"), offset)
        pointers.append(Pointer(symbol, target, int(ends[:2], 16), int(ends[2:], 16)))
    return Synset((part, fields[0]), words, tuple(pointers))
