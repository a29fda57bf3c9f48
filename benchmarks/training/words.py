"""Make the word tables in `kgqa/language/data` from WordNet: `python -m benchmarks.training.words`."""

import argparse
import gzip
import re
from collections import Counter, defaultdict
from pathlib import Path

import kgqa.language
from benchmarks.training.wordnet import DEFAULT_FOLDER, Sense, Synset, SynsetId, WordNet
from kgqa.language.function_words import FUNCTION_WORDS
from kgqa.language.tables import TABLE_HEADER
from kgqa.language.words import alias_key

DATA = Path(kgqa.language.__file__).parent / "data"
LEAST_SENSE_WEIGHT = 0.35
# The WordNet nouns, with the rank of their sense, under which each kind of noun lies. The first fit wins.
KIND_ROOTS = {
    "person": [("person", 0)],
    "time": [("time_period", 0), ("time_unit", 0), ("point_in_time", 0)],
    "place": [
        (noun, 0)
        for noun in ("location", "body_of_water", "geological_formation", "building", "facility", "road")
    ]
    + [("dry_land", 0), ("political_unit", 0)],
    "organisation": [("organization", 0)],
    "quantity": [
        (noun, 0)
        for noun in (
            "quantity",
            "magnitude",
            "magnitude_relation",
            "monetary_value",
            "cost",
            "physical_property",
        )
    ],
}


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


def weighted_senses(wordnet: WordNet, word: str) -> list[tuple[Sense, float]]:
    """Each sense with a weight of up to 1, which falls slowly with its frequency and its word class's."""
    senses = wordnet.common_senses(word)
    # Most senses never occur in the tagged corpus, and then their rank is all that tells them apart.
    counts = [sense.frequency + 2 / (sense.rank + 1) for sense in senses]
    most: dict[str, float] = defaultdict(float)
    for sense, count in zip(senses, counts, strict=True):
        most[sense.synset.id[0]] = max(most[sense.synset.id[0]], count)
    return [
        (sense, (count / most[sense.synset.id[0]]) ** 0.25 * (most[sense.synset.id[0]] / max(counts)) ** 0.08)
        for sense, count in zip(senses, counts, strict=True)
    ]


def sense_rows(wordnet: WordNet, words: list[str], codes: dict[SynsetId, str]) -> dict[str, str]:
    """For each word and part of speech, the weighted links that `kgqa.language.relations` reads."""
    rows: dict[str, dict[str, float]] = defaultdict(dict)
    for word in words:
        for sense, weight in weighted_senses(wordnet, word):
            row = rows[sense.synset.id[0] + word]
            for link, strength in sense_links(wordnet, word, sense.synset, weight, codes):
                if strength >= LEAST_SENSE_WEIGHT:
                    row[link] = max(row.get(link, 0), strength)
    return {
        key: " ".join(f"{link}:{round(weight * 100)}".removesuffix(":100") for link, weight in row.items())
        for key, row in rows.items()
    }


def sense_links(
    wordnet: WordNet, word: str, synset: Synset, weight: float, codes: dict[SynsetId, str]
) -> list[tuple[str, float]]:
    links = [("=" + codes[synset.id], weight)]
    if synset.id[0] == "a":
        links += [("%" + codes[attribute], weight) for attribute in synset.linked("=")]
        for head in synset.linked("&"):  # "Huge" has the attribute of "large".
            links += [("%" + codes[other], 0.85 * weight) for other in wordnet.synsets[head].linked("=")]
    for pointer in synset.pointers:
        if not pointer.source or synset.words[pointer.source - 1] != word:
            continue
        other = wordnet.synsets[pointer.synset].words[pointer.target - 1].lower()
        if pointer.symbol == "!" and weight > 0.5:
            links.append(("!" + other, 1))
        elif pointer.symbol in ("+", "\\", "<"):
            # A shared root is evidence even in a rare sense.
            links += [(">" + other, 0.75 + 0.25 * weight)] if other != word else []
            links.append(("+" + codes[pointer.synset], weight))
    return links


