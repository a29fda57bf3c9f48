"""Make the word tables in `kgqa/language/data` from WordNet: `python -m benchmarks.training.words`."""

import argparse
import gzip
import re
from collections import Counter
from pathlib import Path

import kgqa.language
from benchmarks.training.wordnet import DEFAULT_FOLDER, WordNet
from kgqa.language.tables import TABLE_HEADER

DATA = Path(kgqa.language.__file__).parent / "data"


def write_table(name: str, rows: dict[str, str]) -> None:
    lines = [TABLE_HEADER, *(f"{key}\t{value}" for key, value in sorted(rows.items()) if value)]
    path = DATA / f"{name}.tsv.gz"
    path.write_bytes(gzip.compress("\n".join(lines).encode(), mtime=0))
    print(f"{path.name}: {len(lines) - 1:,} rows, {path.stat().st_size:,} bytes")


def common_words(wordnet: WordNet) -> list[str]:
    single = (word for word in wordnet.senses if re.fullmatch("[a-z]+(-[a-z]+)*", word))
    return [word for word in single if len(word) > 1 and wordnet.common_senses(word)]


def vocabulary_row(wordnet: WordNet, word: str) -> str:
    counts: Counter[str] = Counter()
    for sense in wordnet.common_senses(word):
        counts[sense.synset.id[0]] += sense.frequency
    return " ".join(f"{part}{count}" for part, count in counts.items())


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--wordnet", type=Path, default=DEFAULT_FOLDER)
    wordnet = WordNet(arguments.parse_args().wordnet)
    words = common_words(wordnet)
    write_table("vocabulary", {word: vocabulary_row(wordnet, word) for word in words})
    irregular = {form: bases for form, bases in wordnet.irregular.items() if "_" not in form}
    write_table("irregular", {form: " ".join(map("".join, bases)) for form, bases in irregular.items()})


if __name__ == "__main__":
    main()
