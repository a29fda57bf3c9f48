"""Examples as batches of tensors, each time in another style."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import torch

from benchmarks.training.databases import Database
from benchmarks.training.network import pretrained_file
from benchmarks.training.rendering import Unsayable, removable, render
from benchmarks.training.schemas import Example, Schema
from benchmarks.training.styles import Model, Style
from kgqa.language.wordpiece import WordPiece
from kgqa.parsing.encoding import ALLOWED, Encoding
from kgqa.parsing.grammar import KEYWORDS, MOST_ACTIONS, OPEN
from kgqa.parsing.sketch import Call, Node, Quote, Sketch

IGNORED = -100

_STYLES_OF_A_DATABASE, _STYLES_OF_A_WRITTEN_SCHEMA = 16, 4
_REMOVED_COLUMNS = 0.06
_UNRELATED_TURNS = 0.05
_LOWER_CASE = 0.08
_SORTED_TOGETHER = 50  # batches


class Encoded(NamedTuple):
    encoding: Encoding
    actions: list[int]
    cues: np.ndarray


@cache
def wordpiece() -> WordPiece:
    pieces = pretrained_file("vocab.txt").read_text(encoding="utf-8").splitlines()
    return WordPiece({piece: number for number, piece in enumerate(pieces)})


@cache
def _model(schema: Schema, number: int) -> Model:
    rng = random.Random(f"{schema.name} {number}")
    return Model(schema, Style.draw(rng, is_relational=isinstance(schema, Database)), rng)


def encode(example: Example, rng: random.Random, *, may_remove: bool = True) -> Encoded | None:
    """The example in a random style, or `None` if that style cannot say it."""
    styles = _STYLES_OF_A_DATABASE if isinstance(example.schema, Database) else _STYLES_OF_A_WRITTEN_SCHEMA
    model = _model(example.schema, rng.randrange(styles))
    columns = removable(example) if may_remove and rng.random() < _REMOVED_COLUMNS else []
    try:
        question, items, sketch = render(example, model, rng, removed=rng.choice(columns or [None]))
    except Unsayable:
        return None
    encoding = Encoding(question, items, model.paths, wordpiece())
    indexes, cues = encoding.steps_to(sketch)
    is_allowed = len(indexes) <= MOST_ACTIONS and cues[range(len(indexes)), indexes].all()
    return Encoded(encoding, indexes, cues) if is_allowed else None


def varied(example: Example, neighbour: Example, rng: random.Random) -> Example:
    """Now and then in lower case, or after a question that has nothing to do with it."""
    if not example.history and neighbour is not example and rng.random() < _UNRELATED_TURNS:
        before = neighbour.tokens[neighbour.history :]
        sketch = _shifted(example.sketch, len(before))
        example = Example(example.schema, [*before, *example.tokens], sketch, len(before))
    if rng.random() < _LOWER_CASE:
        example = replace(
            example, tokens=[replace(token, text=token.text.lower()) for token in example.tokens]
        )
    return example


def _shifted(node: Node, by: int) -> Node:
    match node:
        case Quote(start, end):
            return Quote(start + by, end + by)
        case Call(operator, arguments):
            return Call(operator, tuple(_shifted(each, by) for each in arguments))
        case Sketch(root, clauses):
            return Sketch(_shifted(root, by), tuple(_shifted(each, by) for each in clauses))
    return node


def batches(examples: Sequence[Example], size: int, seed: int, first: int = 0) -> Iterator[list[Encoded]]:
    """Endless batches of examples of about one length. A run that starts at ``first`` gets the same ones."""
    by_schema: dict[Schema, list[Example]] = {}
    for example in examples:
        by_schema.setdefault(example.schema, []).append(example)
    block, skipped = divmod(first, _SORTED_TOGETHER)
    span = size * _SORTED_TOGETHER
    blocks_a_pass = len(examples) // span
    while True:
        number, place = divmod(block, blocks_a_pass)
        order = random.Random(f"{seed} pass {number}").sample(examples, len(examples))
        rng = random.Random(f"{seed} block {block}")
        chosen = order[place * span : (place + 1) * span]
        encoded = (encode(varied(each, rng.choice(by_schema[each.schema]), rng), rng) for each in chosen)
        ranked = sorted(
            filter(None, encoded), key=lambda each: len(each.encoding.pieces) + len(each.actions) / 2
        )
        cuts = np.linspace(0, len(ranked), _SORTED_TOGETHER + 1, dtype=int)
        groups = [ranked[start:end] for start, end in pairwise(cuts)]
        yield from rng.sample(groups, len(groups))[skipped:]
        block, skipped = block + 1, 0


def tensors(batch: Sequence[Encoded]) -> tuple[list[torch.Tensor], torch.Tensor]:
    """The network's inputs, and the actions that it should take."""
    width = _rounded(max(len(each.encoding.ties) for each in batch))
    cues, targets = [], []
    for encoding, actions, own_cues in batch:
        size = len(encoding.ties)
        places = np.r_[: len(KEYWORDS) + size, len(KEYWORDS) + width : len(KEYWORDS) + width + size]
        targets.append(places[actions])
        cues.append(np.zeros((len(actions), len(KEYWORDS) + 2 * width), dtype=np.int64))
        cues[-1][:, places] = own_cues
    encodings = [each.encoding for each in batch]
    inputs = [
        _padded([each.pieces for each in encodings]),
        _padded([each.units for each in encodings], -1),
        _padded([each.features for each in encodings]),
        _padded([each.ties for each in encodings], rounded=(0, 1)),
        _padded([np.r_[KEYWORDS.index(OPEN), each[:-1]] for each in targets]),
        _padded(cues, ALLOWED),
    ]
    return inputs, _padded(targets, IGNORED)


def _rounded(size: int) -> int:
    """Few distinct shapes keep PyTorch's cache of kernels small."""
    return size + -size % 4


def _padded(arrays: list[np.ndarray], filler: int = 0, rounded: tuple[int, ...] = (0,)) -> torch.Tensor:
    shape = [
        _rounded(size) if axis in rounded else size
        for axis, size in enumerate(np.max([each.shape for each in arrays], axis=0))
    ]
    padded = np.full((len(arrays), *shape), filler, dtype=np.int64)
    for row, array in zip(padded, arrays, strict=True):
        row[tuple(map(slice, array.shape))] = array
    return torch.from_numpy(padded)
