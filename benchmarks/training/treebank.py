"""Read Universal Dependencies treebanks, and make their sentences look like what the parser will be given."""

import gzip
import random
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from kgqa.language.trees import NAME_MASK, DependencyTree, plain_label


def read_rows(path: Path) -> list[list[list[str]]]:
    """The CoNLL-U fields of each word of each sentence."""
    blocks = gzip.decompress(path.read_bytes()).decode().strip().split("\n\n")
    rows = ([line.split("\t") for line in block.split("\n")] for block in blocks)
    return [[row for row in sentence if row[0].isdigit()] for sentence in rows]


def read_trees(path: Path) -> list[DependencyTree]:
    return [
        DependencyTree(
            tuple(row[1].lower() for row in rows),
            tuple(row[3] for row in rows),
            tuple(int(row[6]) - 1 for row in rows),
            tuple(plain_label(row[7]) for row in rows),
        )
        for rows in read_rows(path)
    ]


def in_ewt_style(tree: DependencyTree) -> DependencyTree:
    """Atis labels a bare participle ("flights leaving ...") as a relative clause, and EWT does not."""
    labels = list(tree.labels)
    for index, label in enumerate(labels):
        has_subject = any(tree.labels[child].startswith("nsubj") for child in tree.children(index))
        if label in ("acl:relcl", "nmod") and tree.tags[index] == "VERB" and not has_subject:
            labels[index] = "acl"
    return replace(tree, labels=tuple(labels))


def mask_names(tree: DependencyTree, chance: float, rng: random.Random) -> DependencyTree:
    """Collapse runs of proper nouns that form one phrase into the mask."""
    words = list(tree.words)
    merged: dict[int, int] = {}
    for tag, indexes in groupby(range(len(words)), key=tree.tags.__getitem__):
        run = list(indexes)
        tops = [index for index in run if tree.heads[index] not in run]
        if tag == "PROPN" and len(tops) == 1 and rng.random() < chance:
            words[tops[0]] = NAME_MASK
            merged |= {index: tops[0] for index in run if index != tops[0]}
    return _merge(replace(tree, words=tuple(words)), merged)


def drop_final_punctuation(tree: DependencyTree) -> DependencyTree:
    last = len(tree.words) - 1
    if tree.tags[last] != "PUNCT" or last == tree.root:
        return tree
    return _merge(tree, {last: tree.heads[last]})


def _merge(tree: DependencyTree, merged: dict[int, int]) -> DependencyTree:
    """Remove each key's word, and hand its children to the value's."""
    kept = [index for index in range(len(tree.words)) if index not in merged]
    places = {old: new for new, old in enumerate(kept)} | {-1: -1}
    return DependencyTree(
        tuple(tree.words[index] for index in kept),
        tuple(tree.tags[index] for index in kept),
        tuple(places[merged.get(tree.heads[index], tree.heads[index])] for index in kept),
        tuple(tree.labels[index] for index in kept),
    )
