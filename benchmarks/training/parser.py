"""Train the shipped tagger and parser, then score it: `python -m benchmarks.training.parser`.

It reads the treebanks in `$KGQA_DATA/treebanks`. Training needs PyTorch; `--score-only` does not.
"""

import argparse
import os
import random
from pathlib import Path

import numpy as np

import kgqa.language
from benchmarks.training.question_trees import QuestionGrammar, open_vocabulary
from benchmarks.training.treebank import (
    drop_final_punctuation,
    in_ewt_style,
    mask_names,
    read_rows,
    read_trees,
)
from kgqa.language.function_words import QUESTION_WORDS
from kgqa.language.parser import Parser, default_parser
from kgqa.language.trees import DependencyTree

WEIGHTS = Path(kgqa.language.__file__).parent / "data" / "parser.npz"
LONGEST_SENTENCE = 40
ATIS_PER_EPOCH = 1500
SYNTHETIC_PER_EPOCH = 9000


def is_question(tree: DependencyTree) -> bool:
    return tree.words[-1] == "?" or (tree.words[0] in QUESTION_WORDS and tree.tags[-1] != "PUNCT")


class Corpus:
    """Draws each epoch's sentences afresh: new masks, new punctuation and new synthetic questions."""

    def __init__(self, folder: Path, rng: random.Random) -> None:
        self._rng = rng
        ewt = folder / "ewt-train.conllu.gz"
        self._ewt = [tree for tree in read_trees(ewt) if len(tree.words) <= LONGEST_SENTENCE]
        self._ewt += [tree for tree in self._ewt if is_question(tree)]
        self._atis = [in_ewt_style(tree) for tree in read_trees(folder / "atis-train.conllu.gz")]
        self._grammar = QuestionGrammar(open_vocabulary(read_rows(ewt)), rng)

    def draw(self) -> list[DependencyTree]:
        real = self._ewt + self._rng.sample(self._atis, ATIS_PER_EPOCH)
        real = [mask_names(tree, 0.7, self._rng) for tree in real]
        real = [drop_final_punctuation(tree) if self._rng.random() < 0.5 else tree for tree in real]
        return real + [self._grammar.question() for _ in range(SYNTHETIC_PER_EPOCH)]


def score(parser: Parser, trees: list[DependencyTree]) -> str:
    """Tagging and attachment accuracy over all words, punctuation included, as a row of a table."""
    hits = []
    for gold in trees:
        found = parser.parse(gold.words)
        for index in range(len(gold.words)):
            attached = found.heads[index] == gold.heads[index]
            labelled = attached and found.labels[index] == gold.labels[index]
            hits.append((found.tags[index] == gold.tags[index], attached, labelled))
    return " | ".join([f"{len(trees):,}", *(f"{share:.1f}" for share in 100 * np.mean(hits, axis=0))])


def report(folder: Path) -> None:
    ewt = read_trees(folder / "ewt-dev.conllu.gz")
    questions = [tree for tree in ewt if is_question(tree)]
    sets = {
        "EWT dev": ewt,
        "EWT dev, questions": questions,
        "EWT dev, questions with names masked": [mask_names(tree, 1, random.Random(0)) for tree in questions],
        "Atis dev": [in_ewt_style(tree) for tree in read_trees(folder / "atis-dev.conllu.gz")],
    }
    print("| Data | Sentences | UPOS | UAS | LAS |")
    for name, trees in sets.items():
        print(f"| {name} | {score(default_parser(), trees)} |")


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--epochs", type=int, default=12)
    arguments.add_argument("--score-only", action="store_true")
    options = arguments.parse_args()
    if "KGQA_DATA" not in os.environ:
        arguments.error("set KGQA_DATA to the folder that holds treebanks/")
    folder = Path(os.environ["KGQA_DATA"]) / "treebanks"
    if not options.score_only:
        from benchmarks.training.parser_network import train

        rng = random.Random(0)
        arrays = train(Corpus(folder, rng).draw, options.epochs, rng)
        unfinished = WEIGHTS.with_suffix(".new.npz")
        np.savez_compressed(unfinished, **arrays)
        unfinished.replace(WEIGHTS)
    report(folder)


if __name__ == "__main__":
    main()