def hypernym_rows(wordnet: WordNet, words: list[str], codes: dict[SynsetId, str]) -> dict[str, str]:
    senses = {sense.synset.id for word in words for sense in wordnet.common_senses(word)}
    needed = set().union(*(wordnet.ancestors(wordnet.synsets[sense]) for sense in senses))
    return {codes[key]: " ".join(codes[up] for up in wordnet.synsets[key].linked("@")) for key in needed}


def kind_rows(wordnet: WordNet, words: list[str]) -> dict[str, str]:
    roots = {kind: {wordnet.noun(*root) for root in nouns} for kind, nouns in KIND_ROOTS.items()}
    rows = {}
    for word in words:
        votes: dict[str, float] = defaultdict(float)
        for sense in wordnet.common_senses(word):
            if sense.synset.id[0] == "n":
                ancestors = wordnet.ancestors(sense.synset)
                kind = next((kind for kind in roots if roots[kind] & ancestors), "")
                votes[kind] += sense.frequency + 2 / (sense.rank + 1) ** 2
        rows[word] = max(votes, key=votes.__getitem__, default="")
    return rows


def names_of(synset: Synset) -> list[str]:
    return [word.replace("_", " ") for word in synset.words if word[0].isupper()]


def place_rows(wordnet: WordNet) -> dict[str, str]:
    """Adjectives by what they pertain to, and nouns for people by what they are members of."""
    lands = {wordnet.noun("location"), wordnet.noun("dry_land"), wordnet.noun("political_unit")}
    rows = {}
    for word, senses in wordnet.senses.items():
        for sense in sorted(senses, key=lambda sense: sense.synset.id[0] != "a"):
            if word in sense.synset.words:
                continue
            linked = [wordnet.synsets[key] for key in sense.synset.linked("\\", "#m")]
            places = [place for place in linked if place.linked("@i") and lands & wordnet.ancestors(place)]
            is_person = sense.rank == 0 and wordnet.noun("person") in wordnet.ancestors(sense.synset)
            if places and (sense.synset.id[0] == "a" or is_person):
                rows[word.replace("_", " ").replace("-", " ")] = "|".join(names_of(places[0]))
                break
    return rows


def alias_rows(wordnet: WordNet) -> dict[str, str]:
    """The names of countries, states, cities and organisations, under each name that means little else."""
    roots = {wordnet.noun("administrative_district"), wordnet.noun("organization")}
    rows = {}
    for word, senses in wordnet.senses.items():
        synset = senses[0].synset
        if word in FUNCTION_WORDS or wordnet.common_senses(word) or not roots & wordnet.ancestors(synset):
            continue
        if len(names := names_of(synset)) > 1:
            rows[alias_key(word.replace("_", " "))] = "|".join(names)
    return rows


def frequency_rows(wordnet: WordNet) -> dict[str, str]:
    """How often the glosses use each word form. Names are listed too, so that none is taken for a typo."""
    names = {word for word in wordnet.senses if word.isalpha() and not wordnet.common_senses(word)}
    return {word: str(wordnet.gloss_counts[word]) for word in names | set(wordnet.gloss_counts)}


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--wordnet", type=Path, default=DEFAULT_FOLDER)
    wordnet = WordNet(arguments.parse_args().wordnet)
    words = common_words(wordnet)
    write_table("vocabulary", {word: vocabulary_row(wordnet, word) for word in words})
    irregular = {form: bases for form, bases in wordnet.irregular.items() if "_" not in form}
    write_table("irregular", {form: " ".join(map("".join, bases)) for form, bases in irregular.items()})
    codes = {key: f"{key[0]}{number:x}" for number, key in enumerate(wordnet.synsets)}
    write_table("senses", sense_rows(wordnet, words, codes))
    write_table("hypernyms", hypernym_rows(wordnet, words, codes))
    write_table("kinds", kind_rows(wordnet, words))
    write_table("places", place_rows(wordnet))
    write_table("aliases", alias_rows(wordnet))
    write_table("frequencies", frequency_rows(wordnet))


if __name__ == "__main__":
    main()
